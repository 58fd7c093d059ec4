//! Lines and colours, as several programs write them.

use crate::error::{Result, bad_input};
use crate::scene::palette::Anchor;
use crate::scene::text::quoted;

/// The lines that are not blank, trimmed, with their numbers.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
}

pub fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c: char| c.is_whitespace() || c == ';').filter(|word| !word.is_empty())
}

/// Puts the line number in front of the result's error, if it has one.
pub fn on_line<T>(line: usize, result: Result<T>) -> Result<T> {
    result.map_err(|error| error.within(format_args!("line {line}")))
}

/// The text without the comments that `;` starts. Lines keep their numbers.
pub fn without_comments(text: &str) -> String {
    text.lines().flat_map(|line| [line.split(';').next().unwrap_or_default(), "\n"]).collect()
}

/// Spaces the colours evenly from position 0 to 1.
pub fn evenly(colors: Vec<[u8; 3]>) -> Vec<Anchor> {
    let last = (colors.len() as f64 - 1.0).max(1.0);
    (0..)
        .zip(colors)
        .map(|(index, srgb)| Anchor { position: f64::from(index) / last, srgb })
        .collect()
}

/// Spaces the colours evenly, and ends with the first again, so that the palette repeats without a
/// seam.
pub fn as_cycle(colors: &[[u8; 3]]) -> Vec<Anchor> {
    evenly(colors.iter().chain(colors.first()).copied().collect())
}

/// Reads a red, green or blue value from 0 to 255. Real files also use 256, which is read as 255.
pub fn channel(text: &str) -> Result<u8> {
    let value = text.trim().parse::<u16>().ok().filter(|&value| value <= 256);
    value
        .map(|value| value.min(255) as u8)
        .ok_or_else(|| bad_input!("{} is not a colour value from 0 to 255", quoted(text)))
}

/// Reads the first three words of a line as red, green and blue.
pub fn color(line: &str) -> Result<[u8; 3]> {
    let mut words = words(line);
    let mut next = || {
        words
            .next()
            .ok_or_else(|| bad_input!("a colour needs three values, like 255 128 0"))
            .and_then(channel)
    };
    Ok([next()?, next()?, next()?])
}
