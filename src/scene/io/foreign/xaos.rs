//! XaoS's .xpf: commands in brackets, like `(view -0.75 0 2.5 2.5)`.

use super::location::{Location, not_drawn};
use super::text::{on_line, without_comments};
use crate::error::{Result, bad_input};
use crate::scene::numbers::{real, whole};
use crate::scene::text::quoted;
use crate::scene::{Decimal, Point, Scene};

/// Each with its power, and the real part of the middle of its first view.
const FORMULAS: [(&str, &str, f64); 6] = [
    ("mandel", "2", -0.75),
    ("mandel3", "3", 0.0),
    ("mandel4", "4", 0.0),
    ("mandel5", "5", 0.0),
    ("mandel6", "6", 0.0),
    ("mandel9", "9", 0.0),
];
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

/// What the commands so far have set.
struct Position {
    power: &'static str,
    center: Point,
    /// The width and the height that the picture must hold.
    extent: [Decimal; 2],
    iterations: u64,
    angle: f64,
    is_julia: bool,
    seed: Point,
    left_out: Vec<String>,
}

impl Position {
    fn obey(&mut self, command: &str, arguments: &[&str]) -> Result<()> {
        let point = |re: &str, im: &str| {
            Ok::<_, crate::error::Error>(Point { re: re.parse()?, im: im.parse()? })
        };
        match (command, arguments) {
            ("formula", [name]) => {
                let name = name.trim_start_matches('\'');
                let known = FORMULAS.iter().find(|(known, ..)| known.eq_ignore_ascii_case(name));
                let &(_, power, middle) =
                    known.ok_or_else(|| not_drawn(format_args!("the formula {}", quoted(name))))?;
                (self.power, self.center) = (power, Point::new(middle, 0.0)?);
            }
            ("view" | "animateview", [re, im, width, height]) => {
                (self.center, self.extent) = (point(re, im)?, [width.parse()?, height.parse()?])
            }
            ("maxiter", [count]) => self.iterations = whole(count)?,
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
            ("plane" | "perturbation", _)
            | ("incoloring" | "outcoloring", ["0"])
            | ("bailout", ["4"]) => {}
            _ if HARMLESS.contains(&command)
                || self.left_out.len() > 8
                || self.left_out.contains(&quoted(command)) => {}
            _ => self.left_out.push(quoted(command)),
        }
        Ok(())
    }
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
        left_out: Vec::new(),
    };
    // Strings may hold brackets.
    let text = without_comments(text).split('"').step_by(2).collect::<Vec<_>>().join(" ");
    let (mut rest, mut line, mut commands) = (text.as_str(), 1, 0);
    while let Some((before, after)) = rest.split_once('(') {
        line += before.matches('\n').count();
        let closed = after.split_once(')').filter(|(inside, _)| !inside.contains('('));
        let (inside, after) =
            on_line(line, closed.ok_or_else(|| bad_input!("a command has no closing bracket")))?;
        let words = Vec::from_iter(inside.split_whitespace().take(16));
        let (command, arguments) = words.split_first().unwrap_or((&"wait", &[]));
        on_line(line, position.obey(&command.to_lowercase(), arguments))?;
        (rest, line, commands) = (after, line + inside.matches('\n').count(), commands + 1);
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
        left_out,
    } = position;
    let size = Scene::default().size;
    let for_width = (&width * &Decimal::from_f64(f64::from(size.height) / f64::from(size.width)))
        .significant(14);
    let mut location = Location::new(center, height.max(for_width), power, iterations)?;
    (location.scene.julia, location.scene.rotate) = (is_julia.then_some(seed), angle);
    location.left_out.extend(left_out);
    // Its imaginary axis points down.
    location.finish(true)
}
