//! Complex numbers as the shaders hold them.

use crate::math::number::Wide;
use bytemuck::{Pod, Zeroable};
use num_complex::Complex64;

/// A complex number rounded to a WGSL `vec2f`.
pub fn narrow(z: Complex64) -> [f32; 2] {
    [z.re as f32, z.im as f32]
}

/// The `Wide` of shaders/wide.wgsl: a complex number with a separate binary exponent.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct GpuWide {
    pub mantissa: [f32; 2],
    pub exponent: i32,
    pub padding: u32,
}

impl From<Wide> for GpuWide {
    fn from(wide: Wide) -> Self {
        Self { mantissa: narrow(wide.mantissa), exponent: wide.exponent, padding: 0 }
    }
}
