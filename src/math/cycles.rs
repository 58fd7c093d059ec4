//! Finds the shortest attracting cycle over all branches. shaders/cycles.wgsl does the same.
//!
//! An attracting cycle attracts some path from c. So each path from c that ends on its most
//! contracting step, and contracts enough overall, is a candidate. The candidate's steps are
//! repeated to see if they converge. Each repetition is a lap, and each of its steps takes the
//! branch that continues the same step of the lap before.

use super::continuation::{NearestBranch, whole_power_direction};
use super::cycle_test::{Tolerance, has_returned};
use super::number::Number;
use super::orbit::{Cycle, CycleLimits, Product, SETTLED};
use super::tree::{Child, Tree};
use crate::error::Result;
use num_complex::Complex64;

/// The most times that a candidate cycle is repeated. With a multiplier of modulus m, the error
/// shrinks by m each time. 0.96^400 is below `SETTLED`, and the last change, (1 - m) m^400, is
/// below `ROUGHLY_SETTLED` up to m = 0.985.
pub const MOST_LAPS: u32 = 400;
/// After `MOST_LAPS` trips round a candidate cycle, it still counts as converged if the last trip
/// changed z by at most this share of |z|.
pub const ROUGHLY_SETTLED: f64 = 1e-4;
/// The trips round a candidate cycle between tests against `MOST_MEAN_GAIN`. It is a multiple of 2,
/// 3 and 4, so that short oscillations average out.
pub const LAPS_PER_CHECK: u32 = 12;
/// A candidate cycle is dropped when ln|multiplier|, averaged over `LAPS_PER_CHECK` trips round it,
/// is above this. For an attracting cycle that logarithm is below 0; the slack is for paths that
/// have not converged yet.
pub const MOST_MEAN_GAIN: f64 = 0.2;
/// A path is tried as a cycle only if the modulus of its derivative is below this times max(|b|,
/// 1). The path is not yet on the cycle, hence the empirical slack: more finds more cycles, and
/// takes longer.
pub const MOST_MULTIPLIER: f64 = 6.0;
/// The search for cycles may visit this many nodes for each unit of `--effort`.
pub const NODES_PER_EFFORT: u32 = 128;
/// The search for cycles may also visit this many nodes for each level of the depth.
pub const NODES_PER_LEVEL: u32 = 32;
/// In the search's budget of nodes, this many steps of repeating a candidate cycle count as one
/// node.
pub const LAP_STEPS_PER_NODE: u32 = 256;

/// One node of the path that the search for cycles is on.
struct Level<T: Tree> {
    /// The product of |z|² along the path, this node included.
    product: Product,
    /// The least (b - 1) log2|z| along the path, which marks the path's most contracting step.
    least_gain: f64,
    /// The index in `CycleSearch::children` at which this node's untried children start.
    first_child: usize,
    /// Whether the paths that end one step after this node are to be tried as cycles.
    is_candidate: bool,
    node: T::Node,
}

/// Which cycles a search looks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Periods {
    /// The search ends with the least period that has a cycle.
    Shortest,
    /// The search goes on to every period up to the depth.
    All,
}

pub struct CycleSearch<'a, T: Tree> {
    tree: &'a T,
    limits: CycleLimits,
    budget: u64,
    /// The nodes visited so far in looking for candidate paths.
    spent: u64,
    /// The steps taken so far in repeating candidate paths.
    lap_steps: u64,
    /// Is called with the number of nodes just visited. An error from it stops the search.
    visit: &'a mut dyn FnMut(usize) -> Result<()>,
    levels: Vec<Level<T>>,
    children: Vec<Child<T>>,
    /// The value of z^b taken at each level of the present path.
    path: Vec<T::Number>,
    /// For each step of the cycle being tried, the direction of z^b on the last trip round it,
    /// divided by `whole_power_direction`. It picks that step's branch on the next trip.
    lap: Vec<Complex64>,
    /// Each cycle that was found, with its nodes.
    pub found: Vec<(Cycle, Vec<T::Node>)>,
}

impl<'a, T: Tree> CycleSearch<'a, T> {
    pub fn new(
        tree: &'a T,
        limits: CycleLimits,
        effort: u32,
        visit: &'a mut dyn FnMut(usize) -> Result<()>,
    ) -> Self {
        let budget =
            u64::from(effort * NODES_PER_EFFORT) + u64::from(NODES_PER_LEVEL * limits.depth);
        Self {
            tree,
            limits,
            budget,
            spent: 0,
            lap_steps: 0,
            visit,
            levels: Vec::new(),
            children: Vec::new(),
            path: Vec::new(),
            lap: Vec::new(),
            found: Vec::new(),
        }
    }

    /// Looks for cycles of ever longer periods (iterative deepening), and adds them to `found`.
    /// Returns false if the budget of nodes ran out first.
    pub fn run(&mut self, periods: Periods) -> Result<bool> {
        let mut tried = 0;
        while tried < self.limits.depth && (self.found.is_empty() || periods == Periods::All) {
            let longest = (tried + tried / 2 + 1).min(self.limits.depth);
            match self.try_periods(tried, longest, periods)? {
                None => return Ok(false),
                Some(reached) if reached < longest => break,
                Some(_) => tried = longest,
            }
        }
        Ok(true)
    }

    /// The cycle of least period that was found. Among equal periods, the most strongly attracting
    /// one.
    pub fn shortest(&self) -> Option<Cycle> {
        let cycles = self.found.iter().map(|(cycle, _)| *cycle);
        cycles.min_by(|a, b| a.period.cmp(&b.period).then(a.lyapunov.total_cmp(&b.lyapunov)))
    }

