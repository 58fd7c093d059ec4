//! One share of a render, and the name of its file.

use crate::error::{Error, Result, bad_input};
use crate::scene::limits;
use crate::scene::numbers::whole;
use crate::scene::text::quoted;
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

/// The folder, within that of the shards, in which they keep slow orbits.
pub(super) const SHARD_ORBITS: &str = "orbits";

/// One of several shares of a render. Written `K/N`, with K from 1 to N.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Shard {
    /// How many shards the render is divided into.
    pub(super) of: u32,
    /// Which shard this is, counted from 1.
    pub(super) number: u32,
}

impl Shard {
    /// The only shard of a render that is not shared out.
    pub(super) const WHOLE: Self = Self { of: 1, number: 1 };

    /// Shard `number`, counted from 1, of a render that is divided into `of` shards.
    ///
    /// # Errors
    ///
    /// [`Error::Input`] if `number` is not from 1 to `of`, or if `of` is above the limit on shards.
    pub fn new(number: u32, of: u32) -> Result<Self> {
        match (1..=of).contains(&number) && of <= limits::SHARDS {
            true => Ok(Self { of, number }),
            false => Err(bad_input!(
                "there is no shard {number}/{of}; K/N runs from 1/N to N/N, for N up to {}",
                limits::SHARDS
            )),
        }
    }

    /// Whether the thing with this `index` falls to this shard, when things are dealt out in turn.
    pub(crate) fn takes(self, index: u32) -> bool {
        index % self.of + 1 == self.number
    }

    pub(super) fn path_in(self, folder: &Path) -> PathBuf {
        folder.join(format!("shard-{}-of-{}.work", self.number, self.of))
    }

    /// The shard that `path_in` gives this file name, or `None` for any other name.
    pub(super) fn of_file(name: &str) -> Option<Self> {
        name.strip_prefix("shard-")?.strip_suffix(".work")?.replace("-of-", "/").parse().ok()
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (number, of) = text
            .split_once('/')
            .ok_or_else(|| bad_input!("{} is not a shard; write it like 3/8", quoted(text)))?;
        Self::new(whole(number)?, whole(of)?)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.of)
    }
}
