//! A place as people quote it in a post: lines like `Re = -0.75`, `Im = 0.1` and `Zoom = 1e9`.

use super::location::{Location, span_at};
use super::text::{lines, on_line};
use crate::error::{Result, bad_input};
use crate::scene::numbers::real;
use crate::scene::text::quoted;
use crate::scene::{Decimal, Point, Scene};

/// What such a text says. Only the centre must be there.
pub struct Coordinates {
    pub center: Point,
    pub span: Option<Decimal>,
    iterations: Option<u64>,
    power: Option<String>,
    /// The names of the lines that were not understood.
    left_out: Vec<String>,
}

impl Coordinates {
    pub fn read(text: &str) -> Result<Self> {
        let (mut re, mut im, mut span, mut iterations, mut power) = (None, None, None, None, None);
        let mut left_out = Vec::new();
        let parts = lines(text).flat_map(|(number, line)| {
            let has_several = line.matches(['=', ':']).count() > 1;
            line.split(move |c: char| has_several && matches!(c, ',' | ';'))
                .map(move |part| (number, part))
        });
        for (number, part) in parts {
            let Some((name, value)) = part.split_once(['=', ':']) else { continue };
            let value = value.trim().trim_end_matches([',', ';']).trim_matches('"');
            let mut read = || {
                match name.trim().to_lowercase().as_str() {
                    "re" | "real" => re = Some(value.parse()?),
                    "im" | "imag" | "imaginary" => {
                        im = Some(value.trim_end_matches(['i', ' ']).parse()?)
                    }
                    "zoom" | "magnification" | "mag" => span = Some(span_at(4.0, &value.parse()?)?),
                    "span" => span = Some(value.parse()?),
                    "radius" => span = Some(&value.parse::<Decimal>()? * &Decimal::from_f64(2.0)),
                    "iterations" | "maxiter" => {
                        iterations = Some(real(&value.replace(',', ""))? as u64)
                    }
                    "power" | "exponent" => power = Some(value.to_owned()),
                    _ if left_out.len() < 8 => left_out.push(quoted(name.trim())),
                    _ => {}
                }
                Ok(())
            };
            on_line(number, read())?;
        }
        let center = re.zip(im).map(|(re, im)| Point { re, im });
        let center =
            center.ok_or_else(|| bad_input!("needs both lines `Re = ...` and `Im = ...`"))?;
        Ok(Self { center, span, iterations, power, left_out })
    }

    /// The place in the Mandelbrot set, unless a power is named. With no zoom, the span is ten thousand
    /// times the centre's last digit.
    pub fn scene(self) -> Result<Scene> {
        let Self { center, span, iterations, power, left_out } = self;
        let last_place = center.re.last_place().min(center.im.last_place());
        let guessed = Decimal::from_parts(1.into(), (last_place + 4).min(0));
        let notice = span
            .is_none()
            .then(|| format!("It names no zoom, so its digits chose the span of {guessed}"));
        let mut location = Location::new(
            center,
            span.unwrap_or(guessed),
            power.as_deref().unwrap_or("2"),
            iterations.unwrap_or(1),
        )?;
        location.scene.depth = location.scene.depth.filter(|_| iterations.is_some());
        location.scene.notices.extend(notice);
        location.left_out.extend(left_out);
        location.finish()
    }
}
