//! Verifies one cell's verdict in big floats.

use super::ball::{Ball, Lower, Upper, float, recast, whole_power};
use dashu_float::round::mode::{Down, Up};
use num_complex::Complex64;
use std::f64::consts::TAU;

/// The most steps that the paths of one outside cell may take.
const MOST_STEPS: u32 = 21_000;

/// At the point `center + x` of a cell, the value is within `radius` of `middle + slope * x`. The two balls
/// are exact.
#[derive(Clone)]
struct Enclosure {
    middle: Ball,
    slope: Ball,
    radius: Upper,
}

#[derive(Clone, Copy)]
pub struct Trap<'a> {
    pub steps_before: usize,
    pub period: usize,
    pub radius: f32,
    /// The direction of the power at each step, in 256ths of a turn. Empty if the power has one value.
    pub directions: &'a [u8],
}

/// An upright square that holds some values.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub middle: Complex64,
    pub half_side: f64,
}

/// The formula on one cell.
pub struct CellPaths {
    pub p: u32,
    pub q: u32,
    /// It holds the cell's exact centre.
    pub center: Ball,
    /// The greatest distance from that centre to a point of the cell.
    pub reach: Upper,
    pub julia: Option<Ball>,
    /// From this share of its middle's size on, up to 1, an enclosure's spread makes a step by a disc round 0.
    pub disc_from: f64,
}

/// Whether z^(p/q) outgrows z + c for ever from |z| = `size` on, for any |c| up to `most_c`.
pub fn grows_for_ever(size: &Lower, most_c: &Upper, p: u32, q: u32) -> bool {
    let power = || whole_power(size, p, |a, b| a * b);
    *size > Lower::ONE
        && recast::<_, Up>(&power())
            > whole_power(&(recast::<_, Up>(size) + most_c), q, |a, b| a * b)
}

impl CellPaths {
    fn exponent(&self) -> f64 {
        f64::from(self.p) / f64::from(self.q)
    }

    fn enclosure(&self, middle: &Ball, slope: &Ball, radius: Upper) -> Enclosure {
        Enclosure {
            radius: radius + &middle.radius + &slope.radius * &self.reach,
            middle: middle.middle(),
            slope: slope.middle(),
        }
    }

    fn start(&self) -> Enclosure {
        self.enclosure(&self.center, &Ball::exact(Complex64::ONE), float(0.0))
    }

    fn spread(&self, z: &Enclosure) -> Upper {
        z.slope.most_size() * &self.reach + &z.radius
    }

    fn plus_c(&self, power: &Ball, slope: &Ball, radius: Upper) -> Enclosure {
        match &self.julia {
            Some(c) => self.enclosure(&power.plus(c), slope, radius),
            None => self.enclosure(
                &power.plus(&self.center),
                &slope.plus(&Ball::exact(Complex64::ONE)),
                radius,
            ),
        }
    }

    /// The values of `z`^(p/q): the one nearest to `direction`, or else all of them.
    fn powers(&self, z: &Ball, direction: Option<u8>) -> Option<Vec<Ball>> {
        let radicand = z.power(self.p);
        if self.q == 1 {
            return Some(vec![radicand]);
        }
        let principal = z.guess().powf(self.exponent());
        let mut guesses = Vec::from_iter(
            (0..self.q)
                .map(|root| principal * Complex64::cis(TAU * f64::from(root) / f64::from(self.q))),
        );
        if let Some(direction) = direction {
            let along = |guess: &Complex64| {
                (guess * Complex64::cis(-TAU * f64::from(direction) / 256.0)).re
            };
            guesses =
                Vec::from_iter(guesses.into_iter().max_by(|a, b| along(a).total_cmp(&along(b))));
        }
        let roots: Vec<Ball> = guesses
            .into_iter()
            .map(|guess| radicand.root_near(guess, self.q))
            .collect::<Option<_>>()?;
        let is_apart = |index: usize| {
            roots[..index].iter().all(|other| other.minus(&roots[index]).least_size() > Lower::ZERO)
        };
        (0..roots.len()).all(is_apart).then_some(roots)
    }

