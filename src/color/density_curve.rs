//! Spreads a view's densities over one period of the palette: the set's thin edge over the first
//! half, and its solid parts over the second. Each half is histogram equalisation with a limit on
//! contrast, so that a smooth place stays smooth. The numbers are chosen for their look.
//!
//! A "size" is the absolute value of a shade, which grows by about 1 as the density doubles.

use super::curve::{CURVE_LEN, Curve, LogAxis};
use super::distribution::{QUANTILES, quantiles, soft_rank};
use crate::engine::data::sample::LEAST_DENSITY_SIZE;
use crate::scene::{ResolvedScene, Scale};

/// Samples larger than this size (a density of 3) count less and less as part of the set's edge.
const KNEE: f32 = 9.5;
/// The lower limit of `Edge::unit`, which keeps a nearly even view from getting harsh contrast.
const LEAST_UNIT: f32 = 0.08;
/// The upper limit of `Edge::unit`, which keeps a very varied view from looking flat.
const MOST_UNIT: f32 = 1.0;
/// The share of the palette's second half that solid parts use. The remainder of that half would be
/// as dark as the outside.
const SOLID_SHARE: f32 = 0.86;

/// In a view that is solid all over, colours start at this share of the palette's first half, so
/// that no part looks like the outside.
const SOLID_LIFT: f32 = 0.25;

/// log2(1 + 2^x).
fn soft_plus(x: f32) -> f32 {
    x.max(0.0) + (-x.abs()).exp2().ln_1p() / std::f32::consts::LN_2
}

/// The colour scale of the set's thin edge, where the density is low.
struct Edge {
    /// Quantiles of the view's sizes, in which solid samples count for little.
    quantiles: Vec<f32>,
    /// The unit of contrast, in doublings of the density: half the interquartile range. The edge's
    /// half of the palette covers at least five units.
    unit: f32,
    /// The size below which the edge fades to the palette's first colour.
    low: f32,
    /// The size at which the edge gives way to solid parts.
    high: f32,
}

impl Edge {
    fn new(sizes: &[f32]) -> Self {
        let quantiles = quantiles(sizes, |size| 1.0 / (1.0 + f64::from(size / KNEE).powi(8)));
        let at = |share: f32| quantiles[(share * QUANTILES as f32) as usize];
        let unit = ((at(0.75) - at(0.25)) / 2.0).clamp(LEAST_UNIT, MOST_UNIT);
        let low = (at(0.15) - 1.2 * unit).min(at(0.5) - 2.4 * unit);
        let high = (at(0.97) + 0.7 * unit).max(at(0.5) + 3.2 * unit);
        Self { quantiles, unit, low, high }
    }

    /// Where `size` lies in the edge's half of the palette, from 0 to 1.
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

    /// How far `size` lies beyond the edge, on a logarithmic scale; 0 within the edge. In solid
    /// parts a size is proportional to log(growth), so this is like log(log(growth)).
    fn solidity(&self, size: f32) -> f32 {
        ((size - self.high).max(0.0) / 3.0).ln_1p()
    }
}

#[derive(Debug)]
pub struct DensityCurve {
    /// The levels cover one period of the palette.
    pub curve: Curve,
    /// The size at which solid parts begin.
    pub solid_from: f32,
}

/// The curve of a `density` picture, fitted to the sorted `sizes` that were sampled from its view.
pub fn of(scene: &ResolvedScene, sizes: &[f32]) -> DensityCurve {
    // A view in which the histogram's samples found nothing may still hold specks.
    let sizes = if sizes.is_empty() { &[3.0 * LEAST_DENSITY_SIZE][..] } else { sizes };
    let edge = Edge::new(sizes);
    let solidities = Vec::from_iter(sizes.iter().map(|&size| edge.solidity(size)));
    let solid = quantiles(&solidities, |solidity| 1e-9 + f64::from(solidity.min(0.3)));
    let most = solid[QUANTILES - 1].max(1.8);
    // The more of the view is solid, the more the solid colours are equalised by rank.
    let solid_share = solidities.iter().map(|solidity| (solidity / 0.3).min(1.0)).sum::<f32>();
    let by_rank = (1.5 * solid_share / sizes.len() as f32).min(0.5);
    let lift = SOLID_LIFT * ((edge.low - KNEE) / 4.0).clamp(0.0, 1.0);
    let first = (edge.low - 12.0 * edge.unit).clamp(1.0 / 64.0, KNEE).log2();
    let last = (edge.high + 3.0 * (1.2 * most).exp_m1()).log2();
    let axis = LogAxis::new(first, last - first);
    let level = |entry: usize| {
        let size = axis.size_at(entry as f32);
        let solidity = edge.solidity(size);
        let within = (1.0 - by_rank) * solidity / most + by_rank * soft_rank(&solid, solidity, 0.1);
        let lifted = lift * (size / edge.low.max(1.0)).min(1.0);
        (lifted + (1.0 - lift) * edge.level(scene, size) + SOLID_SHARE * within.min(1.0)) / 2.0
    };
    DensityCurve {
        curve: Curve { levels: (0..CURVE_LEN).map(level).collect(), axis },
        solid_from: edge.high.min(2.0 * KNEE) + 1.0,
    }
}
