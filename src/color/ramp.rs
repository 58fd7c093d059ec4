//! A palette as a table in linear light, and the way back to sRGB.

use crate::scene::Palette;
use colorgrad::Color;

/// Entries in a ramp. Neighbours differ by a fraction of an 8-bit step, and are interpolated.
pub const RAMP_LEN: usize = 1024;

pub type Linear = [f32; 3];

#[derive(Clone, Debug, PartialEq)]
pub struct Ramp(pub Vec<Linear>);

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
        Self((0..RAMP_LEN).map(entry).collect())
    }

    #[inline]
    pub fn at(&self, position: f32) -> Linear {
        let place = position.clamp(0.0, 1.0) * (RAMP_LEN - 1) as f32;
        let index = (place as usize).min(RAMP_LEN - 2);
        blend(self.0[index], self.0[index + 1], place - index as f32)
    }
}

#[inline]
pub fn blend(from: Linear, to: Linear, share: f32) -> Linear {
    std::array::from_fn(|channel| from[channel] + (to[channel] - from[channel]) * share)
}

/// From linear light to sRGB, both from 0 to 1.
pub fn encode_srgb(linear: f32) -> f32 {
    if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}
