//! Bilinear approximation (BLA): while a pixel's offset from the orbit tree is tiny, many steps
//! together are one linear map of that offset and of the offset of c.
//!
//! A `LinearStep` follows a chain: a stretch of the tree in which each node has only one child that
//! lives on. The other children have escaped or are dead branches, so it passes over them too.
//! Lengths are 2, 4, 8, ... steps, and each starts at a multiple of its length along the chain.
//! Most pixels join a chain at its start, so from there are also opening steps, of any length.

use super::dead_branch::LEAST_RADIUS;
use super::orbit_tree::{Leaf, OrbitNode, OrbitTree};
use crate::math::number::{Number, Wide, WideNorm};
use crate::math::statistic::Run;
use num_complex::Complex64;

/// The largest relative error in an offset that treating one step as linear may add: 2^-24, the
/// rounding error of f32.
const DROPPED_SHARE: f64 = 6e-8;

/// Thins out the linear steps from a chain's start: of those whose radii are at least this share of
/// the widest among them, only the longest is kept.
const ALIKE_RADII: f64 = 0.7;

/// Several steps along the orbit tree, as one linear map of a pixel's offset.
#[derive(Clone, Copy, Debug)]
pub struct LinearStep {
    /// The factor on the offset: the new offset is `gain * offset + c_gain * (the offset of c)`.
    pub gain: Wide,
    /// The factor on the offset of c.
    pub c_gain: Wide,
    /// The step is valid while |offset| is at most this. A real number, in units of the plane.
    pub radius: Wide,
    /// How many ordinary steps this one replaces.
    pub steps: u32,
    /// How many steps, from this step's start, the longest side branch that it skips survives.
    pub side_reach: u32,
    /// The index in the orbit tree of the node at which the step ends.
    pub target: u32,
    /// The statistics, for `stripes` and `trap`, of the values that the step skips.
    pub run: Run,
}

/// All linear steps along an orbit tree, for one view.
#[derive(Debug)]
pub struct LinearSteps {
    /// The steps whose lengths are powers of two, grouped by starting node, and shortest first
    /// within each group.
    pub all: Vec<LinearStep>,
    /// The index in `all` of each node's first linear step, followed by the length of `all`.
    pub starts: Vec<u32>,
    /// The steps of any length from the starts of chains, grouped and ordered like `all`.
    openings: Vec<LinearStep>,
    /// The index in `openings` of each node's first step, followed by the length of `openings`.
    opening_starts: Vec<u32>,
    /// The `size_key` of the radius of each step in `openings`, for a binary search.
    opening_keys: Vec<i64>,
}

/// A linear step, with the index in the orbit tree of the node at which it starts.
#[derive(Clone, Copy)]
struct PlacedStep {
    from: u32,
    step: LinearStep,
}

/// |z|, as a real number.
fn size(z: Wide) -> Wide {
    Wide::new(z.mantissa.norm_sqr().sqrt().into(), z.exponent)
}

/// A whole number that grows with |z|, and is quicker to compare than z is.
#[inline(always)]
fn size_key(z: impl Number) -> i64 {
    let WideNorm { mantissa, exponent } = z.wide_norm();
    (mantissa.to_bits() >> 32) as i64 + (i64::from(exponent) << 20)
}

fn least(a: Wide, b: Wide) -> Wide {
    if a.is_within(1.0, b) { a } else { b }
}

/// The largest |offset| for which `gain * offset + drift` stays within `radius`:
/// (|radius| - |drift|) / |gain|, or 0 if there is none.
fn radius_before(radius: Wide, gain: Wide, drift: Wide) -> Wide {
    if radius.is_within(1.0, drift) || gain == Wide::ZERO {
        Wide::ZERO
    } else {
        (size(radius) - size(drift)) / size(gain)
    }
}

impl LinearStep {
    /// This step followed by `next`. `furthest_c` bounds the offset of c over the view.
    fn then(self, next: Self, furthest_c: Wide) -> Self {
        Self {
            gain: next.gain * self.gain,
            c_gain: next.gain * self.c_gain + next.c_gain,
            radius: least(
                self.radius,
                radius_before(next.radius, self.gain, self.c_gain * furthest_c),
            ),
            steps: self.steps + next.steps,
            side_reach: self.side_reach.max(if next.side_reach > 0 {
                self.steps + next.side_reach
            } else {
                0
            }),
            target: next.target,
            run: self.run.then(next.run, next.steps),
        }
    }

