//! Decimal numbers that keep every digit.

use super::limits;
use super::text::{quoted, tidy};
use crate::error::{Error, Result, bad_input};
use dashu_float::DBig;
use dashu_int::IBig;
use std::fmt;
use std::ops::{Add, Mul, Sub};
use std::str::FromStr;

/// A decimal number of any length. Sums, differences and products are exact.
///
/// ```
/// let x: branchbrot::Decimal = "-0.12345678901234567890123".parse()?;
/// assert_eq!(x.to_string(), "-0.12345678901234567890123");
/// # Ok::<(), branchbrot::Error>(())
/// ```
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Decimal(DBig);

impl Decimal {
    /// `mantissa` times ten to the `power`, for spans that are too small for an `f64`.
    ///
    /// ```
    /// assert_eq!(branchbrot::Decimal::scientific(2.5, -400)?.to_string(), "2.5e-400");
    /// # Ok::<(), branchbrot::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if `mantissa` is not finite, or `power` is beyond
    /// ±120,000.
    pub fn scientific(mantissa: f64, power: i32) -> Result<Self> {
        let digits = limits::DIGITS as i32;
        super::text::in_range(power, -digits..=digits).map_err(|error| error.within("power"))?;
        Ok(&Self::try_from(mantissa)? * &Self::from_parts(IBig::ONE, power as isize))
    }

    /// The nearest `f64`: zero or infinite when the number is out of its range.
    pub fn to_f64(&self) -> f64 {
        self.shifted_f64(0)
    }

    /// The nearest `f64` to this number times `10^places`.
    fn shifted_f64(&self, places: isize) -> f64 {
        format!("{}e{}", self.significand(), self.last_place() + places).parse().unwrap_or(f64::NAN)
    }

    pub(crate) fn from_parts(digits: IBig, exponent: isize) -> Self {
        // Precision 0 is dashu's name for unlimited.
        Self(DBig::from_parts(digits, exponent).with_precision(0).value())
    }

    /// The number's digits as a signed integer: -125 for -1.25.
    pub(crate) fn significand(&self) -> &IBig {
        self.0.repr().significand()
    }

    /// The power of ten of the last digit that is not zero: -2 for 1.25, and 0 for zero.
    pub(crate) fn last_place(&self) -> isize {
        if self.significand().is_zero() { 0 } else { self.0.repr().exponent() }
    }

    /// The shortest decimal that reads back as `value`; zero if that is not finite.
    pub(crate) fn from_f64(value: f64) -> Self {
        format!("{value:e}").parse().unwrap_or_default()
    }

    pub(crate) fn is_positive(&self) -> bool {
        *self.significand() > IBig::ZERO
    }

    /// The power of ten of the leading digit.
    pub(crate) fn magnitude(&self) -> isize {
        self.last_place() + self.0.digits().max(1) as isize - 1
    }

    /// log2 of the absolute value, even for a number outside the range of f64.
    pub(crate) fn log2(&self) -> f64 {
        let magnitude = self.magnitude();
        self.shifted_f64(-magnitude).abs().log2() + magnitude as f64 * std::f64::consts::LOG2_10
    }

    /// Two to the `power`, to about 12 digits, even for a result outside the range of f64.
    pub(crate) fn exp2(power: f64) -> Self {
        let tens = power * std::f64::consts::LOG10_2;
        &Self::from_f64(10.0_f64.powf(tens - tens.floor()))
            * &Self::from_parts(IBig::ONE, tens.floor() as isize)
    }

    /// This number over another, even if both are out of the range of f64.
    pub(crate) fn ratio(&self, other: &Self) -> f64 {
        self.shifted_f64(-other.magnitude()) / other.shifted_f64(-other.magnitude())
    }

    /// Rounds to a multiple of `10^place`.
    pub(crate) fn round_to(&self, place: isize) -> Self {
        let (digits, exponent) = (self.significand(), self.last_place());
        if exponent >= place {
            return self.clone();
        }
        let scaled = DBig::from_parts(digits.clone(), exponent - place);
        Self::from_parts(scaled.to_int().value(), place)
    }

    /// Rounds to this many significant digits.
    pub(crate) fn significant(&self, digits: isize) -> Self {
        self.round_to(self.magnitude() + 1 - digits)
    }

    /// The number as a `u64`, or `None` if it is negative, fractional or too large.
    pub(crate) fn to_whole(&self) -> Option<u64> {
        let (digits, exponent) = (self.significand(), self.last_place());
        u64::try_from(digits).ok()?.checked_mul(10_u64.checked_pow(exponent.try_into().ok()?)?)
    }
}

/// The shortest decimal that reads back as the number, which must be finite.
impl TryFrom<f64> for Decimal {
    type Error = Error;

