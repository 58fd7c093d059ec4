//! Points of the Riemann surface of z_n: a pixel together with one of its paths.

use super::continuation::{nearest_root, predicted};
use super::power::Power;
use num_complex::Complex64;

pub struct Surface {
    pub power: Power,
    pub julia: Option<Complex64>,
    pub radius: f64,
}

/// One step of a path: a value, the power of it that was taken, and its derivative by the pixel.
#[derive(Clone, Copy, Debug)]
pub struct PathStep {
    pub z: Complex64,
    pub power: Complex64,
    pub slope: Complex64,
}

#[derive(Clone, Debug)]
pub struct Path {
    pub point: Complex64,
    pub steps: Vec<PathStep>,
    /// The value after the last step, and its derivative.
    pub end: Complex64,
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

    /// Adds a step that takes this value of the power of the path's end.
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

    /// The number of the root that continues `step` to the nearby value `z`, and that power.
    pub fn continuation(&self, step: &PathStep, z: Complex64) -> (usize, Complex64) {
        let principal = self.power.quick_principal(z);
        if self.power.fan() == 1 {
            return (0, principal);
        }
        let wanted = predicted(self.power.exponent, step.z, step.power, z);
        let root = nearest_root(&self.power.roots, principal, wanted);
        (root, principal * self.power.roots[root])
    }

    /// The same path continued to a nearby point, changing sheet where it crosses a cut.
    pub fn moved(&self, path: &Path, point: Complex64) -> Path {
        let mut moved = Path { steps: Vec::with_capacity(path.steps.len()), ..Path::root(point) };
        for step in &path.steps {
            let power = self.continuation(step, moved.end).1;
            self.push(&mut moved, power);
        }
        moved
    }
}