    /// The linear form of the one step from `orbit_node`. `None` unless exactly one child lives on,
    /// and all others have escaped or are dead branches. `furthest_c` bounds the offset of c over
    /// the view, and `stripes` is that field's density.
    pub fn single(
        tree: &OrbitTree,
        orbit_node: &OrbitNode,
        furthest_c: Wide,
        stripes: u8,
    ) -> Option<Self> {
        let (mut target, mut side_reach) = (None, 0);
        let children = if orbit_node.above_cut.is_some() {
            orbit_node.children.start..orbit_node.children.start + 1
        } else {
            orbit_node.children.clone()
        };
        for index in children {
            let child = &tree.nodes[index as usize];
            // (R² - |z|²) / 2R is about R - |z|, the child's distance from the escape radius. A
            // child is passed over only if that is at least `LEAST_RADIUS`, so that no allowed
            // offset moves it to the other side.
            match (child.leaf, child.margin.to_complex().re / (2.0 * tree.radius)) {
                (Leaf::Dead(dead_branch), LEAST_RADIUS..) => {
                    side_reach = side_reach.max(1 + dead_branch.height)
                }
                (_, margin) if margin < -LEAST_RADIUS => {}
                _ if target.replace(index).is_some() => return None,
                _ => {}
            }
        }
        let (target, b) = (target?, tree.power.exponent);
        let child =
            Some(&tree.nodes[target as usize]).filter(|child| child.margin.mantissa.re > 0.0)?;
        let gain = child.power / orbit_node.z * Complex64::from(b);
        // The largest offset allowed after the step. 0.4 (R² - |z|²) / R is at most 0.8 (R - |z|),
        // so the child cannot escape, and within `LEAST_RADIUS` its siblings stay dead or escaped.
        let allowance = least(
            child.margin * Complex64::from(0.4 / tree.radius),
            Wide::new(LEAST_RADIUS.into(), 0),
        );
        // For an offset d, the dropped quadratic term is (b - 1) |d| / 2|z| of the linear one.
        // Solve for the |d| at which that is `DROPPED_SHARE`. The offset must also be too small to
        // cross the branch cut.
        let linear = size(orbit_node.z) * Complex64::from(DROPPED_SHARE * 2.0 / (b - 1.0).max(1.0));
        let radius = least(
            least(linear, orbit_node.above_cut.map_or(linear, size)),
            radius_before(allowance, gain, furthest_c),
        );
        Some(Self {
            gain,
            c_gain: Wide::exp2(0.0),
            radius,
            steps: 1,
            side_reach,
            target,
            run: Run::of(child.z.to_complex(), stripes),
        })
    }
}

impl LinearSteps {
    /// A table with no steps in it, for measuring what linear steps gain.
    pub fn none(tree: &OrbitTree) -> Self {
        let starts = vec![0; tree.nodes.len() + 1];
        Self {
            all: Vec::new(),
            openings: Vec::new(),
            opening_keys: Vec::new(),
            opening_starts: starts.clone(),
            starts,
        }
    }

    /// `furthest` is the greatest distance in the plane from the tree's centre to any pixel.
    pub fn new(tree: &OrbitTree, furthest: Wide, stripes: u8) -> Self {
        let furthest_c = if tree.is_julia { Wide::ZERO } else { furthest };
        let mut found: Vec<PlacedStep> = Vec::new();
        let mut is_in_chain = vec![false; tree.nodes.len()];
        let mut linear_steps = Self::none(tree);
        // Children are stored after their parents, so each chain is first reached at its start.
        for start in 0..tree.nodes.len() as u32 {
            // Linear steps that wait to be merged with another of equal length, like the carries of
            // a binary counter.
            let mut runs: Vec<PlacedStep> = Vec::new();
            let mut at = start;
            let (mut opening, mut widest): (Option<LinearStep>, Wide) = (None, Wide::ZERO);
            while !is_in_chain[at as usize] {
                is_in_chain[at as usize] = true;
                let Some(step) =
                    LinearStep::single(tree, &tree.nodes[at as usize], furthest_c, stripes)
                else {
                    break;
                };
                let longer = opening.map_or(step, |opening| opening.then(step, furthest_c));
                opening = Some(longer);
                if longer.radius != Wide::ZERO {
                    if widest != Wide::ZERO && widest.is_within(ALIKE_RADII.recip(), longer.radius)
                    {
                        linear_steps.openings.pop();
                    } else {
                        widest = longer.radius;
                    }
                    linear_steps.openings.push(longer);
                }
                let mut run = PlacedStep { from: at, step };
                while let Some(before) = runs.pop_if(|before| before.step.steps == run.step.steps) {
                    run = PlacedStep { step: before.step.then(run.step, furthest_c), ..before };
                    found.extend((run.step.radius != Wide::ZERO).then_some(run));
                }
                runs.push(run);
                at = step.target;
            }
            linear_steps.opening_starts[start as usize + 1] = linear_steps.openings.len() as u32;
        }
        found.sort_by_key(|placed| placed.from);
        found.iter().for_each(|placed| linear_steps.starts[placed.from as usize + 1] += 1);
        (1..linear_steps.starts.len())
            .for_each(|index| linear_steps.starts[index] += linear_steps.starts[index - 1]);
        Self {
            all: found.into_iter().map(|placed| placed.step).collect(),
            opening_keys: linear_steps.openings.iter().map(|step| size_key(step.radius)).collect(),
            ..linear_steps
        }
    }

    /// The steps of any length from this node, shortest first. Empty unless a chain starts at the
    /// node.
    #[inline(always)]
    pub fn openings_from(&self, orbit_node: u32) -> &[LinearStep] {
        let starts = &self.opening_starts[orbit_node as usize..][..2];
        &self.openings[starts[0] as usize..starts[1] as usize]
    }

    /// The longest step of `openings_from(orbit_node)` that is valid for `offset`.
    #[inline(always)]
    pub fn opening_for(&self, orbit_node: u32, offset: impl Number) -> Option<&LinearStep> {
        let [first, end] =
            [0, 1].map(|next| self.opening_starts[orbit_node as usize + next] as usize);
        let key = (first < end).then(|| size_key(offset))?;
        let valid = self.opening_keys[first..end].partition_point(|&radius| radius > key);
        self.openings[first..first + valid].last()
    }

    /// The steps from this node whose lengths are powers of two, shortest first.
    #[inline(always)]
    pub fn from(&self, orbit_node: u32) -> &[LinearStep] {
        &self.all[self.starts[orbit_node as usize] as usize
            ..self.starts[orbit_node as usize + 1] as usize]
    }
}
