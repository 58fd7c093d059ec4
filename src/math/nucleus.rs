//! Finds the centres (nuclei) of small copies of the set: values of c at which a path from c
//! reaches 0.

use super::big::Big;
use super::big_power::BigPower;
use super::continuation::{nearest_root, predicted};
use super::number::{Number, Wide};
use crate::error::Result;
use crate::scene::{Decimal, Formula, Point};
use num_complex::Complex64;

/// Bits of precision beyond those wanted in the result, to absorb rounding along a path.
const GUARD_BITS: usize = 96;
const MOST_NEWTON_STEPS: u32 = 60;
/// The paths that the beam search for a centre keeps at each level. A wider beam misses fewer
/// copies of the set, and is slower.
const BEAM: usize = 48;
/// The search for the nearest centre gives up once Newton's method has failed on more than this
/// many candidate paths.
const MOST_TRIES: usize = 60;
/// A long path counts as one more try for each of this many steps.
const STEPS_PER_TRY: usize = 2000;
/// A path has met an attracting cycle once its derivative is below 2 to this power.
const LOG2_ATTRACTED: f64 = -64.0;

#[derive(Clone, Debug)]
pub struct Nucleus {
    pub c: Big,
    /// The index of the root that each step takes on the path from c to 0. The period is one more
    /// than the number of steps.
    pub sheet: Vec<u8>,
    /// log2 of the size of the copy round this centre, as a share of the whole set's size.
    pub log2_size: f64,
}

impl Nucleus {
    pub fn period(&self) -> u32 {
        self.sheet.len() as u32 + 1
    }

    pub fn size(&self) -> Decimal {
        Decimal::exp2(self.log2_size)
    }
}

/// One step of a path in f64 precision, which is enough to tell which branch the step took.
pub struct RoundedStep {
    /// The value from which the step starts.
    pub z: Wide,
    /// The value of z^b that the step takes.
    pub power: Wide,
}

/// A function that is called at each step in high precision, and stops the work by returning an
/// error.
pub type CancelCheck<'a> = &'a mut dyn FnMut() -> Result<()>;

