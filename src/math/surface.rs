//! The Riemann surface of z_n, a path's value after n steps, as a function of the point in the
//! plane. A place on the surface is a point together with one of its paths.

use super::continuation::{nearest_root, predicted};
use super::power::Power;
use num_complex::Complex64;

pub struct Surface {
    pub power: Power,
    pub julia: Option<Complex64>,
    pub radius: f64,
}

/// One step of a path.
#[derive(Clone, Copy, Debug)]
pub struct PathStep {
    pub z: Complex64,
    /// The value of z^b that the step took.
    pub power: Complex64,
    /// The derivative of z by the path's point.
    pub slope: Complex64,
}

/// A point of the plane with one of its paths.
#[derive(Clone, Debug)]
pub struct Path {
    pub point: Complex64,
    pub steps: Vec<PathStep>,
    /// The value after the last step.
    pub end: Complex64,
    /// The derivative of `end` by `point`.
    pub slope: Complex64,
}

impl Path {
    pub fn root(point: Complex64) -> Self {
        Self { point, steps: Vec::new(), end: point, slope: Complex64::ONE }
    }

    pub fn pop(&mut self) {
        if let Some(step) = self.steps.pop() {
            (self.end, self.slope) = (step.z, step.slope);
        }
    }
}

impl Surface {
    pub fn c_at(&self, point: Complex64) -> Complex64 {
        self.julia.unwrap_or(point)
    }

    /// Extends `path` by one step. `power` is the chosen value of `path.end`^b.
    pub fn push(&self, path: &mut Path, power: Complex64) {
        let gain = if path.end == Complex64::ZERO {
            path.end
        } else {
            self.power.exponent * power / path.end
        };
        path.steps.push(PathStep { z: path.end, power, slope: path.slope });
        (path.end, path.slope) =
            (power + self.c_at(path.point), gain * path.slope + f64::from(self.julia.is_none()));
    }

    /// The value of `z`^b that continues `step` to the nearby value `z`, preceded by the index of
    /// its root of unity.
    pub fn continuation(&self, step: &PathStep, z: Complex64) -> (usize, Complex64) {
        let principal = self.power.quick_principal(z);
        if self.power.fan() == 1 {
            return (0, principal);
        }
        let wanted = predicted(self.power.exponent, step.z, step.power, z);
        let root = nearest_root(&self.power.roots, principal, wanted);
        (root, principal * self.power.roots[root])
    }

    /// `path` continued to a nearby `point`. Where a value crosses the branch cut, the path changes
    /// root so as to stay continuous.
    pub fn moved(&self, path: &Path, point: Complex64) -> Path {
        let mut moved = Path { steps: Vec::with_capacity(path.steps.len()), ..Path::root(point) };
        for step in &path.steps {
            let (_, power) = self.continuation(step, moved.end);
            self.push(&mut moved, power);
        }
        moved
    }
}
