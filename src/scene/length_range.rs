//! The escape lengths at the two ends of the palette.

use super::numbers::real;
use super::text::quoted;
use crate::error::{Error, Result, bad_input};
use std::fmt;
use std::str::FromStr;

/// The smooth escape lengths that get the first and the last colour of the palette. Written
/// `SHORTEST,LONGEST`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LengthRange {
    pub(crate) shortest: f64,
    pub(crate) longest: f64,
}

impl LengthRange {
    /// The range from `shortest` to `longest`.
    ///
    /// # Errors
    ///
    /// [`Error::Input`] unless both are from 0 to 1e10, and `longest` is greater by at least 1.
    pub fn new(shortest: f64, longest: f64) -> Result<Self> {
        match 0.0 <= shortest && shortest + 1.0 <= longest && longest <= 1e10 {
            true => Ok(Self { shortest, longest }),
            false => Err(bad_input!(
                "the lengths must rise by at least 1, between 0 and 1e10, like 100,5000"
            )),
        }
    }
}

impl FromStr for LengthRange {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (shortest, longest) = text
            .split_once(',')
            .ok_or_else(|| bad_input!("{} is not two lengths, like 100,5000", quoted(text)))?;
        Self::new(real(shortest)?, real(longest)?)
    }
}

impl fmt::Display for LengthRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{}", self.shortest, self.longest)
    }
}
