//! GIMP's .gpl, which XaoS saves too: a header, and then red, green, blue and a name on each line.

use super::text::{color, evenly, lines, on_line};
use crate::error::{Result, bad_input};
use crate::scene::palette::{Anchor, MOST_ANCHORS};

pub fn anchors(text: &str) -> Result<Vec<Anchor>> {
    let mut lines = lines(text);
    if !lines.next().is_some_and(|(_, line)| line.eq_ignore_ascii_case("GIMP Palette")) {
        return Err(bad_input!("does not start with the line `GIMP Palette`"));
    }
    let is_header = |line: &str| {
        line.split_once(':').is_some_and(|(key, _)| {
            ["name", "columns", "channels"].contains(&&*key.trim().to_lowercase())
        })
    };
    let entries =
        lines.filter(|(_, line)| !line.starts_with('#') && !is_header(line)).take(MOST_ANCHORS + 1);
    entries.map(|(number, line)| on_line(number, color(line))).collect::<Result<_>>().map(evenly)
}
