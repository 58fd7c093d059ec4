//! Bounds as they are reported.

use crate::scene::Decimal;

/// `bounds` rounded outwards to nine digits, so that they are still bounds as they are printed.
pub fn rounded_outwards([lower, upper]: [f64; 2]) -> [f64; 2] {
    [lower * (1.0 - 1e-8), upper * (1.0 + 1e-8)]
        .map(|bound| Decimal::from_f64(bound).significant(9).to_f64())
}
