//! The interface's colours, type and spacing.

use egui::epaint::text::VariationCoords;
use egui::{
    Color32, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, FontTweak, RichText,
    Stroke, TextStyle, vec2,
};
use lucide_icons::Icon;

pub const BAR: Color32 = Color32::from_rgb(20, 21, 27);
pub const PANEL: Color32 = Color32::from_rgb(28, 30, 38);
pub const WELL: Color32 = Color32::from_rgb(14, 15, 20);
pub const CONTROL: Color32 = Color32::from_rgb(47, 50, 63);
const HOVERED: Color32 = Color32::from_rgb(64, 68, 85);
pub const LINE: Color32 = Color32::from_rgb(48, 51, 63);
pub const TEXT: Color32 = Color32::from_rgb(228, 230, 238);
pub const QUIET_TEXT: Color32 = Color32::from_rgb(158, 163, 180);
pub const ACCENT: Color32 = Color32::from_rgb(52, 106, 214);
pub const LIGHT_ACCENT: Color32 = Color32::from_rgb(128, 174, 255);
pub const JULIA: Color32 = Color32::from_rgb(112, 58, 176);
pub const WARNING: Color32 = Color32::from_rgb(244, 196, 98);
pub const ERROR: Color32 = Color32::from_rgb(255, 138, 124);

pub const RADIUS: u8 = 4;
pub const CONTROL_HEIGHT: f32 = 22.0;
const TEXT_SIZE: f32 = 12.5;
const SMALL_SIZE: f32 = 11.0;

const BOLD: &str = "bold";
const ICONS: &str = "icons";

pub fn bold_font() -> FontId {
    FontId::new(TEXT_SIZE, FontFamily::Name(BOLD.into()))
}

pub fn small_font() -> FontId {
    FontId::proportional(SMALL_SIZE)
}

pub fn icon_font(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name(ICONS.into()))
}

pub fn bold(text: impl Into<String>) -> RichText {
    RichText::new(text).font(bold_font()).color(TEXT)
}

pub fn small(text: impl Into<String>) -> RichText {
    RichText::new(text).font(small_font()).color(QUIET_TEXT)
}

pub fn icon(icon: Icon) -> RichText {
    RichText::new(icon.unicode()).font(icon_font(15.0))
}

fn fonts() -> FontDefinitions {
    let mut fonts = FontDefinitions::default();
    let fallbacks = fonts.families[&FontFamily::Proportional].clone();
    let inter = |weight: f32| {
        let tweak =
            FontTweak { coords: VariationCoords::new([(b"wght", weight)]), ..FontTweak::default() };
        FontData::from_static(damascene_fonts_inter::INTER_VARIABLE).tweak(tweak)
    };
    for (name, data, family) in [
        ("regular", inter(400.0), FontFamily::Proportional),
        (BOLD, inter(620.0), FontFamily::Name(BOLD.into())),
        (
            ICONS,
            FontData::from_static(lucide_icons::LUCIDE_FONT_BYTES),
            FontFamily::Name(ICONS.into()),
        ),
    ] {
        fonts.font_data.insert(name.to_owned(), data.into());
        fonts
            .families
            .insert(family, [name.to_owned()].into_iter().chain(fallbacks.clone()).collect());
    }
    fonts
}

pub fn apply(context: &egui::Context) {
    context.set_theme(egui::Theme::Dark);
    context.set_fonts(fonts());
    // A slow frame can part a click's press from its release.
    context.options_mut(|options| options.input_options.max_click_duration = 3.0);
    context.global_style_mut(|style| {
        for (text_style, size) in [
            (TextStyle::Body, TEXT_SIZE),
            (TextStyle::Button, TEXT_SIZE),
            (TextStyle::Small, SMALL_SIZE),
        ] {
            style.text_styles.insert(text_style, FontId::proportional(size));
        }
        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) = (PANEL, PANEL, WELL);
        visuals.window_stroke = Stroke::new(1.0, HOVERED);
        visuals.selection.bg_fill = ACCENT;
        visuals.selection.stroke = Stroke::new(1.0, Color32::WHITE);
        visuals.weak_text_color = Some(QUIET_TEXT);
        (visuals.warn_fg_color, visuals.error_fg_color) = (WARNING, ERROR);
        visuals.slider_trailing_fill = true;
        visuals.handle_shape = egui::style::HandleShape::Rect { aspect_ratio: 0.5 };
        // A blinking text cursor would make an idle window keep drawing frames.
        visuals.text_cursor.blink = false;
        let widgets = &mut visuals.widgets;
        widgets.noninteractive.bg_stroke = Stroke::new(1.0, LINE);
        widgets.noninteractive.fg_stroke.color = Color32::from_rgb(196, 200, 213);
        for (look, fill) in [
            (&mut widgets.inactive, CONTROL),
            (&mut widgets.hovered, HOVERED),
            (&mut widgets.active, HOVERED),
            (&mut widgets.open, HOVERED),
        ] {
            (look.bg_fill, look.weak_bg_fill, look.bg_stroke, look.expansion) =
                (fill, fill, Stroke::NONE, 0.0);
            (look.fg_stroke, look.corner_radius) =
                (Stroke::new(1.3, TEXT), CornerRadius::same(RADIUS));
        }
        style.interaction.selectable_labels = false;
        style.interaction.tooltip_delay = 0.3;
        style.spacing.item_spacing = vec2(6.0, 6.0);
        style.spacing.button_padding = vec2(8.0, 3.0);
        style.spacing.interact_size = vec2(46.0, CONTROL_HEIGHT);
        style.spacing.slider_rail_height = 4.0;
        style.spacing.scroll.dormant_handle_opacity = 0.5;
        style.spacing.scroll.bar_width = 8.0;
    });
}
