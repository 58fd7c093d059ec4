//! The depth that a small copy of the set needs. One step of the whole set takes a period in its copy,
//! and a lattice of points is too coarse to notice a copy that covers little of the view.

use crate::engine::perturbation::orbit_tree::OrbitNode;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::nucleus::RoundedStep;
use crate::math::number::{Number, Wide};
use num_complex::Complex64;
use std::iter::successors;

/// The depth in periods for each pixel of a copy's size, and its bounds.
const PERIODS_PER_PIXEL: f64 = 4.0;
const FEWEST_PERIODS: f64 = 32.0;
const MOST_PERIODS: f64 = 400.0;
/// A larger copy is one of the whole set's own bulbs, for which the plain depth is chosen.
const LOG2_LARGEST_SIZE: f64 = -10.0;

/// The depth at which the copy of least period near the middle of `job`'s view looks as the whole set
/// would at its size. 0 if there is no such copy large enough to see, or if `job` has several branches.
///
/// # Errors
/// As for `Job::short_orbit`.
pub fn of(job: &Job, progress: &Progress) -> Result<f64> {
    if job.fan() > 1 || job.julia.is_some() {
        return Ok(0.0);
    }
    let Some(deep) = job.deep_in_f64() else {
        let c = job.grid.center;
        let next = |z: &Complex64| (z.norm() <= job.radius).then(|| job.power.principal(*z) + c);
        let step =
            |z: Complex64| RoundedStep { z: z.to_wide(), power: job.power.principal(z).to_wide() };
        return Ok(along(job, successors(Some(c), next).take(job.depth as usize).map(step)));
    };
    if let Some((orbit, _)) = job.short_orbit(progress)? {
        let step =
            |z: Wide| RoundedStep { z, power: (1..orbit.degree).fold(z, |power, _| power * z) };
        return Ok(along(job, (1..=orbit.end()).map(|index| step(orbit.wide(index)))));
    }
    let nodes = &deep.tables(progress)?.tree.nodes;
    let child = |node: &OrbitNode| node.children.clone().next().map(|child| &nodes[child as usize]);
    let step = |node: &OrbitNode| RoundedStep {
        z: node.z,
        power: child(node).map_or(node.z, |child| child.power),
    };
    Ok(along(job, successors(nodes.first(), |&node| child(node)).map(step)))
}

/// The depth for the copy at whose period `path`, the steps from c on, first comes so near to 0 that
/// the view's pixels surround 0.
fn along(job: &Job, path: impl Iterator<Item = RoundedStep>) -> f64 {
    let (b, log2_pitch) = (job.power.exponent, job.wide_pitch().log2_modulus());
    let span = job.wide_pitch() * Complex64::from(f64::from(job.grid.size.height));
    // The derivative of z by the path's first value is `stretch`. That by c is `lead` times as
    // large, where `lead` sums the reciprocals of the former along the path.
    let (mut stretch, mut lead) = (Wide::exp2(0.0), Wide::exp2(0.0));
    for (period, RoundedStep { z, power }) in (1_u32..).zip(path) {
        if z.is_within(1.0, span * stretch * lead) {
            let log2_size = -stretch.log2_modulus() * b / (b - 1.0) - lead.log2_modulus();
            let pixels = (log2_size - log2_pitch).exp2();
            let periods = (PERIODS_PER_PIXEL * pixels).clamp(FEWEST_PERIODS, MOST_PERIODS);
            let is_seen = pixels > 0.5 && log2_size < LOG2_LARGEST_SIZE;
            return if is_seen { periods * f64::from(period) } else { 0.0 };
        }
        stretch = stretch * (power / z) * Complex64::from(b);
        lead = lead + Wide::exp2(0.0) / stretch;
    }
    0.0
}
