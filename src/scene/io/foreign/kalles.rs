//! Kalles Fraktaler's .kfr and .kfp: lines of `Key: value`.

use super::{channel, evenly, lines, multibrot, not_drawn, on_line};
use crate::error::{Result, bad_input};
use crate::scene::numbers::{real, whole};
use crate::scene::palette::{Anchor, MOST_ANCHORS};
use crate::scene::text::quoted;
use crate::scene::{Palette, Point, Scene};

/// Reads a key's value with `read`, and puts the line's number on its error.
fn value<T>(text: &str, key: &str, read: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
    let pairs = lines(text).filter_map(|(number, line)| Some((number, line.split_once(':')?)));
    let mut found = pairs.filter(|(_, (name, value))| {
        name.trim().eq_ignore_ascii_case(key) && !value.trim().is_empty()
    });
    match (found.next(), found.next()) {
        (Some((_, (_, first))), Some((number, (_, again)))) if first.trim() != again.trim() => {
            on_line(number, Err(bad_input!("`{key}` is given twice")))
        }
        (first, _) => first
            .map(|(number, (_, value))| {
                on_line(number, read(value.trim()).map_err(|error| error.within(key)))
            })
            .transpose(),
    }
}

fn required<T>(text: &str, key: &str, read: impl Fn(&str) -> Result<T>) -> Result<T> {
    value(text, key, read)?.ok_or_else(|| bad_input!("has no line `{key}: ...`"))
}

/// A cycle of colours, as blue, green and red.
fn colors(list: &str) -> Result<Vec<Anchor>> {
    let values: Vec<u8> = list
        .trim_end_matches([',', ' '])
        .split(',')
        .take(3 * MOST_ANCHORS)
        .map(channel)
        .collect::<Result<_>>()?;
    let (colors, []) = values.as_chunks::<3>() else {
        return Err(bad_input!("{} values are not whole colours of three", values.len()));
    };
    Ok(evenly(
        colors.iter().chain(&colors[..1]).map(|&[blue, green, red]| [red, green, blue]).collect(),
    ))
}

pub fn anchors(text: &str) -> Result<Vec<Anchor>> {
    required(text, "Colors", colors)
}

pub fn scene(text: &str) -> Result<Scene> {
    // Each of these changes the formula or the shape of the view.
    let plain = [
        ("FractalType", 0.0),
        ("UseHybridFormula", 0.0),
        ("SeedR", 0.0),
        ("SeedI", 0.0),
        ("FactorAR", 1.0),
        ("FactorAI", 0.0),
        ("StretchAmount", 0.0),
        ("ExponentialMap", 0.0),
        ("Ratio", 360.0),
    ];
    for (key, expected) in plain {
        if let Some(found) = value(text, key, real)?.filter(|&found| found != expected) {
            let known =
                if (key, found) == ("FractalType", 1.0) { " (the Burning Ship)" } else { "" };
            return Err(not_drawn(format_args!("{}{known}", quoted(&format!("{key}: {found}")))));
        }
    }
    let center =
        Point { re: required(text, "Re", str::parse)?, im: required(text, "Im", str::parse)? };
    let power = value(text, "Power", |power| Ok(power.to_owned()))?.unwrap_or("2".to_owned());
    let scene = multibrot(
        center,
        &required(text, "Zoom", str::parse)?,
        &power,
        value(text, "Iterations", whole)?.unwrap_or(1000),
    )?;
    let rotate = value(text, "RotateAngle", real)?
        .or(value(text, "Rotate", real)?.map(f64::to_degrees))
        .unwrap_or(0.0);
    Ok(Scene {
        palette: value(text, "Colors", colors)?.map(Palette::from_anchors).transpose()?,
        rotate,
        ..scene
    })
}
