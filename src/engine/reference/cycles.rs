//! Attracting cycles by brute force: every path is run for a long time, and then looked at.

use crate::engine::job::Job;
use crate::engine::progress::Meter;
use crate::error::Result;
use crate::math::orbit::{Cycle, LEAST_STEPS};
use crate::math::tree::finite;
use num_complex::Complex64;

const LAPS: usize = 600;

fn lyapunov(job: &Job, orbit: &[Complex64]) -> f64 {
    let b = job.power.exponent;
    orbit.iter().map(|z| b.abs().ln() + (b - 1.0) * z.norm().max(1e-30).ln()).sum::<f64>()
        / orbit.len() as f64
}

/// The cycle on which an orbit ends, if it repeats with this period and attracts.
fn ending(job: &Job, orbit: &[Complex64], period: usize) -> Option<Cycle> {
    let (earlier, last) = orbit.split_at(orbit.len() - period);
    let repeats = earlier[earlier.len() - period..]
        .iter()
        .zip(last)
        .all(|(a, b)| (a - b).norm() <= 1e-6 * a.norm());
    repeats
        .then(|| Cycle { period: period as u32, lyapunov: lyapunov(job, last), lingering: 0.0 })
        .filter(|cycle| cycle.lyapunov < 0.0)
}

pub fn of_orbit(job: &Job, point: Complex64) -> Cycle {
    let steps = job.depth.max(LEAST_STEPS) as usize;
    let next = |&z: &Complex64| {
        Some(finite(job.power.principal(z)) + job.c_at(point))
            .filter(|z| z.norm_sqr() <= job.cycle_rules().edge)
    };
    let orbit: Vec<Complex64> = std::iter::successors(Some(point), next).take(steps).collect();
    let cycle = (1..steps / 2)
        .filter(|_| orbit.len() == steps)
        .find_map(|period| ending(job, &orbit, period));
    cycle.unwrap_or(Cycle {
        period: 0,
        lyapunov: lyapunov(job, &orbit[..orbit.len().min(job.depth as usize)]),
        lingering: 0.0,
    })
}

pub fn shortest(job: &Job, c: Complex64, meter: &mut Meter) -> Result<Option<Cycle>> {
    let powers = |z: Complex64| {
        job.power.roots.iter().map(move |root| finite(job.power.principal(z)) * root)
    };
    let is_alive = |power: &Complex64| (power + c).norm_sqr() <= job.cycle_rules().edge;
    // Each path from c, as the powers that it takes.
    let mut paths = vec![vec![Complex64::ZERO]];
    for period in 1..=job.depth as usize {
        let extend = |path: &Vec<Complex64>| {
            powers(path[period - 1] + c)
                .filter(is_alive)
                .map(|power| [&path[..], &[power]].concat())
                .collect::<Vec<_>>()
        };
        paths = paths.iter().flat_map(extend).collect();
        let mut cycles = Vec::new();
        for mut path in paths.clone() {
            // A lap keeps to its branches by continuing each power from the lap before.
            while path.len() < LAPS * period && path.last().is_some_and(is_alive) {
                meter.visit(1)?;
                let before = path.len() - period;
                let moved = (path[path.len() - 1] + c) / (path[before - 1] + c);
                let gap = |power: &Complex64| {
                    (power - path[before] * moved.powf(job.power.exponent)).norm()
                };
                path.extend(
                    powers(path[path.len() - 1] + c).min_by(|a, b| gap(a).total_cmp(&gap(b))),
                );
            }
            let orbit: Vec<Complex64> = path.iter().map(|power| power + c).collect();
            cycles.extend(
                (path.len() == LAPS * period).then(|| ending(job, &orbit, period)).flatten(),
            );
        }
        if !cycles.is_empty() {
            return Ok(cycles.into_iter().min_by(|a, b| a.lyapunov.total_cmp(&b.lyapunov)));
        }
    }
    Ok(None)
}
