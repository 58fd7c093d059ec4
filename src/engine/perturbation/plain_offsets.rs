//! Where a deep view's pixel may leave the orbit tree and go on in plain f64, which is many times
//! as fast.
//!
//! The pixel's offset must stay far above f64's rounding at every later node, even after a step
//! from near 0 has shrunk it.

use super::orbit_tree::{Leaf, OrbitNode, OrbitTree};
use crate::math::number::Number;

/// A pixel may go on in plain f64 only if its offset from the orbit tree stays above this, times
/// |z| if that is above 1. Offsets are at most some thousands of pixels, so rounding then moves a
/// pixel by under 1e-4 of its width.
const LEAST_OFFSET: f64 = 3e-8;
/// The least offset required after the step from a leaf of the orbit tree. It is larger than
/// `LEAST_OFFSET`, since nothing is known of how much later steps shrink it.
const LEAST_AFTER_LEAF: f64 = 2e-6;

/// With a higher exponent, no pixel leaves while it lives. A step from a modest |z| then lands so near
/// c that plain f64 would lose which pixel's c it is, and that happens to most paths.
pub const HIGHEST_PLAIN_EXPONENT: f64 = 6.0;

/// For each node of the tree, the least |offset|² at which a pixel may go on in plain f64.
pub fn of(tree: &OrbitTree) -> Vec<f32> {
    let (b, mut least) = (tree.power.exponent, vec![0.0_f32; tree.nodes.len()]);
    // Children are stored after their parents, so going backwards does the children first.
    for (index, OrbitNode { z, children, leaf, .. }) in tree.nodes.iter().enumerate().rev() {
        let modulus = z.to_complex().norm();
        let is_root = index == 0 || index == tree.rebase_node as usize;
        // At a node that has escaped or soon will, an offset too small for f64 changes nothing, so
        // any offset may leave.
        if matches!(leaf, Leaf::Dead(_)) || (modulus > 1.001 * tree.radius && !is_root) {
            continue;
        }
        if b > HIGHEST_PLAIN_EXPONENT {
            least[index] = f32::MAX;
            continue;
        }
        let after = children.clone().map(|child| f64::from(least[child as usize]).sqrt());
        let after = after.reduce(f64::max).unwrap_or(LEAST_AFTER_LEAF);
        // A step turns an offset d into about the greater of b |z|^(b-1) d and d^b. Solve for d.
        let before = (after / (b * modulus.powf(b - 1.0))).min(after.powf(b.recip()));
        least[index] = before.max(LEAST_OFFSET * modulus.max(1.0)).powi(2) as f32;
    }
    least
}
