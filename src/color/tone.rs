//! Where on the palette a sample's shade lies.

use crate::scene::{Field, Palette, Scene};

/// The outside of a two-part picture takes the palette up to here, and the inside the rest.
const SEAM: f32 = 0.325;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tone {
    pub field: Field,
    pub depth: f32,
}

impl Tone {
    #[inline]
    pub fn position(&self, shade: f32) -> f32 {
        match (self.field, shade >= 0.0) {
            (Field::Count | Field::Growth, true) => 0.2 + 0.8 * spread_ends(shade.powf(0.75)),
            (Field::Count | Field::Growth, false) => 0.0,
            (Field::Composite, true) => SEAM + 0.01 + (0.99 - SEAM) * spread_ends(shade.powf(0.75)),
            (Field::Composite, false) => (SEAM - 0.005) * glow(-shade),
            (Field::Distance, true) => 1.0,
            (Field::Distance, false) => glow(-shade),
            (Field::Escape, true) => 0.0,
            (Field::Escape, false) => {
                ((1.0 + (-shade - 1.0) / 4.0).ln() / (1.0 + self.depth / 4.0).ln()).min(1.0)
            }
        }
    }
}

/// Steepens the top of the scale, where the stripes round the central region differ little.
fn spread_ends(level: f32) -> f32 {
    0.5 * level + 0.5 * (1.0 - (1.0 - level).max(0.0).powf(0.4))
}

/// Bright within a pixel of the set, with a long, faint tail.
fn glow(distance: f32) -> f32 {
    0.6 / (1.0 + 3.0 * distance) + 0.4 / (1.0 + distance / 6.0).sqrt()
}

pub fn palette_for(scene: &Scene, field: Field) -> Palette {
    let name = if field == Field::Composite { "frostfire" } else { "magma" };
    scene.palette.clone().or_else(|| Palette::built_in(name)).expect("the name is built in")
}
