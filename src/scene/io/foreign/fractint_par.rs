//! Fractint's .par: named entries of `key=value` words.

use super::location::{Location, not_drawn, span_at};
use super::text::{as_cycle, evenly, without_comments};
use crate::error::{Result, bad_input};
use crate::scene::numbers::{real, whole};
use crate::scene::palette::Anchor;
use crate::scene::text::{nearest, quoted};
use crate::scene::{Color, Decimal, Palette, Point, Scene, Size};
use num_complex::Complex64;

const SIZE: Size = Size::new(1440, 1080);
/// Keys that this reader uses, or that change nothing in a still picture.
const KNOWN: [&str; 18] = [
    "type",
    "params",
    "corners",
    "center-mag",
    "maxiter",
    "colors",
    "inside",
    "reset",
    "float",
    "passes",
    "sound",
    "periodicity",
    "video",
    "cyclerange",
    "savename",
    "mathtolerance",
    "fillcolor",
    "viewwindows",
];

struct Entry {
    name: String,
    /// Keys are in lower case.
    words: Vec<(String, String)>,
}

/// The one of this name or else the first, and the names of all.
fn entry(text: &str, wanted: Option<&str>) -> Result<(Entry, Vec<String>)> {
    let joined = |line: &str| {
        line.trim().strip_suffix('\\').map_or_else(|| format!("{}\n", line.trim()), str::to_owned)
    };
    let text: String = without_comments(text).lines().map(joined).collect();
    let is_parameters = |name: &str| {
        !name.is_empty() && !name.eq_ignore_ascii_case("comment") && !name.contains(':')
    };
    let entries = text.split_inclusive('}').filter_map(|entry| entry.split_once('{'));
    let entries =
        entries.map(|(head, body)| (head.trim().lines().last().unwrap_or_default(), body));
    let entries = Vec::from_iter(entries.filter(|(name, _)| is_parameters(name)).take(10_000));
    let names = || entries.iter().map(|(name, _)| *name);
    let found = entries
        .iter()
        .find(|(name, _)| wanted.is_none_or(|wanted| wanted.trim().eq_ignore_ascii_case(name)));
    let (name, body) = found.ok_or_else(|| {
        match wanted.and_then(|wanted| Some((wanted, nearest(wanted, names())?))) {
            Some((wanted, hint)) => {
                bad_input!("has no entry {}; the nearest is {}", quoted(wanted), quoted(hint))
            }
            None => bad_input!("holds no entry like: name {{ type=mandel }}"),
        }
    })?;
    let body = body
        .strip_suffix('}')
        .ok_or_else(|| bad_input!("the entry {} has no closing brace", quoted(name)))?;
    let word = |word: &str| {
        word.split_once('=').map(|(key, value)| (key.to_lowercase(), value.to_owned()))
    };
    let words = body.split_whitespace().take(1000).filter_map(word).collect();
    Ok((Entry { name: (*name).to_owned(), words }, names().map(str::to_owned).collect()))
}