    fn try_from(value: f64) -> Result<Self> {
        match value.is_finite() {
            true => Ok(Self::from_f64(value)),
            false => Err(bad_input!("`{value}` is not a finite number")),
        }
    }
}

impl FromStr for Decimal {
    type Err = Error;

    fn from_str(typed: &str) -> Result<Self> {
        let refusal =
            || bad_input!("{} is not a number; write one like 2.5 or 1e-30", quoted(typed));
        let too_long =
            || bad_input!("{} is past the limit of {} digits", quoted(typed), limits::DIGITS);
        let text = tidy(typed);
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
        let unsigned = mantissa.strip_prefix(['+', '-']).unwrap_or(mantissa);
        let (whole, fraction) = unsigned.split_once(['.', ',']).unwrap_or((unsigned, ""));
        let digits = format!("{whole}{fraction}");
        if !is_digits(&digits) || !is_digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent))
        {
            return Err(refusal());
        }
        if unsigned.contains(',') && could_be_thousands(whole, fraction) {
            return Err(bad_input!(
                "{} is ambiguous; write {whole}.{fraction} or {digits}",
                quoted(typed)
            ));
        }
        let exponent: isize = exponent.parse().map_err(|_| too_long())?;
        if digits.len() > limits::DIGITS || exponent.unsigned_abs() > limits::DIGITS {
            return Err(too_long());
        }
        let digits: IBig = digits.parse().map_err(|_| refusal())?;
        let signed = if mantissa.starts_with('-') { -digits } else { digits };
        Ok(Self::from_parts(signed, exponent - fraction.len() as isize))
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether the comma in `whole,fraction` could be a thousands separator, as in `1,000`.
fn could_be_thousands(whole: &str, fraction: &str) -> bool {
    fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0')
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (signed, exponent) = (self.significand(), self.last_place());
        let signed = signed.to_string();
        let (sign, digits) = signed.strip_prefix('-').map_or(("", &*signed), |rest| ("-", rest));
        let magnitude = exponent + digits.len() as isize - 1;
        if !(-5..=15).contains(&magnitude) {
            let (head, tail) = digits.split_at(1);
            let point = if tail.is_empty() { "" } else { "." };
            write!(f, "{sign}{head}{point}{tail}e{magnitude}")
        } else if exponent >= 0 {
            write!(f, "{sign}{digits}{}", "0".repeat(exponent as usize))
        } else if magnitude < 0 {
            write!(f, "{sign}0.{}{digits}", "0".repeat((-magnitude - 1) as usize))
        } else {
            let (head, tail) = digits.split_at(magnitude as usize + 1);
            write!(f, "{sign}{head}.{tail}")
        }
    }
}

impl fmt::Debug for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

macro_rules! exact_operator {
    ($name:ident, $method:ident) => {
        impl $name for &Decimal {
            type Output = Decimal;

            fn $method(self, other: Self) -> Decimal {
                let (digits, exponent) = (&self.0).$method(&other.0).into_repr().into_parts();
                let exponent = if digits.is_zero() { 0 } else { exponent };
                Decimal::from_parts(digits, exponent)
            }
        }
    };
}
exact_operator!(Add, add);
exact_operator!(Sub, sub);
exact_operator!(Mul, mul);

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Decimal {
        text.parse().unwrap()
    }

    #[test]
    fn odd_spellings_print_plainly() {
        for (typed, plain) in [
            ("1.0e+012", "1000000000000"),
            ("1E-50", "1e-50"),
            ("\u{2212}.50", "-0.5"),
            (" +2,5 ", "2.5"),
            ("-0.0", "0"),
            ("0.00012", "0.00012"),
            ("12.5e20", "1.25e21"),
        ] {
            assert_eq!(number(typed).to_string(), plain);
        }
    }

    #[test]
    fn what_is_not_a_number_is_refused() {
        for typed in
            ["", "-", "nan", "inf", "1e", "1.2.3", "0x10", "1,000", "1e99999999999999999999"]
        {
            assert!(typed.parse::<Decimal>().is_err(), "{typed}");
        }
    }

    #[test]
    fn arithmetic_loses_no_digit() {
        let sum = &number("1") + &number("1e-400");
        assert_eq!(&sum - &number("1"), number("1e-400"));
        assert_eq!(&(&sum * &sum) - &number("1"), &number("2e-400") + &number("1e-800"));
        assert!((number("1e-400").log2() + 1328.7712).abs() < 1e-3);
    }

    #[test]
    fn rounding_goes_to_the_nearest() {
        assert_eq!(number("-1.2361").round_to(-2), number("-1.24"));
        assert_eq!(number("0.0004").round_to(-2), number("0"));
        assert_eq!(number("987654").significant(2), number("990000"));
    }
}
