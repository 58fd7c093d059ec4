//! Finds, by quadtree subdivision of the plane, every place where a path's value after n steps,
//! z_n, meets a circle about 0.
//!
//! Each square of the plane carries its centre's paths with a first-order Taylor model: the
//! derivative, and a bound on the remainder. A path is dropped where the model keeps it off the
//! circle, and a square is split in four where the model is too loose.

use super::surface::{Path, Surface};
use num_complex::Complex64;
use std::ops::ControlFlow;

/// A rectangle of the plane, which may be rotated.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub center: Complex64,
    /// The unit vector along the rectangle's width.
    pub across: Complex64,
    /// Half of the rectangle's width, and half of its height.
    pub half: [f64; 2],
}

impl Window {
    pub fn square(center: Complex64, half: f64) -> Self {
        Self { center, across: Complex64::ONE, half: [half; 2] }
    }

    /// The distance from `point` to the rectangle, which is 0 inside it.
    pub fn distance_to(&self, point: Complex64) -> f64 {
        let upright = (point - self.center) * self.across.conj();
        (upright.re.abs() - self.half[0]).max(0.0).hypot((upright.im.abs() - self.half[1]).max(0.0))
    }
}

/// A square is split no further once half of its side is this small: about 45 f64 ulps at modulus
/// 1.
const SMALLEST: f64 = 1e-14;

pub struct CellSearch<'a> {
    pub surface: &'a Surface,
    pub window: Window,
    pub depth: usize,
    /// The value of |z_n| to look for. 0 finds the zeros of z_n.
    pub target: f64,
    /// How many more steps of paths may be computed.
    pub budget: i64,
    /// Is called for each place found, with a path from which Newton's method can start, and half
    /// the diagonal of the square that holds the place.
    pub found: &'a mut dyn FnMut(&Path, f64) -> ControlFlow<()>,
}

impl CellSearch<'_> {
    /// Searches the whole window. Returns `Break` if `found` does, or if the budget runs out.
    pub fn run(&mut self) -> ControlFlow<()> {
        self.square(Path::root(self.window.center), self.window.half[0].max(self.window.half[1]))
    }

    /// Searches the paths that begin with `path`, over the square of half-side `half` about its
    /// point.
    fn square(&mut self, mut path: Path, half: f64) -> ControlFlow<()> {
        let reach = half * std::f64::consts::SQRT_2;
        if self.window.distance_to(path.point) > reach {
            return ControlFlow::Continue(());
        }
        self.budget -= path.steps.len() as i64;
        let rest = path
            .steps
            .iter()
            .fold(0.0, |rest, step| self.remainder(step.z, step.slope, rest, reach));
        self.descend(&mut path, half, rest)
    }

    /// Bounds the Taylor remainder after a step from `z`, given the bound `rest` before it.
    ///
    /// Over the square, z moves by at most spread = |slope| · reach + rest. The new bound is |b|
    /// |z|^(b-1) · rest + |b (b-1)| / 2 · max |w|^(b-2) · spread², for w within spread of z.
    fn remainder(&self, z: Complex64, slope: Complex64, rest: f64, reach: f64) -> f64 {
        let (b, size, spread) =
            (self.surface.power.exponent, z.norm(), slope.norm() * reach + rest);
        // z may reach the branch point 0, where there is no Taylor series, so the bound comes from
        // the size of z^b instead. For b < 0 that size is unbounded, and 1e9 forces a split.
        if spread >= size {
            return if b >= 1.0 {
                (size + spread).powf(b) - size.powf(b)
            } else {
                2.0 * (size + spread).powf(b).max(if b < 0.0 { 1e9 } else { 0.0 })
            };
        }
        let curve = (b * (b - 1.0)).abs() / 2.0
            * (if b >= 2.0 { size + spread } else { size - spread }).powf(b - 2.0);
        b.abs() * size.powf(b - 1.0) * rest + curve * spread * spread
    }

    /// Drops `path`, splits its square, reports it, or searches its children, as its Taylor model
    /// allows. `rest` bounds the model's remainder over the square of half-side `half`.
    fn descend(&mut self, path: &mut Path, half: f64, rest: f64) -> ControlFlow<()> {
        self.budget -= 1;
        if self.budget < 0 {
            return ControlFlow::Break(());
        }
        let (surface, reach) = (self.surface, half * std::f64::consts::SQRT_2);
        let (size, linear, is_last) =
            (path.end.norm(), path.slope.norm() * reach, path.steps.len() == self.depth);
        let (spread, b) = (linear + rest, surface.power.exponent);
        let has_escaped = !path.steps.is_empty() && !is_last && size - spread > surface.radius;
        let will_escape = !is_last
            && b < 0.0
            && (size + spread).powf(b) > surface.radius + surface.c_at(path.point).norm() + reach;
        if has_escaped || will_escape || (is_last && (size - self.target).abs() > spread) {
            return ControlFlow::Continue(());
        }
        // Whether the Taylor model is good enough over this square. At the last step it must be
        // nearly linear, for Newton's method to converge. At earlier steps z must vary little
        // enough to keep the quadratic term in check. The factors are empirical: smaller ones give
        // safer starting points and more squares.
        let is_tight = if is_last {
            rest <= 0.25 * linear && spread <= 0.3 * self.target.max(1.0)
        } else {
            spread <= 0.5 / b.abs().max(1.0).sqrt() * size.max(1.0)
        };
        if !is_tight && half > SMALLEST {
            let corners = [
                Complex64::new(1.0, 1.0),
                Complex64::new(-1.0, 1.0),
                Complex64::new(1.0, -1.0),
                Complex64::new(-1.0, -1.0),
            ];
            return corners.into_iter().try_for_each(|corner| {
                self.square(
                    surface.moved(path, path.point + corner * self.window.across * half / 2.0),
                    half / 2.0,
                )
            });
        }
        if is_last {
            return (self.found)(path, reach);
        }
        // Roots cannot be continued from exactly 0. Shift the centre by about 0.1% of the square,
        // and enlarge the square to cover the same area.
        if size == 0.0 {
            return self.square(
                surface.moved(path, path.point + half * Complex64::new(1e-3, 3e-4)),
                half * 1.002,
            );
        }
        let (principal, rest) = (
            surface.power.quick_principal(path.end),
            self.remainder(path.end, path.slope, rest, reach),
        );
        surface.power.roots.iter().try_for_each(|root| {
            surface.push(path, principal * root);
            let flow = self.descend(path, half, rest);
            path.pop();
            flow
        })
    }
}