/// Three characters of six bits for each colour, and `<n>` for n colours between its neighbours.
fn unpack(packed: &str) -> Result<Vec<[u8; 3]>> {
    const DIGITS: &str = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_`abcdefghijklmnopqrstuvwxyz";
    let damaged = || bad_input!("colors: the packed palette is damaged");
    let (mut colors, mut rest) = (Vec::<[f64; 3]>::new(), packed);
    while !rest.is_empty() && colors.len() < 256 {
        let mut between = 0_u8;
        if let Some(count) = rest.strip_prefix('<') {
            let (count, after) = count.split_once('>').ok_or_else(damaged)?;
            (between, rest) = (count.parse().map_err(|_| damaged())?, after);
        }
        let (digits, after) = rest.split_at_checked(3).ok_or_else(damaged)?;
        let values = Vec::from_iter(
            digits.chars().filter_map(|digit| DIGITS.find(digit)).map(|value| value as f64),
        );
        let color = <[f64; 3]>::try_from(values).map_err(|_| damaged())?;
        let last = colors.last().copied().unwrap_or(color);
        let share = |step: u8| (f64::from(step) + 1.0) / (f64::from(between) + 1.0);
        colors.extend((0..=between).map(|step| {
            [0, 1, 2].map(|part| last[part] + (color[part] - last[part]) * share(step))
        }));
        rest = after;
    }
    Ok(colors.iter().map(|color| color.map(|value| (value * 255.0 / 63.0).round() as u8)).collect())
}

impl Entry {
    fn get(&self, key: &str) -> Option<&str> {
        self.words.iter().rfind(|(known, _)| known == key).map(|(_, value)| value.as_str())
    }

    /// Empty if the key is not there. A number that is left out is 0.
    fn numbers(&self, key: &str) -> Result<Vec<Decimal>> {
        let parts = self.get(key).into_iter().flat_map(|list| list.split('/')).take(16);
        parts
            .map(|part| if part.is_empty() { "0" } else { part }.parse())
            .collect::<Result<_>>()
            .map_err(|error| error.within(key))
    }

    /// Its power, and the constant of a Julia set.
    fn formula(&self) -> Result<(String, Option<Point>)> {
        let (kind, params) =
            (self.get("type").unwrap_or("mandel").to_lowercase(), self.numbers("params")?);
        if self.get("invert").is_some_and(|invert| {
            !["no", "0"].contains(&invert.split('/').next().unwrap_or_default())
        }) {
            return Err(not_drawn("`invert`"));
        }
        let (power, usual_constant) = match kind.as_str() {
            "mandel" => (Some("2"), None),
            "mandel4" => (Some("4"), None),
            "manzpower" => (None, None),
            "julia" => (Some("2"), Some([0.3, 0.6])),
            "julia4" => (Some("4"), Some([0.6, 0.55])),
            "julzpower" => (None, Some([0.3, 0.6])),
            _ => return Err(not_drawn(format_args!("the type {}", quoted(&kind)))),
        };
        let param = |index: usize| params.get(index).cloned().unwrap_or_default();
        let first = Point { re: param(0), im: param(1) };
        if power.is_none() && param(3) != Decimal::default() {
            return Err(not_drawn("a complex exponent"));
        }
        let julia = match usual_constant {
            None if first != Point::default() => {
                return Err(not_drawn("a perturbed starting value"));
            }
            Some([re, im]) if params.is_empty() => Some(Point::new(re, im)?),
            constant => constant.map(|_| first),
        };
        Ok((
            power.map_or_else(
                || params.get(2).map_or("2".to_owned(), Decimal::to_string),
                str::to_owned,
            ),
            julia,
        ))
    }

    /// The centre and the height, and the way from the left edge to the right one and from the bottom edge to
    /// the top one, in heights.
    fn view(&self) -> Result<(Point, Decimal, [Complex64; 2])> {
        let half = Decimal::from_f64(0.5);
        match (&self.numbers("center-mag")?[..], &self.numbers("corners")?[..]) {
            ([re, im, zoom, more @ ..], _) => {
                let [stretch, turn, skew] = [(0, 1.0), (1, 0.0), (2, 0.0)]
                    .map(|(at, usual)| more.get(at).map_or(usual, Decimal::to_f64));
                let sides = [
                    Complex64::from(4.0 / 3.0 / if stretch == 0.0 { 1.0 } else { stretch }),
                    Complex64::new(skew.to_radians().tan(), 1.0),
                ];
                Ok((
                    Point { re: re.clone(), im: im.clone() },
                    span_at(2.0, zoom)?,
                    sides.map(|side| side * Complex64::cis(-turn.to_radians())),
                ))
            }
            ([], [left, right, bottom, top, third @ ..]) => {
                let (x, y) = if let [x, y] = third { (x, y) } else { (left, bottom) };
                let unit = [top - y, y - top, left - x, x - left]
                    .into_iter()
                    .max()
                    .filter(Decimal::is_positive);
                let unit = unit.ok_or_else(|| bad_input!("corners: the view has no height"))?;
                let from_third = |re: &Decimal, im: &Decimal| {
                    Complex64::new((re - x).ratio(&unit), (im - y).ratio(&unit))
                };
                let sides = [from_third(right, bottom), from_third(left, top)];
                let center = Point { re: &(left + right) * &half, im: &(bottom + top) * &half };
                Ok((
                    center,
                    (&unit * &Decimal::from_f64(sides[1].norm())).significant(14),
                    sides.map(|side| side / sides[1].norm()),
                ))
            }
            ([], []) => {
                let middle = if self.get("type").is_none_or(|kind| {
                    kind.to_lowercase().starts_with("man") && !kind.ends_with('4')
                }) {
                    -0.5
                } else {
                    0.0
                };
                Ok((
                    Point::new(middle, 0.0)?,
                    Decimal::from_f64(3.0),
                    [Complex64::from(4.0 / 3.0), Complex64::I],
                ))
            }
            _ => Err(bad_input!("`corners` needs four numbers, and `center-mag` three")),
        }
    }

    fn scene(&self) -> Result<(Location, bool)> {
        let ((power, julia), (center, span, [across, up])) = (self.formula()?, self.view()?);
        let iterations =
            self.get("maxiter").map_or(Ok(150), whole).map_err(|error| error.within("maxiter"))?;
        let mut location = Location::new(center, span, &power, iterations)?;
        // In a mirrored view, top and bottom are swapped afterwards.
        let (shape, rotate) = (up / across, -across.arg().to_degrees());
        if !shape.is_finite() || (shape.im.abs() - 0.75).abs() > 0.01 || shape.re.abs() > 0.01 {
            location.leave_out("the stretch or skew of its view");
        }
        location.scene =
            Scene { julia, size: SIZE, rotate: real(&format!("{rotate:.9}"))?, ..location.scene };
        self.take_colors(&mut location)?;
        let unknown = self.words.iter().filter(|(key, _)| !KNOWN.contains(&key.as_str())).take(8);
        location.left_out.extend(unknown.map(|(key, _)| quoted(key)));
        Ok((location, shape.im < 0.0))
    }

    fn take_colors(&self, location: &mut Location) -> Result<()> {
        let inside = self.get("inside").map_or(Some(1), |inside| inside.parse::<usize>().ok());
        let colors = match self.get("colors") {
            Some(file) if file.starts_with('@') => {
                location.leave_out(&format!(
                    "the colours in {}, which --palette can add",
                    quoted(&file[1..])
                ));
                Vec::new()
            }
            packed => unpack(packed.unwrap_or_default())?,
        };
        // Iterations run through every colour but the first.
        if let [_, outside @ ..] = &colors[..]
            && outside.len() > 1
        {
            (location.scene.palette, location.scene.repeat) =
                (Some(Palette::from_anchors(as_cycle(outside))?), Some(outside.len() as f64));
            location.scene.inside =
                inside.and_then(|index| colors.get(index)).map(|&color| Color(color));
            location.leave_out("its bands of whole iterations");
        }
        if inside.is_none() {
            location.leave_out("its colouring of the inside");
        }
        Ok(())
    }
}

pub fn anchors(text: &str, name: Option<&str>) -> Result<Vec<Anchor>> {
    let (entry, _) = entry(text, name)?;
    let packed = entry.get("colors").filter(|packed| !packed.starts_with('@'));
    unpack(
        packed.ok_or_else(|| {
            bad_input!("the entry {} has no colours of its own", quoted(&entry.name))
        })?,
    )
    .map(evenly)
}

pub fn scene(text: &str, name: Option<&str>) -> Result<Scene> {
    let (entry, names) = entry(text, name)?;
    let others = (name.is_none() && names.len() > 1).then(|| {
        let listed = Vec::from_iter(names[1..].iter().take(6).map(|name| quoted(name))).join(", ");
        format!(
            "its other entries, which FILE:NAME opens: {listed}{}",
            if names.len() > 7 { ", ..." } else { "" }
        )
    });
    let read = || {
        let (mut location, is_mirrored) = entry.scene()?;
        location.left_out.extend(others.clone());
        location.finish(is_mirrored)
    };
    let hint = others.as_ref().map_or(String::new(), |others| format!("; see also {others}"));
    read().map_err(|error| bad_input!("{}: {error}{hint}", quoted(&entry.name)))
}
