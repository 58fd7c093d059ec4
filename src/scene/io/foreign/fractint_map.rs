//! Fractint's .map palette: red, green and blue on each line, and then any text. Lines of prose may
//! follow the last colour.

use super::text::{color, evenly, lines, on_line, words};
use crate::error::Result;
use crate::scene::palette::{Anchor, MOST_ANCHORS};

/// Whether the line is meant as a colour, even if it is not a good one.
pub fn is_entry(line: &str) -> bool {
    words(line).take(3).all(|word| word.parse::<f64>().is_ok())
}

pub fn anchors(text: &str) -> Result<Vec<Anchor>> {
    let mut entries = Vec::from_iter(
        lines(text).filter(|(_, line)| !line.starts_with(['#', ';'])).take(2 * MOST_ANCHORS),
    );
    entries
        .truncate(entries.iter().rposition(|(_, line)| is_entry(line)).map_or(1, |last| last + 1));
    entries
        .into_iter()
        .map(|(number, line)| on_line(number, color(line)))
        .collect::<Result<_>>()
        .map(evenly)
}
