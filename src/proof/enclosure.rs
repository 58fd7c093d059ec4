//! The arithmetic that a proof trusts. docs/proofs.md sets out its argument.
//!
//! It relies only on IEEE 754's +, -, *, / and square root, each within 2^-53 of the exact result. Roots
//! come from the library, but only as guesses that are then checked. Every test is written so that an
//! overflow or a NaN fails it.

use num_complex::Complex64;

/// Products are trusted to within 2^-51 only while their sizes lie between these, far from underflow.
const SIZES: std::ops::RangeInclusive<f64> = 1e-130..=1e130;
/// The largest whole part of an exponent. The errors of its products then stay far below 1.
pub const MOST_WHOLE_PART: u32 = 4096;

fn size(z: Complex64) -> f64 {
    z.norm_sqr().sqrt()
}

/// `base` to the power `n`, by squaring. Its error is no more than that of n - 1 products.
fn whole_power<T: Copy + std::ops::Mul<Output = T> + From<f64>>(base: T, n: u32) -> T {
    let Some(top_bit) = n.checked_ilog2() else { return 1.0.into() };
    (0..top_bit).rev().fold(base, |power, bit| {
        if n >> bit & 1 == 1 { power * power * base } else { power * power }
    })
}

/// The power z^(p/q), written as z^whole times a q-th root of z^rest.
#[derive(Debug)]
pub struct Power {
    pub exponent: f64,
    whole: u32,
    rest: u32,
    /// The q roots of 1, each once.
    pub unit_roots: Vec<Complex64>,
    /// A bound on the relative error of a computed power, of its slope, and of any short formula in
    /// positive numbers.
    error: f64,
    /// The powers of a smaller value might underflow.
    least_size: f64,
}

impl Power {
    /// `None` unless 1 < p/q < `MOST_WHOLE_PART`.
    pub fn new(p: u32, q: u32) -> Option<Self> {
        let (whole, rest) = (p.checked_div(q)?, p % q);
        let turn =
            |index: u32| Complex64::cis(std::f64::consts::TAU * f64::from(index) / f64::from(q));
        let power = Self {
            exponent: f64::from(p) / f64::from(q),
            whole,
            rest,
            unit_roots: (0..q).map(turn).collect(),
            error: f64::from(whole + rest + q + 4) * 64.0 * f64::EPSILON,
            least_size: 1e-120_f64.powf(1.0 / f64::from(whole.max(rest))),
        };
        let is_root_once = |(index, &root): (usize, &Complex64)| {
            power.is_root(root, Complex64::ONE)
                && power.unit_roots[..index].iter().all(|other| size(root - other) > 1e-3)
        };
        (p > q && whole < MOST_WHOLE_PART && power.unit_roots.iter().enumerate().all(is_root_once))
            .then_some(power)
    }

    /// Whether `guess` is within 3/8 of `error` of a q-th root of the exact power that `radicand` rounds.
    fn is_root(&self, guess: Complex64, radicand: Complex64) -> bool {
        let (miss, norm) =
            (whole_power(guess, self.unit_roots.len() as u32) - radicand, radicand.norm_sqr());
        SIZES.contains(&(radicand.re.abs() + radicand.im.abs()))
            && miss.norm_sqr() <= norm * (self.error * self.error / 16.0)
    }

    /// One value of z^(p/q). Times any of `unit_roots`, it is within `error` of its own exact value.
    #[inline(always)]
    fn of(&self, z: Complex64) -> Option<Complex64> {
        let power = whole_power(z, self.whole);
        let is_in_range = SIZES.contains(&(power.re.abs() + power.im.abs()));
        if self.rest == 0 {
            return is_in_range.then_some(power);
        }
        let guess = match self.unit_roots.len() {
            2 => crate::math::power::square_root(z),
            q => z.powf(f64::from(self.rest) / q as f64),
        };
        let value = power * guess;
        (is_in_range
            && self.is_root(guess, whole_power(z, self.rest))
            && SIZES.contains(&(value.re.abs() + value.im.abs())))
        .then_some(value)
    }

    fn above(&self, positive: f64) -> f64 {
        positive * (1.0 + 2.0 * self.error)
    }

    fn below(&self, positive: f64) -> f64 {
        positive * (1.0 - 2.0 * self.error)
    }

    /// Whether every path grows without end once it is beyond `radius`, for any |c| up to `most_c`.
    pub fn is_escape_radius(&self, radius: f64, most_c: f64) -> bool {
        radius > 1.0
            && self
                .of(radius.into())
                .is_some_and(|power| self.below(size(power)) > self.above(radius + most_c))
    }
}

/// For each point `center + x` of a cell, a path's value is within `radius` of `middle + slope * x`.
#[derive(Clone, Copy, Debug)]
pub struct Model {
    pub middle: Complex64,
    pub slope: Complex64,
    pub radius: f64,
}

/// The claim that a path stays bounded: it takes `roots` in turn, and then those from `lap_start` on
/// for ever.
#[derive(Debug)]
pub struct Witness {
    pub roots: Vec<u8>,
    pub lap_start: usize,
    /// The radius to which the model at `lap_start` is widened, so that a lap maps it into itself.
    pub trap_radius: f32,
}

/// The map z -> z^(p/q) + c for all points of a disc, which are values of c or starts of paths.
pub struct CellMap<'a> {
    pub power: &'a Power,
    center: Complex64,
    pub reach: f64,
    c: Complex64,
    /// The derivative of c by the point: 1 in the parameter plane, and 0 in a Julia set.
    c_slope: f64,
    /// A bound on |c|.
    most_c: f64,
    escape_radius: f64,
}

