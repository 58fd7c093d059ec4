//! Kalles Fraktaler's .kfr and .kfp: lines of `Key: value`.

use super::location::{Location, not_drawn, span_at};
use super::text::{as_cycle, channel, lines, on_line};
use crate::error::{Result, bad_input};
use crate::scene::numbers::{real, whole};
use crate::scene::palette::{Anchor, MOST_ANCHORS};
use crate::scene::text::quoted;
use crate::scene::{Color, Field, Palette, Point, Scale, Scene, Size};

/// Kalles Fraktaler spreads a palette's colours over a cycle of this many entries.
const ENTRIES: f64 = 1024.0;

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

fn number(text: &str, key: &str, default: f64) -> Result<f64> {
    Ok(value(text, key, real)?.unwrap_or(default))
}

fn required<T>(text: &str, key: &str, read: impl Fn(&str) -> Result<T>) -> Result<T> {
    value(text, key, read)?.ok_or_else(|| bad_input!("has no line `{key}: ...`"))
}

/// Reads a list of colours as red, green and blue. The file stores each as blue, green and red.
fn colors(list: &str) -> Result<Vec<[u8; 3]>> {
    let values: Vec<u8> = list
        .trim_end_matches([',', ' '])
        .split(',')
        .take(3 * MOST_ANCHORS)
        .map(channel)
        .collect::<Result<_>>()?;
    let (colors, []) = values.as_chunks::<3>() else {
        return Err(bad_input!("{} values are not whole colours of three", values.len()));
    };
    Ok(colors.iter().map(|&[blue, green, red]| [red, green, blue]).collect())
}

pub fn anchors(text: &str) -> Result<Vec<Anchor>> {
    Ok(as_cycle(&required(text, "Colors", colors)?))
}

