//! What surrounds and labels a picture: the caption, the axes and the colour bar.

use super::text::{LARGEST_TEXT, Mark, Text};
use crate::color::legend::Legend;
use crate::color::srgb::{self, Rgb16};
use crate::engine::data::grid::Rect;
use crate::engine::data::tile::paste;
use crate::error::{Result, bad_input};
use crate::scene::view::View;
use crate::scene::{Branches, Decimal, Point, ResolvedScene, Size};

const WHITE: Rgb16 = [u16::MAX; 3];
const INK: Rgb16 = [3000; 3];

pub struct Figure {
    size: Size,
    /// Where the rendered picture goes.
    plot: Rect,
    marks: Vec<Mark>,
}

/// The height of a line of text.
fn line_height(size: Size) -> f32 {
    (size.width.min(size.height) as f32 / 38.0).clamp(12.0, LARGEST_TEXT)
}

/// The part of a figure of this size that shows the plane.
pub fn plot_area(size: Size, has_axes: bool) -> Result<Rect> {
    if !has_axes {
        return Ok(Rect::whole(size));
    }
    let [left, top, right, bottom] =
        [4.6, 2.2, 5.6, 3.4].map(|lines| (lines * line_height(size)) as u32);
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

pub fn formula(scene: &ResolvedScene) -> String {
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
    if scene.formula.cut != 180.0 {
        text += &format!(",  cut {:.1}\u{b0}", scene.formula.cut);
    }
    (text + &format!(",  depth {}", scene.depth)).replace('-', "\u{2212}")
}

impl Figure {
    /// `scene` has the size of the whole figure.
    pub fn new(scene: &ResolvedScene, legend: &Legend) -> Result<Self> {
        let mut figure = Self {
            size: scene.view.size,
            plot: plot_area(scene.view.size, scene.look.axes)?,
            marks: Vec::new(),
        };
        if scene.look.axes {
            figure.add_axes(scene);
            figure.add_color_bar(legend);
        }
        if scene.look.caption {
            figure.add_caption(&formula(scene), scene.look.axes);
        }
        Ok(figure)
    }

    fn sides(&self) -> [f32; 4] {
        let Rect { x, y, size } = self.plot;
        [x, y, x + size.width as i32, y + size.height as i32].map(|side| side as f32)
    }

    fn write(&mut self, text: &str, at: [f32; 2], anchor: f32) {
        let text = Text { text: &text.replace('-', "\u{2212}"), height: line_height(self.size) };
        self.marks.extend(text.marks(at, anchor, INK));
    }

    fn rule(&mut self, [left, top, right, bottom]: [f32; 4]) {
        let weight = (line_height(self.size) / 18.0).round().max(1.0);
        self.marks.push(Mark::filled_box(
            [left, top, right.max(left + weight), bottom.max(top + weight)],
            INK,
            1.0,
        ));
    }

    fn outline(&mut self, [left, top, right, bottom]: [f32; 4]) {
        let weight = (line_height(self.size) / 18.0).round().max(1.0);
        let (left, top) = (left - weight, top - weight);
        for side in [
            [left, top, right, top],
            [left, top, left, bottom],
            [right, top, right, bottom + weight],
            [left, bottom, right, bottom],
        ] {
            self.rule(side);
        }
    }

    fn add_caption(&mut self, text: &str, in_margin: bool) {
        let ([left, top, right, bottom], line) = (self.sides(), line_height(self.size));
        let room = if in_margin { right - left - 6.0 * line } else { right - left - 2.0 * line };
        let mut text = Text { text, height: 1.2 * line };
        text.height *= (room / text.width()).clamp(0.01, 1.0);
        if in_margin {
            self.marks.extend(text.marks([(left + right) / 2.0, top - 1.05 * line], 0.5, INK));
        } else {
            let (x, y) = (left + line, bottom - 1.4 * line);
            self.marks.push(Mark::filled_box(
                [x - 0.5 * line, y - 0.95 * line, x + text.width() + 0.5 * line, y + 0.85 * line],
                INK,
                0.72,
            ));
            self.marks.extend(text.marks([x, y], 0.0, WHITE));
        }
    }

    fn add_axes(&mut self, scene: &ResolvedScene) {
        let ([left, top, right, bottom], line) = (self.sides(), line_height(self.size));
        let view = View { size: self.plot.size, ..scene.view.clone() };
        // At extreme spans absolute labels would be too long, so they give the offset from the
        // centre, in units of a power of ten.
        let unit = view.span.magnitude();
        let is_relative = !(-2..=3).contains(&unit);
        let (origin, scale) = match is_relative {
            true => ([0.0; 2], Decimal::from_parts(1.into(), unit)),
            false => ([view.center.re.to_f64(), view.center.im.to_f64()], Decimal::from_f64(1.0)),
        };
        let per_pixel = view.span.ratio(&scale) / f64::from(bottom - top);
        let step = round_step(per_pixel * f64::from(4.0 * line));
        for (axis, (start, end, sign)) in
            [(left, right, 1.0), (top, bottom, -1.0)].into_iter().enumerate()
        {
            let reach = per_pixel * f64::from(end - start) / 2.0;
            for index in ((origin[axis] - reach) / step).ceil() as i64
                ..=((origin[axis] + reach) / step).floor() as i64
            {
                let at = (start + end) / 2.0
                    + (sign * (index as f64 * step - origin[axis]) / per_pixel) as f32;
                let label = Decimal::from_f64(index as f64 * step).significant(9).to_string();
                self.rule(if axis == 0 {
                    [at, bottom, at, bottom + 0.35 * line]
                } else {
                    [left - 0.35 * line, at, left, at]
                });
                self.write(
                    &label,
                    if axis == 0 { [at, bottom + line] } else { [left - 0.55 * line, at] },
                    if axis == 0 { 0.5 } else { 1.0 },
                );
            }
        }
        let name = if scene.formula.julia.is_some() { "z" } else { "c" };
        if is_relative {
            for (part, value, axis, y) in
                [("Re", &view.center.re, "x", 2.0), ("Im", &view.center.im, "y", 2.85)]
            {
                let label = |digits: usize| {
                    format!(
                        "{part} {name} = {} + {axis} \u{d7} 10^{{{unit}}}",
                        abridged(&value.round_to(unit - 3), digits)
                    )
                    .replace('-', "\u{2212}")
                };
                let (height, room) = (0.75 * line, self.size.width as f32 - line);
                let fits = |text: &String| Text { text, height }.width() <= room;
                let text = (8..=400).rev().step_by(4).map(label).find(fits).unwrap_or(label(8));
                self.marks.extend(Text { text: &text, height }.marks(
                    [self.size.width as f32 / 2.0, bottom + y * line],
                    0.5,
                    INK,
                ));
            }
            self.write("x", [right + 0.8 * line, bottom + line], 0.0);
            self.write("y", [left - 0.55 * line, top - 1.05 * line], 1.0);
        } else {
            self.write(&format!("Re {name}"), [(left + right) / 2.0, bottom + 2.4 * line], 0.5);
            self.write(&format!("Im {name}"), [left - 0.55 * line, top - 1.05 * line], 1.0);
        }
        self.outline([left, top, right, bottom]);
    }

    fn add_color_bar(&mut self, legend: &Legend) {
        let ([_, top, right, bottom], line) = (self.sides(), line_height(self.size));
        let (left, right) = ((right + 0.8 * line).round(), (right + 1.8 * line).round());
        let y_at = |share: f32| bottom - share * (bottom - top);
        let bands = (bottom - top).min(1024.0);
        for band in (0..bands as u32).map(|band| band as f32) {
            let color = legend
                .color((band + 0.5) / bands)
                .map(|light| (srgb::encode(light) * 65535.0) as u16);
            self.marks.push(Mark::filled_box(
                [left, y_at((band + 1.0) / bands), right, y_at(band / bands)],
                color,
                1.0,
            ));
        }
        self.outline([left, top, right, bottom]);
        for (share, label) in legend.ticks() {
            self.rule([right, y_at(share), right + 0.3 * line, y_at(share)]);
            self.write(
                &label
                    .split_once('^')
                    .map_or(label.clone(), |(base, power)| format!("{base}^{{{power}}}")),
                [right + 0.5 * line, y_at(share)],
                0.0,
            );
        }
        self.write(&legend.name(), [self.size.width as f32 - 0.5 * line, top - 1.2 * line], 1.0);
    }

    /// Turns whole rows of the plot, from its row `first`, into whole rows of the figure.
    /// The margins come with the rows beside them.
    pub fn frame(
        &self,
        rows: Vec<Rgb16>,
        first: u32,
        mut emit: impl FnMut(Vec<Rgb16>) -> Result<()>,
    ) -> Result<()> {
        let (width, plot) = (self.size.width, self.plot);
        let height = (rows.len() / plot.size.width as usize) as u32;
        let mut finish = |mut strip: Vec<Rgb16>, top: u32| {
            self.marks.iter().for_each(|mark| mark.draw(&mut strip, width, top));
            emit(strip)
        };
        if plot.size == self.size {
            return finish(rows, first);
        }
        let blank = |height: u32| vec![WHITE; width as usize * height as usize];
        let (top, bottom) = (plot.y as u32 + first, plot.y as u32 + first + height);
        let above = if first == 0 { 0..top } else { 0..0 };
        above.clone().step_by(64).try_for_each(|y| finish(blank((above.end - y).min(64)), y))?;
        let mut strip = blank(height);
        paste(
            &rows,
            Rect { x: plot.x, y: 0, size: Size::new(plot.size.width, height) },
            &mut strip,
            width,
        );
        finish(strip, top)?;
        let below =
            if first + height == plot.size.height { bottom..self.size.height } else { 0..0 };
        below.clone().step_by(64).try_for_each(|y| finish(blank((below.end - y).min(64)), y))
    }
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
