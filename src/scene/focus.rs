//! How many of the sheets that pass through a close view are drawn.

use super::limits;
use super::numbers::whole;
use super::text::quoted;
use crate::error::{Error, Result, bad_input};
use std::fmt;
use std::str::FromStr;

/// The sheets that a close picture of [`density`](super::Field::Density) shows. Where very many
/// overlap, their sum is flat, and only the densest few show structure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Focus {
    /// All sheets while their sum has structure, and fewer where it would be flat or slow.
    #[default]
    Auto,
    /// The whole set, however long that takes.
    All,
    /// About this many of the densest sheets. The weaker half of them is faded.
    Sheets(u32),
}

impl Focus {
    /// The words that say that a picture shows only about `count` sheets.
    pub(crate) fn describe(count: u32) -> String {
        match count {
            1 => "only the densest sheet".to_owned(),
            _ => format!("only the {count} densest sheets"),
        }
    }
}

impl FromStr for Focus {
    type Err = Error;

    fn from_str(typed: &str) -> Result<Self> {
        match typed.trim().to_lowercase().as_str() {
            "auto" => Ok(Self::Auto),
            "all" => Ok(Self::All),
            number => whole(number).map(Self::Sheets).map_err(|_| {
                bad_input!(
                    "{} is not a focus; use auto, all, or a number of sheets from 1 to {}",
                    quoted(typed),
                    limits::FOCUS
                )
            }),
        }
    }
}

impl fmt::Display for Focus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => f.pad("auto"),
            Self::All => f.pad("all"),
            Self::Sheets(count) => count.fmt(f),
        }
    }
}
