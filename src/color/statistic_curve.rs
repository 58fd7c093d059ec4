//! Spreads the values of `stripes` or `trap` over the palette. At deep zoom the values lie close
//! together, so the scale is fitted to each view.

use super::curve::{CURVE_LEN, Curve, LogAxis, share_at};
use super::distribution::{quantiles, soft_rank};
use crate::scene::{Field, ResolvedScene, Scale};

/// The curve of a `stripes` or `trap` picture, fitted to sorted `values` sampled from its view.
pub fn of(scene: &ResolvedScene, values: &[f32]) -> Curve {
    let quantiles = quantiles(if values.is_empty() { &[0.1, 0.9] } else { values }, |_| 1.0);
    let (least, most) = (quantiles[0], quantiles[quantiles.len() - 1]);
    let spare = (0.35 * (most - least)).max(1e-5 * most);
    let [low, high] = [(least - spare).max(least / 4.0), most + spare];
    let axis = LogAxis::new(low.log2(), (high / low).log2());
    let rank = |value: f32| soft_rank(&quantiles, value, (high - low) / 12.0);
    let [low_rank, high_rank] = [low, high].map(rank);
    let level = |entry: usize| {
        let value = axis.size_at(entry as f32);
        let linear = ((value - low) / (high - low)).max(0.0);
        let ranked = (rank(value) - low_rank) / (high_rank - low_rank);
        let level = match scene.look.scale {
            _ if scene.look.equalize => ranked,
            Scale::Auto if scene.field == Field::Stripes => (linear + ranked) / 2.0,
            Scale::Auto => (share_at(entry) + ranked) / 2.0,
            Scale::Linear => linear,
            Scale::Sqrt => linear.sqrt(),
            Scale::Log => share_at(entry),
        };
        // `trap` is reversed, so that paths which come near the trap get the palette's bright end.
        if scene.field == Field::Trap { 1.0 - level } else { level }
    };
    Curve { levels: (0..CURVE_LEN).map(level).collect(), axis }
}
