//! Complex numbers in big floats, each with a bound on its error.

use dashu_float::ops::Abs;
use dashu_float::round::mode::{Down, HalfEven, Up};
use dashu_float::{FBig, round::Round};
use num_complex::Complex64;

const BITS: usize = 96;

pub type Near = FBig<HalfEven>;
/// Every operation on these rounds up.
pub type Upper = FBig<Up>;
/// Every operation on these rounds down.
pub type Lower = FBig<Down>;

/// `value` exactly, or 0 if it is not finite.
pub fn float<R: Round>(value: f64) -> FBig<R> {
    FBig::<R>::try_from(if value.is_finite() { value } else { 0.0 })
        .unwrap_or_default()
        .with_precision(BITS)
        .value()
}

/// The same number, for arithmetic that rounds another way.
pub fn recast<From: Round, To: Round>(value: &FBig<From>) -> FBig<To> {
    value.clone().with_rounding()
}

pub fn whole_power<T: Clone>(base: &T, exponent: u32, times: impl Fn(&T, &T) -> T) -> T {
    (0..exponent.ilog2()).rev().fold(base.clone(), |power, bit| {
        let squared = times(&power, &power);
        if exponent >> bit & 1 == 1 { times(&squared, base) } else { squared }
    })
}

/// The true number is within `radius` of `re + i im`.
#[derive(Clone, Debug)]
pub struct Ball {
    pub re: Near,
    pub im: Near,
    pub radius: Upper,
}

impl Ball {
    pub fn exact(z: Complex64) -> Self {
        Self { re: float(z.re), im: float(z.im), radius: float(0.0) }
    }

    /// The number `mantissa` times 10^`exponent`.
    pub fn decimal(mantissa: &dashu_int::IBig, exponent: isize) -> Self {
        let rounded = |whole: dashu_int::IBig| {
            Self::rounded(Near::from(whole).with_precision(BITS).value(), float(0.0), float(0.0))
        };
        let (digits, scale) = (
            rounded(mantissa.clone()),
            rounded(dashu_int::IBig::from(10).pow(exponent.unsigned_abs())),
        );
        if exponent < 0 {
            digits.over(&scale).expect("a power of ten is not 0")
        } else {
            digits.times(&scale)
        }
    }

    /// Parts that have each been rounded once, and the error that they had before that.
    fn rounded(re: Near, im: Near, radius: Upper) -> Self {
        let mut ball = Self { re, im, radius };
        ball.radius = &ball.radius + (ball.rough_size() >> (BITS as isize - 2));
        ball
    }

    pub fn middle(&self) -> Self {
        Self { radius: float(0.0), ..self.clone() }
    }

    pub fn guess(&self) -> Complex64 {
        Complex64::new(self.re.to_f64().value(), self.im.to_f64().value())
    }

    /// |re| + |im|, which bounds the size of the middle.
    pub fn rough_size(&self) -> Upper {
        recast::<_, Up>(&self.re).abs() + recast::<_, Up>(&self.im).abs()
    }

    fn middle_norm<R: Round>(&self) -> FBig<R> {
        let [re, im] = [&self.re, &self.im].map(recast::<_, R>);
        &re * &re + &im * &im
    }

    /// The size is guessed in f64 and confirmed by squaring. Beyond f64's range, a cruder bound is taken.
    pub fn most_size(&self) -> Upper {
        let guess = float::<Down>(self.guess().norm() * (1.0 + 1e-15));
        let is_enough = recast::<_, Up>(&(&guess * &guess)) >= self.middle_norm::<Up>();
        (if is_enough { recast(&guess) } else { self.rough_size() }) + &self.radius
    }

    /// It is not positive if the ball holds 0.
    pub fn least_size(&self) -> Lower {
        let guess = float::<Up>(self.guess().norm() * (1.0 - 1e-15));
        let larger_part = recast::<_, Down>(&self.re).abs().max(recast::<_, Down>(&self.im).abs());
        let is_within = recast::<_, Down>(&(&guess * &guess)) <= self.middle_norm::<Down>();
        (if is_within { larger_part.max(recast(&guess)) } else { larger_part })
            - recast::<_, Down>(&self.radius)
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::rounded(&self.re + &other.re, &self.im + &other.im, &self.radius + &other.radius)
    }

    pub fn minus(&self, other: &Self) -> Self {
        Self::rounded(&self.re - &other.re, &self.im - &other.im, &self.radius + &other.radius)
    }

    pub fn times(&self, other: &Self) -> Self {
        let (own_size, other_size) = (self.rough_size(), other.rough_size());
        let products_error = (&own_size * &other_size) >> (BITS as isize - 2);
        let radius =
            products_error + own_size * &other.radius + (other_size + &other.radius) * &self.radius;
        Self::rounded(
            &self.re * &other.re - &self.im * &other.im,
            &self.re * &other.im + &self.im * &other.re,
            radius,
        )
    }

    /// `None` if `divisor` may be 0. The quotient is guessed, and its error follows from multiplying back.
    pub fn over(&self, divisor: &Self) -> Option<Self> {
        let least = Some(divisor.least_size()).filter(|least| *least > Lower::ZERO)?;
        let norm = &divisor.re * &divisor.re + &divisor.im * &divisor.im;
        let re = (&self.re * &divisor.re + &self.im * &divisor.im) / &norm;
        let guess = Self {
            re,
            im: (&self.im * &divisor.re - &self.re * &divisor.im) / &norm,
            radius: float(0.0),
        };
        let miss = guess.times(divisor).minus(self);
        Some(Self { radius: (miss.rough_size() + &miss.radius) / recast::<_, Up>(&least), ..guess })
    }

    pub fn power(&self, exponent: u32) -> Self {
        whole_power(self, exponent, Self::times)
    }

    /// A ball round `guess` that holds an `n`-th root of this number, or `None` if the guess is poor.
    pub fn root_near(&self, guess: Complex64, n: u32) -> Option<Self> {
        let guess = Self::exact(guess);
        // If x / guess^n is within e of 1, so is its principal root, and guess times that is a root of x.
        let miss = self.over(&guess.power(n))?.minus(&Self::exact(Complex64::ONE)).most_size();
        (miss < float::<Up>(1e-6)).then(|| Self { radius: miss * guess.most_size(), ..guess })
    }
}
