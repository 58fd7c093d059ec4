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

/// How unlike two densities look: a unit for each doubling along the edge, and in solid parts, where
/// the density is the count, for each few percent of its logarithm.
fn contrast_units(size: f32) -> f32 {
    const KNEE: f32 = 12.0;
    KNEE * (size / KNEE).asinh()
}

/// Levels from 0 to 1, evenly in the logarithm of the size, and that axis as `Tone` has it. `sizes`
/// are the view's, sorted.
pub fn of(scene: &Scene, sizes: &[f32], len: usize) -> (Vec<f32>, [f32; 2]) {
    let [first, last] = SIZES.map(f32::log2);
    let per_unit = (len - 1) as f32 / (last - first);
    let sizes = &sizes[sizes.partition_point(|&size| size < LEAST_SIZE)..];
    let units = Vec::from_iter(sizes.iter().map(|&size| contrast_units(size)));
    let at =
        |share: f32| units.get((share * units.len().saturating_sub(1) as f32) as usize).copied();
    let (median, high) =
        (at(0.5).unwrap_or(-FAINT_BITS as f32), at(0.998).unwrap_or(-FAINT_BITS as f32));
    // The picture fades to the first colour a few doublings below its usual density.
    let (low, high) =
        ((at(0.15).unwrap_or(median) - 1.5).min(median - 2.0), high.max(median + 3.0));
    let level = |entry: usize| {
        let here = contrast_units((first + entry as f32 / per_unit).exp2());
        let log = |units: f32| soft_plus(units - low) - soft_plus(-low);
        let even = log(here) / log(high);
        // Each value's step in the rank is smeared over about a unit, which limits the slope.
        let picks = units.iter().step_by(units.len() / 256 + 1);
        let (count, step) =
            (picks.len().max(1) as f32, |units: f32| 0.5 + 0.5 * (1.5 * units).tanh());
        let rank = picks.map(|&other| step(here - other) - step(-other)).sum::<f32>() / count;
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
