//! The shortest attracting cycle over all branches. shaders/cycles.wgsl does the same.
//!
//! An attracting cycle attracts some path from c. So each path from c that ends on its most
//! contracting step, and contracts enough overall, is a candidate. It is repeated lap after lap,
//! each step taking the root that continues that of the lap before, to see if it converges.

use super::continuation::{NearestBranch, whole_power_direction};
use super::cycle_test::{Tolerance, has_returned};
use super::number::Number;
use super::orbit::{Cycle, CycleLimits, Product, SETTLED};
use super::tree::{Child, Tree};
use crate::error::Result;
use num_complex::Complex64;

/// The error shrinks by |multiplier| each lap. 0.96^400 is below `SETTLED`, and the change in one
/// lap, (1 - m) m^400, is below `ROUGHLY_SETTLED` up to m = 0.985.
pub const MOST_LAPS: u32 = 400;
/// The change of z over the last lap, relative to |z|, that still counts as converged.
pub const ROUGHLY_SETTLED: f64 = 1e-4;
/// Laps between tests of `MOST_MEAN_GAIN`. A multiple of 2, 3 and 4, so that it averages short
/// oscillations out.
pub const LAPS_PER_CHECK: u32 = 12;
/// A candidate is dropped when ln|multiplier|, averaged over `LAPS_PER_CHECK` laps, is above this.
/// An attracting cycle has it below 0; the slack is for paths that have not converged yet.
pub const MOST_MEAN_GAIN: f64 = 0.2;
/// A path is a candidate only if its first lap's |multiplier| is below this times max(|b|, 1). That
/// lap is not yet on the cycle, hence the empirical slack: more finds more cycles, and costs laps.
pub const MOST_MULTIPLIER: f64 = 6.0;
/// The search may visit this many nodes for each unit of `effort`, plus 32 for each level.
pub const NODES_PER_EFFORT: u32 = 128;
pub const NODES_PER_LEVEL: u32 = 32;
/// This many steps of a lap count as one of those nodes.
pub const LAP_STEPS_PER_NODE: u32 = 256;

struct Level<T: Tree> {
    /// The product of |z|² along the path, this node included.
    product: Product,
    /// The least (b - 1) log2|z| along the path: that of its most contracting step.
    least_gain: f64,
    /// Where this level's untried children start on the stack.
    first_child: usize,
    is_candidate: bool,
    node: T::Node,
}

pub struct CycleSearch<'a, T: Tree> {
    tree: &'a T,
    limits: CycleLimits,
    budget: u64,
    /// Nodes on paths, and steps of laps.
    spent: u64,
    lap_steps: u64,
    /// Is told of nodes as they are visited. An error from it stops the search.
    visit: &'a mut dyn FnMut(usize) -> Result<()>,
    levels: Vec<Level<T>>,
    children: Vec<Child<T>>,
    /// The power taken at each level of the path.
    path: Vec<T::Number>,
    /// The direction of each power in the last lap, divided by `whole_power_direction`.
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

    /// Tries ever longer periods (iterative deepening). False if the node budget ran out.
    pub fn run(&mut self, shortest_only: bool) -> Result<bool> {
        let mut tried = 0;
        while tried < self.limits.depth && (self.found.is_empty() || !shortest_only) {
            let longest = (tried + tried / 2 + 1).min(self.limits.depth);
            match self.try_periods(tried, longest, shortest_only)? {
                None => return Ok(false),
                Some(reached) if reached < longest => break,
                Some(_) => tried = longest,
            }
        }
        Ok(true)
    }

    /// Of the shortest cycles found, the one that attracts most.
    pub fn shortest(&self) -> Option<Cycle> {
        let cycles = self.found.iter().map(|(cycle, _)| *cycle);
        cycles.min_by(|a, b| a.period.cmp(&b.period).then(a.lyapunov.total_cmp(&b.lyapunov)))
    }

    /// Tries the periods above `tried`, up to `longest`. Returns the length of the longest path
    /// seen, or `None` if the budget ran out.
    fn try_periods(
        &mut self,
        tried: u32,
        mut longest: u32,
        shortest_only: bool,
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
            if is_candidate && period <= longest && self.follow(child.node) && shortest_only {
                longest = period;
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

    fn descend(&mut self, node: T::Node, tried: u32) {
        let (b, z) = (self.limits.exponent, self.tree.position(node));
        let (product, least_gain) = self
            .levels
            .last()
            .map_or((Product::ONE, f64::MAX), |level| (level.product, level.least_gain));
        let (product, gain) = (product.times(z), (b - 1.0) * z.log2_modulus().max(-1e6));
        let period = self.levels.len() as u32 + 1;
        // A cycle needs trying from only one of its points, the most contracting. The slack, at
        // least a factor of 2 in the derivative, allows for the first lap being off the cycle.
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

    /// Repeats the path from `node`, its last child. True if the laps converge to a cycle.
    fn follow(&mut self, mut node: T::Node) -> bool {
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
                    return false;
                }
            }
            let share = if lap == MOST_LAPS { ROUGHLY_SETTLED } else { SETTLED };
            let is_settled = has_returned(z, anchor, Tolerance::Relative { share, of: z });
            anchor = z;
            if is_settled && let lyapunov @ ..0.0 = product.lyapunov(b) {
                let lyapunov = if z.norm_parts().0 == 0.0 { f64::NEG_INFINITY } else { lyapunov };
                let nodes = (0..period as usize)
                    .map(|position| {
                        let next = self.continue_from(node, position);
                        std::mem::replace(&mut node, next)
                    })
                    .collect();
                self.found.push((Cycle { period, lyapunov, transient_stretch: 0.0 }, nodes));
                return true;
            }
            // The multiplier of an oscillating path varies from lap to lap, so test its mean.
            if lap % LAPS_PER_CHECK == 0
                && std::mem::replace(&mut recent, Product::ONE).lyapunov(b) * f64::from(period)
                    > MOST_MEAN_GAIN
            {
                return false;
            }
        }
        false
    }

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
