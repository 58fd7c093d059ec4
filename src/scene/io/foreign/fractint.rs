//! Fractint's .map: red, green and blue on each line, and then any text.

use super::{channel, evenly, lines, on_line};
use crate::error::{Result, bad_input};
use crate::scene::palette::{Anchor, MOST_ANCHORS};

pub fn anchors(text: &str) -> Result<Vec<Anchor>> {
    let color = |(number, line): (usize, &str)| {
        let mut words =
            line.split(|c: char| c.is_whitespace() || c == ';').filter(|word| !word.is_empty());
        let mut next = || {
            on_line(
                number,
                words
                    .next()
                    .ok_or_else(|| bad_input!("a colour needs three values, like 255 128 0"))
                    .and_then(channel),
            )
        };
        Ok([next()?, next()?, next()?])
    };
    let colors = lines(text)
        .filter(|(_, line)| !line.starts_with(['#', ';']))
        .take(MOST_ANCHORS + 1)
        .map(color);
    colors.collect::<Result<_>>().map(evenly)
}
