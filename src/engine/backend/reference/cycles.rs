//! Attracting cycles by brute force: every path is iterated for a long time, then tested for
//! repeats. It shares no test with the other backends, so that it can check them.

use super::Tree;
use super::arithmetic::{Arithmetic, Child};
use crate::error::Result;
use crate::math::number::{Number, Wide};
use crate::math::orbit::{Cycle, LEAST_STEPS};
use num_complex::Complex64;

/// How many times a candidate cycle is repeated. That is enough for a multiplier of about 0.98 to
/// converge to the 1e-6 that `ending` asks for.
const LAPS: usize = 600;

/// A path, with its history rounded and its present value exact.
#[derive(Clone)]
struct Path<V> {
    /// Each value from which a step was taken.
    values: Vec<Wide>,
    /// The value of z^b that each step took.
    powers: Vec<Wide>,
    end: V,
}

impl<A: Arithmetic> Tree<'_, '_, A> {
    fn lyapunov(&self, values: &[Wide]) -> f64 {
        let b = self.job.power.exponent;
        let log = |z: &Wide| {
            // z = 0 counts as |z| = e^-70. For b < 0 the next value is `FAR_AWAY`, which outweighs
            // that, so a cycle through 0 and infinity attracts.
            if *z == Wide::ZERO { -70.0 } else { z.log2_modulus() * std::f64::consts::LN_2 }
        };
        values.iter().map(|z| b.abs().ln() + (b - 1.0) * log(z)).sum::<f64>() / values.len() as f64
    }

    /// The attracting cycle of this `period` on which `values` end, if there is one: the last
    /// `period` values must repeat those before them to a relative 1e-6.
    fn ending(&self, values: &[Wide], period: usize) -> Option<Cycle> {
        let (earlier, last) = values.split_at(values.len() - period);
        let repeats = earlier[earlier.len() - period..]
            .iter()
            .zip(last)
            .all(|(&a, &b)| (a - b).is_within(1e-6, a));
        repeats
            .then(|| Cycle {
                period: period as u32,
                lyapunov: self.lyapunov(last),
                transient_stretch: 0.0,
            })
            .filter(|cycle| cycle.lyapunov < 0.0)
    }

    /// Whether a path continues from `z`. With a negative exponent it always does, since a large
    /// value maps back near c.
    fn goes_on(&self, z: &A::Value) -> bool {
        self.job.power.exponent < 0.0 || self.numbers.survives(z)
    }

    fn extend(&self, path: &mut Path<A::Value>, child: Child<A::Value>) {
        path.values.push(self.numbers.rounded(&path.end));
        path.powers.push(self.numbers.rounded(&child.power));
        path.end = child.z;
    }

    pub fn cycle_of_orbit(&mut self) -> Result<Cycle> {
        let steps = self.job.depth.max(LEAST_STEPS) as usize;
        let mut path = Path { values: Vec::new(), powers: Vec::new(), end: self.numbers.root() };
        while path.values.is_empty() || (path.values.len() < steps && self.goes_on(&path.end)) {
            self.children(&path.end, u32::MAX)?.for_each(|child| self.extend(&mut path, child));
        }
        let values = &path.values[..];
        let cycle = (1..steps / 2)
            .filter(|_| values.len() == steps)
            .find_map(|period| self.ending(values, period));
        Ok(cycle.unwrap_or(Cycle {
            period: 0,
            lyapunov: self.lyapunov(&values[..values.len().min(self.job.depth as usize)]),
            transient_stretch: 0.0,
        }))
    }

    /// The attracting cycle of least period over all branches. Among equal periods, the most
    /// strongly attracting one.
    pub fn shortest_cycle(&mut self) -> Result<Option<Cycle>> {
        let mut paths =
            vec![Path { values: Vec::new(), powers: Vec::new(), end: self.numbers.c() }];
        for _ in 0..self.job.depth {
            let mut cycles = Vec::new();
            for path in std::mem::take(&mut paths) {
                for child in self.children(&path.end, u32::MAX)? {
                    let mut longer = path.clone();
                    self.extend(&mut longer, child);
                    cycles.extend(self.run_laps(longer.clone())?);
                    paths.extend(self.goes_on(&longer.end).then_some(longer));
                }
            }
            if !cycles.is_empty() {
                return Ok(cycles
                    .into_iter()
                    .min_by(|a: &Cycle, b| a.lyapunov.total_cmp(&b.lyapunov)));
            }
        }
        Ok(None)
    }

    /// Repeats the steps of `path` `LAPS` times, and returns the cycle that they converge to, if
    /// any. Each step takes the branch that continues the same step of the repetition before.
    fn run_laps(&mut self, mut path: Path<A::Value>) -> Result<Option<Cycle>> {
        let period = path.values.len();
        for before in 0..LAPS * period {
            if !self.goes_on(&path.end) {
                return Ok(None);
            }
            let turned = (self.numbers.rounded(&path.end).heading()
                * path.values[before].heading().conj())
            .arg();
            let wanted =
                path.powers[before].heading() * Complex64::cis(self.job.power.exponent * turned);
            let children = self.children(&path.end, u32::MAX)?;
            let gap = |child: &Child<A::Value>| {
                (self.numbers.rounded(&child.power).heading() - wanted).norm()
            };
            children
                .min_by(|a, b| gap(a).total_cmp(&gap(b)))
                .into_iter()
                .for_each(|child| self.extend(&mut path, child));
        }
        Ok(self.ending(&path.values, period))
    }
}
