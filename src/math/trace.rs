//! Traces the boundary curve |z_n| = R, where z_n is a path's value after n steps and R is the
//! escape radius. Each step along the curve is predicted by the tangent and corrected by Newton's
//! method.
//!
//! The angle of z_n is the curve's parameter. Checkpoints, at fixed angles, cut the curve into
//! arcs. A checkpoint has the same hash however it was reached, which shows when a curve has closed
//! or has been traced already.

use super::cell_search::Window;
use super::surface::{Path, Surface};
use num_complex::Complex64;
use std::collections::HashSet;
use std::f64::consts::TAU;
use std::hash::{DefaultHasher, Hash, Hasher};

/// The number of checkpoints in one full turn of z_n round 0.
const CHECKPOINTS: i64 = 12;
/// The angle of z_n between neighbouring checkpoints, in radians.
const ARC: f64 = TAU / CHECKPOINTS as f64;
/// An arbitrary offset, in radians, that keeps checkpoints and sectors off the axes of symmetry.
const ODD_ANGLE: f64 = 0.123_456;
/// The traced radius is enlarged by this fraction, 100 times the tolerance of Newton's method. A
/// curve that runs right through a branch point, as the boundary for the exponent 5/2 does at c =
/// 1, then passes to one side.
const NUDGE: f64 = 1e-11;
/// The furthest that the straight line between two traced points may lie from the true curve, in
/// pixels.
const MOST_SAG: f64 = 0.04;
/// The smallest step along the curve, in radians of z_n: about ten f64 ulps of an angle near 2π.
const SMALLEST_STEP: f64 = 1e-14;

/// One connected piece of the set's boundary, as a line through points.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Curve {
    /// The points as `[re, im]`, in order along the curve.
    pub points: Vec<[f64; 2]>,
    /// Whether the curve has come back to its start on the same sheet. If so, its last point
    /// repeats its first.
    pub is_closed: bool,
}

pub struct Tracer<'a> {
    pub surface: &'a Surface,
    pub window: Window,
    /// The width of a pixel in the plane, which sets how finely curves are traced.
    pub pixel: f64,
    /// How many more points of curves may be computed.
    pub budget: i64,
    /// The hashes of the checkpoints at which the traced arcs start.
    pub traced: HashSet<u64>,
}

#[derive(Clone)]
struct Checkpoint {
    path: Path,
    number: i64,
}

/// Consecutive arcs of a curve.
struct Arcs {
    points: Vec<Complex64>,
    /// The hash of the checkpoint at which the arcs end.
    last_hash: u64,
}

fn angle_of(number: i64) -> f64 {
    ODD_ANGLE + number.rem_euclid(CHECKPOINTS) as f64 * ARC
}