    /// Enclosures that hold the next values of `z`: one for the root in `direction`, or else all roots.
    fn next(&self, z: &Enclosure, direction: Option<u8>) -> Option<Vec<Enclosure>> {
        let (spread, least_size) = (self.spread(z), recast::<_, Up>(&z.middle.least_size()));
        // The guesses at roots are in f64, which must not underflow.
        let tiny = float::<Up>((-900.0 / self.exponent()).exp2().max(1e-140));
        let share = (least_size > tiny)
            .then(|| &spread / &least_size)
            .filter(|share| *share < float::<Up>(self.disc_from.min(1.0)));
        let Some(share) = share else {
            let farthest = Ball {
                re: recast(&(z.middle.most_size() + spread + tiny)),
                ..Ball::exact(Complex64::ZERO)
            };
            let zero = Ball::exact(Complex64::ZERO);
            return Some(vec![self.plus_c(
                &zero,
                &zero,
                self.powers(&farthest, Some(0))?[0].most_size(),
            )]);
        };
        let [p, q] = [self.p, self.q].map(|whole| float::<Up>(whole.into()));
        let (one, whole, rest) = (float::<Up>(1.0), self.p / self.q, self.p % self.q);
        // Taylor's remainder has the factor |1 + y|^(b - 2), for some |y| up to `share`.
        let factor = match whole {
            1 => {
                &one + float::<Up>((self.q - rest).into()) / &q * &share
                    / recast::<_, Up>(&(float::<Down>(1.0) - recast::<_, Down>(&share)))
            }
            2 => &one + float::<Up>(rest.into()) / &q * &share,
            _ => {
                (&one + float::<Up>(rest.into()) / &q * &share)
                    * whole_power(&(&one + &share), whole - 2, |a, b| a * b)
            }
        };
        let remainder =
            ((&p / &q) * (float::<Up>((self.p - self.q).into()) / &q) * &share * &share * factor)
                >> 1;
        let b_over_z = Ball::exact(f64::from(self.p).into())
            .over(&z.middle.times(&Ball::exact(f64::from(self.q).into())))?;
        let child = |power: Ball| {
            let gain = power.times(&b_over_z);
            self.plus_c(
                &power,
                &gain.times(&z.slope),
                gain.most_size() * &z.radius + power.most_size() * &remainder,
            )
        };
        Some(self.powers(&z.middle, direction)?.into_iter().map(child).collect())
    }

    /// Whether `holds` is true for some choice of `disc_from`. Both kinds of step are sound, but near the
    /// change from one to the other, only the kind that the search took may be tight enough.
    pub fn by_either_step(mut self, holds: impl Fn(&Self) -> bool) -> bool {
        [1.0, 0.999, 0.97].into_iter().any(|share| {
            self.disc_from = share;
            holds(&self)
        })
    }

    pub fn all_escape(&self) -> bool {
        let most_c = self
            .julia
            .as_ref()
            .map_or_else(|| self.center.most_size() + &self.reach, Ball::most_size);
        let has_escaped = |z: &Enclosure| {
            z.middle.guess().norm_sqr() > 1.0
                && grows_for_ever(
                    &(z.middle.least_size() - recast::<_, Down>(&self.spread(z))),
                    &most_c,
                    self.p,
                    self.q,
                )
        };
        let mut open = vec![self.start()];
        for _ in 0..MOST_STEPS {
            while open.pop_if(|z| has_escaped(z)).is_some() {}
            let Some(z) = open.pop() else { return true };
            let Some(children) = self.next(&z, None).filter(|_| is_moderate(&z)) else {
                return false;
            };
            open.extend(children);
        }
        false
    }

    /// `slope_reach` bounds each part of the slope times a point of the cell.
    fn bounds(z: &Enclosure, slope_reach: Upper) -> Bounds {
        let middle = z.middle.guess();
        let rounding = z.middle.minus(&Ball::exact(middle)).most_size();
        Bounds {
            middle,
            half_side: (slope_reach + &z.radius + rounding).to_f64().value().next_up(),
        }
    }

    /// The bounds of the path that takes the roots in these `directions`.
    pub fn bounds_after(&self, directions: &[u8]) -> Option<Bounds> {
        let z = directions.iter().try_fold(self.start(), |z, &direction| {
            self.next(&z, Some(direction))?.pop().filter(is_moderate)
        })?;
        Some(Self::bounds(&z, z.slope.most_size() * &self.reach))
    }

    /// The bounds of each next value, where the cell is an upright square with this `side`.
    pub fn bounds_of_square(&self, side: f64) -> Vec<Bounds> {
        let next = self.next(&self.start(), None).unwrap_or_default();
        next.iter()
            .filter(|z| is_moderate(z))
            .map(|z| Self::bounds(z, z.slope.rough_size() * float::<Up>(side / 2.0)))
            .collect()
    }

    pub fn is_trapped(&self, Trap { steps_before, period, radius, directions }: Trap) -> bool {
        let follow = |from: Enclosure, mut steps: std::ops::Range<usize>| {
            steps.try_fold(from, |z, step| {
                self.next(&z, Some(directions.get(step).copied().unwrap_or(0)))?
                    .pop()
                    .filter(is_moderate)
            })
        };
        let Some(arrival) = follow(self.start(), 0..steps_before) else { return false };
        let trap = Enclosure { radius: float(radius.into()), ..arrival.clone() };
        let Some(end) = follow(trap.clone(), steps_before..steps_before + period) else {
            return false;
        };
        let reach = end.middle.minus(&trap.middle).most_size()
            + end.slope.minus(&trap.slope).most_size() * &self.reach
            + end.radius;
        period > 0 && arrival.radius <= trap.radius && reach <= trap.radius
    }
}

/// A false verdict can make values square without end, and their exponents would overflow.
fn is_moderate(z: &Enclosure) -> bool {
    z.radius < float::<Up>(1e150)
        && z.middle.guess().norm() < 1e150
        && z.slope.guess().norm() < 1e150
}
