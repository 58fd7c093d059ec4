//! Lights a picture as if its field were a height. shaders/color.wgsl has the same arithmetic.
//!
//! The height is a sample's position on the palette, so every field and every zoom gets a similar
//! relief. The slope is taken towards the next pixels to the right and below. The numbers are
//! chosen for their look.

use super::ramp::Linear;
use crate::engine::data::grid::Rect;
use crate::scene::{ResolvedScene, Size};
use num_complex::Complex64;

/// The slope of a field that runs through the palette once in the picture's height.
const STEEPNESS: f64 = 0.55;
/// At full strength, a slope that faces the light is up to about this many doublings brighter.
pub const DOUBLINGS: f32 = 1.9;
/// The white light that is added, at full strength, to a steep slope that faces the light.
pub const GLOSS: f32 = 0.22;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Relief {
    pub strength: f32,
    /// The unit vector towards the light, in the picture's axes: x rightward and y downward.
    pub to_light: [f32; 2],
    /// The factor that turns the difference between neighbouring pixels' heights into a slope.
    pub gain: f32,
}

impl Relief {
    /// The scene's relief, or `None` if the scene has it switched off.
    pub fn of(scene: &ResolvedScene) -> Option<Self> {
        let (sin, cos) = scene.look.light.to_radians().sin_cos();
        let cycles = scene.look.cycles.abs().max(1e-3).copysign(scene.look.cycles);
        (scene.look.relief > 0.0).then_some(Self {
            strength: scene.look.relief as f32,
            to_light: [cos as f32, -sin as f32],
            gain: (STEEPNESS * f64::from(scene.view.size.height) / cycles) as f32,
        })
    }

    /// The same relief for a scaled and turned copy of the picture. Multiplying by the complex
    /// `factor` takes a step in the scene's pixels to a step in the copy's pixels.
    pub fn scaled(self, factor: Complex64) -> Self {
        let to_light = Complex64::new(self.to_light[0].into(), self.to_light[1].into()) * factor
            / factor.norm();
        Self {
            to_light: [to_light.re as f32, to_light.im as f32],
            gain: self.gain * factor.norm() as f32,
            ..self
        }
    }

    /// Brightens or darkens `color` by its slope. `rises` holds the heights of the next pixel to
    /// the right and the next pixel below, each minus this pixel's height.
    #[inline(always)]
    pub fn lit(&self, color: Linear, rises: [f32; 2]) -> Linear {
        let [x, y] = rises.map(|rise| rise * self.gain);
        let facing = -self.strength * (x * self.to_light[0] + y * self.to_light[1])
            / (1.0 + (x * x + y * y).sqrt());
        // The quadratic term keeps rough places from averaging out brighter than smooth places.
        let gain = (DOUBLINGS * facing * (1.0 - 0.35 * facing.clamp(-1.0, 1.0))).exp2();
        let gloss = GLOSS * facing.max(0.0).powi(3);
        color.map(|light| (light * gain + gloss).min(1.0))
    }
}

/// `rect` with one more column and one more row, which its relief needs for the slopes.
pub fn with_neighbours(rect: Rect) -> Rect {
    Rect { size: Size::new(rect.size.width + 1, rect.size.height + 1), ..rect }
}

/// Crops `pixels`, which cover `with_neighbours(rect)`, to `rect`.
pub fn without_neighbours<T: Copy>(pixels: &[T], rect: Rect) -> Vec<T> {
    let rows = pixels.chunks(rect.size.width as usize + 1).take(rect.size.height as usize);
    rows.flat_map(|row| &row[..row.len() - 1]).copied().collect()
}
