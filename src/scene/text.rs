//! Helpers for reading values as people type them.

use crate::error::{Result, bad_input};
use std::ops::RangeInclusive;

/// Trims the text and replaces the minus signs that word processors insert.
pub fn tidy(text: &str) -> String {
    text.trim().replace(['\u{2212}', '\u{2013}', '\u{2011}', '\u{2010}'], "-")
}

/// The text as an error message shows it: quoted, short and free of control characters.
pub fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    let head: String =
        text.chars().take(SHOWN).map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect();
    let cut = if text.chars().nth(SHOWN).is_some() { "..." } else { "" };
    format!("`{head}{cut}`")
}

/// The name that is most like `typed`.
pub fn nearest<'a>(typed: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed: String = typed.chars().take(64).collect::<String>().to_lowercase();
    let likeness = |name: &str| {
        let name = name.to_lowercase();
        strsim::jaro_winkler(&typed, &name) + strsim::normalized_damerau_levenshtein(&typed, &name)
    };
    names.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

/// Looks a word up in a table, ignoring case.
pub fn choice<T: Copy>(text: &str, table: &[(&str, T)]) -> Result<T> {
    let found = table.iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim()));
    found.map(|(_, value)| *value).ok_or_else(|| {
        let names: Vec<&str> = table.iter().map(|(name, _)| *name).collect();
        bad_input!("{} is not one of: {}", quoted(text), names.join(", "))
    })
}

/// Gives an enum its `NAMES` table, `FromStr` and `Display`.
macro_rules! named {
    ($type:ty { $($name:literal => $variant:ident),+ $(,)? }) => {
        impl $type {
            pub(crate) const NAMES: &'static [(&'static str, Self)] = &[$(($name, Self::$variant)),+];
        }

        impl std::str::FromStr for $type {
            type Err = $crate::error::Error;

            fn from_str(text: &str) -> $crate::error::Result<Self> {
                $crate::scene::text::choice(text, Self::NAMES)
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self { $(Self::$variant => $name),+ })
            }
        }
    };
}
pub(crate) use named;

/// Reads a truth value, such as `true`, `no`, `on` or `0`.
pub fn truth(text: &str) -> Result<bool> {
    choice(
        text,
        &[
            ("true", true),
            ("false", false),
            ("yes", true),
            ("no", false),
            ("on", true),
            ("off", false),
            ("1", true),
            ("0", false),
        ],
    )
}

/// Refuses a value outside `range`, with a message that gives the range.
pub fn in_range<T: PartialOrd + std::fmt::Display>(
    value: T,
    range: RangeInclusive<T>,
) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    let shown = quoted(&value.to_string());
    Err(bad_input!("{shown} is out of range; use {} to {}", range.start(), range.end()))
}