/// Finds a centre by Newton's method, starting from `c`, on the branches that continue `path`. The
/// result has an error below 2^-`bits`, and well below the size of its copy of the set. `None` if
/// the method takes a step longer than 2^`log2_longest_step` or does not converge, or if the centre's true period is shorter than the path's.
pub fn refine(
    formula: &Formula,
    mut c: Big,
    mut path: Vec<RoundedStep>,
    bits: usize,
    log2_longest_step: f64,
    check_cancelled: CancelCheck,
) -> Result<Option<Nucleus>> {
    let b = formula.exponent.value();
    let mut power = BigPower::new(formula, GUARD_BITS);
    let whole_exponent = (power.is_whole() && b >= 1.0).then_some(b as u32);
    let mut needed = c.to_wide().log2_modulus().max(0.0) + bits as f64;
    // The slope needs only as many bits as a step can gain, which is up to four times what the last
    // step gained over the one before.
    let (mut bits_gained, mut log2_last_step) = (0.0_f64, None);
    for _ in 0..MOST_NEWTON_STEPS {
        if (power.bits as f64) < needed + GUARD_BITS as f64 / 2.0 {
            power = BigPower::new(formula, needed as usize + GUARD_BITS);
        }
        let slope_bits = power.bits.min(GUARD_BITS + 64 + 4 * bits_gained as usize);
        let (mut z, mut slope, mut stretch, mut sheet) = (c.clone(), Big::ONE, 0.0, Vec::new());
        let mut least_step = f64::MAX;
        let numerator = Point { re: formula.exponent.numerator().clone(), im: Decimal::default() };
        let denominator = Wide::new(f64::from(formula.exponent.denominator()).into(), 0);
        let factor = match whole_exponent {
            Some(degree) => Big::from_parts([degree.into(), 0.into()], 0),
            None => Big::from_point(&numerator, slope_bits)
                .over(&Big::from_wide(denominator), slope_bits)
                .unwrap_or_default(),
        };
        for last in &mut path {
            check_cancelled()?;
            let (principal, here) = (power.principal(&z), z.to_wide());
            // Reaching 0 early means a shorter period. A value above 2^40 means that Newton's
            // method has diverged.
            if z.is_zero() || here.exponent > 40 {
                return Ok(None);
            }
            least_step = least_step.min((here / slope.to_wide()).log2_modulus());
            let wanted = predicted(b, last.z.heading(), last.power.heading(), here.heading());
            let root = nearest_root(&power.power.roots, principal.to_wide().heading(), wanted);
            let chosen = power.turned(&principal, root);
            let [start, end] = [&z, &chosen].map(|value| value.clone().rounded(slope_bits));
            let ratio = match whole_exponent {
                Some(degree) => start.power(&(degree - 1).into(), slope_bits),
                None => end.over(&start, slope_bits).unwrap_or_default(),
            };
            let gain = ratio.times(&factor, slope_bits);
            stretch += gain.to_wide().log2_modulus();
            slope = slope.times(&gain, slope_bits).plus(&Big::ONE, slope_bits);
            *last = RoundedStep { z: here, power: chosen.to_wide() };
            z = chosen.plus(&c, power.bits);
            sheet.push(root as u8);
        }
        let Some(step) = z.over(&slope, power.bits) else { return Ok(None) };
        c = c.minus(&step, power.bits);
        // size = 1 / (|dz/dc| · |Λ|^(1/(b-1))), where Λ is the product of b z^(b-1) along the path.
        let log2_size =
            -slope.to_wide().log2_modulus() - if b == 1.0 { 0.0 } else { stretch / (b - 1.0) };
        let log2_step = step.to_wide().log2_modulus();
        if log2_step > log2_longest_step {
            return Ok(None);
        }
        let gained = log2_last_step.replace(log2_step).map_or(0.0, |last: f64| last - log2_step);
        bits_gained = bits_gained.max(gained).min(power.bits as f64);
        // Converge to 2^-40 of the copy's size. The cap stops a bad estimate of that size from
        // asking for endless bits.
        needed = needed.max((40.0 - log2_size).min(40.0 + 8.0 * (bits as f64 + 64.0)));
        if log2_step < -needed && power.bits as f64 >= needed + GUARD_BITS as f64 / 2.0 {
            // Reject a centre of shorter period. At such a centre an earlier value of the path is
            // nearly 0 too: its Newton step |z / slope| is within 2^8 of the tolerance.
            return Ok((least_step > 8.0 - needed).then_some(Nucleus { c, sheet, log2_size }));
        }
    }
    Ok(None)
}

/// The end of one of the paths that the beam search keeps.
struct BeamNode {
    z: Big,
    /// The derivative of z by c.
    slope: Wide,
    /// The index of the `BeamStep` that led here, or `None` at the root.
    step: Option<usize>,
}

/// A step that the beam search has taken. The links to earlier steps let a path be read backwards.
struct BeamStep {
    previous: Option<usize>,
    z: Wide,
    power: Wide,
}

/// Which copies of the set `nearest` may find, and how precisely.
#[derive(Clone, Copy)]
pub struct SearchLimits {
    /// log2 of the distance from the start within which, roughly, the copy's centre must lie.
    pub log2_reach: f64,
    /// log2 of the largest size that the copy may have.
    pub log2_largest: f64,
    pub most_period: u32,
    /// The period up to which a single path is followed further, unless it has met an attracting cycle.
    pub most_single_period: u32,
    /// The fewest bits to which the centre is given.
    pub least_bits: usize,
}

