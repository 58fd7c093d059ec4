//! Points of the complex plane and sizes of pictures.

use super::numbers::whole;
use super::text::{in_range, quoted, tidy};
use super::{Decimal, limits};
use crate::error::{Error, Result, bad_input};
use num_complex::Complex64;
use std::fmt;
use std::str::FromStr;

/// A complex number that keeps every digit. Written `-0.9,1.14`, `(-0.9, 1.14)` or `-0.9+1.14i`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Point {
    /// The real part.
    pub re: Decimal,
    /// The imaginary part.
    pub im: Decimal,
}

impl Point {
    /// The point `re + im i`. Both parts must be finite.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if a part is infinite or NaN.
    pub fn new(re: f64, im: f64) -> Result<Self> {
        Ok(Self { re: re.try_into()?, im: im.try_into()? })
    }

    pub(crate) fn from_complex(z: Complex64) -> Self {
        Self { re: Decimal::from_f64(z.re), im: Decimal::from_f64(z.im) }
    }

    /// The nearest `Complex64`.
    pub fn to_complex(&self) -> Complex64 {
        Complex64::new(self.re.to_f64(), self.im.to_f64())
    }

    pub(crate) fn check(&self) -> Result<()> {
        let z = self.to_complex();
        if z.re.abs().max(z.im.abs()) > limits::MAGNITUDE {
            return Err(bad_input!(
                "{} is too far out; keep each part within {}",
                quoted(&self.to_string()),
                limits::MAGNITUDE
            ));
        }
        Ok(())
    }
}

impl TryFrom<Complex64> for Point {
    type Error = Error;

    fn try_from(z: Complex64) -> Result<Self> {
        Self::new(z.re, z.im)
    }
}

impl FromStr for Point {
    type Err = Error;

    fn from_str(typed: &str) -> Result<Self> {
        let text = tidy(typed);
        let bare = text.trim_start_matches(['(', '[']).trim_end_matches([')', ']']).trim();
        let [re, im] = split_parts(bare).ok_or_else(|| {
            let advice = match bare.matches(',').count() {
                0 | 1 => "write it as RE,IM, like -0.9,1.14",
                _ => "its commas are ambiguous, so write decimals with points, like -0.9,1.14",
            };
            bad_input!("{} is not a point; {advice}", quoted(typed))
        })?;
        Ok(Self { re: re.parse()?, im: im.parse()? })
    }
}

/// Splits a point as it was typed into the texts of its real and imaginary parts.
fn split_parts(text: &str) -> Option<[String; 2]> {
    let pair = |(re, im): (&str, &str)| [re.to_owned(), im.to_owned()];
    if let Some(sum) = text.strip_suffix(['i', 'j', 'I', 'J']) {
        // With one comma and no sign after the first number, `1,2i` could be a pair or 1.2i.
        return split_sum(&sum.replace([' ', '*'], ""))
            .filter(|[re, im]| !(re.ends_with(',') || re == "0" && im.contains(',')));
    }
    if text.contains(';') {
        return text.split_once(';').map(pair);
    }
    match text.matches(',').count() {
        1 => text.split_once(',').map(pair),
        _ => {
            let (re, im) = text.split_once(char::is_whitespace)?;
            Some(pair((re.trim_end_matches(','), im)))
        }
    }
}

/// Splits a complex number like `1+2i`, given without its `i`, into its real and imaginary parts.
fn split_sum(sum: &str) -> Option<[String; 2]> {
    let mut signs = sum.rmatch_indices(['+', '-']).map(|(at, _)| at);
    let at = signs.find(|&at| !sum[..at].ends_with(['e', 'E'])).unwrap_or(0);
    let (re, im) = sum.split_at_checked(at)?;
    let unit = if matches!(im, "" | "+" | "-") { "1" } else { "" };
    Some([if re.is_empty() { "0" } else { re }.to_owned(), format!("{im}{unit}")])
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{}", self.re, self.im)
    }
}

/// A width and a height in pixels. Written `1920x1080`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    /// The number of columns of pixels.
    pub width: u32,
    /// The number of rows of pixels.
    pub height: u32,
}

impl Size {
    /// `width` columns by `height` rows.
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    pub(crate) fn area(self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    pub(crate) fn check(self) -> Result<()> {
        [self.width, self.height]
            .into_iter()
            .try_for_each(|side| in_range(side, 1..=limits::SIDE))
            .map_err(|_| {
                bad_input!("`{self}` is out of range; use 1 to {} pixels a side", limits::SIDE)
            })
    }
}

impl FromStr for Size {
    type Err = Error;

    fn from_str(typed: &str) -> Result<Self> {
        let sides = typed.split_once(['x', 'X', '\u{d7}', '*']);
        let size = sides.and_then(|(w, h)| Some(Self::new(whole(w).ok()?, whole(h).ok()?)));
        let size = size.ok_or_else(|| {
            bad_input!(
                "{} is not a size; write it like 1920x1080, with 1 to {} pixels a side",
                quoted(typed),
                limits::SIDE
            )
        })?;
        size.check()?;
        Ok(size)
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_are_read_in_every_usual_form() {
        for typed in [
            "-0.9,1.14",
            "(-0.9, 1.14)",
            "\u{2212}0.9 + 1.14i",
            "-9e-1+114e-2j",
            "-0,9;1,14",
            "-0,9 1,14",
            "-0,9, 1,14",
            "-0,9+1,14i",
            "[-0.9 1.14]",
        ] {
            assert_eq!(typed.parse::<Point>().unwrap().to_string(), "-0.9,1.14", "{typed}");
        }
        assert_eq!("-i".parse::<Point>().unwrap().to_string(), "0,-1");
    }

    #[test]
    fn doubtful_points_are_refused() {
        for typed in ["-0,9,1,14", "0.5", "1,2,3", "1,2i", "1,-2i", "a,b", ""] {
            assert!(typed.parse::<Point>().is_err(), "{typed}");
        }
    }
}
