//! A palette as a table in linear light.

use crate::scene::Palette;
use colorgrad::Color;

/// Entries in a ramp. Neighbouring entries differ by less than an 8-bit step, and are interpolated.
pub const RAMP_LEN: usize = 1024;

/// Red, green and blue in linear light, from 0 to 1.
pub type Linear = [f32; 3];

#[derive(Clone, Debug, PartialEq)]
pub struct Ramp {
    pub colors: Vec<Linear>,
    /// Whether the palette's two ends match, so that it can wrap. Other palettes repeat mirrored.
    pub is_cyclic: bool,
}

impl Ramp {
    pub fn of(palette: &Palette) -> Self {
        let anchors = palette.anchors();
        let color = |index: usize| {
            let [red, green, blue] = anchors[index].srgb;
            Color::from_rgba8(red, green, blue, 255)
        };
        let entry = |index: usize| {
            let position = index as f64 / (RAMP_LEN - 1) as f64;
            let after = anchors
                .partition_point(|anchor| anchor.position < position)
                .clamp(1, anchors.len() - 1);
            let (from, to) = (anchors[after - 1].position, anchors[after].position);
            let share = ((position - from) / (to - from).max(1e-12)).clamp(0.0, 1.0);
            let [red, green, blue, _] = color(after - 1)
                .interpolate_oklab(&color(after), share as f32)
                .clamp()
                .to_linear_rgba();
            [red, green, blue]
        };
        Self { colors: (0..RAMP_LEN).map(entry).collect(), is_cyclic: palette.is_cyclic() }
    }

    /// The colour at `position`. The palette runs from 0 to 1, and repeats beyond that range.
    #[inline(always)]
    pub fn at(&self, position: f32) -> Linear {
        let wrapped = match self.is_cyclic {
            _ if (0.0..=1.0).contains(&position) => position,
            true => position.rem_euclid(1.0),
            false => 1.0 - (position.rem_euclid(2.0) - 1.0).abs(),
        };
        let TablePlace { entry, share } = locate(wrapped * (RAMP_LEN - 1) as f32, RAMP_LEN);
        blend(self.colors[entry], self.colors[entry + 1], share)
    }
}

/// A place between two neighbouring entries of a look-up table.
#[derive(Clone, Copy, Debug)]
pub struct TablePlace {
    /// The index of the entry before the place.
    pub entry: usize,
    /// The fraction of the way to the next entry.
    pub share: f32,
}

/// Clamps the fractional index `place` to a table of `len` entries, and splits it for
/// interpolation.
#[inline(always)]
pub fn locate(place: f32, len: usize) -> TablePlace {
    // f32 has a spacing of 1 at 1.5 · 2^23, so adding that rounds to an integer in the low bits,
    // faster than a checked cast. Subtracting just under 1/2 first makes the rounding a floor.
    const ROUNDER: f32 = 8_388_608.0;
    let within = if place > 0.0 { place } else { 0.0 };
    let within = if within < (len - 1) as f32 { within } else { (len - 1) as f32 };
    let before = (within * (1.0 - 2.0 * f32::EPSILON) - 0.499_99) + 1.5 * ROUNDER;
    TablePlace {
        entry: ((before.to_bits() & 0xffff) as usize).min(len - 2),
        share: within - (before - 1.5 * ROUNDER),
    }
}

#[inline(always)]
pub fn blend(from: Linear, to: Linear, share: f32) -> Linear {
    std::array::from_fn(|channel| from[channel] + (to[channel] - from[channel]) * share)
}
