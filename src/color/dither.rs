//! Rounds 16-bit sRGB to 8 bits, with optional noise that hides the banding.

use super::srgb::Rgb16;
use crate::engine::plan::job::Job;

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

#[cfg(test)]
mod tests {
    use super::*;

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
