//! The paths behind a point's values: the path that survives longest, and the attracting cycles.

use crate::engine::perturbation::offset_tree::OffsetTree;
use crate::engine::plan::job::{Job, Measure};
use crate::engine::plan::measure::{Longest, NodeSize};
use crate::engine::plan::search_bounds::{SearchBounds, Verdict};
use crate::engine::progress::{NodeCounter, Progress};
use crate::error::Result;
use crate::math::cycles::{CycleSearch, Periods};
use crate::math::number::{Number, Wide};
use crate::math::orbit::{self, Cycle};
use crate::math::tree::Tree;
use num_complex::Complex64;

/// Beyond the shortest cycle, periods are searched only while they have at most two to this power
/// of paths, since the work is exponential in the period.
const LONGEST_EXTRA_PERIOD_BITS: f64 = 8.0;

/// The longest-lived path and the attracting cycles of one point. Each value is `[re, im]`, rounded
/// to f64.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Paths {
    /// The root, then each value of a longest-lived path until it escapes or reaches the depth.
    pub longest: Vec<[f64; 2]>,
    /// The attracting cycles that were found, shortest first.
    pub cycles: Vec<AttractingCycle>,
}

/// A cycle that draws nearby paths in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AttractingCycle {
    /// The cycle's values in order. Their number is the period.
    pub points: Vec<[f64; 2]>,
    /// The cycle's Lyapunov exponent, ln|multiplier| / period. More negative attracts more
    /// strongly.
    pub lyapunov: f64,
}

/// A cycle, and the tree's nodes on one trip round it.
struct FoundCycle<Node> {
    cycle: Cycle,
    nodes: Vec<Node>,
}

/// A node that the depth-first search has yet to visit, `level` steps from the root.
struct Pending<Node> {
    node: Node,
    level: usize,
}

/// Finds the paths of the point at the centre of the job's view.
pub fn of(job: &Job, progress: &Progress) -> Result<Paths> {
    let counter = &mut NodeCounter::new(progress);
    match job.deep_in_f64() {
        Some(deep) => of_tree(
            job,
            &OffsetTree::<Wide>::new(&*deep.tables(progress)?, deep.grid.center),
            counter,
        ),
        None => of_tree(job, &job.plain_tree(job.grid.center), counter),
    }
}

fn of_tree<T: Tree>(job: &Job, tree: &T, counter: &mut NodeCounter) -> Result<Paths> {
    let pair = |node: &T::Node| {
        let Complex64 { re, im } = tree.position(*node).to_complex();
        [re, im]
    };
    let describe = |FoundCycle { cycle, nodes }: &FoundCycle<T::Node>| AttractingCycle {
        points: nodes.iter().map(pair).collect(),
        lyapunov: cycle.lyapunov,
    };
    Ok(Paths {
        longest: longest(job, tree, counter)?.iter().map(pair).collect(),
        cycles: cycles(job, tree, counter)?.iter().map(describe).collect(),
    })
}

/// The nodes of a longest-lived path. Like the backends, this searches depth first, takes the child
/// of least modulus first and prunes by `SearchBounds`, so the path matches `escape`.
fn longest<T: Tree>(job: &Job, tree: &T, counter: &mut NodeCounter) -> Result<Vec<T::Node>> {
    let (mut path, mut best) = (Vec::new(), Vec::new());
    let mut pending = vec![Pending { node: tree.root(), level: 0 }];
    // How much of `path` is already the start of `best`.
    let mut shared = 0;
    let row = job.radii.row(tree.position(tree.critical_value()).to_complex().norm());
    let bounds = SearchBounds::new(job, Measure::Length);
    let mut found = Longest::NONE;
    while let Some(Pending { node, level }) = pending.pop() {
        found.lived = best.len().saturating_sub(1) as u32;
        if level < path.len() {
            let size = NodeSize { level: level as u32, norm: tree.norm(node) };
            match bounds.judge(row, &mut found, size, || 0.0) {
                Verdict::Follow => {}
                Verdict::Skip => continue,
                Verdict::Stop => break,
            }
        }
        counter.visit(1)?;
        path.truncate(level);
        path.push(node);
        shared = level.min(shared);
        if path.len() > best.len() {
            best.truncate(shared);
            best.extend_from_slice(&path[shared..]);
            shared = path.len();
        }
        if level == job.depth as usize {
            break;
        }
        let first = pending.len();
        tree.for_each_child(node, |child| {
            pending.extend(
                (tree.norm(child.node) <= job.radius * job.radius)
                    .then_some(Pending { node: child.node, level: level + 1 }),
            )
        });
        pending[first..].sort_by(|a, b| tree.norm(b.node).total_cmp(&tree.norm(a.node)));
    }
    Ok(best)
}

/// The distinct attracting cycles that the search finds, shortest first.
fn cycles<T: Tree>(
    job: &Job,
    tree: &T,
    counter: &mut NodeCounter,
) -> Result<Vec<FoundCycle<T::Node>>> {
    let limits = job.cycle_limits();
    if job.power.fan() == 1 {
        let (cycle, mut node) = orbit::find_cycle(tree, &limits, || counter.visit(1))?;
        let step = |_| {
            tree.for_each_child(node, |child| node = child.node);
            node
        };
        return Ok(Vec::from_iter(
            (cycle.period > 0)
                .then(|| FoundCycle { cycle, nodes: (0..cycle.period).map(step).collect() }),
        ));
    }
    let mut search = |depth: u32, periods: Periods| {
        let visit = &mut |nodes: usize| counter.visit(nodes);
        let mut search =
            CycleSearch::new(tree, orbit::CycleLimits { depth, ..limits }, job.effort, visit);
        search.run(periods).map(|_| search.found)
    };
    let extra_depth = (LONGEST_EXTRA_PERIOD_BITS / (job.power.fan() as f64).log2()) as u32;
    let shortest = search(job.depth, Periods::Shortest)?;
    let others = search(job.depth.min(extra_depth), Periods::All)?;
    let both = shortest.into_iter().chain(others);
    let mut found = Vec::from_iter(both.map(|(cycle, nodes)| FoundCycle { cycle, nodes }));
    found.sort_by(|a, b| {
        a.cycle.period.cmp(&b.cycle.period).then(a.cycle.lyapunov.total_cmp(&b.cycle.lyapunov))
    });
    // A cycle is found again from each of its points, and at multiples of its period. Points within
    // a relative 1e-4, the loosest tolerance of the search, count as the same.
    let mut distinct: Vec<FoundCycle<T::Node>> = Vec::new();
    for FoundCycle { cycle, nodes } in found {
        let is_on = |known: &[T::Node], node: &T::Node| {
            let z = tree.position(*node);
            known.iter().any(|other| (tree.position(*other) - z).is_within(1e-4, z))
        };
        if !distinct.iter().any(|known| nodes.iter().all(|node| is_on(&known.nodes, node))) {
            distinct.push(FoundCycle { cycle, nodes });
        }
    }
    Ok(distinct)
}
