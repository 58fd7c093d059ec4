//! The power b in z^b + c.

use super::text::{quoted, tidy};
use super::{Decimal, limits};
use crate::error::{Error, Result, bad_input};
use std::fmt;
use std::str::FromStr;

/// A power as it was written: `4/2` has two branches and differs from `2`, while a decimal
/// stands for its reduced fraction.
///
/// ```
/// let b: branchbrot::Exponent = "2.5".parse()?;
/// assert_eq!(b.fraction(), Some((5, 2)));
/// # Ok::<(), branchbrot::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exponent {
    numerator: Decimal,
    denominator: u32,
}

impl Exponent {
    /// The fraction p/q, kept as written.
    ///
    /// ```
    /// use branchbrot::Exponent;
    ///
    /// assert_eq!(Exponent::new(4, 2)?.fraction(), Some((4, 2)));
    /// assert_eq!(Exponent::try_from(2.5)?.fraction(), Some((5, 2)));
    /// # Ok::<(), branchbrot::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if `q` is 0, or p/q is not from -1000 to 1000.
    pub fn new(p: i32, q: u32) -> Result<Self> {
        if q == 0 {
            return Err(bad_input!("`{p}/0` divides by zero; use a denominator of 1 or more"));
        }
        Self::ratio(p, q).checked(&format!("`{p}/{q}`"))
    }

    /// Refuses a power that is out of range. `shown` is how the error quotes the power.
    fn checked(self, shown: &str) -> Result<Self> {
        if self.value().abs() > limits::EXPONENT {
            return Err(bad_input!("{shown} is out of range; use -{0} to {0}", limits::EXPONENT));
        }
        Ok(self)
    }

    /// The power as a real number.
    pub fn value(&self) -> f64 {
        self.numerator.to_f64() / f64::from(self.denominator)
    }

    /// The numerator p and the number of branches q, if q is at most 64.
    pub fn fraction(&self) -> Option<(i32, u32)> {
        (1..=limits::BRANCHES / self.denominator).find_map(|factor| {
            let p = &self.numerator * &Decimal::from_f64(factor.into());
            (p.last_place() >= 0).then(|| (p.to_f64() as i32, factor * self.denominator))
        })
    }

    /// The fraction of at most 64 branches that is closest to this power.
    pub(crate) fn nearest_fraction(&self) -> Self {
        let value = self.value();
        let error = |q: u32| ((value * f64::from(q)).round() / f64::from(q) - value).abs();
        let q = (1..=limits::BRANCHES).min_by(|&a, &b| error(a).total_cmp(&error(b))).unwrap_or(1);
        Self::ratio((value * f64::from(q)).round() as i32, q)
    }

    /// The number that, divided by `denominator`, is the exact power. It need not be whole.
    pub(crate) fn numerator(&self) -> &Decimal {
        &self.numerator
    }

    pub(crate) fn denominator(&self) -> u32 {
        self.denominator
    }

    /// The fraction p/q, with no check of its range.
    pub(crate) fn ratio(p: i32, q: u32) -> Self {
        Self { numerator: Decimal::from_f64(p.into()), denominator: q }
    }
}

impl Default for Exponent {
    fn default() -> Self {
        Self::ratio(5, 2)
    }
}

impl FromStr for Exponent {
    type Err = Error;

    fn from_str(typed: &str) -> Result<Self> {
        let shown = quoted(typed);
        let refusal = || {
            bad_input!("{shown} is not an exponent; write a fraction like 5/2 or a number like 2.5")
        };
        let text = tidy(typed);
        let exponent = match text.split_once(['/', '\u{2044}']) {
            None if text.contains(|c: char| c.is_ascii_digit()) => {
                Self { numerator: text.parse()?, denominator: 1 }
            }
            None => return Err(refusal()),
            Some((p, q)) => {
                let p: i32 = p.trim().parse().map_err(|_| refusal())?;
                let q: i32 = q.trim().parse().map_err(|_| refusal())?;
                if q == 0 {
                    return Err(bad_input!(
                        "{shown} divides by zero; use a denominator of 1 or more"
                    ));
                }
                Self::ratio(p.saturating_mul(q.signum()), q.unsigned_abs())
            }
        };
        exponent.checked(&shown)
    }
}

/// Takes the number as its shortest decimal, so 2.5 is 5/2. Fails unless it is from -1000 to 1000.
impl TryFrom<f64> for Exponent {
    type Error = Error;

    fn try_from(value: f64) -> Result<Self> {
        let numerator = Decimal::try_from(value)?;
        let shown = quoted(&numerator.to_string());
        Self { numerator, denominator: 1 }.checked(&shown)
    }
}

impl fmt::Display for Exponent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.denominator {
            1 => write!(f, "{}", self.numerator),
            q => write!(f, "{}/{q}", self.numerator),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fractions_stay_as_written_and_decimals_reduce() {
        for (typed, fraction) in [
            ("4/2", Some((4, 2))),
            ("2", Some((2, 1))),
            ("-1.25", Some((-5, 4))),
            ("3/-2", Some((-3, 2))),
            ("0", Some((0, 1))),
            ("1.015625", Some((65, 64))),
            ("2.501", None),
            ("131/65", None),
        ] {
            assert_eq!(typed.parse::<Exponent>().unwrap().fraction(), fraction, "{typed}");
        }
    }

    #[test]
    fn the_nearest_fraction_is_reduced() {
        let nearest = |text: &str| text.parse::<Exponent>().unwrap().nearest_fraction().to_string();
        assert_eq!(nearest("2.501"), "5/2");
        assert_eq!(nearest("2.3333"), "7/3");
    }
}