impl<'a> CellMap<'a> {
    /// The disc has this `center` and the radius `reach`. `julia` is c to the nearest f64, in a Julia set.
    pub fn new(power: &'a Power, center: Complex64, reach: f64, julia: Option<Complex64>) -> Self {
        let (c, c_slope) = julia.map_or((center, 1.0), |c| (c, 0.0));
        let most_c = power.above(size(c) + c_slope * reach) + 1e-150;
        Self { power, center, reach, c, c_slope, most_c, escape_radius: f64::INFINITY }
    }

    /// Takes `guess` as the radius beyond which paths escape, if that is true of it.
    pub fn with_escape_radius(self, guess: f64) -> Self {
        let is_true = self.power.is_escape_radius(guess, self.most_c);
        Self { escape_radius: if is_true { guess } else { f64::INFINITY }, ..self }
    }

    pub fn start(&self) -> Model {
        Model { middle: self.center, slope: Complex64::ONE, radius: 0.0 }
    }

    /// A bound on the distance of the model's values from its middle.
    #[inline(always)]
    pub fn spread(&self, z: &Model) -> f64 {
        self.power.above((size(z.slope) + 1e-150) * self.reach + z.radius)
    }

    #[inline(always)]
    pub fn has_escaped(&self, z: &Model) -> bool {
        z.middle.norm_sqr() > self.escape_radius * self.escape_radius
            && self.power.below(size(z.middle))
                > self.power.above(self.escape_radius + self.spread(z))
            && z.middle.norm_sqr().is_finite()
    }

    /// A model of z^(p/q) for one root, from which `child` makes the next model for each. Its radius
    /// allows for the rounding there too.
    #[inline(always)]
    pub fn image(&self, z: &Model) -> Option<Model> {
        let (power, b, spread) = (self.power, self.power.exponent, self.spread(z));
        let rounding = 2.0 * power.error * (self.most_c + self.reach);
        let (middle_size, least) = (size(z.middle), power.least_size);
        let inverse_size = power.above(middle_size.recip());
        let share = power.above(spread * inverse_size);
        if share < 1.0 && middle_size >= least {
            let value = power.of(z.middle)?;
            let value_size = power.above(size(value));
            let gain = b * value_size * inverse_size;
            // A bound on |1 + y|^(b - 2) for |y| up to `share`, by Bernoulli's inequality.
            let fraction = f64::from(power.rest) / power.unit_roots.len() as f64;
            let curving = match power.whole.checked_sub(2) {
                Some(whole) => whole_power(1.0 + share, whole) * (1.0 + fraction * share),
                None => 1.0 + (1.0 - fraction) * share / (1.0 - share),
            };
            let remainder = b * (b - 1.0) / 2.0 * value_size * share * share * curving;
            let radius = gain * z.radius
                + remainder
                + 2.0 * power.error * (value_size + gain * spread)
                + rounding;
            let slope = value * z.middle.conj() * (b / z.middle.norm_sqr()) * z.slope;
            return Some(Model { middle: value, slope, radius: power.above(radius) });
        }
        // The model may hold 0, where the roots meet. A disc round 0 holds all of them.
        let farthest = power.above(middle_size + spread) + least;
        let radius = power.above(power.above(size(power.of(farthest.into())?)) + rounding);
        Some(Model { middle: Complex64::ZERO, slope: Complex64::ZERO, radius })
    }

    #[inline(always)]
    pub fn child(&self, image: &Model, root: usize) -> Model {
        let turned = |z: Complex64| if root == 0 { z } else { z * self.power.unit_roots[root] };
        Model {
            middle: turned(image.middle) + self.c,
            slope: turned(image.slope) + self.c_slope,
            radius: image.radius,
        }
    }

    /// `Some(true)` if every path of every point of the disc escapes. `Some(false)` if a model grows too wide
    /// to tell, and `None` if `most_steps` are too few.
    pub fn all_paths_escape(&self, most_steps: u32, stack: &mut Vec<Model>) -> Option<bool> {
        stack.clear();
        stack.extend(Some(self.start()).filter(|start| !self.has_escaped(start)));
        for _ in 0..most_steps {
            let Some(z) = stack.pop() else { return Some(true) };
            let Some(image) = self.image(&z).filter(|_| z.radius < 2.0 * self.escape_radius) else {
                return Some(false);
            };
            let children = (0..self.power.unit_roots.len()).map(|root| self.child(&image, root));
            let older = stack.len();
            stack.extend(children.filter(|child| !self.has_escaped(child)));
            // The smallest value is the likeliest to survive, so it goes first.
            stack[older..]
                .sort_unstable_by(|a, b| b.middle.norm_sqr().total_cmp(&a.middle.norm_sqr()));
        }
        None
    }

    /// Whether `outer` holds every value of `inner`, at each point of the disc.
    pub fn holds(&self, outer: &Model, inner: &Model) -> bool {
        let gap = Model {
            middle: inner.middle - outer.middle,
            slope: inner.slope - outer.slope,
            radius: inner.radius,
        };
        self.power.above(size(gap.middle) + 1e-150 + self.spread(&gap)) < outer.radius
            && outer.radius.is_finite()
    }

    pub fn follow(&self, from: Model, roots: &[u8]) -> Option<Model> {
        roots.iter().try_fold(from, |z, &root| Some(self.child(&self.image(&z)?, root.into())))
    }

    /// Whether `witness` shows that every point of the disc has a path that stays bounded for ever.
    pub fn has_bounded_path(&self, Witness { roots, lap_start, trap_radius }: &Witness) -> bool {
        let (approach, lap) = roots.split_at(*lap_start);
        let Some(arrival) = self.follow(self.start(), approach) else { return false };
        let trap = Model { radius: f64::from(*trap_radius), ..arrival };
        !lap.is_empty()
            && arrival.radius <= trap.radius
            && self.follow(trap, lap).is_some_and(|end| self.holds(&trap, &end))
    }
}
