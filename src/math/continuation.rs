//! Continuing a branch: of the values of z^b, the one on the same sheet as a nearby known value.
//!
//! The known value predicts a direction, and the branch is the value that points most nearly that
//! way. Directions are complex numbers of any positive length.

use super::number::Number;
use num_complex::Complex64;

/// The direction of `power`, a value of `from`^b, once `from` has moved to `to` by the short way
/// round 0.
pub fn predicted(b: f64, from: Complex64, power: Complex64, to: Complex64) -> Complex64 {
    power * Complex64::cis(b * (to * from.conj()).arg())
}

/// The unit direction of z^n, for the whole n nearest to b. Dividing a power by it at one point
/// and multiplying by it at the next predicts with no trigonometry. That prediction is off by at
/// most half the angle through which z has turned, so it is right for any move when q is 2, and
/// otherwise for turns below 360°/q.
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

/// Of the values offered so far, the one nearest to a predicted direction.
pub struct NearestBranch<T> {
    predicted: Complex64,
    alignment: f64,
    pub branch: T,
}

impl<T> NearestBranch<T> {
    /// `fallback` stays if no direction that is offered is a number.
    #[inline(always)]
    pub fn new(predicted: Complex64, fallback: T) -> Self {
        Self { predicted, alignment: f64::MIN, branch: fallback }
    }

    /// All directions that are offered must have the same length.
    #[inline(always)]
    pub fn offer(&mut self, direction: Complex64, branch: T) {
        let alignment = direction.re * self.predicted.re + direction.im * self.predicted.im;
        if alignment > self.alignment {
            (self.alignment, self.branch) = (alignment, branch);
        }
    }
}

/// The number of the root of unity that turns `principal` nearest to `predicted`.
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
