//! What surrounds and labels a picture: the caption, the axes and the colour bar.

use super::text::{Align, Bounds, LARGEST_TEXT, Mark, Text};
use crate::color::legend::{self, Legend};
use crate::color::srgb::{self, Rgb16};
use crate::engine::data::grid::Rect;
use crate::engine::data::tile::paste;
use crate::error::{Result, bad_input};
use crate::scene::view::View;
use crate::scene::{Branches, Decimal, Focus, Point, ResolvedScene, Size};

const WHITE: Rgb16 = [u16::MAX; 3];
const NEAR_BLACK: Rgb16 = [3000; 3];

// The margins around a plot with axes, in lines of text. The right margin holds the colour bar.
const LEFT_MARGIN: f32 = 4.6;
const TOP_MARGIN: f32 = 2.2;
const RIGHT_MARGIN: f32 = 5.6;
const BOTTOM_MARGIN: f32 = 3.4;

/// The top and bottom margins are emitted this many rows at a time, which bounds their memory.
const MARGIN_STRIP_ROWS: u32 = 64;

/// The whole output image: the plot, which shows the plane, and any caption, axes and colour bar.
pub struct Figure {
    size: Size,
    /// The part of the figure that shows the plane.
    plot: Rect,
    marks: Vec<Mark>,
}

/// The height in pixels of a line of text, in a figure of this size.
fn line_height(size: Size) -> f32 {
    (size.width.min(size.height) as f32 / 38.0).clamp(12.0, LARGEST_TEXT)
}

/// The part of a figure of this size that shows the plane.
pub fn plot_area(size: Size, has_axes: bool) -> Result<Rect> {
    if !has_axes {
        return Ok(Rect::whole(size));
    }
    let [left, top, right, bottom] = [LEFT_MARGIN, TOP_MARGIN, RIGHT_MARGIN, BOTTOM_MARGIN]
        .map(|lines| (lines * line_height(size)) as u32);
    let (width, height) =
        (size.width.saturating_sub(left + right), size.height.saturating_sub(top + bottom));
    if width.min(height) < 32 {
        return Err(bad_input!(
            "axes: {} has no room for them; use a size of at least 160x100",
            size
        ));
    }
    Ok(Rect { x: left as i32, y: top as i32, size: Size::new(width, height) })
}

/// The caption's text: the formula, the branches that are followed, the sheets shown, and the depth.
fn caption_text(scene: &ResolvedScene, sheets_in_focus: Option<u32>) -> String {
    let short = |point: &Point| {
        let im = point.im.significant(6).to_string();
        format!(
            "{} {}i",
            point.re.significant(6),
            im.strip_prefix('-').map_or(format!("+ {im}"), |size| format!("- {size}"))
        )
    };
    let mut text = format!("z^{{{}}} + c", scene.formula.exponent);
    text += &scene.formula.julia.as_ref().map_or(String::new(), |c| format!(",  c = {}", short(c)));
    match &scene.formula.sheet {
        Some(sheet) => text += &format!(",  sheet {sheet:.24}"),
        None if scene.formula.fan() > 1 => text += ",  all branches",
        None if scene.formula.branches == Branches::Principal
            && scene.formula.exponent.value().fract() != 0.0 =>
        {
            text += ",  principal branch"
        }
        None => {}
    }
    text.extend(sheets_in_focus.map(|count| format!(",  {}", Focus::describe(count))));
    if scene.formula.cut != 180.0 {
        text += &format!(",  cut {:.1}\u{b0}", scene.formula.cut);
    }
    with_minus_signs(&format!("{text},  depth {}", scene.depth))
}

/// Replaces each hyphen with the typographic minus sign.
fn with_minus_signs(text: &str) -> String {
    text.replace('-', "\u{2212}")
}

impl Figure {
    /// Lays out the annotations that `scene` asks for. The scene's size is that of the whole
    /// figure, with its margins.
    pub fn new(
        scene: &ResolvedScene,
        sheets_in_focus: Option<u32>,
        legend: &Legend,
    ) -> Result<Self> {
        let mut figure = Self {
            size: scene.view.size,
            plot: plot_area(scene.view.size, scene.look.axes)?,
            marks: Vec::new(),
        };
        if scene.look.axes {
            figure.add_axes(scene);
            figure.add_color_bar(legend);
        }
        if scene.look.caption && scene.look.axes {
            figure.add_caption_above_plot(&caption_text(scene, sheets_in_focus));
        } else if scene.look.caption {
            figure.add_caption_over_plot(&caption_text(scene, sheets_in_focus));
        }
        Ok(figure)
    }

    fn plot_bounds(&self) -> Bounds {
        let Rect { x, y, size } = self.plot;
        Bounds {
            left: x as f32,
            top: y as f32,
            right: (x + size.width as i32) as f32,
            bottom: (y + size.height as i32) as f32,
        }
    }

    fn add_label(&mut self, text: &str, at: [f32; 2], align: Align) {
        let text = Text { text: &with_minus_signs(text), height: line_height(self.size) };
        self.marks.extend(text.marks(at, align, NEAR_BLACK));
    }