pub fn scene(text: &str) -> Result<Scene> {
    // Keys that change the formula or the view's shape, each with the one value that can be drawn.
    let plain = [
        ("FractalType", 0.0),
        ("UseHybridFormula", 0.0),
        ("SeedR", 0.0),
        ("SeedI", 0.0),
        ("FactorAR", 1.0),
        ("FactorAI", 0.0),
        ("StretchAmount", 0.0),
        ("ExponentialMap", 0.0),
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
    let span = span_at(4.0, &required(text, "Zoom", str::parse)?)?;
    let mut location =
        Location::new(center, span, &power, value(text, "Iterations", whole)?.unwrap_or(1000))?;
    // The picture turns anticlockwise on the screen, whichever way the axis points.
    let angle = number(text, "RotateAngle", number(text, "Rotate", 0.0)?.to_degrees())?;
    let is_mirrored = number(text, "ImagPointsUp", 0.0)? == 0.0;
    location.scene.rotate = if is_mirrored { -angle } else { angle };
    let sides = value(text, "ImageWidth", whole)?.zip(value(text, "ImageHeight", whole)?);
    location.scene.size =
        sides.map_or(location.scene.size, |(width, height)| Size::new(width, height));
    read_look(text, &mut location)?;
    location.is_mirrored = is_mirrored;
    location.finish()
}

/// The steps by which Kalles Fraktaler's escape times exceed branchbrot's, since its escape radius
/// may be larger than 2.
fn extra_steps(text: &str, exponent: f64) -> Result<f64> {
    let radius =
        match number(text, "BailoutRadiusPreset", number(text, "SmoothMethod", 0.0)?)? as u32 {
            0 => 10_000.0,
            3 => number(text, "BailoutRadiusCustom", 2.0)?.max(2.0),
            _ => 2.0,
        };
    Ok(if exponent > 1.0 { radius.log2().log(exponent) } else { 0.0 })
}

/// The colours that a `ColorMethod` by distance gives, as a palette for the logarithmic scale of
/// `distance`. The file's own `colors` repeat each time that the method's value grows by `cycle`.
fn distance_anchors(colors: &[[u8; 3]], method: u32, cycle: f64, offset: f64) -> Vec<Anchor> {
    const ANCHORS: u32 = 256;
    /// The scale runs from 2^10 pixels down to 2^-10.
    const LOG2_FURTHEST: f64 = 10.0;
    let anchor = |index: u32| {
        let position = f64::from(index) / f64::from(ANCHORS);
        let closeness = ((2.0 * position - 1.0) * LOG2_FURTHEST).exp2();
        let value = match method {
            5 => closeness,
            7 => closeness.ln_1p(),
            _ => closeness.sqrt(),
        };
        let place = (value / cycle + offset).fract() * colors.len() as f64;
        let [from, to] = [0, 1].map(|next| colors[(place as usize + next) % colors.len()]);
        // Kalles Fraktaler eases from each colour to the next.
        let share = (place.fract() * std::f64::consts::FRAC_PI_2).sin().powi(2);
        let channel = |index: usize| {
            (f64::from(from[index]) * (1.0 - share) + f64::from(to[index]) * share).round() as u8
        };
        Anchor { position, srgb: [0, 1, 2].map(channel) }
    };
    (0..=ANCHORS).map(anchor).collect()
}

/// Copies the file's colours and lighting to the scene, and notes the settings that have no match.
fn read_look(text: &str, location: &mut Location) -> Result<()> {
    let scene = &mut location.scene;
    let palette = value(text, "Colors", colors)?;
    let inside = value(text, "InteriorColor", colors)?.map(|colors| Color(colors[0]));
    scene.inside = inside.or(palette.as_ref().map(|_| Color::default()));
    if number(text, "Slopes", 0.0)? != 0.0 {
        scene.relief = (number(text, "SlopeRatio", 50.0)? / 60.0).clamp(0.0, 4.0);
        // `SlopeAngle` is the direction in which shadows fall, clockwise from the right.
        scene.light = (180.0 - number(text, "SlopeAngle", 45.0)?).rem_euclid(360.0);
    }
    if let Some(palette) = palette {
        scene.palette = Some(Palette::from_anchors(as_cycle(&palette))?);
        scene.offset = number(text, "ColorOffset", 0.0)?.rem_euclid(ENTRIES) / ENTRIES;
        let method = number(text, "ColorMethod", 0.0)?;
        let steps = ENTRIES * number(text, "IterDiv", 1.0)?;
        // Each `ColorMethod` but 0 colours by a function of the iterations. `range`
        // is about how far that function varies over a picture.
        let root = f64::from(scene.depth.unwrap_or(1)).sqrt();
        let (scale, range) = match method as u32 {
            1 => (Scale::Sqrt, root / 2.0),
            2 | 11 => (Scale::Sqrt, root.sqrt()),
            3 | 9 => (Scale::Log, 4.0),
            4 => (Scale::Linear, ENTRIES),
            _ => (Scale::Auto, steps),
        };
        scene.repeat = Some(steps).filter(|steps| method == 0.0 && (0.01..=1e10).contains(steps));
        if let Some(steps) = scene.repeat {
            let offset = scene.offset + extra_steps(text, scene.exponent.value())? / steps;
            scene.offset = (offset.fract() * 1e6).round() / 1e6;
        }
        scene.scale = scale;
        scene.cycles = if steps > 0.0 {
            ((range / steps).clamp(1e-3, 100.0) * 1e4).round() / 1e4
        } else {
            1.0
        };
        if matches!(method as u32, 5 | 7 | 8) && scene.exponent.value() > 1.0 && steps > 0.0 {
            let anchors = distance_anchors(&palette, method as u32, steps, scene.offset);
            scene.palette = Some(Palette::from_anchors(anchors)?);
            (scene.field, scene.scale, scene.cycles, scene.offset) =
                (Some(Field::Distance), Scale::Log, 1.0, 0.0);
        } else if scene.repeat.is_none() {
            location.leave_out(&format!("the exact spacing of the colours (ColorMethod {method})"));
        }
    }
    // Keys that have no match here, each with the value at which it does nothing, and its
    // description.
    let extras = [
        ("MultiColor", 0.0, "its waves of colour"),
        ("TextureEnabled", 0.0, "its texture"),
        ("UseOpenGL", 0.0, "its colouring shader"),
        ("ColorPhaseStrength", 0.0, "its colouring by phase"),
        ("TriangleInequalityAverage", 0.0, "its triangle inequality average"),
        ("Flat", 0.0, "its flat bands"),
        ("Smooth", 1.0, "its bands of whole iterations"),
        ("BailoutNormPreset", 1.0, "the norm of its escape test"),
        ("real", 1.0, "the weight of the real part in its escape test"),
        ("imag", 1.0, "the weight of the imaginary part in its escape test"),
    ];
    for (key, plain, what) in extras {
        if number(text, key, plain)? != plain {
            location.leave_out(what);
        }
    }
    Ok(())
}
