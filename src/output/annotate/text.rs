//! Text and boxes, drawn onto a picture a strip at a time.

use crate::color::srgb::Rgb16;
use ab_glyph::{Font, FontRef, OutlinedGlyph, ScaleFont, point};
use std::sync::LazyLock;

static FONT: LazyLock<FontRef> = LazyLock::new(|| {
    FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT).expect("the font is built in")
});

/// The greatest height of a line of text, in pixels. A glyph is rasterised whole, so this bounds
/// the memory that it takes.
pub const LARGEST_TEXT: f32 = 1500.0;

/// The edges of a rectangle, in pixels from the top left corner of the figure.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub left: f32,
    pub top: f32,
    pub right: f32,
    pub bottom: f32,
}

/// Which point of a line of text is put at its given x coordinate.
#[derive(Clone, Copy, Debug)]
pub enum Align {
    Left,
    Center,
    Right,
}

enum Shape {
    Box(Bounds),
    Glyph(OutlinedGlyph),
}

/// A glyph or a filled box that is drawn over a picture.
pub struct Mark {
    shape: Shape,
    color: Rgb16,
    opacity: f32,
}

impl Mark {
    pub fn filled_box(
        Bounds { left, top, right, bottom }: Bounds,
        color: Rgb16,
        opacity: f32,
    ) -> Self {
        let [left, top, right, bottom] = [left, top, right, bottom].map(f32::round);
        Self { shape: Shape::Box(Bounds { left, top, right, bottom }), color, opacity }
    }

    /// Draws the part of the mark that lies in `strip`, which holds whole rows of `width` pixels
    /// starting at row `top` of the figure.
    pub fn draw(&self, strip: &mut [Rgb16], width: u32, top: u32) {
        let rows = top as f32..(top as usize + strip.len() / width as usize) as f32;
        let mut put = |x: f32, y: f32, coverage: f32| {
            if rows.contains(&y) && (0.0..width as f32).contains(&x) {
                let pixel = &mut strip[(y - rows.start) as usize * width as usize + x as usize];
                let share = coverage.min(1.0) * self.opacity;
                *pixel = std::array::from_fn(|i| {
                    (f32::from(pixel[i]) * (1.0 - share) + f32::from(self.color[i]) * share).round()
                        as u16
                });
            }
        };
        match &self.shape {
            Shape::Box(bounds) => {
                for y in bounds.top.max(rows.start) as u32..bounds.bottom.min(rows.end) as u32 {
                    (bounds.left as u32..bounds.right as u32)
                        .for_each(|x| put(x as f32, y as f32, 1.0));
                }
            }
            Shape::Glyph(glyph) => {
                let bounds = glyph.px_bounds();
                if bounds.max.y >= rows.start && bounds.min.y < rows.end {
                    // The font is light, so a gamma on the coverage thickens it at small sizes.
                    glyph.draw(|x, y, coverage| {
                        put(bounds.min.x + x as f32, bounds.min.y + y as f32, coverage.powf(0.7))
                    });
                }
            }
        }
    }
}

/// A line of text, in which `^{...}` is a superscript.
pub struct Text<'a> {
    pub text: &'a str,
    pub height: f32,
}

impl Text<'_> {
    /// Calls `place` with each glyph, positioned as if the baseline began at the origin, and
    /// returns the width of the text.
    fn lay_out(&self, mut place: impl FnMut(ab_glyph::Glyph)) -> f32 {
        let mut x = 0.0;
        let mut is_raised = false;
        for letter in self.text.replace("^{", "{").chars() {
            if matches!(letter, '{' | '}') {
                is_raised = letter == '{';
                continue;
            }
            let font = FONT.as_scaled(self.height * if is_raised { 0.7 } else { 1.0 });
            let mut glyph = font.scaled_glyph(letter);
            glyph.position = point(x, if is_raised { -0.33 * self.height } else { 0.0 });
            x += font.h_advance(glyph.id);
            place(glyph);
        }
        x
    }

    pub fn width(&self) -> f32 {
        self.lay_out(drop)
    }

    /// The text's glyphs, aligned at `x`, with the middle of the line at `y`.
    pub fn marks(&self, [x, y]: [f32; 2], align: Align, color: Rgb16) -> Vec<Mark> {
        let share_left_of_x = match align {
            Align::Left => 0.0,
            Align::Center => 0.5,
            Align::Right => 1.0,
        };
        let left = x - share_left_of_x * self.width();
        let baseline = (y + 0.3 * self.height).round();
        let mut marks = Vec::new();
        self.lay_out(|mut glyph| {
            glyph.position = point(glyph.position.x + left, glyph.position.y + baseline);
            marks.extend(FONT.outline_glyph(glyph).map(|glyph| Mark {
                shape: Shape::Glyph(glyph),
                color,
                opacity: 1.0,
            }));
        });
        marks
    }
}
