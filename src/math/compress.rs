//! Moves the chosen lanes of a vector to its front, which is how walks drop the nodes that end.

use fearless_simd::{Simd, prelude::*};

/// The lanes of `value` that `keep` selects, in order, at the front of a vector. Each of the other
/// lanes holds 0 or some lane of `value`. On AVX2 that freedom saves two instructions of three.
#[inline(always)]
pub fn compress<S: Simd>(simd: S, value: S::f64s, keep: S::mask64s) -> S::f64s {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2()
        && let Ok(lanes) = <[f64; 4]>::try_from(value.as_slice())
    {
        let sources = AVX2_SOURCES.0[keep.to_bitmask() as usize % AVX2_SOURCES.0.len()];
        return S::f64s::from_slice(simd, &permute(avx2, lanes, sources));
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = simd;
    value.compress(keep)
}

/// For each mask of four lanes, where each 32-bit half of the compressed vector comes from. It is
/// aligned so that no entry straddles two cache lines.
#[cfg(target_arch = "x86_64")]
#[repr(align(64))]
struct Sources([[u32; 8]; 16]);

#[cfg(target_arch = "x86_64")]
static AVX2_SOURCES: Sources = {
    let mut table = [[0, 1, 0, 1, 0, 1, 0, 1]; 16];
    let mut mask = 0;
    while mask < table.len() {
        let (mut rest, mut half) = (mask, 0);
        while rest != 0 {
            table[mask][half] = 2 * rest.trailing_zeros();
            table[mask][half + 1] = 2 * rest.trailing_zeros() + 1;
            (rest, half) = (rest & (rest - 1), half + 2);
        }
        mask += 1;
    }
    Sources(table)
};

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn permute(avx2: Avx2, lanes: [f64; 4], sources: [u32; 8]) -> [f64; 4] {
        use fearless_simd::{f64x4, u32x8};
        use std::arch::x86_64::{_mm256_castpd_ps, _mm256_castps_pd, _mm256_permutevar8x32_ps};
        let halves = _mm256_castpd_ps(f64x4::load_array(avx2, lanes).into());
        let moved = _mm256_permutevar8x32_ps(halves, u32x8::load_array(avx2, sources).into());
        f64x4::simd_from(avx2, _mm256_castps_pd(moved)).to_array()
    }
);
