//! Text and boxes, drawn onto a picture a strip at a time.

use crate::color::srgb::Rgb16;
use ab_glyph::{Font, FontRef, OutlinedGlyph, ScaleFont, point};
use std::sync::LazyLock;

static FONT: LazyLock<FontRef> = LazyLock::new(|| {
    FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT).expect("the font is built in")
});

/// Glyphs are rasterised whole, so their size bounds the memory.
pub const LARGEST_TEXT: f32 = 1500.0;

enum Shape {
    /// Left, top, right and bottom.
    Box([f32; 4]),
    Glyph(OutlinedGlyph),
}

pub struct Mark {
    shape: Shape,
    color: Rgb16,
    opacity: f32,
}

impl Mark {
    pub fn filled_box(sides: [f32; 4], color: Rgb16, opacity: f32) -> Self {
        Self { shape: Shape::Box(sides.map(f32::round)), color, opacity }
    }

    /// `strip` holds whole rows, from row `top`.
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
            Shape::Box([left, upper, right, lower]) => {
                for y in upper.max(rows.start) as u32..lower.min(rows.end) as u32 {
                    (*left as u32..*right as u32).for_each(|x| put(x as f32, y as f32, 1.0));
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
    /// Calls `place` with each glyph, set from the origin, and returns the width.
    fn lay_out(&self, mut place: impl FnMut(ab_glyph::Glyph)) -> f32 {
        let (mut x, mut is_raised) = (0.0, false);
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

    /// `anchor` is the share of the width that lies left of `x`; `y` is the middle of the line.
    pub fn marks(&self, [x, y]: [f32; 2], anchor: f32, color: Rgb16) -> Vec<Mark> {
        let (left, baseline, mut marks) =
            (x - anchor * self.width(), (y + 0.3 * self.height).round(), Vec::new());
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
