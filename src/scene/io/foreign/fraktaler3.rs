//! Fraktaler 3's .f3.toml.

use super::{multibrot, not_drawn};
use crate::error::{Result, bad_input};
use crate::scene::io::document::{self, Entry, Value};
use crate::scene::numbers::{real, whole};
use crate::scene::text::{quoted, truth};
use crate::scene::{Decimal, Point, Scene, Size};

fn find<'a>(entries: &'a [Entry], key: &str) -> Option<&'a Entry> {
    entries.iter().find(|entry| entry.key == key)
}

/// Long numbers are split across lines.
fn value<T>(
    entries: &[Entry],
    [table, key]: [&str; 2],
    read: impl Fn(&str) -> Result<T>,
) -> Result<Option<T>> {
    let Some(Value::Table(table)) = find(entries, table).map(|entry| &entry.value) else {
        return Ok(None);
    };
    find(table, key)
        .map(|entry| entry.read(|text| read(&text.split_whitespace().collect::<String>())))
        .transpose()
}

/// The power of the file's one plain formula.
fn power(entries: &[Entry]) -> Result<String> {
    let formula = match find(entries, "formula").map(|entry| &entry.value) {
        Some(Value::Table(formula)) => formula,
        Some(Value::Tables(formulas)) if formulas.len() > 1 => {
            return Err(not_drawn("a hybrid of several formulas"));
        }
        Some(Value::Tables(formulas)) if !formulas.is_empty() => &formulas[0],
        _ => return Ok("2".to_owned()),
    };
    for entry in formula.iter().filter(|entry| entry.key != "power") {
        if entry.read(truth).unwrap_or(true) {
            return Err(
                entry.blame(not_drawn(format_args!("a formula with {}", quoted(&entry.key))))
            );
        }
    }
    find(formula, "power")
        .map_or(Ok("2".to_owned()), |entry| entry.read(|power| Ok(power.to_owned())))
}

pub fn scene(text: &str) -> Result<Scene> {
    let entries = &document::parse(text)?;
    if entries.is_empty() {
        return Err(bad_input!("is empty"));
    }
    if value(entries, ["transform", "exponential_map"], truth)? == Some(true) {
        return Err(not_drawn("`exponential_map`"));
    }
    if value(entries, ["transform", "stretch_amount"], real)?.is_some_and(|amount| amount != 0.0) {
        return Err(not_drawn("`stretch_amount`"));
    }
    // Everything has a default, so a misspelt key would otherwise open the wrong place.
    if let Some(Value::Table(location)) = find(entries, "location").map(|entry| &entry.value) {
        let known = ["real", "imag", "zoom"];
        location
            .iter()
            .find(|entry| !known.contains(&&*entry.key))
            .map_or(Ok(()), |entry| Err(entry.unknown(known)))?;
    }
    let part = |key: &str| value(entries, ["location", key], str::parse::<Decimal>);
    let center =
        Point { re: part("real")?.unwrap_or_default(), im: part("imag")?.unwrap_or_default() };
    let depth = value(entries, ["bailout", "iterations"], whole)?.unwrap_or(1024);
    let scene = multibrot(
        center,
        &part("zoom")?.unwrap_or(Decimal::from_f64(1.0)),
        &power(entries)?,
        depth,
    )?;
    let sides =
        value(entries, ["image", "width"], whole)?.zip(value(entries, ["image", "height"], whole)?);
    let rotate = value(entries, ["transform", "rotate"], real)?.unwrap_or(0.0);
    Ok(Scene {
        size: sides.map_or(scene.size, |(width, height)| Size::new(width, height)),
        rotate,
        ..scene
    })
}
