//! GIMP's .ggr: segments, each with two colours, a middle, a curve and a colour model.

use super::text::{lines, on_line};
use crate::error::{Result, bad_input};
use crate::scene::numbers::{real, whole};
use crate::scene::palette::{Anchor, MOST_ANCHORS};
use colorgrad::Color;

/// Segments may be curved, so they are sampled into about this many anchors over the whole
/// gradient.
const SAMPLES: f64 = 256.0;

pub fn anchors(text: &str) -> Result<Vec<Anchor>> {
    let mut lines = lines(text).filter(|(_, line)| !line.to_lowercase().starts_with("name:"));
    if !lines.next().is_some_and(|(_, line)| line.eq_ignore_ascii_case("GIMP Gradient")) {
        return Err(bad_input!("does not start with the line `GIMP Gradient`"));
    }
    let count: usize = lines.next().map_or(Ok(0), |(number, line)| on_line(number, whole(line)))?;
    let mut anchors = Vec::new();
    let mut found = 0;
    for (number, line) in lines {
        anchors.extend(on_line(number, segment(line))?);
        found += 1;
        if anchors.len() > MOST_ANCHORS {
            return Ok(anchors);
        }
    }
    if found != count {
        return Err(bad_input!("promises {count} segments but has {found}"));
    }
    Ok(anchors)
}

/// Samples one segment into anchors. Its line holds three positions, two RGBA colours, and the
/// numbers of its curve and its colour model.
fn segment(line: &str) -> Result<Vec<Anchor>> {
    let fields: Vec<f64> = line.split_whitespace().take(16).map(real).collect::<Result<_>>()?;
    let ([left, middle, right, ..], 13 | 15) = (&fields[..], fields.len()) else {
        return Err(bad_input!("a segment has 13 or 15 numbers, not {}", fields.len()));
    };
    let (curve, model) = (fields[11], fields[12]);
    if fields[..11].iter().any(|field| !(0.0..=1.0).contains(field))
        || left > right
        || !(0.0..=5.0).contains(&curve)
        || !(0.0..=2.0).contains(&model)
    {
        return Err(bad_input!("a number of this segment is out of its range"));
    }
    let [from, to] = [3, 7]
        .map(|at| Color::new(fields[at] as f32, fields[at + 1] as f32, fields[at + 2] as f32, 1.0));
    let width = right - left;
    let steps = (width * SAMPLES).ceil().max(1.0);
    let middle = ((middle - left) / width.max(1e-9)).clamp(1e-6, 1.0 - 1e-6);
    let anchor = |share: f64| {
        let [red, green, blue, _] =
            mixed(&from, &to, blend(curve as u8, middle, share) as f32, model as u8).to_rgba8();
        Anchor { position: (left + width * share).min(*right), srgb: [red, green, blue] }
    };
    Ok((0..=steps as u32).map(|step| anchor(f64::from(step) / steps)).collect())
}

/// How far the colour has changed, from 0 to 1, at `share` of the segment's width. GIMP's curves 0
/// to 5 are linear, curved, sine, sphere increasing, sphere decreasing and step.
fn blend(curve: u8, middle: f64, share: f64) -> f64 {
    let straight = if share <= middle {
        0.5 * share / middle
    } else {
        0.5 + 0.5 * (share - middle) / (1.0 - middle)
    };
    match curve {
        0 => straight,
        1 => share.powf(0.5_f64.ln() / middle.ln()),
        2 => 0.5 - 0.5 * (std::f64::consts::PI * straight).cos(),
        3 => (straight * (2.0 - straight)).sqrt(),
        4 => 1.0 - (1.0 - straight * straight).max(0.0).sqrt(),
        _ => f64::from(share >= middle),
    }
}

/// Mixes two colours by GIMP's colour `model`: 0 in RGB, 1 in HSV with the hue rising, and 2 with
/// the hue falling.
fn mixed(from: &Color, to: &Color, share: f32, model: u8) -> Color {
    if model == 0 {
        return from.interpolate_rgb(to, share);
    }
    let [from_hue, from_saturation, from_value, _] = from.to_hsva();
    let [to_hue, to_saturation, to_value, _] = to.to_hsva();
    let turn = if model == 1 {
        360.0 - (from_hue - to_hue).rem_euclid(360.0)
    } else {
        (to_hue - from_hue).rem_euclid(360.0) - 360.0
    };
    let between = |from: f32, to: f32| from + (to - from) * share;
    Color::from_hsva(
        from_hue + turn * share,
        between(from_saturation, to_saturation),
        between(from_value, to_value),
        1.0,
    )
}
