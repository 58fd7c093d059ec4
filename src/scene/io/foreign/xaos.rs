//! XaoS's .xpf: commands in brackets, like `(view -0.75 0 2.5 2.5)`.

use super::location::{Location, not_drawn};
use super::text::{as_cycle, on_line, without_comments};
use crate::error::{Error, Result, bad_input};
use crate::scene::numbers::{real, whole};
use crate::scene::palette::{Anchor, MOST_ANCHORS};
use crate::scene::text::quoted;
use crate::scene::{Color, Decimal, Palette, Point, Scene};

/// One of XaoS's formulas of the form z^power + c.
struct Formula {
    name: &'static str,
    power: &'static str,
    /// The real part of the centre of the view that XaoS shows when the formula is chosen.
    center_re: f64,
}

const FORMULAS: [Formula; 6] = [
    Formula { name: "mandel", power: "2", center_re: -0.75 },
    Formula { name: "mandel3", power: "3", center_re: 0.0 },
    Formula { name: "mandel4", power: "4", center_re: 0.0 },
    Formula { name: "mandel5", power: "5", center_re: 0.0 },
    Formula { name: "mandel6", power: "6", center_re: 0.0 },
    Formula { name: "mandel9", power: "9", center_re: 0.0 },
];
/// XaoS blends each colour of its palette into the next over this many iterations.
const STEPS_PER_COLOR: f64 = 8.0;
/// Commands that change nothing in a still picture.
const HARMLESS: [&str; 8] = [
    "initstate",
    "periodicity",
    "range",
    "fastjulia",
    "fastrotate",
    "defaultpalette",
    "usleep",
    "wait",
];

/// The formula and the view that a file's commands have set so far.
struct Position {
    power: &'static str,
    center: Point,
    /// The width and the height that the picture must hold.
    extent: [Decimal; 2],
    iterations: u64,
    angle: f64,
    is_julia: bool,
    /// The constant c of the Julia set.
    seed: Point,
    bailout: f64,
    left_out: Vec<String>,
}

impl Position {
    fn apply(&mut self, command: &str, arguments: &[&str]) -> Result<()> {
        let point = |re: &str, im: &str| Ok::<_, Error>(Point { re: re.parse()?, im: im.parse()? });
        match (command, arguments) {
            ("formula", [name]) => {
                let name = name.trim_start_matches('\'');
                let known = FORMULAS.iter().find(|known| known.name.eq_ignore_ascii_case(name));
                let formula =
                    known.ok_or_else(|| not_drawn(format_args!("the formula {}", quoted(name))))?;
                self.power = formula.power;
                self.center = Point::new(formula.center_re, 0.0)?;
            }
            ("view" | "animateview", [re, im, width, height]) => {
                self.center = point(re, im)?;
                self.extent = [width.parse()?, height.parse()?];
            }
            ("maxiter", [count]) => self.iterations = whole(count)?,
            ("bailout", [bailout]) => self.bailout = real(bailout)?,
            ("angle", [degrees]) => self.angle = real(degrees)?,
            ("julia", [truth @ ("#t" | "#f" | "#T" | "#F")]) => {
                self.is_julia = truth.eq_ignore_ascii_case("#t")
            }
            ("juliaseed", [re, im]) => self.seed = point(re, im)?,
            ("plane", [number]) if real(number)? != 0.0 => {
                return Err(not_drawn(format_args!("the plane {}", quoted(number))));
            }
            ("perturbation", [re, im]) if point(re, im)? != Point::default() => {
                return Err(not_drawn("a perturbed starting value"));
            }
            (
                "formula" | "view" | "animateview" | "maxiter" | "angle" | "julia" | "juliaseed",
                _,
            ) => {
                return Err(bad_input!("{} has the wrong arguments", quoted(command)));
            }
            ("plane" | "perturbation" | "palettecolors", _)
            | ("incoloring" | "outcoloring", ["0"]) => {}
            _ if HARMLESS.contains(&command)
                || self.left_out.len() > 8
                || self.left_out.contains(&quoted(command)) => {}
            _ => self.left_out.push(quoted(command)),
        }
        Ok(())
    }
}

/// The colours of the last command `palettecolors`, if there is one.
fn palette_colors(text: &str) -> Result<Option<Vec<[u8; 3]>>> {
    let text = without_comments(text);
    let Some((_, rest)) = text.rsplit_once("(palettecolors") else { return Ok(None) };
    let words =
        rest.split(')').next().unwrap_or_default().split_whitespace().take(MOST_ANCHORS - 1);
    let color =
        |word: &str| format!("#{}", word.trim_matches('"')).parse().map(|Color(color)| color);
    let colors: Vec<[u8; 3]> =
        words.map(color).collect::<Result<_>>().map_err(|error| error.within("palettecolors"))?;
    Ok(Some(colors).filter(|colors| !colors.is_empty()))
}

pub fn anchors(text: &str) -> Result<Vec<Anchor>> {
    Ok(as_cycle(
        &palette_colors(text)?.ok_or_else(|| bad_input!("is a location, and holds no palette"))?,
    ))
}

pub fn scene(text: &str) -> Result<Scene> {
    let extent = [2.5; 2].map(Decimal::from_f64);
    let mut position = Position {
        power: "2",
        center: Point::new(-0.75, 0.0)?,
        extent,
        iterations: 170,
        angle: 0.0,
        is_julia: false,
        seed: Point::default(),
        bailout: 4.0,
        left_out: Vec::new(),
    };
    let colors = palette_colors(text)?;
    // Quoted strings are dropped, since brackets inside them are not commands.
    let text = without_comments(text).split('"').step_by(2).collect::<Vec<_>>().join(" ");
    let mut rest = text.as_str();
    let mut line = 1;
    let mut commands = 0;
    while let Some((before, after)) = rest.split_once('(') {
        line += before.matches('\n').count();
        let closed = after.split_once(')').filter(|(inside, _)| !inside.contains('('));
        let (inside, after) =
            on_line(line, closed.ok_or_else(|| bad_input!("a command has no closing bracket")))?;
        let words = Vec::from_iter(inside.split_whitespace().take(16));
        let (command, arguments) = words.split_first().unwrap_or((&"wait", &[]));
        on_line(line, position.apply(&command.to_lowercase(), arguments))?;
        rest = after;
        line += inside.matches('\n').count();
        commands += 1;
    }
    if commands == 0 {
        return Err(bad_input!("holds no commands like (view -0.75 0 2.5 2.5)"));
    }
    let Position {
        power,
        center,
        extent: [width, height],
        iterations,
        angle,
        is_julia,
        seed,
        bailout,
        left_out,
    } = position;
    let size = Scene::default().size;
    let for_width = (&width * &Decimal::from_f64(f64::from(size.height) / f64::from(size.width)))
        .significant(14);
    let mut location = Location::new(center, height.max(for_width), power, iterations)?;
    location.scene.julia = is_julia.then_some(seed);
    location.scene.rotate = angle;
    location.set_bailout(bailout);
    if let Some(colors) = colors {
        let (scene, steps) = (&mut location.scene, STEPS_PER_COLOR * colors.len() as f64);
        (scene.palette, scene.inside) =
            (Some(Palette::from_anchors(as_cycle(&colors))?), Some(Color(colors[0])));
        scene.repeat = Some(steps);
        // XaoS's first entry is for the inside, and its count is half a step above a smooth length.
        scene.offset = (1.5e6 / steps).round() / 1e6;
        location.leave_out("its bands of whole iterations");
    }
    location.left_out.extend(left_out);
    // XaoS's imaginary axis points down.
    location.is_mirrored = true;
    location.finish()
}
