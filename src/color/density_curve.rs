//! Spreads a view's densities over the palette: histogram equalisation with a limit on contrast,
//! so that a smooth place stays smooth and the noise of estimates is never stretched.

use crate::engine::data::sample::FAINT_BITS;
use crate::scene::{Scale, Scene};

/// The sizes of shades that the curve covers.
const SIZES: [f32; 2] = [1.0 / 64.0, 65536.0];
/// A smaller size is the faint glow outside the set, and takes no part in the histogram.
const LEAST_SIZE: f32 = 2.0;
/// The share of the palette that goes by rank. The rest goes evenly by the logarithm.
const RANK_SHARE: f32 = 0.5;
const QUANTILES: usize = 64;
/// The size at which the edge gives way to solid parts: a density of 16.
const KNEE: f32 = 12.0;

/// How unlike two densities look: a unit for each doubling along the edge, and in solid parts, where
/// the density is the count, for each few percent of its logarithm.
fn contrast_units(size: f32) -> f32 {
    KNEE * (size / KNEE).asinh()
}

/// In contrast units. Solid parts are smooth and large, so they are weighted down: otherwise they
/// would take the whole palette, and leave the filaments dark.
fn detail_quantiles(sizes: &[f32]) -> Vec<f32> {
    let running_weight = |sum: &mut f32, size: &f32| {
        *sum += 1.0 / (1.0 + (size / KNEE).powi(3));
        Some(*sum)
    };
    let sums = Vec::from_iter(sizes.iter().scan(0.0, running_weight));
    let quantile = |index: usize| {
        let wanted = sums.last()? * (index as f32 + 0.5) / QUANTILES as f32;
        Some(contrast_units(*sizes.get(sums.partition_point(|&sum| sum < wanted))?))
    };
    (0..QUANTILES).filter_map(quantile).collect()
}

/// Levels from 0 to 1, evenly in the logarithm of the size, and that axis as `Tone` has it. `sizes`
/// are the view's, sorted.
pub fn of(scene: &Scene, sizes: &[f32], len: usize) -> (Vec<f32>, [f32; 2]) {
    let [first, last] = SIZES.map(f32::log2);
    let per_unit = (len - 1) as f32 / (last - first);
    let sizes = &sizes[sizes.partition_point(|&size| size < LEAST_SIZE)..];
    let units = detail_quantiles(sizes);
    let at = |share: f32| units.get((share * QUANTILES as f32) as usize).copied();
    let median = at(0.5).unwrap_or(-FAINT_BITS as f32);
    let high = sizes.get(sizes.len() * 998 / 1000).map_or(median, |&size| contrast_units(size));
    // The picture fades to the first colour a few doublings below its usual density.
    let (low, high) =
        ((at(0.15).unwrap_or(median) - 1.5).min(median - 2.0), high.max(median + 3.0));
    let level = |entry: usize| {
        let here = contrast_units((first + entry as f32 / per_unit).exp2());
        let log = |units: f32| soft_plus(units - low) - soft_plus(-low);
        let even = log(here) / log(high);
        // Each value's step in the rank is smeared over about a unit, which limits the slope.
        let step = |units: f32| 0.5 + 0.5 * (1.5 * units).tanh();
        let rank = units.iter().map(|&other| step(here - other) - step(-other)).sum::<f32>()
            / QUANTILES as f32;
        let density =
            |units: f32| (units.min(100.0) - high.min(100.0)).exp2() - (-high.min(100.0)).exp2();
        match scene.scale {
            _ if units.is_empty() => even,
            _ if scene.equalize => rank,
            Scale::Auto => (1.0 - RANK_SHARE) * even + RANK_SHARE * rank,
            Scale::Log => even,
            Scale::Sqrt => density(here).max(0.0).sqrt(),
            Scale::Linear => density(here),
        }
        .clamp(0.0, 1.0)
    };
    ((0..len).map(level).collect(), [first, per_unit])
}

/// log2(1 + 2^x).
fn soft_plus(x: f32) -> f32 {
    x.max(0.0) + (-x.abs()).exp2().ln_1p() / std::f32::consts::LN_2
}
