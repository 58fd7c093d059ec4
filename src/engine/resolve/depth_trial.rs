//! Finds the depth that a view needs, from a small lattice of its points. It never gives less than
//! the depth that it starts from, and its work is bounded by nodes, not by the clock.

use crate::engine::backend::cpu::Worker;
use crate::engine::cost::Speed;
use crate::engine::data::grid::{Patch, Site};
use crate::engine::data::sample::Sample;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use crate::scene::{Field, Method, Purpose, ResolvedScene, Size, limits};
use fearless_simd::Level;

const SIDE: usize = 24;
/// The deeper rounds together may take about this long on one core, plus a little more than
/// one such round would take if the first is anything to go by.
const SECONDS: f64 = 1.0;

/// While no point has escaped, only one in this many is followed further.
const SPARSE_STRIDE: usize = 7;
/// Shares of neighbouring points whose counts differ. Below the first a count shows next to
/// nothing, and at the second its edges are dense and still distinct.
const FLAT: f64 = 0.04;
const LEGIBLE: f64 = 0.55;

/// Keeps the last job, so that nearby views share an orbit tree.
pub struct DepthTrial<'a> {
    progress: &'a Progress,
    last: Option<Job>,
}

impl<'a> DepthTrial<'a> {
    pub fn new(progress: &'a Progress) -> Self {
        Self { progress, last: None }
    }

    /// For the scene's field, starting from its depth.
    pub fn depth(&mut self, scene: &ResolvedScene) -> Result<u32> {
        let base = scene.depth;
        match scene.field {
            _ if scene.formula.exponent.value() <= 1.0 || scene.method == Method::Inverse => {
                Ok(base)
            }
            Field::Count if scene.formula.fan() > 1 => self.count_depth(scene, base),
            // These cost far more than the trial's searches with each added level.
            Field::Zeros | Field::Period | Field::Lyapunov if scene.formula.fan() > 1 => Ok(base),
            // Its paths stop by themselves, except in solid parts, where the depth sets only the scale.
            Field::Density if scene.formula.fan() > 1 => Ok(base),
            _ => self.escape_depth(scene, base),
        }
    }

    /// The depth that the scene's edges need, starting from the depth that they have. `None` if it
    /// has no edges.
    pub fn edge_depth(&mut self, scene: &ResolvedScene) -> Result<Option<u32>> {
        scene.edge_depth.map(|base| self.count_depth(scene, base)).transpose()
    }

    fn job(&mut self, scene: &ResolvedScene, field: Field, depth: u32) -> Result<(Job, Vec<Site>)> {
        let scene = ResolvedScene {
            purpose: Purpose::Values,
            field,
            depth,
            method: Method::Forward,
            effort: if field == Field::Count { 64 } else { 4 },
            seed: 0,
            ..scene.clone()
        };
        let job = Job::after(&scene, self.last.as_ref())?;
        let lattice = Patch::across(scene.view.size, Size::new(SIDE as u32, SIDE as u32));
        let sites = job.grid_in_f64().sites(&lattice);
        Ok((self.last.insert(job).clone(), sites))
    }

    /// Raises the depth if many of the points that it calls inside escape later.
    fn escape_depth(&mut self, scene: &ResolvedScene, base: u32) -> Result<u32> {
        const POINTS: usize = SIDE * SIDE;
        // With several branches some points die at every depth, so more are let pass.
        let (factor, too_many, few) = if scene.formula.fan() == 1 {
            (8, POINTS / 50, POINTS / 200)
        } else {
            (3, POINTS / 10, POINTS / 20)
        };
        let (mut inside, mut lengths) = (Vec::from_iter(0..POINTS), Vec::new());
        let (mut depth, mut tried, mut last_nodes, mut budget) = (base, base, 0.0, f64::INFINITY);
        loop {
            let (job, sites) = self.job(scene, Field::Escape, depth)?;
            let progress = self.progress.limited_job(budget as u64);
            let (known, is_blank) = (lengths.len(), depth > base && lengths.is_empty());
            let found = match escapes(&job, &sites, (&inside, is_blank), &progress) {
                Err(Error::Cancelled) if self.progress.check_cancelled().is_ok() => break,
                found => found?,
            };
            if found.len() == inside.len() {
                inside = Vec::from_iter(
                    inside
                        .iter()
                        .zip(&found)
                        .filter(|(_, sample)| sample.is_inside())
                        .map(|(&point, _)| point),
                );
                let exact = found.iter().filter(|sample| !sample.is_inside() && !sample.estimated);
                lengths.extend(exact.map(|sample| sample.value as u32));
            }
            let (work, nodes) =
                (progress.work() as f64, progress.nodes() as f64 / found.len() as f64);
            budget = if depth == base {
                SECONDS * search_speed(&job) + 1.25 * f64::from(factor) * work
            } else {
                budget - work
            };
            let is_over = match lengths.len() {
                // Work that has stopped growing means that every path has met a cycle. With several
                // branches, most views that stay blank are solid.
                0 => nodes < 1.2 * last_nodes || (scene.formula.fan() > 1 && depth >= 9 * base),
                _ if depth == base => inside.len() <= too_many,
                escaped => escaped - known <= few || inside.len() <= few,
            };
            (tried, last_nodes) = (depth, nodes);
            if is_over
                || inside.is_empty()
                || depth == limits::TREE_DEPTH
                || budget < f64::from(factor) * work / 2.0
            {
                break;
            }
            depth = depth.saturating_mul(factor).min(limits::TREE_DEPTH);
        }
        lengths.retain(|&length| length >= base);
        lengths.sort_unstable();
        Ok(match lengths.len() {
            late if late <= too_many => base,
            // A tree can be far costlier just past the depth that has been tried.
            late if scene.formula.fan() > 1 => {
                round_up(1.5 * f64::from(lengths[late - 1 - few])).min(tried)
            }
            late => round_up(1.5 * f64::from(lengths[late - 1 - few])),
        })
    }

