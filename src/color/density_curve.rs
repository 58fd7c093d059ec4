//! Spreads a view's densities over one period of the palette: the edge over the first half, and
//! solid parts over the second. Each half is histogram equalisation with a limit on contrast, so
//! that a smooth place stays smooth. The numbers are chosen for their look.

use crate::engine::data::sample::LEAST_DENSITY_SIZE;
use crate::scene::{ResolvedScene, Scale};

const QUANTILES: usize = 64;
/// The size of a shade above which samples count less and less as part of the edge: a density of 3.
const KNEE: f32 = 9.5;
/// The least and the greatest unit of contrast, in doublings of the density. The edge's half of the
/// palette covers at least five units.
const UNITS: [f32; 2] = [0.08, 1.0];
/// How much of their half solid parts take. The rest would be as dark as the outside.
const SOLID_SHARE: f32 = 0.86;

/// A view that is solid all over starts this far along the edge's half, clear of the outside's colour.
const SOLID_LIFT: f32 = 0.25;

/// Evenly spaced quantiles of the sorted `values`, each counted with its weight.
pub fn quantiles(values: &[f32], weight: impl Fn(f32) -> f64) -> Vec<f32> {
    let running = |sum: &mut f64, &value: &f32| {
        *sum += weight(value);
        Some(*sum)
    };
    let sums = Vec::from_iter(values.iter().scan(0.0, running));
    let quantile = |index: usize| {
        let wanted = sums[sums.len() - 1] * (index as f64 + 0.5) / QUANTILES as f64;
        values[sums.partition_point(|&sum| sum < wanted).min(values.len() - 1)]
    };
    (0..QUANTILES).map(quantile).collect()
}

/// The share of `quantiles` between 0 and `value`, with each smeared over about `width`.
pub fn soft_rank(quantiles: &[f32], value: f32, width: f32) -> f32 {
    let step = |x: f32| 0.5 * x / (width * width + x * x).sqrt();
    quantiles.iter().map(|other| step(value - other) - step(-other)).sum::<f32>() / QUANTILES as f32
}

/// log2(1 + 2^x).
fn soft_plus(x: f32) -> f32 {
    x.max(0.0) + (-x.abs()).exp2().ln_1p() / std::f32::consts::LN_2
}

struct Edge {
    quantiles: Vec<f32>,
    unit: f32,
    /// The sizes at which it fades to the first colour, and at which it gives way to solid parts.
    low: f32,
    high: f32,
}

impl Edge {
    fn new(sizes: &[f32]) -> Self {
        let quantiles = quantiles(sizes, |size| 1.0 / (1.0 + f64::from(size / KNEE).powi(8)));
        let at = |share: f32| quantiles[(share * QUANTILES as f32) as usize];
        let unit = ((at(0.75) - at(0.25)) / 2.0).clamp(UNITS[0], UNITS[1]);
        let low = (at(0.15) - 1.2 * unit).min(at(0.5) - 2.4 * unit);
        let high = (at(0.97) + 0.7 * unit).max(at(0.5) + 3.2 * unit);
        Self { quantiles, unit, low, high }
    }

    fn level(&self, scene: &ResolvedScene, size: f32) -> f32 {
        let size = size.min(self.high);
        let log =
            |size: f32| soft_plus((size - self.low) / self.unit) - soft_plus(-self.low / self.unit);
        let rank = |size: f32| soft_rank(&self.quantiles, size, 0.7 * self.unit);
        let density = (size - self.high).exp2() - (-self.high).exp2();
        match scene.look.scale {
            _ if scene.look.equalize => rank(size) / rank(self.high),
            Scale::Auto => (log(size) / log(self.high) + rank(size) / rank(self.high)) / 2.0,
            Scale::Log => log(size) / log(self.high),
            Scale::Sqrt => density.max(0.0).sqrt(),
            Scale::Linear => density,
        }
    }

    /// How far a size lies within solid parts. It is proportional to the growth's logarithm, so that
    /// this is the logarithm again.
    fn solidity(&self, size: f32) -> f32 {
        ((size - self.high).max(0.0) / 3.0).ln_1p()
    }
}

/// Levels from 0 to 1 over one period of the palette, evenly in the logarithm of the size; that
/// axis as `Tone` has it; and the size at which solid parts begin. `sizes` are the view's, sorted.
pub fn of(scene: &ResolvedScene, sizes: &[f32], len: usize) -> (Vec<f32>, [f32; 2], f32) {
    // A view that the coarse pass finds empty may still hold specks.
    let sizes = if sizes.is_empty() { &[3.0 * LEAST_DENSITY_SIZE][..] } else { sizes };
    let edge = Edge::new(sizes);
    let solidities = Vec::from_iter(sizes.iter().map(|&size| edge.solidity(size)));
    let solid = quantiles(&solidities, |solidity| 1e-9 + f64::from(solidity.min(0.3)));
    let most = solid[QUANTILES - 1].max(1.8);
    // The more of the view is solid, the more of its colours go by rank.
    let solid_share = solidities.iter().map(|solidity| (solidity / 0.3).min(1.0)).sum::<f32>();
    let by_rank = (1.5 * solid_share / sizes.len() as f32).min(0.5);
    let lift = SOLID_LIFT * ((edge.low - KNEE) / 4.0).clamp(0.0, 1.0);
    let first = (edge.low - 12.0 * edge.unit).clamp(1.0 / 64.0, KNEE).log2();
    let last = (edge.high + 3.0 * (1.2 * most).exp_m1()).log2();
    let per_unit = (len - 1) as f32 / (last - first);
    let level = |entry: usize| {
        let size = (first + entry as f32 / per_unit).exp2();
        let solidity = edge.solidity(size);
        let within = (1.0 - by_rank) * solidity / most + by_rank * soft_rank(&solid, solidity, 0.1);
        let lifted = lift * (size / edge.low.max(1.0)).min(1.0);
        (lifted + (1.0 - lift) * edge.level(scene, size) + SOLID_SHARE * within.min(1.0)) / 2.0
    };
    ((0..len).map(level).collect(), [first, per_unit], edge.high.min(2.0 * KNEE) + 1.0)
}
