//! One sheet of the Riemann surface: a choice among the power's values at each of the first steps.

use super::limits;
use super::text::quoted;
use crate::error::{Error, Result, bad_input};
use std::fmt;
use std::str::FromStr;

/// The root that each of the first steps takes: root k is the principal value turned by k/q of a
/// circle. Written as digits, `0110`, or with commas, `0,12,3`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sheet(Vec<u8>);

impl Sheet {
    /// The roots of the first `depth` steps.
    pub(crate) fn up_to(&self, depth: u32) -> Self {
        Self(self.0.iter().copied().take(depth as usize).collect())
    }

    /// The root numbers as text that `from_str` reads back: plain digits, or with commas if any is
    /// 10 or more.
    pub(crate) fn spelt(roots: &[u8]) -> String {
        let numbers: Vec<String> = roots.iter().map(u8::to_string).collect();
        match roots {
            [lone @ 10..=255] => format!("{lone},"),
            _ => numbers.join(if roots.iter().all(|&root| root < 10) { "" } else { "," }),
        }
    }

    /// The root numbers, one a step.
    pub fn roots(&self) -> &[u8] {
        &self.0
    }
}

impl FromStr for Sheet {
    type Err = Error;

    fn from_str(typed: &str) -> Result<Self> {
        let text = typed.trim();
        let roots: Option<Vec<u8>> = match text.contains([',', ' ']) {
            true => text
                .split([',', ' '])
                .filter(|root| !root.is_empty())
                .map(|root| root.parse::<u8>().ok())
                .collect(),
            false => text.chars().map(|digit| digit.to_digit(10).map(|root| root as u8)).collect(),
        };
        roots.filter(|roots| (1..=limits::SHEET_LEN).contains(&roots.len())).map(Self).ok_or_else(
            || {
                bad_input!(
                    "{} is not a sheet; write 1 to {} root numbers, like 0110 or 0,12,3",
                    quoted(typed),
                    limits::SHEET_LEN
                )
            },
        )
    }
}

impl fmt::Display for Sheet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&Self::spelt(&self.0))
    }
}