    /// The least depth from `base` on at which the count varies over the view.
    fn count_depth(&mut self, scene: &ResolvedScene, base: u32) -> Result<u32> {
        if scene.formula.exponent.value() <= 1.0 || scene.formula.fan() == 1 {
            return Ok(base);
        }
        // Paths part after a few steps for each halving of the span, unless they are in a copy.
        let octaves = (-scene.view.span.log2()).max(0.0);
        let most = base + 64 + 16 * octaves as u32;
        let (job, sites) = self.job(scene, Field::Count, most)?;
        // The share of neighbours that differ, and whether that is enough or can only fall.
        let look = |depth: u32| -> Result<(f64, bool)> {
            let mut counts = vec![0.0; sites.len()];
            Worker::new(&Job { depth, ..job.clone() }, Level::new(), self.progress).estimate(
                &sites,
                f64::INFINITY,
                &mut |index, estimate| counts[index] = estimate.log2_count,
            )?;
            let differ = |index: &usize| {
                let right = (index % SIDE + 1 < SIDE).then(|| counts[index + 1]);
                right
                    .iter()
                    .chain(counts.get(index + SIDE))
                    .any(|other| (other - counts[*index]).abs() > 1e-9)
            };
            let share = (0..counts.len()).filter(differ).count() as f64 / counts.len() as f64;
            let alive = counts.iter().filter(|count| count.is_finite()).count();
            Ok((share, share >= LEGIBLE || alive < counts.len() / 4))
        };
        let (share, is_enough) = look(base)?;
        if share >= FLAT || is_enough {
            return Ok(base);
        }
        let (mut low, mut high, mut found) = (base, base, (share, false));
        while !found.1 && high < most {
            (low, high) = (high, (high + high / 2 + 2).min(most));
            found = look(high)?;
        }
        while found.1 && high - low > 1 {
            match (low.midpoint(high), look(low.midpoint(high))?) {
                (middle, here @ (_, true)) => (high, found) = (middle, here),
                (middle, _) => low = middle,
            }
        }
        Ok(if found.0 > share { high } else { base })
    }
}

/// The samples at `points` of the lattice. If the view has been blank, and still is at a few of
/// them, only those few.
fn escapes(
    job: &Job,
    sites: &[Site],
    (points, is_blank): (&[usize], bool),
    progress: &Progress,
) -> Result<Vec<Sample>> {
    let every = |stride: usize| {
        let sites = Vec::from_iter(points.iter().step_by(stride).map(|&point| sites[point]));
        let mut samples = vec![Sample::default(); sites.len()];
        Worker::new(job, Level::new(), progress).compute(&sites, &mut samples).map(|()| samples)
    };
    match is_blank.then(|| every(SPARSE_STRIDE)).transpose()? {
        Some(samples) if samples.iter().all(Sample::is_inside) => Ok(samples),
        _ => every(1),
    }
}

/// Nodes a second. A search that backtracks is far slower than the count that `Speed` goes by.
fn search_speed(job: &Job) -> f64 {
    let speed = Speed { backend: Backend::Cpu, hardware: false, threads: 1 }.nodes_per_second(job);
    match job.deep_in_f64() {
        None if job.power.fan() == 1 => 2.0 * speed,
        None => speed / 20.0,
        Some(_) => speed / 2.0,
    }
}

/// To the next of six round numbers in each decade, so that nearby views get the same depth.
fn round_up(depth: f64) -> u32 {
    let decade = 10.0_f64.powf(depth.log10().floor());
    let steps = [1.0, 1.5, 2.0, 3.0, 5.0, 7.0].map(|step| step * decade);
    (steps.into_iter().find(|&step| step >= depth).unwrap_or(10.0 * decade) as u32)
        .min(limits::TREE_DEPTH)
}
