//! Converts linear light to 16-bit sRGB, and back.

use super::ramp::{TablePlace, locate};
use fearless_simd::{Simd, f32x8, prelude::*};
use std::sync::LazyLock;

pub type Rgb16 = [u16; 3];

/// Intervals in the table of an `Encoder`: enough to be accurate to a 16-bit step.
const CURVE_LEN: usize = 1024;

/// The sRGB transfer function: linear light to an encoded value, both from 0 to 1.
pub fn encode(linear: f32) -> f32 {
    if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}

/// The inverse sRGB transfer function: an encoded value to linear light, both from 0 to 1.
pub fn decode(encoded: f32) -> f32 {
    if encoded <= 0.040_45 { encoded / 12.92 } else { ((encoded + 0.055) / 1.055).powf(2.4) }
}

/// The linear light of a 16-bit sRGB value, from a table.
pub fn light_of(value: u16) -> f32 {
    static LIGHTS: LazyLock<Vec<f32>> =
        LazyLock::new(|| (0..=u16::MAX).map(|value| decode(f32::from(value) / 65535.0)).collect());
    LIGHTS[usize::from(value)]
}

/// The sRGB transfer function as a table over the square root of the light, where the curve is
/// nearly straight. The table is several times as fast as `encode`, and good to a 16-bit step.
#[derive(Debug)]
pub struct Encoder([f32; CURVE_LEN + 2]);

pub fn encoder() -> &'static Encoder {
    static ENCODER: LazyLock<Encoder> = LazyLock::new(|| {
        Encoder(std::array::from_fn(|entry| encode((entry as f32 / CURVE_LEN as f32).powi(2))))
    });
    &ENCODER
}

impl Encoder {
    /// Writes the 16-bit sRGB value of each of `lights` to `encoded`. Overwrites `lights` as it
    /// works.
    pub fn encode(&self, lights: &mut [f32], encoded: &mut [u16]) {
        lights.iter_mut().for_each(|light| *light = light.sqrt() * CURVE_LEN as f32);
        for (&place, encoded) in lights.iter().zip(encoded) {
            let TablePlace { entry, share } = locate(place, CURVE_LEN + 2);
            let value = (self.0[entry] + (self.0[entry + 1] - self.0[entry]) * share).min(1.0);
            // Adding 2^23 rounds to a whole number in the low bits.
            *encoded = (value * 65535.0 + 8_388_608.0).to_bits() as u16;
        }
    }
}

/// The 16-bit sRGB of two lights, in the low bits of the floats.
#[inline(always)]
fn encode_pair<S: Simd>(simd: S, pair: [[f32; 4]; 2]) -> [[f32; 4]; 2] {
    /// The curve as a polynomial in the fourth root of the light, from the highest power down.
    const CURVE: [f32; 7] =
        [0.061_734_31, -0.294_247_6, 0.621_002_3, -0.825_28, 1.354_573, 0.141_958_3, -0.059_739_01];
    let light = f32x8::simd_from(simd, bytemuck::cast::<_, [f32; 8]>(pair)).max(0.0).min(1.0);
    let root = light.sqrt().sqrt();
    let mut curved = f32x8::splat(simd, CURVE[0]);
    for &next in &CURVE[1..] {
        curved = curved.mul_add(root, next);
    }
    // Adding 2^23 rounds to a whole number in the low bits.
    let value = light
        .simd_le(0.003_130_8)
        .select(light * 12.92, curved)
        .min(1.0)
        .mul_add(65535.0, 8_388_608.0);
    bytemuck::cast(<[f32; 8]>::from(value))
}

/// Writes the 16-bit sRGB of each of `lights`, whose fourth numbers are ignored. It is as good as an
/// `Encoder`, and quicker with wide vectors. `lights` are overwritten.
#[inline(always)]
pub fn encode_lights<S: Simd>(simd: S, lights: &mut [[f32; 4]], pixels: &mut [Rgb16]) {
    let (pairs, last) = lights.as_chunks_mut();
    for pair in pairs {
        *pair = encode_pair(simd, *pair);
    }
    for light in last {
        *light = encode_pair(simd, [*light; 2])[0];
    }
    for (pixel, &[red, green, blue, _]) in pixels.iter_mut().zip(&*lights) {
        *pixel = [red.to_bits() as u16, green.to_bits() as u16, blue.to_bits() as u16];
    }
}

/// Converts an 8-bit colour to 16 bits, exactly: `to_eight_bits` gives `pixel` back.
pub fn widen(pixel: [u8; 3]) -> Rgb16 {
    pixel.map(|value| u16::from(value) * 257)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_is_good_to_sixteen_bits() {
        for light in (0..=5000).map(|i| (i as f32 / 5000.0).powi(3)) {
            let mut encoded = [0];
            encoder().encode(&mut [light], &mut encoded);
            assert!((f32::from(encoded[0]) - 65535.0 * encode(light)).abs() < 1.5, "{light}");
            let (mut lights, mut pixels) = ([[light; 4]; 3], [[0; 3]; 3]);
            fearless_simd::dispatch!(fearless_simd::Level::new(), simd => encode_lights(simd, &mut lights, &mut pixels));
            assert!(
                pixels.as_flattened().iter().all(|value| value.abs_diff(encoded[0]) <= 2),
                "{light}"
            );
        }
    }
}
