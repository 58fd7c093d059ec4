//! Finds the depth that a view needs, by computing a small lattice of its points. A trial never
//! lowers the depth. Its work is bounded in nodes and not by the clock, so its result is
//! repeatable.

use super::copy_depth;
use crate::engine::backend::cpu::Worker;
use crate::engine::cost::Speed;
use crate::engine::data::grid::{Patch, Site};
use crate::engine::data::sample::Sample;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::{Error, Result};
use crate::scene::defaults::{plain_depth, values_field};
use crate::scene::{Field, Method, Purpose, ResolvedScene, Scene, Size, limits};
use fearless_simd::Level;

/// Points along each side of the trial's lattice.
const SIDE: usize = 24;
const POINTS: usize = SIDE * SIDE;
/// The budget of all rounds after the first, in seconds on one core. The expected cost of one
/// deeper round is added, so that a costly view still gets one.
const SECONDS: f64 = 1.0;

/// While no point of the lattice has escaped, a deeper round first tries only one point in this
/// many.
const SPARSE_STRIDE: usize = 7;
/// A count looks flat, and needs more depth, if less than this share of points differ from a
/// neighbour.
const FLAT: f64 = 0.04;
/// A count is deep enough once this share of points differ from a neighbour. Its edges are then
/// dense but still distinct.
const LEGIBLE: f64 = 0.55;

/// If the scene has no depth, gives it the default that follows from its span, with no trial.
pub fn with_plain_depth(mut scene: Scene) -> Scene {
    let field = scene.field.unwrap_or_else(|| values_field(&scene));
    scene.depth.get_or_insert(plain_depth(&scene, field));
    scene
}

/// Finds the depths of one or more views. It keeps its latest job, so that nearby views share an
/// orbit tree.
#[derive(Debug)]
pub struct DepthTrial<'a> {
    progress: &'a Progress,
    last: Option<Job>,
}

/// A job, and the lattice of points at which a trial computes it.
struct Lattice {
    job: Job,
    sites: Vec<Site>,
}

/// How a trial of escape lengths deepens, and when it is satisfied.
struct EscapeLimits {
    /// Each round multiplies the depth by this factor.
    factor: u32,
    /// The depth is raised only if more than this many points escape beyond the starting depth.
    too_many: usize,
    /// This many points may still escape beyond the chosen depth.
    few: usize,
}

impl EscapeLimits {
    /// With several branches some points escape at every depth, so the limits are looser.
    fn for_fan(fan: u32) -> Self {
        match fan {
            1 => Self { factor: 8, too_many: POINTS / 50, few: POINTS / 200 },
            _ => Self { factor: 3, too_many: POINTS / 10, few: POINTS / 20 },
        }
    }
}

/// How much a count varies over the lattice at one depth.
#[derive(Clone, Copy)]
struct Variation {
    /// The share of points whose count differs from the count to their right or below them.
    share: f64,
    /// Whether going deeper is pointless: the share is `LEGIBLE`, or so few points are left alive
    /// that the share can only fall.
    is_deep_enough: bool,
}

impl<'a> DepthTrial<'a> {
    pub fn new(progress: &'a Progress) -> Self {
        Self { progress, last: None }
    }

    /// The depth that the scene's field needs, which is at least the scene's own depth.
    ///
    /// # Errors
    /// `Cancelled` if the render is cancelled.
    pub fn depth(&mut self, scene: &ResolvedScene) -> Result<u32> {
        let base = scene.depth;
        match scene.field {
            _ if scene.formula.exponent.value() <= 1.0 || scene.method == Method::Inverse => {
                Ok(base)
            }
            Field::Count if scene.formula.fan() > 1 => self.count_depth(scene, base),
            // Each added level costs these fields far more than it costs the trial's searches.
            Field::Zeros | Field::Period | Field::Lyapunov if scene.formula.fan() > 1 => Ok(base),
            // `density` ends its paths by itself, except in solid parts, where the depth only
            // scales the values.
            Field::Density if scene.formula.fan() > 1 => Ok(base),
            _ => {
                let depth = self.escape_depth(scene, base)?;
                let for_copy =
                    self.last.as_ref().map_or(Ok(0.0), |job| copy_depth::of(job, self.progress))?;
                Ok(if for_copy > f64::from(depth) {
                    round_up(for_copy, limits::DEPTH)
                } else {
                    depth
                })
            }
        }
    }

    /// The depth that the scene's edges need, which is at least their present depth. `None` if the
    /// scene has no edges.
    ///
    /// # Errors
    /// `Cancelled` if the render is cancelled.
    pub fn edge_depth(&mut self, scene: &ResolvedScene) -> Result<Option<u32>> {
        scene.edge_depth.map(|base| self.count_depth(scene, base)).transpose()
    }

    fn lattice(&mut self, scene: &ResolvedScene, field: Field, depth: u32) -> Result<Lattice> {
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
        Ok(Lattice { job: self.last.insert(job).clone(), sites })
    }

