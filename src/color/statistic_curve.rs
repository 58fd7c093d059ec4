//! Spreads a view's `stripes` or `trap` over the palette. At deep zoom their values lie close together,
//! so the scale follows the view.

use super::density_curve::{quantiles, soft_rank};
use crate::scene::{Field, ResolvedScene, Scale};

/// Levels from 0 to 1, evenly in the logarithm of the value, and that axis as `Tone` has it. `values` are the
/// view's, sorted.
pub fn of(scene: &ResolvedScene, field: Field, values: &[f32], len: usize) -> (Vec<f32>, [f32; 2]) {
    let quantiles = quantiles(if values.is_empty() { &[0.1, 0.9] } else { values }, |_| 1.0);
    let (least, most) = (quantiles[0], quantiles[quantiles.len() - 1]);
    let spare = (0.35 * (most - least)).max(1e-5 * most);
    let [low, high] = [(least - spare).max(least / 4.0), most + spare];
    let (first, per_unit) = (low.log2(), (len - 1) as f32 / (high / low).log2());
    let rank = |value: f32| soft_rank(&quantiles, value, (high - low) / 12.0);
    let ranks = [low, high].map(rank);
    let level = |entry: usize| {
        let value = (first + entry as f32 / per_unit).exp2();
        let linear = ((value - low) / (high - low)).max(0.0);
        let ranked = (rank(value) - ranks[0]) / (ranks[1] - ranks[0]);
        let level = match scene.look.scale {
            _ if scene.look.equalize => ranked,
            Scale::Auto if field == Field::Stripes => (linear + ranked) / 2.0,
            Scale::Auto => (entry as f32 / (len - 1) as f32 + ranked) / 2.0,
            Scale::Linear => linear,
            Scale::Sqrt => linear.sqrt(),
            Scale::Log => entry as f32 / (len - 1) as f32,
        };
        // Near the trap is bright.
        if field == Field::Trap { 1.0 - level } else { level }
    };
    ((0..len).map(level).collect(), [first, per_unit])
}
