//! Fractint's .par: named entries of `key=value` words.

use super::location::{Location, not_drawn, span_at};
use super::text::{as_cycle, evenly, without_comments};
use crate::error::{Result, bad_input};
use crate::scene::numbers::{real, whole};
use crate::scene::palette::Anchor;
use crate::scene::text::{nearest, quoted};
use crate::scene::{Color, Decimal, LengthRange, Palette, Point, Scale, Scene, Size};
use num_complex::Complex64;

/// The size of the picture, in the 4:3 shape that Fractint's views assume.
const SIZE: Size = Size::new(1440, 1080);
/// Keys that this reader uses, or that change nothing in a still picture.
const KNOWN: [&str; 20] = [
    "type",
    "params",
    "corners",
    "center-mag",
    "maxiter",
    "colors",
    "inside",
    "logmap",
    "bailout",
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

/// One named entry of a parameter file.
struct Entry {
    name: String,
    parameters: Vec<Parameter>,
    /// The names of all the file's entries, this one included.
    names_in_file: Vec<String>,
}

/// One `key=value` word of an entry, with the key in lower case.
struct Parameter {
    key: String,
    value: String,
}

/// The map z^power + c of an entry.
struct Formula {
    power: String,
    /// The constant c of a Julia set; `None` is the parameter plane.
    julia: Option<Point>,
}

/// The part of the plane that an entry shows, which Fractint allows to be any parallelogram.
struct Parallelogram {
    center: Point,
    span: Decimal,
    /// The vector from the left edge to the right edge, in units of `span`.
    across: Complex64,
    /// The vector from the bottom edge to the top edge, in units of `span`.
    up: Complex64,
}

/// Reads the entry whose name is `wanted`, or the file's first entry.
fn entry(text: &str, wanted: Option<&str>) -> Result<Entry> {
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
        word.split_once('=')
            .map(|(key, value)| Parameter { key: key.to_lowercase(), value: value.to_owned() })
    };
    let parameters = body.split_whitespace().take(1000).filter_map(word).collect();
    Ok(Entry {
        name: (*name).to_owned(),
        parameters,
        names_in_file: names().map(str::to_owned).collect(),
    })
}

