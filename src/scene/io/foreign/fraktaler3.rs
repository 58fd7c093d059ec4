//! Fraktaler 3's .f3.toml.

use super::location::{Location, not_drawn, span_at};
use crate::error::{Error, Result, bad_input};
use crate::scene::io::document::{self, Entry, Value};
use crate::scene::numbers::{real, whole};
use crate::scene::text::{quoted, truth};
use crate::scene::{Decimal, Point, Scene, Size};

fn find<'a>(entries: &'a [Entry], key: &str) -> Option<&'a Entry> {
    entries.iter().find(|entry| entry.key == key)
}

/// Reads `key` of `table` with `read`, if it is there. White space is removed first, since
/// Fraktaler 3 splits long numbers across lines.
fn value<T>(
    entries: &[Entry],
    table: &str,
    key: &str,
    read: impl Fn(&str) -> Result<T>,
) -> Result<Option<T>> {
    let Some(Value::Table(table)) = find(entries, table).map(|entry| &entry.value) else {
        return Ok(None);
    };
    find(table, key)
        .map(|entry| entry.read(|text| read(&text.split_whitespace().collect::<String>())))
        .transpose()
}

/// The power of the file's formula. Hybrids, and formulas other than z^power + c, are refused.
fn power(entries: &[Entry]) -> Result<String> {
    let formula = match find(entries, "formula").map(|entry| &entry.value) {
        Some(Value::Table(formula)) => formula,
        Some(Value::Tables(formulas)) if formulas.len() > 1 => {
            return Err(not_drawn("a hybrid of several formulas"));
        }
        Some(Value::Tables(formulas)) if !formulas.is_empty() => &formulas[0],
        _ => return Ok("2".to_owned()),
    };
    for entry in formula.iter().filter(|entry| !["power", "opcodes"].contains(&&*entry.key)) {
        if entry.read(truth).unwrap_or(true) {
            return Err(
                entry.blame(not_drawn(format_args!("a formula with {}", quoted(&entry.key))))
            );
        }
    }
    match (find(formula, "opcodes"), find(formula, "power")) {
        (Some(entry), _) if !entry.read(|opcodes| Ok(opcodes.trim().is_empty()))? => {
            entry.read(power_of_opcodes)
        }
        (_, Some(entry)) => entry.read(|power| Ok(power.to_owned())),
        _ => Ok("2".to_owned()),
    }
}

/// The power that a formula's opcodes compute: `sqr` squares z, `store` keeps z, `mul` multiplies
/// by the kept value, and a final `add` adds c.
fn power_of_opcodes(opcodes: &str) -> Result<String> {
    let mut words = Vec::from_iter(opcodes.split_whitespace());
    let mut power = 1_u32;
    let mut stored = None;
    if words.pop_if(|last| *last == "add").is_none() {
        return Err(not_drawn("opcodes that do not end with `add`"));
    }
    for word in words {
        match (word, stored) {
            ("sqr", _) => power = power.saturating_mul(2),
            ("store", _) => stored = Some(power),
            ("mul", Some(stored)) => power = power.saturating_add(stored),
            _ => return Err(not_drawn(format_args!("the opcode {}", quoted(word)))),
        }
    }
    Ok(power.to_string())
}

pub fn scene(text: &str) -> Result<Scene> {
    let entries = &document::parse(text)?;
    if entries.is_empty() {
        return Err(bad_input!("is empty"));
    }
    if value(entries, "transform", "exponential_map", truth)? == Some(true) {
        return Err(not_drawn("`exponential_map`"));
    }
    if value(entries, "transform", "stretch_amount", real)?.is_some_and(|amount| amount != 0.0) {
        return Err(not_drawn("`stretch_amount`"));
    }
    // Every key has a default, so a misspelt key would silently open the wrong place.
    if let Some(Value::Table(location)) = find(entries, "location").map(|entry| &entry.value) {
        let known = ["real", "imag", "zoom"];
        location
            .iter()
            .find(|entry| !known.contains(&&*entry.key))
            .map_or(Ok(()), |entry| Err(entry.unknown(known)))?;
    }
    let part = |key: &str| value(entries, "location", key, str::parse::<Decimal>);
    let center =
        Point { re: part("real")?.unwrap_or_default(), im: part("imag")?.unwrap_or_default() };
    let depth = value(entries, "bailout", "iterations", whole)?.unwrap_or(1024);
    let span = span_at(4.0, &part("zoom")?.unwrap_or(Decimal::from_f64(1.0)))?;
    let mut location = Location::new(center, span, &power(entries)?, depth)?;
    let side = |key: &str, default: u32| {
        Ok::<_, Error>(value(entries, "image", key, whole)?.unwrap_or(default))
    };
    location.scene.size = Size::new(side("width", 1024)?, side("height", 576)?);
    // Fraktaler 3's angle turns the plane, so the picture turns the other way.
    location.scene.rotate = -value(entries, "transform", "rotate", real)?.unwrap_or(0.0);
    for (table, what) in [("colour", "its colouring"), ("postprocessing", "its postprocessing")] {
        if find(entries, table).is_some() {
            location.leave_out(what);
        }
    }
    let is_set = |key: &str| Ok::<_, Error>(value(entries, "transform", key, truth)? == Some(true));
    location.is_mirrored = is_set("reflect")? != is_set("vertical_flip")?;
    location.finish()
}