    fn stroke_width(&self) -> f32 {
        (line_height(self.size) / 18.0).round().max(1.0)
    }

    /// Adds a horizontal or vertical line between two points, thickened rightward or downward.
    fn add_line(&mut self, [left, top]: [f32; 2], [right, bottom]: [f32; 2]) {
        let stroke = self.stroke_width();
        let bounds =
            Bounds { left, top, right: right.max(left + stroke), bottom: bottom.max(top + stroke) };
        self.marks.push(Mark::filled_box(bounds, NEAR_BLACK, 1.0));
    }

    /// Adds a border that lies just outside a rectangle.
    fn add_outline(&mut self, Bounds { left, top, right, bottom }: Bounds) {
        let stroke = self.stroke_width();
        let (left, top) = (left - stroke, top - stroke);
        self.add_line([left, top], [right, top]);
        self.add_line([left, top], [left, bottom]);
        self.add_line([right, top], [right, bottom + stroke]);
        self.add_line([left, bottom], [right, bottom]);
    }

    /// A caption's text, made smaller if it would be wider than `most_width` pixels.
    fn fitted_caption<'a>(&self, text: &'a str, most_width: f32) -> Text<'a> {
        let mut text = Text { text, height: 1.2 * line_height(self.size) };
        text.height *= (most_width / text.width()).clamp(0.01, 1.0);
        text
    }

    fn add_caption_above_plot(&mut self, text: &str) {
        let Bounds { left, top, right, .. } = self.plot_bounds();
        let line = line_height(self.size);
        let text = self.fitted_caption(text, right - left - 6.0 * line);
        let at = [(left + right) / 2.0, top - 1.05 * line];
        self.marks.extend(text.marks(at, Align::Center, NEAR_BLACK));
    }

    /// Adds the caption in the plot's bottom left corner, in white on a translucent dark box.
    fn add_caption_over_plot(&mut self, text: &str) {
        let Bounds { left, right, bottom, .. } = self.plot_bounds();
        let line = line_height(self.size);
        let text = self.fitted_caption(text, right - left - 2.0 * line);
        let (x, y) = (left + line, bottom - 1.4 * line);
        let backdrop = Bounds {
            left: x - 0.5 * line,
            top: y - 0.95 * line,
            right: x + text.width() + 0.5 * line,
            bottom: y + 0.85 * line,
        };
        self.marks.push(Mark::filled_box(backdrop, NEAR_BLACK, 0.72));
        self.marks.extend(text.marks([x, y], Align::Left, WHITE));
    }

    fn add_axes(&mut self, scene: &ResolvedScene) {
        let Bounds { left, top, right, bottom } = self.plot_bounds();
        let line = line_height(self.size);
        let view = View { size: self.plot.size, ..scene.view.clone() };
        // At extreme spans absolute labels would be too long, so labels give the offset from the
        // centre, in units of a power of ten.
        let unit = view.span.magnitude();
        let is_relative = !(-2..=3).contains(&unit);
        let ([center_x, center_y], scale) = match is_relative {
            true => ([0.0; 2], Decimal::from_parts(1.into(), unit)),
            false => ([view.center.re.to_f64(), view.center.im.to_f64()], Decimal::from_f64(1.0)),
        };
        let per_pixel = view.span.ratio(&scale) / f64::from(bottom - top);
        let step = round_step(per_pixel * f64::from(4.0 * line));
        for tick in ticks(center_x, right - left, per_pixel, step) {
            let x = (left + right) / 2.0 + tick.offset;
            self.add_line([x, bottom], [x, bottom + 0.35 * line]);
            self.add_label(&tick.label, [x, bottom + line], Align::Center);
        }
        for tick in ticks(center_y, bottom - top, per_pixel, step) {
            let y = (top + bottom) / 2.0 - tick.offset;
            self.add_line([left - 0.35 * line, y], [left, y]);
            self.add_label(&tick.label, [left - 0.55 * line, y], Align::Right);
        }
        let name = if scene.formula.julia.is_some() { "z" } else { "c" };
        let y_title_at = [left - 0.55 * line, top - 1.05 * line];
        if is_relative {
            let equation = |part: &str, center: &Decimal, axis: &str, len: usize| {
                let center = abridged(&center.round_to(unit - 3), len);
                format!("{part} {name} = {center} + {axis} \u{d7} 10^{{{unit}}}")
            };
            self.add_footnote(bottom + 2.0 * line, |len| equation("Re", &view.center.re, "x", len));
            self.add_footnote(bottom + 2.85 * line, |len| {
                equation("Im", &view.center.im, "y", len)
            });
            self.add_label("x", [right + 0.8 * line, bottom + line], Align::Left);
            self.add_label("y", y_title_at, Align::Right);
        } else {
            let x_title_at = [(left + right) / 2.0, bottom + 2.4 * line];
            self.add_label(&format!("Re {name}"), x_title_at, Align::Center);
            self.add_label(&format!("Im {name}"), y_title_at, Align::Right);
        }
        self.add_outline(self.plot_bounds());
    }

    /// Adds a centred line of small text at the height `y`. `text_with` gives the text with its
    /// long number cut to a given length, and the longest text that fits across the figure is used.
    fn add_footnote(&mut self, y: f32, text_with: impl Fn(usize) -> String) {
        let line = line_height(self.size);
        let height = 0.75 * line;
        let most_width = self.size.width as f32 - line;
        let label = |len: usize| with_minus_signs(&text_with(len));
        let fits = |text: &String| Text { text, height }.width() <= most_width;
        let text = (8..=400).rev().step_by(4).map(label).find(fits).unwrap_or(label(8));
        let at = [self.size.width as f32 / 2.0, y];
        self.marks.extend(Text { text: &text, height }.marks(at, Align::Center, NEAR_BLACK));
    }

    fn add_color_bar(&mut self, legend: &Legend) {
        let Bounds { top, right, bottom, .. } = self.plot_bounds();
        let line = line_height(self.size);
        let (left, right) = ((right + 0.8 * line).round(), (right + 1.8 * line).round());
        let y_at = |share: f32| bottom - share * (bottom - top);
        let bands = (bottom - top).min(1024.0);
        for band in (0..bands as u32).map(|band| band as f32) {
            let color = legend
                .color((band + 0.5) / bands)
                .map(|light| (srgb::encode(light) * 65535.0) as u16);
            let bounds =
                Bounds { left, top: y_at((band + 1.0) / bands), right, bottom: y_at(band / bands) };
            self.marks.push(Mark::filled_box(bounds, color, 1.0));
        }
        self.add_outline(Bounds { left, top, right, bottom });
        for legend::Tick { share, label } in legend.ticks() {
            let y = y_at(share);
            let label = label
                .split_once('^')
                .map_or(label.clone(), |(base, power)| format!("{base}^{{{power}}}"));
            self.add_line([right, y], [right + 0.3 * line, y]);
            self.add_label(&label, [right + 0.5 * line, y], Align::Left);
        }
        let title_at = [self.size.width as f32 - 0.5 * line, top - 1.2 * line];
        self.add_label(&legend.name(), title_at, Align::Right);
    }

    /// Turns whole rows of the plot, which start at its row `first_row`, into whole rows of the
    /// figure, and passes them to `emit`. The top margin is emitted before the plot's first row,
    /// and the bottom margin after its last.
    pub fn annotate_rows(
        &self,
        rows: Vec<Rgb16>,
        first_row: u32,
        mut emit: impl FnMut(Vec<Rgb16>) -> Result<()>,
    ) -> Result<()> {
        let width = self.size.width;
        let plot = self.plot;
        let height = (rows.len() / plot.size.width as usize) as u32;
        let mut finish = |mut strip: Vec<Rgb16>, top: u32| {
            self.marks.iter().for_each(|mark| mark.draw(&mut strip, width, top));
            emit(strip)
        };
        if plot.size == self.size {
            return finish(rows, first_row);
        }
        let blank = |height: u32| vec![WHITE; width as usize * height as usize];
        let top = plot.y as u32 + first_row;
        if first_row == 0 {
            for y in (0..top).step_by(MARGIN_STRIP_ROWS as usize) {
                finish(blank((top - y).min(MARGIN_STRIP_ROWS)), y)?;
            }
        }
        let mut strip = blank(height);
        let within = Rect { x: plot.x, y: 0, size: Size::new(plot.size.width, height) };
        paste(&rows, within, &mut strip, width);
        finish(strip, top)?;
        if first_row + height == plot.size.height {
            for y in (top + height..self.size.height).step_by(MARGIN_STRIP_ROWS as usize) {
                finish(blank((self.size.height - y).min(MARGIN_STRIP_ROWS)), y)?;
            }
        }
        Ok(())
    }
}

