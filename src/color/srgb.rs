//! Converts linear light to 16-bit sRGB, and 16-bit sRGB to 8 bits with optional dither.

use super::ramp::{TablePlace, locate};
use crate::engine::plan::job::Job;
use std::sync::LazyLock;

pub type Rgb16 = [u16; 3];

/// Intervals in the table of an `Encoder`: enough to be accurate to a 16-bit step.
const CURVE_LEN: usize = 1024;

/// The dither's multipliers for x and y: 2^32 divided by the plastic number and by its square,
/// which give the R2 low-discrepancy sequence.
pub const DITHER_FACTORS: [u32; 2] = [3_242_174_889, 2_447_445_414];
/// The dither's whole range in 16-bit steps. It is below the 257 of one 8-bit step, so that exact
/// colours stay exact.
pub const DITHER_RANGE: u32 = 231;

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

/// Where a picture lies in the dither pattern. The pattern is fixed to the complex plane, so that
/// it pans with the view, and is mirrored in the real axis, so that mirrored rows can be copied.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dither {
    /// The column and row of the picture's top left pixel, on a lattice fixed to the plane.
    pub first_pixel: [u32; 2],
    /// A row's index plus the index of its mirror image; huge if the picture is not mirrored.
    pub row_sum: i32,
    /// The column and row, within the picture, of the first pixel given to `to_eight_bits`.
    pub corner: [i32; 2],
}

impl Dither {
    pub fn of(job: &Job) -> Self {
        let row_sum = job.mirror.map_or(i32::MAX / 2, |mirror| mirror.row_sum());
        Self { first_pixel: job.grid.first_pixel(), row_sum, corner: [0; 2] }
    }
}

/// Rounds rows of `width` pixels to 8 bits. `dither` adds R2 noise of just under half a step either
/// way, so exact colours stay exact.
pub fn to_eight_bits(pixels: &[Rgb16], width: u32, dither: Option<Dither>) -> Vec<[u8; 3]> {
    let Dither { first_pixel: [left, top], row_sum, corner } = dither.unwrap_or_default();
    let left = left.wrapping_add_signed(corner[0]);
    let mut narrow = vec![[0; 3]; pixels.len()];
    for ((row, narrow), y) in
        pixels.chunks(width as usize).zip(narrow.chunks_mut(width as usize)).zip(corner[1]..)
    {
        for ((pixel, narrow), x) in row.iter().zip(narrow).zip(0..) {
            let noise = left.wrapping_add(x).wrapping_mul(DITHER_FACTORS[0]).wrapping_add(
                top.wrapping_add_signed(y.min(row_sum - y)).wrapping_mul(DITHER_FACTORS[1]),
            );
            let rounding = if dither.is_some() {
                (257 - DITHER_RANGE) / 2 + (((noise >> 16) * DITHER_RANGE) >> 16)
            } else {
                128
            };
            *narrow = pixel.map(|value| ((u32::from(value) + rounding) / 257) as u8);
        }
    }
    narrow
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
        }
    }

    #[test]
    fn dithering_keeps_exact_colours_and_the_mean_of_the_others() {
        let narrow = to_eight_bits(
            &[[0, 100 * 257 + 64, 65535]; 10_000],
            100,
            Some(Dither { row_sum: 999, ..Dither::default() }),
        );
        assert!(narrow.iter().all(|pixel| pixel[0] == 0 && pixel[2] == 255));
        let mean = narrow.iter().map(|pixel| f64::from(pixel[1])).sum::<f64>() / 1e4;
        assert!((mean - 100.25).abs() < 0.04, "{mean}");
    }
}
