//! Rounds 16-bit sRGB to 8 bits, with optional noise that hides the banding.

use super::srgb::Rgb16;
use crate::engine::plan::job::Job;
use fearless_simd::{Level, dispatch};

/// The dither's multipliers for x and y: 2^32 divided by the plastic number and by its square,
/// which give the R2 low-discrepancy sequence.
pub const DITHER_FACTORS: [u32; 2] = [3_242_174_889, 2_447_445_414];
/// The dither's whole range in 16-bit steps. It is below the 257 of one 8-bit step, so that exact
/// colours stay exact.
pub const DITHER_RANGE: u32 = 231;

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
    let mut narrow = vec![[0; 3]; pixels.len()];
    let Some(Dither { first_pixel: [left, top], row_sum, corner }) = dither else {
        let values = narrow.as_flattened_mut().iter_mut().zip(pixels.as_flattened());
        values.for_each(|(narrow, &value)| *narrow = rounded(value, 128));
        return narrow;
    };
    let left = left.wrapping_add_signed(corner[0]);
    // With one number for each channel, a row is a plain loop that the compiler vectorises.
    let column_noise = Vec::from_iter(
        (0..width).flat_map(|x| [left.wrapping_add(x).wrapping_mul(DITHER_FACTORS[0]); 3]),
    );
    let rows = pixels.chunks(width as usize).zip(narrow.chunks_mut(width as usize));
    dispatch!(Level::new(), _simd => {
        for ((row, narrow), y) in rows.zip(corner[1]..) {
            let row_noise = top.wrapping_add_signed(y.min(row_sum - y)).wrapping_mul(DITHER_FACTORS[1]);
            let values = row.as_flattened().iter().zip(&column_noise);
            for (narrow, (&value, noise)) in narrow.as_flattened_mut().iter_mut().zip(values) {
                let noise = noise.wrapping_add(row_noise) >> 16;
                *narrow = rounded(value, (257 - DITHER_RANGE) / 2 + ((noise * DITHER_RANGE) >> 16));
            }
        }
    });
    narrow
}

/// `(value + rounding) / 257`, for a `rounding` below 257, by a product that fits in 32 bits.
#[inline(always)]
fn rounded(value: u16, rounding: u32) -> u8 {
    ((u32::from(value) + rounding).wrapping_mul(65_281) >> 24) as u8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_product_is_the_quotient() {
        for (value, rounding) in (0..=u16::MAX).flat_map(|value| [(value, 0), (value, 256)]) {
            assert_eq!(u32::from(rounded(value, rounding)), (u32::from(value) + rounding) / 257);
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
