//! Lights a picture as if its field were a height. shaders/color.wgsl does the same.
//!
//! The height is a sample's place on the palette, so every field and every zoom gets a like relief. The
//! slope is taken towards the next pixels to the right and below. The numbers are chosen for their look.

use super::ramp::Linear;
use crate::engine::data::grid::Rect;
use crate::scene::{ResolvedScene, Size};
use num_complex::Complex64;

/// The slope of a field that runs through the palette once in the picture's height.
const STEEPNESS: f64 = 0.55;
/// At full strength, a face that looks at the light is this many doublings brighter, and gets this much white.
pub const DOUBLINGS: f32 = 1.9;
pub const GLOSS: f32 = 0.22;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Relief {
    pub strength: f32,
    /// With y downward.
    pub to_light: [f32; 2],
    /// From the difference between two pixels' heights to a slope.
    pub gain: f32,
}

impl Relief {
    pub fn of(scene: &ResolvedScene) -> Option<Self> {
        let (sin, cos) = scene.look.light.to_radians().sin_cos();
        let cycles = scene.look.cycles.abs().max(1e-3).copysign(scene.look.cycles);
        (scene.look.relief > 0.0).then_some(Self {
            strength: scene.look.relief as f32,
            to_light: [cos as f32, -sin as f32],
            gain: (STEEPNESS * f64::from(scene.view.size.height) / cycles) as f32,
        })
    }

    /// For a picture in which one of the scene's pixels is `factor`, as a complex number.
    pub fn scaled(self, factor: Complex64) -> Self {
        let to_light = Complex64::new(self.to_light[0].into(), self.to_light[1].into()) * factor
            / factor.norm();
        Self {
            to_light: [to_light.re as f32, to_light.im as f32],
            gain: self.gain * factor.norm() as f32,
            ..self
        }
    }

    /// `rises` are those to the next pixels across and down.
    #[inline(always)]
    pub fn lit(&self, color: Linear, rises: [f32; 2]) -> Linear {
        let [x, y] = rises.map(|rise| rise * self.gain);
        let facing = -self.strength * (x * self.to_light[0] + y * self.to_light[1])
            / (1.0 + (x * x + y * y).sqrt());
        // Rough places would otherwise average out brighter than smooth ones.
        let gain = (DOUBLINGS * facing * (1.0 - 0.35 * facing.clamp(-1.0, 1.0))).exp2();
        let gloss = GLOSS * facing.max(0.0).powi(3);
        color.map(|light| (light * gain + gloss).min(1.0))
    }
}

/// The pixels whose samples the relief of `rect` needs.
pub fn with_neighbours(rect: Rect) -> Rect {
    Rect { size: Size::new(rect.size.width + 1, rect.size.height + 1), ..rect }
}

/// Takes the pixels of `with_neighbours` down to those of `rect`.
pub fn without_neighbours<T: Copy>(pixels: &[T], rect: Rect) -> Vec<T> {
    let rows = pixels.chunks(rect.size.width as usize + 1).take(rect.size.height as usize);
    rows.flat_map(|row| &row[..row.len() - 1]).copied().collect()
}