impl Tracer<'_> {
    /// Moves `start` by Newton's method to the point of the curve where z_n has this `angle`.
    /// `None` if that does not converge.
    pub fn corrected(&self, start: &Path, angle: f64) -> Option<Path> {
        let wanted = Complex64::from_polar(self.surface.radius * (1.0 + NUDGE), angle);
        let mut path = start.clone();
        for _ in 0..12 {
            let step = (wanted - path.end) / path.slope;
            // Stop when z_n is within 1e-13 R of its target, or when Newton's step is within two
            // f64 roundings of the point and so cannot improve it.
            let is_done = (wanted - path.end).norm() < 1e-13 * self.surface.radius
                || step.norm() < 4e-16 * path.point.norm();
            if is_done || !step.is_finite() {
                return is_done.then_some(path);
            }
            path = self.surface.moved(&path, path.point + step);
        }
        None
    }

    /// The largest change in the angle of z_n that keeps `path` on its branch.
    ///
    /// No value z of the path may move by more than 0.6 |z| / max(|b|, 2), so that z^b turns by at
    /// most about 0.6 radians. If z^b has no branch point or pole at 0, |z| counts as at least 0.3.
    fn safe_step(&self, path: &Path) -> f64 {
        let (speed, b) = (self.surface.radius / path.slope.norm(), self.surface.power.exponent);
        let branches = self.surface.power.fan() > 1 || b < 0.0;
        let room = |z: Complex64| if branches { z.norm() } else { z.norm().max(0.3) };
        path.steps
            .iter()
            .map(|path_step| {
                0.6 * room(path_step.z) / (path_step.slope.norm() * speed * b.abs().max(2.0))
            })
            .fold(ARC, f64::min)
    }

    /// Follows the curve from `path`, where z_n has the angle `from`, to the angle `to`. Appends
    /// the points passed to `points`, and returns the path at the end, or `None` if it gets stuck.
    fn walk(
        &mut self,
        mut path: Path,
        from: f64,
        to: f64,
        points: &mut Vec<Complex64>,
    ) -> Option<Path> {
        let (mut left, mut step) = (to - from, ARC);
        while left != 0.0 {
            step = step.min(self.safe_step(&path)).max(SMALLEST_STEP);
            let change = if left.abs() <= step { left } else { step.copysign(left) };
            let predicted = path.point + Complex64::I * path.end * change / path.slope;
            let stride = (predicted - path.point).norm();
            // How far the prediction may lie from the curve. A tangent misses an arc by 4 times as
            // much as the chord does. Far from the window, the error need only be too small to
            // reach the window. It must always be below 0.3 of the stride, or Newton's method might
            // jump to another curve.
            let allowed = (4.0 * MOST_SAG * self.pixel)
                .max(self.window.distance_to(path.point) - 2.0 * stride)
                .min(0.3 * stride)
                .max(1e-15);
            match self
                .corrected(&self.surface.moved(&path, predicted), to - (left - change))
                .filter(|next| (next.point - predicted).norm() <= allowed)
            {
                Some(next) => {
                    // Size the next step so that its error, which is quadratic in the step, is just
                    // allowed. 0.8 is a safety factor.
                    step *= (0.8 * (allowed / (next.point - predicted).norm()).sqrt()).min(2.0);
                    (path, left) = (next, left - change);
                    points.push(path.point);
                    self.budget -= 1;
                }
                None if step <= SMALLEST_STEP || self.budget < -1000 => return None,
                None => step = change.abs() / 3.0,
            }
        }
        Some(path)
    }

    /// Identifies a checkpoint. A path is determined by z_n, by c and by the sector round 0 in
    /// which each of its values lies. So this hashes the angle of z_n, the point rounded to 1/300,
    /// and each value's sector out of 2|p|, for the exponent p/q.
    fn checkpoint_hash(&self, checkpoint: &Checkpoint) -> u64 {
        let mut hasher = DefaultHasher::new();
        let sectors =
            (self.surface.power.exponent.abs() * self.surface.power.fan() as f64).round().max(1.0)
                * 2.0;
        let sector =
            |z: Complex64| (((z.arg() + ODD_ANGLE) / TAU).rem_euclid(1.0) * sectors) as u32;
        let rough = [checkpoint.path.point.re, checkpoint.path.point.im]
            .map(|part| (part * 300.0 + ODD_ANGLE).floor() as i64);
        (checkpoint.number.rem_euclid(CHECKPOINTS), rough).hash(&mut hasher);
        checkpoint
            .path
            .steps
            .iter()
            .for_each(|path_step| (sector(path_step.z), sector(path_step.power)).hash(&mut hasher));
        hasher.finish()
    }

    /// Follows the curve from `checkpoint`, forwards if `way` is 1 and backwards if it is -1. Stops
    /// on leaving the window, on meeting an arc that is already traced, or after `budget` points.
    fn follow(&mut self, mut checkpoint: Checkpoint, way: i64, budget: i64) -> Arcs {
        let (mut points, stop_at) = (Vec::new(), self.budget - budget);
        while self.budget > stop_at
            && (way < 0 || self.traced.insert(self.checkpoint_hash(&checkpoint)))
        {
            let (first, angle) = (points.len(), angle_of(checkpoint.number));
            let Some(path) =
                self.walk(checkpoint.path.clone(), angle, angle + way as f64 * ARC, &mut points)
            else {
                break;
            };
            checkpoint = Checkpoint { path, number: checkpoint.number + way };
            if way < 0 && !self.traced.insert(self.checkpoint_hash(&checkpoint)) {
                points.truncate(first);
                break;
            }
            if points[first..].iter().all(|&point| self.window.distance_to(point) > 0.0) {
                break;
            }
        }
        Arcs { points, last_hash: self.checkpoint_hash(&checkpoint) }
    }

    /// Traces the curve that passes near `seed`, and returns its pieces within the window. Returns
    /// nothing if that curve has been traced already.
    pub fn curves_through(&mut self, seed: &Path) -> Vec<Curve> {
        let angle = seed.end.arg();
        let number = ((angle - ODD_ANGLE) / ARC).floor() as i64;
        let on_curve = self
            .corrected(seed, angle)
            .filter(|path| self.window.distance_to(path.point) < self.window.half[1]);
        let budget = self.budget;
        let behind = on_curve.and_then(|path| {
            self.walk(path, angle, ODD_ANGLE + number as f64 * ARC, &mut Vec::new())
        });
        self.budget = budget;
        let Some(start) = behind
            .map(|path| Checkpoint { path, number })
            .filter(|start| !self.traced.contains(&self.checkpoint_hash(start)))
        else {
            return Vec::new();
        };
        // Half of the budget is kept for the other direction, in case the curve does not close.
        let Arcs { points: ahead, last_hash } = self.follow(start.clone(), 1, budget / 2);
        let is_closed = last_hash == self.checkpoint_hash(&start) && !ahead.is_empty();
        let mut points =
            if is_closed { Vec::new() } else { self.follow(start.clone(), -1, budget / 2).points };
        points.reverse();
        points.push(start.path.point);
        points.extend(&ahead[..ahead.len() - usize::from(is_closed)]);
        points.extend(is_closed.then_some(start.path.point));
        self.clipped(points, is_closed)
    }

    /// Splits a traced line into the pieces that lie in the window. Each piece keeps a point beyond
    /// the window at either end, so that a drawn line reaches the window's edge.
    fn clipped(&self, mut points: Vec<Complex64>, is_closed: bool) -> Vec<Curve> {
        let is_near = |pair: &[Complex64]| {
            self.window.distance_to(pair[0]).max(self.window.distance_to(pair[1]))
                <= (pair[1] - pair[0]).norm()
        };
        let gap = points.windows(2).position(|pair| !is_near(pair));
        if let Some(gap) = gap.filter(|_| is_closed) {
            points.pop();
            points.rotate_left(gap + 1);
        }
        let runs = points.chunk_by(|&a, &b| is_near(&[a, b])).filter(|run| run.len() > 1);
        runs.map(|run| Curve {
            points: run.iter().map(|z| [z.re, z.im]).collect(),
            is_closed: is_closed && gap.is_none(),
        })
        .collect()
    }
}