/// Decodes Fractint's packed palette. Each colour is three characters of six bits, or `#RRGGBB`, and
/// `<n>` stands for n colours blended between its neighbours.
fn unpack(packed: &str) -> Result<Vec<[u8; 3]>> {
    const DIGITS: &str = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_`abcdefghijklmnopqrstuvwxyz";
    let damaged = || bad_input!("colors: the packed palette is damaged");
    let mut colors = Vec::<[f64; 3]>::new();
    let mut rest = packed;
    while !rest.is_empty() && colors.len() < 256 {
        let mut between = 0_u8;
        if let Some(count) = rest.strip_prefix('<') {
            let (count, after) = count.split_once('>').ok_or_else(damaged)?;
            between = count.parse().map_err(|_| damaged())?;
            rest = after;
        }
        let (digits, after) =
            rest.split_at_checked(if rest.starts_with('#') { 7 } else { 3 }).ok_or_else(damaged)?;
        let color = if digits.starts_with('#') {
            digits.parse::<Color>().map_err(|_| damaged())?.0.map(f64::from)
        } else {
            let values = digits.chars().filter_map(|digit| DIGITS.find(digit));
            let values = Vec::from_iter(values.map(|value| value as f64 * 255.0 / 63.0));
            <[f64; 3]>::try_from(values).map_err(|_| damaged())?
        };
        let last = colors.last().copied().unwrap_or(color);
        let share = |step: u8| (f64::from(step) + 1.0) / (f64::from(between) + 1.0);
        colors.extend((0..=between).map(|step| {
            [0, 1, 2].map(|part| last[part] + (color[part] - last[part]) * share(step))
        }));
        rest = after;
    }
    Ok(colors.iter().map(|color| color.map(|value| value.round() as u8)).collect())
}

impl Entry {
    fn get(&self, key: &str) -> Option<&str> {
        self.parameters.iter().rfind(|found| found.key == key).map(|found| found.value.as_str())
    }

    /// The numbers of a value like `1/2/3`, or none if the key is missing. An empty part is 0.
    fn numbers(&self, key: &str) -> Result<Vec<Decimal>> {
        let parts = self.get(key).into_iter().flat_map(|list| list.split('/')).take(16);
        parts
            .map(|part| if part.is_empty() { "0" } else { part }.parse())
            .collect::<Result<_>>()
            .map_err(|error| error.within(key))
    }

    /// The entry's formula. Types other than z^power + c are refused.
    fn formula(&self) -> Result<Formula> {
        let kind = self.get("type").unwrap_or("mandel").to_lowercase();
        let params = self.numbers("params")?;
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
        let power = match power {
            Some(fixed) => fixed.to_owned(),
            None => params.get(2).map_or("2".to_owned(), Decimal::to_string),
        };
        Ok(Formula { power, julia })
    }

    /// The entry's view, from `center-mag`, or else from `corners`, or else Fractint's default.
    fn view(&self) -> Result<Parallelogram> {
        match (&self.numbers("center-mag")?[..], &self.numbers("corners")?[..]) {
            ([re, im, zoom, more @ ..], _) => {
                let optional = |at: usize, usual: f64| more.get(at).map_or(usual, Decimal::to_f64);
                let stretch = optional(0, 1.0);
                let turn = Complex64::cis(-optional(1, 0.0).to_radians());
                let skew = optional(2, 0.0);
                let width = 4.0 / 3.0 / if stretch == 0.0 { 1.0 } else { stretch };
                Ok(Parallelogram {
                    center: Point { re: re.clone(), im: im.clone() },
                    span: span_at(2.0, zoom)?,
                    across: Complex64::from(width) * turn,
                    up: Complex64::new(skew.to_radians().tan(), 1.0) * turn,
                })
            }
            ([], [left, right, bottom, top, third @ ..]) => {
                // A turned or skewed view also gives its bottom left corner.
                let (x, y) = if let [x, y] = third { (x, y) } else { (left, bottom) };
                let unit = [top - y, y - top, left - x, x - left]
                    .into_iter()
                    .max()
                    .filter(Decimal::is_positive);
                let unit = unit.ok_or_else(|| bad_input!("corners: the view has no height"))?;
                let from_third = |re: &Decimal, im: &Decimal| {
                    Complex64::new((re - x).ratio(&unit), (im - y).ratio(&unit))
                };
                let (across, up) = (from_third(right, bottom), from_third(left, top));
                let half = Decimal::from_f64(0.5);
                Ok(Parallelogram {
                    center: Point { re: &(left + right) * &half, im: &(bottom + top) * &half },
                    span: (&unit * &Decimal::from_f64(up.norm())).significant(14),
                    across: across / up.norm(),
                    up: up / up.norm(),
                })
            }
            ([], []) => {
                let is_off_center = self.get("type").is_none_or(|kind| {
                    kind.to_lowercase().starts_with("man") && !kind.ends_with('4')
                });
                Ok(Parallelogram {
                    center: Point::new(if is_off_center { -0.5 } else { 0.0 }, 0.0)?,
                    span: Decimal::from_f64(3.0),
                    across: Complex64::from(4.0 / 3.0),
                    up: Complex64::I,
                })
            }
            _ => Err(bad_input!("`corners` needs four numbers, and `center-mag` three")),
        }
    }

    fn location(&self) -> Result<Location> {
        let Formula { power, julia } = self.formula()?;
        let Parallelogram { center, span, across, up } = self.view()?;
        let iterations =
            self.get("maxiter").map_or(Ok(150), whole).map_err(|error| error.within("maxiter"))?;
        let mut location = Location::new(center, span, &power, iterations)?;
        // A plain 4:3 view has the shape 0.75i, and its mirror image has -0.75i.
        let shape = up / across;
        location.is_mirrored = shape.im < 0.0;
        let rotate = -across.arg().to_degrees();
        if !shape.is_finite() || (shape.im.abs() - 0.75).abs() > 0.01 || shape.re.abs() > 0.01 {
            location.leave_out("the stretch or skew of its view");
        }
        location.scene =
            Scene { julia, size: SIZE, rotate: real(&format!("{rotate:.9}"))?, ..location.scene };
        if let Some(bailout) = self.get("bailout") {
            location.set_bailout(real(bailout).map_err(|error| error.within("bailout"))?);
        }
        self.read_colors(&mut location)?;
        let keys = self.parameters.iter().map(|parameter| parameter.key.as_str());
        location.left_out.extend(keys.filter(|key| !KNOWN.contains(key)).take(8).map(quoted));
        Ok(location)
    }

    /// With `logmap=N`, the colours run once from N iterations to the greatest number, by the logarithm
    /// or, if N is negative, by the square root. ±2 takes N from the view.
    fn read_logmap(&self, outside: &[[u8; 3]], location: &mut Location) -> Result<()> {
        let logmap = match self.get("logmap").unwrap_or("no").to_lowercase().as_str() {
            "no" | "n" => 0.0,
            "yes" | "y" | "old" | "o" | "-1" => 1.0,
            number => real(number).map_err(|error| error.within("logmap"))?,
        };
        if logmap == 0.0 {
            return Ok(());
        }
        let scene = &mut location.scene;
        scene.scale = if logmap > 0.0 { Scale::Log } else { Scale::Sqrt };
        if !outside.is_empty() {
            (scene.palette, scene.repeat) =
                (Some(Palette::from_anchors(evenly(outside.to_vec()))?), None);
        }
        // A smooth length is about half a step less than Fractint's count.
        let shortest = if logmap == 1.0 { 0.5 } else { logmap.abs() + 0.5 };
        let lengths = LengthRange::new(shortest, scene.depth.unwrap_or(0).into()).ok();
        scene.lengths = lengths.filter(|_| logmap.abs() != 2.0);
        if scene.lengths.is_none() {
            location.leave_out("the exact range of its logmap");
        }
        Ok(())
    }

    fn read_colors(&self, location: &mut Location) -> Result<()> {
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
        // Fractint colours the outside by cycling through every colour but the first.
        if let [_, outside @ ..] = &colors[..]
            && outside.len() > 1
        {
            location.scene.palette = Some(Palette::from_anchors(as_cycle(outside))?);
            location.scene.repeat = Some(outside.len() as f64);
            location.scene.inside =
                inside.and_then(|index| colors.get(index)).map(|&color| Color(color));
            location.leave_out("its bands of whole iterations");
            self.read_logmap(outside, location)?;
        } else {
            self.read_logmap(&[], location)?;
        }
        if inside.is_none() {
            location.leave_out("its colouring of the inside");
        }
        Ok(())
    }
}

pub fn anchors(text: &str, name: Option<&str>) -> Result<Vec<Anchor>> {
    let entry = entry(text, name)?;
    let packed = entry.get("colors").filter(|packed| !packed.starts_with('@'));
    unpack(
        packed.ok_or_else(|| {
            bad_input!("the entry {} has no colours of its own", quoted(&entry.name))
        })?,
    )
    .map(evenly)
}

pub fn scene(text: &str, name: Option<&str>) -> Result<Scene> {
    let entry = entry(text, name)?;
    let names = &entry.names_in_file;
    let others = (name.is_none() && names.len() > 1).then(|| {
        let listed = Vec::from_iter(names[1..].iter().take(6).map(|name| quoted(name))).join(", ");
        format!(
            "its other entries, which FILE:NAME opens: {listed}{}",
            if names.len() > 7 { ", ..." } else { "" }
        )
    });
    let read = || {
        let mut location = entry.location()?;
        location.left_out.extend(others.clone());
        location.finish()
    };
    let hint = others.as_ref().map_or(String::new(), |others| format!("; see also {others}"));
    read().map_err(|error| bad_input!("{}: {error}{hint}", quoted(&entry.name)))
}
