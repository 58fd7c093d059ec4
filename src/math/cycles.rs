//! The shortest attracting cycle over all branches. shaders/cycles.wgsl does the same.
//!
//! An attracting cycle draws in a path from c. So each path from c that ends on its most
//! contracting step, and contracts enough in all, is a candidate: it is followed lap after lap,
//! each step taking the root that continues that of the lap before, to see if it settles.

use super::continuation::{NearestBranch, whole_power_direction};
use super::number::Number;
use super::orbit::{Cycle, CycleLimits, Product, SETTLED};
use super::tree::{Child, Tree};
use num_complex::Complex64;

/// Enough to settle a multiplier of up to 0.96 fully, and up to 0.985 roughly.
pub const MOST_LAPS: u32 = 400;
const ROUGHLY_SETTLED: f64 = 1e-4;
pub const LAPS_PER_CHECK: u32 = 12;
/// Laps whose multipliers have a greater mean logarithm than this are not settling.
const MOST_MEAN_GAIN: f64 = 0.2;
/// A path whose multiplier is above this many times |b| is no candidate.
pub const MOST_MULTIPLIER: f64 = 6.0;
/// Nodes that the search may visit for each unit of `effort`, beside 32 for each level.
pub const NODES_PER_EFFORT: u32 = 128;

struct Level<T: Tree> {
    /// The path's values so far, with this one.
    product: Product,
    /// The least (b - 1) log2|z| among them.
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
    pub nodes: u64,
    levels: Vec<Level<T>>,
    children: Vec<Child<T>>,
    /// The power taken at each level of the path, and its heading in the last lap divided by
    /// `whole_power_direction`.
    path: Vec<T::Number>,
    lap: Vec<Complex64>,
    /// Each cycle that was met, with its nodes.
    pub found: Vec<(Cycle, Vec<T::Node>)>,
}

impl<'a, T: Tree> CycleSearch<'a, T> {
    pub fn new(tree: &'a T, limits: CycleLimits, effort: u32) -> Self {
        let budget = u64::from(effort * NODES_PER_EFFORT) + 32 * u64::from(limits.depth);
        Self {
            tree,
            limits,
            budget,
            nodes: 0,
            levels: Vec::new(),
            children: Vec::new(),
            path: Vec::new(),
            lap: Vec::new(),
            found: Vec::new(),
        }
    }

    /// Tries ever longer periods. Returns whether the search was whole, and not cut short.
    pub fn run(&mut self, shortest_only: bool) -> bool {
        let mut tried = 0;
        let mut spent = 0;
        while tried < self.limits.depth && (self.found.is_empty() || !shortest_only) {
            let longest = (tried + tried / 2 + 1).min(self.limits.depth);
            match self.try_periods(tried, longest, shortest_only, &mut spent) {
                None => return false,
                Some(reached) if reached < longest => break,
                Some(_) => tried = longest,
            }
        }
        true
    }

    /// Of the shortest cycles found, the one that attracts most.
    pub fn shortest(&self) -> Option<Cycle> {
        let cycles = self.found.iter().map(|(cycle, _)| *cycle);
        cycles.min_by(|a, b| a.period.cmp(&b.period).then(a.lyapunov.total_cmp(&b.lyapunov)))
    }

    /// Returns the length of the longest path met, or `None` if the budget ran out.
    fn try_periods(
        &mut self,
        tried: u32,
        mut longest: u32,
        shortest_only: bool,
        spent: &mut u64,
    ) -> Option<u32> {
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
            if is_candidate && period <= longest && self.follow(child.node) && shortest_only {
                longest = period;
            }
            if period < longest {
                *spent += 1;
                if *spent > self.budget {
                    return None;
                }
                self.descend(child.node, tried);
            }
        }
        Some(reached)
    }

    fn descend(&mut self, node: T::Node, tried: u32) {
        let (b, z) = (self.limits.exponent, self.tree.position(node));
        let (product, least_gain) = self
            .levels
            .last()
            .map_or((Product::ONE, f64::MAX), |level| (level.product, level.least_gain));
        let (product, gain) = (product.times(z), (b - 1.0) * z.log2_modulus().max(-1e6));
        let period = self.levels.len() as u32 + 1;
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
        self.nodes += 1;
        self.tree.for_each_child(node, |child| {
            if self.tree.norm(child.node) <= self.limits.bailout {
                self.children.push(child);
            }
        });
    }

    /// Follows laps from `node`, which closes the path. True if they settle.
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
            let is_settled =
                (z - anchor).is_within(if lap == MOST_LAPS { ROUGHLY_SETTLED } else { SETTLED }, z);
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
            // A path that swings from side to side is only judged fairly over several laps.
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
        self.nodes += 1;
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
