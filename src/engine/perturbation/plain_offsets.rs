//! Where a pixel may leave the orbit tree and go on in plain f64, which is many times as fast.
//!
//! Its offset must stay far above f64's rounding on every later node, also after a step from near 0
//! has shrunk it.

use super::orbit_tree::{Leaf, OrbitNode, OrbitTree};
use crate::math::number::Number;

/// Offsets are at most some thousands of pixels, so rounding then moves a pixel by under 1e-4 of one.
const LEAST_OFFSET: f64 = 3e-8;
/// Nothing is known of what follows a leaf, so it asks for more.
const LEAST_AFTER_LEAF: f64 = 2e-6;

/// For each node, the square of the least such offset.
pub fn of(tree: &OrbitTree) -> Vec<f32> {
    let (b, mut least) = (tree.power.exponent, vec![0.0_f32; tree.nodes.len()]);
    // Children come after their parents.
    for (index, OrbitNode { z, children, leaf, .. }) in tree.nodes.iter().enumerate().rev() {
        let modulus = z.to_complex().norm();
        let is_root = index == 0 || index == tree.rebase_node as usize;
        // No offset that f64 would lose can change the fate of these.
        if matches!(leaf, Leaf::Dead(_)) || (modulus > 1.001 * tree.radius && !is_root) {
            continue;
        }
        let after = children.clone().map(|child| f64::from(least[child as usize]).sqrt());
        let after = after.reduce(f64::max).unwrap_or(LEAST_AFTER_LEAF);
        // An offset d becomes about the greater of b |z|^(b-1) d and d^b.
        let before = (after / (b * modulus.powf(b - 1.0))).min(after.powf(b.recip()));
        least[index] = before.max(LEAST_OFFSET * modulus.max(1.0)).powi(2) as f32;
    }
    least
}