/// A labelled value on an axis.
struct Tick {
    /// Pixels from the middle of the axis, positive toward greater values.
    offset: f32,
    label: String,
}

/// A tick at each multiple of `step` on an axis that is `pixels` long, has the value `center` in
/// its middle, and changes by `per_pixel` from one pixel to the next.
fn ticks(center: f64, pixels: f32, per_pixel: f64, step: f64) -> impl Iterator<Item = Tick> {
    let reach = per_pixel * f64::from(pixels) / 2.0;
    let first = ((center - reach) / step).ceil() as i64;
    let last = ((center + reach) / step).floor() as i64;
    (first..=last).map(move |index| {
        let value = index as f64 * step;
        Tick {
            offset: ((value - center) / per_pixel) as f32,
            label: Decimal::from_f64(value).significant(9).to_string(),
        }
    })
}

/// At most about `len` characters of the number, with its middle left out if need be.
fn abridged(number: &Decimal, len: usize) -> String {
    match number.to_string() {
        text if text.len() <= len => text,
        text => format!("{}\u{2026}{}", &text[..len - len / 3], &text[text.len() - len / 3..]),
    }
}

/// The least of 1, 2 or 5 times a power of ten that is at least `gap`.
fn round_step(gap: f64) -> f64 {
    let power = 10.0_f64.powf(gap.log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|factor| factor * power)
        .find(|&step| step >= gap)
        .unwrap_or(10.0 * power)
}