    /// A depth above `base` if many points that survive `base` steps escape later, and otherwise
    /// `base`.
    fn escape_depth(&mut self, scene: &ResolvedScene, base: u32) -> Result<u32> {
        let EscapeLimits { factor, too_many, few } = EscapeLimits::for_fan(scene.formula.fan());
        let mut inside = Vec::from_iter(0..POINTS);
        let mut lengths = Vec::new();
        let mut depth = base;
        let mut deepest_tried = base;
        let mut last_nodes = 0.0;
        let mut budget = f64::INFINITY;
        loop {
            let lattice = self.lattice(scene, Field::Escape, depth)?;
            let progress = self.progress.limited_job(budget as u64);
            let known = lengths.len();
            let found = if depth > base && lengths.is_empty() {
                lattice.samples_unless_all_inside(&inside, &progress)
            } else {
                lattice.samples(&inside, &progress)
            };
            let found = match found {
                // The round ran out of budget, and the render itself goes on.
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
            let work = progress.work() as f64;
            let nodes = progress.nodes() as f64 / found.len() as f64;
            budget = if depth == base {
                SECONDS * search_speed(&lattice.job) + 1.25 * f64::from(factor) * work
            } else {
                budget - work
            };
            let is_over = match lengths.len() {
                // No point has escaped yet. If the work has stopped growing, every path has met a
                // cycle. With several branches, a view with no escapes by 9 times `base` is most
                // likely solid.
                0 => nodes < 1.2 * last_nodes || (scene.formula.fan() > 1 && depth >= 9 * base),
                _ if depth == base => inside.len() <= too_many,
                escaped => escaped - known <= few || inside.len() <= few,
            };
            deepest_tried = depth;
            last_nodes = nodes;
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
            // With several branches the cost can soar just past the deepest round, so stay within
            // it.
            late if scene.formula.fan() > 1 => {
                round_up(1.5 * f64::from(lengths[late - 1 - few]), deepest_tried)
            }
            late => round_up(1.5 * f64::from(lengths[late - 1 - few]), limits::TREE_DEPTH),
        })
    }

    /// The least depth from `base` on at which the count varies over the view.
    fn count_depth(&mut self, scene: &ResolvedScene, base: u32) -> Result<u32> {
        if scene.formula.exponent.value() <= 1.0 || scene.formula.fan() == 1 {
            return Ok(base);
        }
        // Neighbouring pixels' paths diverge within a few steps for each halving of the span,
        // except inside a small copy of the set. That bounds the depth worth trying.
        let octaves = (-scene.view.span.log2()).max(0.0);
        let most = base + 64 + 16 * octaves as u32;
        let lattice = self.lattice(scene, Field::Count, most)?;
        let at_base = lattice.variation(base, self.progress)?;
        if at_base.share >= FLAT || at_base.is_deep_enough {
            return Ok(base);
        }
        // Deepen by half at a time, then bisect for the least depth that is deep enough.
        let (mut low, mut high) = (base, base);
        let mut at_high = at_base;
        while !at_high.is_deep_enough && high < most {
            low = high;
            high = (high + high / 2 + 2).min(most);
            at_high = lattice.variation(high, self.progress)?;
        }
        while at_high.is_deep_enough && high - low > 1 {
            let middle = low.midpoint(high);
            let at_middle = lattice.variation(middle, self.progress)?;
            if at_middle.is_deep_enough {
                high = middle;
                at_high = at_middle;
            } else {
                low = middle;
            }
        }
        Ok(if at_high.share > at_base.share { high } else { base })
    }
}

impl Lattice {
    /// Computes the sites whose indices are `points`.
    fn samples(&self, points: &[usize], progress: &Progress) -> Result<Vec<Sample>> {
        let sites = Vec::from_iter(points.iter().map(|&point| self.sites[point]));
        let mut samples = vec![Sample::default(); sites.len()];
        Worker::new(&self.job, Level::new(), progress).compute(&sites, &mut samples)?;
        Ok(samples)
    }

    /// Like `samples`, but tries a sparse subset of `points` first. If none of the subset escapes,
    /// only the subset's samples are returned.
    fn samples_unless_all_inside(
        &self,
        points: &[usize],
        progress: &Progress,
    ) -> Result<Vec<Sample>> {
        let sparse = Vec::from_iter(points.iter().copied().step_by(SPARSE_STRIDE));
        let samples = self.samples(&sparse, progress)?;
        if samples.iter().all(Sample::is_inside) {
            Ok(samples)
        } else {
            self.samples(points, progress)
        }
    }

    fn variation(&self, depth: u32, progress: &Progress) -> Result<Variation> {
        let mut counts = vec![0.0; self.sites.len()];
        Worker::new(&Job { depth, ..self.job.clone() }, Level::new(), progress).estimate(
            &self.sites,
            f64::INFINITY,
            &mut |index, estimate| counts[index] = estimate.log2_count,
        )?;
        let differs = |index: &usize| {
            let right = (index % SIDE + 1 < SIDE).then(|| counts[index + 1]);
            right
                .iter()
                .chain(counts.get(index + SIDE))
                .any(|other| (other - counts[*index]).abs() > 1e-9)
        };
        let share = (0..counts.len()).filter(differs).count() as f64 / counts.len() as f64;
        let alive = counts.iter().filter(|count| count.is_finite()).count();
        Ok(Variation { share, is_deep_enough: share >= LEGIBLE || alive < counts.len() / 4 })
    }
}

/// The nodes that one core searches in a second. A search that backtracks is far slower than the
/// counting for which `Speed` has figures.
fn search_speed(job: &Job) -> f64 {
    let speed =
        Speed { backend: Backend::Cpu, has_hardware_gpu: false, threads: 1 }.nodes_per_second(job);
    match job.deep_in_f64() {
        None if job.power.fan() == 1 => 2.0 * speed,
        None => speed / 20.0,
        Some(_) => speed / 2.0,
    }
}

/// Rounds a depth up to one of six round numbers in each decade, so that nearby views get the same
/// depth.
fn round_up(depth: f64, most: u32) -> u32 {
    let decade = 10.0_f64.powf(depth.log10().floor());
    let steps = [1.0, 1.5, 2.0, 3.0, 5.0, 7.0].map(|step| step * decade);
    (steps.into_iter().find(|&step| step >= depth).unwrap_or(10.0 * decade) as u32).min(most)
}
