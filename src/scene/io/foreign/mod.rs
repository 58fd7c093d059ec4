//! Other programs' palettes and locations.

mod fractint;
mod fraktaler3;
mod gimp;
mod kalles;
mod ultra_fractal;

use super::decode::{self, extension};
use crate::error::{Error, Result, bad_input};
use crate::scene::palette::Anchor;
use crate::scene::{Branches, Decimal, Palette, Point, Scene};
use std::path::Path;

pub const PALETTE_EXTENSIONS: [&str; 5] = ["map", "ggr", "ugr", "kfp", "kfr"];

/// `name` chooses a gradient of a file that has several.
pub fn palette(path: &Path, name: Option<&str>) -> Result<Palette> {
    let read = || palette_from_text(&extension(path), &decode::read_text(path)?, name);
    read().map_err(|error| error.within(path.display()))
}

pub fn palette_from_text(extension: &str, text: &str, name: Option<&str>) -> Result<Palette> {
    Palette::from_anchors(match (extension, name) {
        ("ugr", _) => ultra_fractal::anchors(text, name)?,
        (_, Some(_)) => return Err(bad_input!("has no named gradients; only .ugr files do")),
        ("map", _) => fractint::anchors(text)?,
        ("ggr", _) => gimp::anchors(text)?,
        _ => kalles::anchors(text)?,
    })
}

/// `None` if the name is not that of another program's location file.
pub fn location(path: &Path, text: &str) -> Option<Result<Scene>> {
    match extension(path).as_str() {
        "kfr" => Some(kalles::scene(text)),
        "toml" if extension(&path.with_extension("")) == "f3" => Some(fraktaler3::scene(text)),
        other if PALETTE_EXTENSIONS.contains(&other) => {
            Some(Err(bad_input!("is a palette, not a scene; give it to --palette")))
        }
        _ => None,
    }
}

/// Both programs draw z^power + c, and show a height of 4 / zoom.
fn multibrot(center: Point, zoom: &Decimal, power: &str, depth: u32) -> Result<Scene> {
    if !zoom.is_positive() {
        return Err(bad_input!("its zoom must be above 0"));
    }
    let unit = Decimal::from_parts(1.into(), zoom.magnitude());
    let span = (&Decimal::from_f64(4.0 / zoom.ratio(&unit))
        * &Decimal::from_parts(1.into(), -zoom.magnitude()))
        .significant(14);
    let mut scene = Scene {
        center: Some(center),
        span: Some(span),
        depth: Some(depth),
        ..Scene::default().with("exponent", power)?
    };
    if scene.exponent.value().fract() != 0.0 {
        scene.branches = Branches::Principal;
    }
    scene.validate().map(|()| scene)
}

fn not_drawn(what: impl std::fmt::Display) -> Error {
    bad_input!("it uses {what}, which branchbrot does not draw; only z^b + c can be opened")
}

/// The lines that are not blank, trimmed, with their numbers.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
}

fn on_line<T>(line: usize, result: Result<T>) -> Result<T> {
    result.map_err(|error| error.within(format_args!("line {line}")))
}

fn evenly(colors: Vec<[u8; 3]>) -> Vec<Anchor> {
    let last = (colors.len() as f64 - 1.0).max(1.0);
    (0..)
        .zip(colors)
        .map(|(index, srgb)| Anchor { position: f64::from(index) / last, srgb })
        .collect()
}

/// Accepts 256, which real files use for the brightest value.
fn channel(text: &str) -> Result<u8> {
    let value = text.trim().parse::<u16>().ok().filter(|&value| value <= 256);
    value.map(|value| value.min(255) as u8).ok_or_else(|| {
        bad_input!("{} is not a colour value from 0 to 255", crate::scene::text::quoted(text))
    })
}
