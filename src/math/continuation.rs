//! Analytic continuation of z^b: choosing, among its values at z, the one that continues a value
//! known at a nearby point.
//!
//! The known value predicts a direction, and the value that points most nearly that way is chosen.
//! Directions are complex numbers of any positive length.

use super::number::Number;
use num_complex::Complex64;

/// The direction in which `to`^b points, on the branch where `from`^b points along `power`. z is
/// taken to move from `from` to `to` by the short way round 0.
pub fn predicted(b: f64, from: Complex64, power: Complex64, to: Complex64) -> Complex64 {
    power * Complex64::cis(b * (to * from.conj()).arg())
}

/// The unit direction of z^n, for the whole number n nearest to b.
///
/// Dividing z^b by this at one point, and multiplying by it at the next, predicts the direction of
/// z^b with no trigonometry. The prediction is off by at most half the angle through which z has
/// turned. With q branches it therefore picks the right one for turns below 360°/q, which for q = 2
/// is any move.
#[inline(always)]
pub fn whole_power_direction(z: impl Number, b: f64) -> Complex64 {
    let heading = z.heading();
    let unit = if heading == Complex64::ZERO {
        Complex64::ONE
    } else {
        heading * (1.0 / heading.norm_sqr().sqrt().max(1e-150))
    };
    if b < 0.0 { unit.conj() } else { unit }.powu((b.abs() + 0.5) as u32)
}

/// Keeps, of the candidates offered to it, the one whose direction is nearest to a predicted
/// direction.
pub struct NearestBranch<T> {
    predicted: Complex64,
    alignment: f64,
    pub branch: T,
}

impl<T> NearestBranch<T> {
    /// `fallback` is the result if no candidate is offered, or if every direction offered is NaN.
    #[inline(always)]
    pub fn new(predicted: Complex64, fallback: T) -> Self {
        Self { predicted, alignment: f64::MIN, branch: fallback }
    }

    /// Keeps `branch` if its `direction` is the nearest so far. All directions offered must have
    /// the same length, since they are compared by dot products.
    #[inline(always)]
    pub fn offer(&mut self, direction: Complex64, branch: T) {
        let alignment = direction.re * self.predicted.re + direction.im * self.predicted.im;
        if alignment > self.alignment {
            (self.alignment, self.branch) = (alignment, branch);
        }
    }
}

/// The index in `roots` of the root of unity that, times `principal`, points most nearly along
/// `predicted`.
pub fn nearest_root(roots: &[Complex64], principal: Complex64, predicted: Complex64) -> usize {
    let mut nearest = NearestBranch::new(predicted, 0);
    roots.iter().enumerate().for_each(|(number, root)| nearest.offer(principal * root, number));
    nearest.branch
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::power::Power;
    use crate::scene::{Formula, Scene};

    #[test]
    fn one_turn_round_zero_moves_on_by_p_roots() {
        let power = Power::of(&Formula::of(&Scene::default().with("exponent", "7/5").unwrap()));
        let (mut z, mut value, mut root) = (Complex64::ONE, Complex64::ONE, 0);
        for step in 1..=6 {
            let next = Complex64::cis(f64::from(step) * std::f64::consts::TAU / 6.0);
            let principal = power.principal(next);
            root = nearest_root(&power.roots, principal, predicted(1.4, z, value, next));
            (z, value) = (next, principal * power.roots[root]);
        }
        assert_eq!(root, 7 % 5);
    }
}