    /// Looks for cycles with periods above `tried` and up to `longest`. Returns the length of the
    /// longest path seen, or `None` if the budget of nodes ran out.
    fn try_periods(
        &mut self,
        tried: u32,
        mut longest: u32,
        periods: Periods,
    ) -> Result<Option<u32>> {
        let mut reached = 0;
        self.descend(self.tree.critical_value(), tried);
        while let Some(level) = self.levels.last() {
            let period = self.levels.len() as u32;
            reached = reached.max(period);
            let (is_candidate, first_child) = (level.is_candidate, level.first_child);
            let has_child = self.children.len() > first_child;
            let Some(child) = self.children.pop_if(|_| has_child) else {
                self.levels.pop();
                continue;
            };
            self.path.truncate(period as usize - 1);
            self.path.push(child.power);
            let lap_steps = self.lap_steps;
            if is_candidate
                && period <= longest
                && let Some(cycle) = self.run_laps(child.node)
            {
                self.found.push(cycle);
                longest = if periods == Periods::Shortest { period } else { longest };
            }
            (self.visit)((self.lap_steps - lap_steps) as usize + usize::from(period < longest))?;
            if period < longest {
                self.spent += 1;
                if self.spent + self.lap_steps / u64::from(LAP_STEPS_PER_NODE) > self.budget {
                    return Ok(None);
                }
                self.descend(child.node, tried);
            }
        }
        Ok(Some(reached))
    }

    /// Adds `node` to the present path, and stacks its children that have not escaped. Periods up
    /// to `tried` have been searched already.
    fn descend(&mut self, node: T::Node, tried: u32) {
        let (b, z) = (self.limits.exponent, self.tree.position(node));
        let (product, least_gain) = self
            .levels
            .last()
            .map_or((Product::ONE, f64::MAX), |level| (level.product, level.least_gain));
        let (product, gain) = (product.times(z), (b - 1.0) * z.log2_modulus().max(-1e6));
        let period = self.levels.len() as u32 + 1;
        // A cycle needs trying from only one of its points, the most contracting. The slack, at
        // least a factor of 2 in the derivative, allows for the path not yet being on the cycle.
        let is_candidate = period > tried
            && gain <= least_gain + (b - 1.0).abs().max(1.0)
            && contracts_enough(product.lyapunov(b), period, b);
        self.levels.push(Level {
            product,
            least_gain: least_gain.min(gain),
            first_child: self.children.len(),
            is_candidate,
            node,
        });
        self.tree.for_each_child(node, |child| {
            if self.tree.norm(child.node) <= self.limits.bailout {
                self.children.push(child);
            }
        });
    }

    /// Repeats the present path's steps, starting from `node`, where that path ends. Returns the
    /// attracting cycle that the repetitions converge to, with its nodes, if there is one.
    fn run_laps(&mut self, mut node: T::Node) -> Option<(Cycle, Vec<T::Node>)> {
        let (b, period) = (self.limits.exponent, self.path.len() as u32);
        self.lap.clear();
        self.lap.extend(self.path.iter().zip(&self.levels).map(|(power, level)| {
            power.heading() * whole_power_direction(self.tree.position(level.node), b).conj()
        }));
        let mut anchor = self.tree.position(self.levels[period as usize - 1].node);
        let mut recent = Product::ONE;
        for lap in 1..=MOST_LAPS {
            let (mut product, mut z) = (Product::ONE, anchor);
            for position in 0..period as usize {
                z = self.tree.position(node);
                (product, recent) = (product.times(z), recent.times(z));
                node = self.continue_from(node, position);
                if self.tree.norm(node) > self.limits.bailout {
                    return None;
                }
            }
            let share = if lap == MOST_LAPS { ROUGHLY_SETTLED } else { SETTLED };
            let is_settled = has_returned(z, anchor, Tolerance::Relative { share, of: z });
            anchor = z;
            if is_settled && let lyapunov @ ..0.0 = product.lyapunov(b) {
                let lyapunov = if z.is_zero() { f64::NEG_INFINITY } else { lyapunov };
                let nodes = (0..period as usize)
                    .map(|position| {
                        let next = self.continue_from(node, position);
                        std::mem::replace(&mut node, next)
                    })
                    .collect();
                return Some((Cycle { period, lyapunov, transient_stretch: 0.0 }, nodes));
            }
            // Give up on a path that stretches. An oscillating path's multiplier varies from one
            // trip round the cycle to the next, so the mean over several trips is tested.
            if lap % LAPS_PER_CHECK == 0
                && std::mem::replace(&mut recent, Product::ONE).lyapunov(b) * f64::from(period)
                    > MOST_MEAN_GAIN
            {
                return None;
            }
        }
        None
    }

    /// Takes the step at `position` in the cycle being tried, on the branch that continues the same
    /// step of the last trip round it. Records the new direction in `lap`.
    fn continue_from(&mut self, node: T::Node, position: usize) -> T::Node {
        let whole = whole_power_direction(self.tree.position(node), self.limits.exponent);
        let wanted = self.lap[position] * whole;
        let mut nearest = NearestBranch::new(wanted, (node, wanted));
        self.lap_steps += 1;
        self.tree.for_each_child(node, |child| {
            let heading = child.power.heading();
            nearest.offer(heading, (child.node, heading));
        });
        let (child, heading) = nearest.branch;
        self.lap[position] = heading * whole.conj();
        child
    }
}

fn contracts_enough(lyapunov: f64, period: u32, b: f64) -> bool {
    lyapunov * f64::from(period) < (MOST_MULTIPLIER * b.abs().max(1.0)).ln()
}
