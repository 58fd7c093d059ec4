//! The page of bookmarks and presets.

use crate::scene::presets::{PRESETS, Preset};
use crate::scene::{Field, Scene};
use crate::viewer::state::State;
use crate::viewer::state::action::Action;
use crate::viewer::storage::bookmarks::Bookmark;
use crate::viewer::ui::labels::label;
use crate::viewer::ui::theme;
use crate::viewer::ui::widgets::control_log::{named, record_area};
use crate::viewer::ui::widgets::controls::{self, heading};
use crate::viewer::ui::widgets::help_line;
use crate::viewer::ui::widgets::scene_controls::action_button;
use crate::viewer::ui::widgets::thumbnails::{Keeping, Thumbnails};
use egui::{Rect, Response, Sense, Stroke, StrokeKind, Ui, vec2};
use lucide_icons::Icon;
use std::sync::LazyLock;

const CAPTION_HEIGHT: f32 = 18.0;
const GROUPS: [&str; 5] = [
    "Close views of all branches",
    "Whole sets",
    "Julia sets",
    "Ordinary multibrots",
    "Step by step",
];

struct Place {
    preset: &'static Preset,
    scene: Scene,
    title: String,
    group: &'static str,
}

static PLACES: LazyLock<Vec<Place>> = LazyLock::new(|| {
    let place = |preset: &'static Preset| {
        let scene = preset.scene().ok()?;
        let [close, whole, julia, ordinary, counts] = GROUPS;
        let group = match &scene {
            Scene { field: Some(Field::Count), .. } => counts,
            Scene { julia: Some(_), .. } => julia,
            _ if scene.fan() == 1 => ordinary,
            Scene { span: None, .. } => whole,
            _ => close,
        };
        let title = preset.name[..1].to_uppercase() + &preset.name[1..].replace('-', " ");
        Some(Place { preset, scene, title, group })
    };
    PRESETS.iter().filter_map(place).collect()
});

#[derive(Default)]
pub struct PlacesPage {
    /// The bookmark that was last removed, which can still be put back.
    removed: Option<Bookmark>,
}

impl PlacesPage {
    pub fn show(&mut self, ui: &mut Ui, state: &mut State, thumbnails: &mut Thumbnails) {
        let mut chosen = self.bookmarks(ui, state, thumbnails);
        for group in GROUPS {
            heading(ui, group);
            let width = controls::part_width(ui, 2);
            ui.horizontal_wrapped(|ui| {
                for Place { preset, scene, title, .. } in
                    PLACES.iter().filter(|place| place.group == group)
                {
                    let response =
                        card(ui, thumbnails, Card { slot: preset.name, title, scene, width });
                    help_line::offer(ui, response.rect, &format!("{}.", preset.about));
                    chosen = chosen
                        .take()
                        .or(named(preset.name, response).clicked().then(|| scene.clone()));
                }
            });
        }
        if let Some(scene) = chosen {
            let outcome = state.go_to(scene);
            state.report(outcome);
        }
    }

    fn bookmarks(
        &mut self,
        ui: &mut Ui,
        state: &mut State,
        thumbnails: &mut Thumbnails,
    ) -> Option<Scene> {
        const HELP: &str = "Keeps this view here, with its colours, to come back to.";
        heading(ui, "Your bookmarks");
        let width = controls::part_width(ui, 2);
        ui.horizontal(|ui| {
            let name =
                controls::sized(ui, width, controls::text_box(&mut state.bookmark_name, "Name"));
            help_line::offer(ui, name.rect, HELP);
            if named("bookmark name", name).lost_focus()
                && ui.input(|input| input.key_pressed(egui::Key::Enter))
            {
                state.act(Action::Bookmark, ui.ctx());
            }
            action_button(ui, state, label("Add this view", HELP), width, Action::Bookmark);
        });
        state.bookmarks.problem.iter().for_each(|problem| controls::problem(ui, problem));
        let (mut chosen, mut unwanted) = (None, None);
        for (pair, bookmarks) in state.bookmarks.list.chunks(2).enumerate() {
            ui.horizontal(|ui| {
                for (index, bookmark) in (2 * pair..).zip(bookmarks) {
                    let Bookmark { name, scene } = bookmark;
                    let response = card(
                        ui,
                        thumbnails,
                        Card { slot: &format!("bookmark {index}"), title: name, scene, width },
                    );
                    if remove_button(ui, response.rect, name).clicked() {
                        unwanted = Some(bookmark.clone());
                    }
                    help_line::offer(ui, response.rect, name);
                    chosen =
                        chosen.take().or(named(name, response).clicked().then(|| scene.clone()));
                }
            });
        }
        if let Some(bookmark) = unwanted {
            let outcome = state.bookmarks.edit(|list| {
                if let Some(at) = list.iter().position(|other| *other == bookmark) {
                    self.removed = Some(list.remove(at));
                }
            });
            state.report(outcome);
        }
        if let Some(bookmark) = self.removed.clone()
            && named(
                "Put back",
                ui.add(egui::Button::new(format!("Put back {}", bookmark.name)).truncate()),
            )
            .clicked()
        {
            let outcome =
                state.bookmarks.edit(|list| list.push(bookmark)).map(|()| self.removed = None);
            state.report(outcome);
        }
        chosen
    }
}

fn remove_button(ui: &Ui, card: Rect, name: &str) -> Response {
    let area = Rect::from_min_size(card.right_top() + vec2(-21.0, 3.0), vec2(18.0, 18.0));
    let response = ui.interact(area, ui.next_auto_id().with("remove"), Sense::click());
    ui.painter().circle_filled(
        area.center(),
        9.0,
        if response.hovered() { theme::CONTROL } else { egui::Color32::from_black_alpha(170) },
    );
    ui.painter().text(
        area.center(),
        egui::Align2::CENTER_CENTER,
        Icon::X.unicode(),
        theme::icon_font(12.0),
        theme::TEXT,
    );
    help_line::offer(ui, area, "Removes this bookmark.");
    named(&format!("Remove {name}"), response)
}

struct Card<'a> {
    slot: &'a str,
    title: &'a str,
    scene: &'a Scene,
    width: f32,
}

fn card(
    ui: &mut Ui,
    thumbnails: &mut Thumbnails,
    Card { slot, title, scene, width }: Card,
) -> Response {
    let size = vec2(width, (0.625 * width).round());
    let (area, response) = ui.allocate_exact_size(size + vec2(0.0, CAPTION_HEIGHT), Sense::click());
    let frame = Rect::from_min_size(area.min, size);
    if thumbnails.paint(ui, frame, slot, Some(scene), Keeping::OnDisk) {
        record_area(ui.ctx(), &format!("thumbnail of {slot}"), frame);
    }
    if response.hovered() {
        ui.painter().rect_stroke(
            frame,
            theme::RADIUS,
            Stroke::new(1.5, theme::TEXT),
            StrokeKind::Inside,
        );
    }
    let caption = egui::WidgetText::from(theme::small(title).color(theme::TEXT));
    let caption =
        caption.into_galley(ui, Some(egui::TextWrapMode::Truncate), width, egui::TextStyle::Small);
    ui.painter().galley(frame.left_bottom() + vec2(1.0, 3.0), caption, theme::TEXT);
    response
}