/// Finds the copy of the set of least period that is near `start` and within `limits`.
///
/// It is a beam search. Paths are ranked by their Newton step |z / slope|, which estimates the
/// distance to a centre.
pub fn nearest(
    formula: &Formula,
    start: &Point,
    limits: SearchLimits,
    check_cancelled: CancelCheck,
) -> Result<Option<Nucleus>> {
    let SearchLimits { log2_reach, log2_largest, most_period, most_single_period, least_bits } =
        limits;
    let bits = (-log2_reach).max(0.0) as usize + 32;
    let (power, b) = (BigPower::new(formula, bits + GUARD_BITS), formula.exponent.value());
    let (c, one) = (Big::from_point(start, power.bits), Wide::exp2(0.0));
    let mut steps: Vec<BeamStep> = Vec::new();
    let (mut tips, mut tries) = (vec![BeamNode { z: c.clone(), slope: one, step: None }], 0);
    let distance = |tip: &BeamNode| (tip.z.to_wide() / tip.slope).log2_modulus();
    // log2 of a single path's derivative by its first value. It falls without end only inside the set.
    let mut log2_stretch = 0.0;
    let is_single = power.power.fan() == 1;
    for period in 1..most_period.max(if is_single { most_single_period } else { 0 }) {
        for tip in std::mem::take(&mut tips) {
            check_cancelled()?;
            let (principal, here) = (power.principal(&tip.z), tip.z.to_wide());
            for chosen in power
                .power
                .root_numbers_at(period - 1)
                .map(|root| power.turned(&principal, root))
                .filter(|_| !tip.z.is_zero())
            {
                steps.push(BeamStep { previous: tip.step, z: here, power: chosen.to_wide() });
                let slope = chosen.to_wide() / here * tip.slope * Complex64::from(b) + one;
                tips.push(BeamNode {
                    z: chosen.plus(&c, power.bits),
                    slope,
                    step: Some(steps.len() - 1),
                });
            }
        }
        log2_stretch +=
            steps.last().map_or(0.0, |step| (step.power / step.z).log2_modulus() + b.log2());
        if period >= most_period && log2_stretch < LOG2_ATTRACTED {
            break;
        }
        // A path that has just escaped may still lead to a copy near `start`, so a path is kept
        // until the real or imaginary part of its value reaches 16.
        tips.retain(|tip| tip.z.to_wide().exponent < 4);
        tips.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        tips.truncate(BEAM);
        for tip in tips.iter().take(4).take_while(|tip| distance(tip) < log2_reach) {
            let mut path: Vec<RoundedStep> =
                std::iter::successors(tip.step, |&step| steps[step].previous)
                    .map(|step| RoundedStep { z: steps[step].z, power: steps[step].power })
                    .collect();
            path.reverse();
            let is_wanted = |found: &Nucleus| {
                found.log2_size <= log2_largest
                    && found.c.minus(&c, power.bits).to_wide().log2_modulus() < log2_reach + 1.0
            };
            // A try beyond the usual periods takes seconds, so only a few are made.
            tries += if period < most_period { 1 } else { 1 + period as usize / STEPS_PER_TRY };
            if let Some(found) = refine(
                formula,
                c.clone(),
                path,
                bits.max(least_bits),
                log2_reach + 4.0,
                check_cancelled,
            )?
            .filter(is_wanted)
            {
                return Ok(Some(found));
            }
        }
        if tips.is_empty() || tries > MOST_TRIES {
            break;
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Scene;

    fn near(exponent: &str, start: &str, reach: f64) -> Nucleus {
        let scene = Scene::default().with("exponent", exponent).unwrap();
        nearest(
            &Formula::of(&scene),
            &start.parse().unwrap(),
            SearchLimits {
                log2_reach: reach.log2(),
                log2_largest: reach.log2() + 2.0,
                most_period: 1000,
                most_single_period: 0,
                least_bits: 0,
            },
            &mut || Ok(()),
        )
        .unwrap()
        .unwrap()
    }

    #[test]
    fn it_finds_known_centres_and_their_sizes() {
        let airship = near("2", "-1.76,0.002", 0.02);
        assert_eq!(
            (airship.period(), airship.c.to_point(-10).to_string()),
            (3, "-1.7548776662,0".to_owned())
        );
        assert!((airship.size().to_f64() - 0.019).abs() < 0.001);
        // The orbit of i lands on a repelling cycle, so every late value looks like a near miss.
        assert!(near("2", "0,1", 1e-50).log2_size < -300.0);
        let deep = near("5/2", "-0.97640926066194357195504324,1.03097974028329821943425888", 1e-20);
        assert_eq!(
            deep.c.to_point(-24).to_string(),
            "-0.976409260661943571955043,1.030979740283298219434259"
        );
    }
}
