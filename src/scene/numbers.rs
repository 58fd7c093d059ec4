//! Reads real and whole numbers as people type them.

use super::Decimal;
use super::text::quoted;
use crate::error::{Result, bad_input};

pub fn real(text: &str) -> Result<f64> {
    Ok(text.parse::<Decimal>()?.to_f64())
}

/// Reads a whole number, which may be written as `1e5`.
pub fn whole<T: TryFrom<u64>>(text: &str) -> Result<T> {
    let refusal = || bad_input!("{} is not a whole number in range, such as 14", quoted(text));
    // `1,000` and `1.000` are a thousand to some people and one to others.
    if text.contains([',', '.']) && text.trim().rsplit([',', '.']).next().is_some_and(is_group) {
        return Err(bad_input!("{} is ambiguous; write it without separators", quoted(text)));
    }
    let number = text.parse::<Decimal>().map_err(|_| refusal())?;
    number.to_whole().and_then(|value| T::try_from(value).ok()).ok_or_else(refusal)
}

/// Whether the text is three digits, as after a thousands separator.
fn is_group(digits: &str) -> bool {
    digits.len() == 3 && digits.bytes().all(|byte| byte.is_ascii_digit())
}
