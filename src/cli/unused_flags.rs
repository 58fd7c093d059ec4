//! Tells the user of each flag that does nothing in the command as it was given.

use super::stderr::tell;
use crate::scene::io::decode::extension;
use crate::scene::keys::{self, LOOK, MEASURE};
use crate::scene::{Branches, Edges, Field, Film, Method, Overlay, Purpose, Scene};
use clap::ArgMatches;
use clap::parser::ValueSource;
use std::path::Path;

/// All the flags that a command was given.
pub struct GivenFlags(pub ArgMatches);

#[derive(Clone, Copy, PartialEq)]
pub enum Task {
    View,
    Render,
    Animate,
    Assemble,
    Probe,
    Trace,
    Centers,
    Mesh,
    Prove,
    CheckProof,
}

/// Why a flag does nothing, or `None` if it does something.
type Reason = Option<&'static str>;

fn unless(is_used: bool, reason: &'static str) -> Reason {
    (!is_used).then_some(reason)
}

fn group_of(flag: &str) -> Option<&'static str> {
    keys::find(flag).ok().map(|key| key.group)
}

impl GivenFlags {
    /// Prints a note for each flag that `task` ignores. A task with one scene gives a film of that.
    pub fn note_unused(&self, task: Task, film: &Film) {
        for id in self.0.ids().filter(|id| self.has(id.as_str())) {
            let flag = id.as_str().replace('_', "-");
            if let Some(reason) = self.why_unused(&flag, task, film) {
                tell(format_args!("note: --{flag} does nothing here, since {reason}"));
            }
        }
    }

    fn has(&self, id: &str) -> bool {
        self.0.ids().any(|known| known == id)
            && self.0.value_source(id) == Some(ValueSource::CommandLine)
    }

    fn text(&self, id: &str) -> String {
        let first = self.0.try_get_raw(id).ok().flatten().and_then(|mut values| values.next());
        first.map(|value| value.to_string_lossy().to_lowercase()).unwrap_or_default()
    }

    /// Whether the output has one of these extensions. A shard has none.
    fn writes(&self, extensions: &[&str]) -> bool {
        !self.has("shard")
            && extensions.contains(&extension(Path::new(&self.text("output"))).as_str())
    }

    fn why_unused(&self, flag: &str, task: Task, film: &Film) -> Reason {
        let scene = &film.start;
        let is_style = matches!(group_of(flag), Some(LOOK | MEASURE));
        if flag == "gpu-memory" {
            let is_on_processor = ["cpu", "reference"].contains(&self.text("backend").as_str());
            let is_small_job =
                task == Task::Probe && !self.has("adapter") && self.text("backend") == "auto";
            return unless(!is_on_processor && !is_small_job, "no GPU is used");
        }
        match task {
            Task::View => None,
            Task::Assemble => self.in_file(flag),
            Task::Render | Task::Animate => {
                self.in_file(flag).or_else(|| self.in_picture(flag, film))
            }
            Task::Trace if is_style => Some("a trace is only the boundary's curves"),
            Task::Trace if flag == "rotate" => {
                unless(self.writes(&["svg"]), "CSV holds points of the plane")
            }
            Task::Trace => in_formula(flag, film),
            Task::Centers if is_style => Some("centres depend only on the formula"),
            Task::Centers => self.in_centers(flag, film),
            Task::Probe => self.in_probe(flag, film),
            Task::CheckProof => unless(
                ["check", "json", "threads", "verbose"].contains(&flag),
                "a certificate holds all that is checked",
            ),
            Task::Prove if is_style => Some("a proof depends only on the formula and the view"),
            Task::Prove if ["depth", "radius"].contains(&flag) => {
                Some("a proof follows paths for ever")
            }
            Task::Prove if flag == "size" => unless(
                self.has("output") || scene.center.is_some() || scene.span.is_some(),
                "no picture is written",
            ),
            Task::Prove => in_formula(flag, film),
            Task::Mesh => self.in_mesh(flag, scene),
        }
    }

    fn in_file(&self, flag: &str) -> Reason {
        match flag {
            "bits" | "quality" | "exr-bias" if self.has("shard") => {
                Some("`assemble` writes the file; give it there")
            }
            "quality" => unless(
                self.writes(&["jpg", "jpeg", "mp4", "webm"]),
                "only JPEG, MP4 and WebM have a quality",
            ),
            "exr-bias" => unless(self.writes(&["exr"]), "the file is not OpenEXR"),
            "caption" | "axes" if self.writes(&["exr"]) => Some("OpenEXR has only the view itself"),
            "dither" if self.writes(&["exr"]) || self.text("bits") == "16" => {
                Some("only 8-bit colours are dithered")
            }
            _ if self.writes(&["npy", "npz"])
                && flag != "edges"
                && (group_of(flag) == Some(LOOK) || flag == "focus") =>
            {
                Some("the file holds values, and no picture")
            }
            _ => None,
        }
    }

    fn in_picture(&self, flag: &str, film: &Film) -> Reason {
        let is_array = self.writes(&["npy", "npz"]);
        let scene =
            film.start.with_field_for(if is_array { Purpose::Values } else { Purpose::Picture });
        let sweeps_exponent = film.changes("exponent");
        match flag {
            "edges" if is_array => unless(
                scene.field == Some(Field::Count) && !self.has("field"),
                "the file holds values, and no picture",
            ),
            "denominator" => unless(
                sweeps_exponent && scene.branches == Branches::All,
                "the film does not step through fractions",
            ),
            "samples" if self.has("preview") => Some("a preview has one sample in each pixel"),
            "path" => unless(film.changes("center"), "the film's centre does not move"),
            // The field of such a film may not be that of its start.
            _ if sweeps_exponent
                && !self.has("field")
                && !["light", "edge-depth", "cut"].contains(&flag) =>
            {
                None
            }
            _ => in_formula(flag, film).or_else(|| in_look(flag, &scene)),
        }
    }

    fn in_centers(&self, flag: &str, film: &Film) -> Reason {
        match (flag, self.has("near")) {
            ("json", _) => unless(!self.writes(&["csv"]), "the output's name asks for CSV"),
            ("center" | "size" | "rotate" | "radius", true) => {
                Some("the search is round --near, within the span")
            }
            ("depth" | "radius", false) => Some("the period says how far paths are followed"),
            ("size" | "rotate", false) => {
                unless(film.start.span.is_some(), "there is no --span to limit the search")
            }
            ("cut", _) => {
                unless(film.start.exponent.value().fract() != 0.0, "a whole power has no cut")
            }
            _ => in_formula(flag, film),
        }
    }

    fn in_probe(&self, flag: &str, film: &Film) -> Reason {
        match flag {
            _ if group_of(flag) == Some(LOOK) => Some("a probe draws no picture"),
            "backend" | "adapter" | "field" | "stripes" | "seed" if self.has("densest_sheet") => {
                Some("sheets are found on the processor, from the density")
            }
            _ if self.has("densest_sheet") => None,
            "center" | "rotate" | "focus" => Some("a probe looks only at the point of --at"),
            "field" | "stripes" => Some("a probe has its own list of fields"),
            "seed" | "effort" => unless(film.start.fan() > 1, "one branch is followed exactly"),
            _ => in_formula(flag, film),
        }
    }

    fn in_mesh(&self, flag: &str, scene: &Scene) -> Reason {
        let is_stack = self.text("kind") == "stack";
        match flag {
            "samples" | "edges" | "edge-depth" | "overlay" | "relief" | "light" | "dither"
            | "caption" | "axes" | "focus" => Some("a mesh has only its vertices' colours"),
            "size" | "camera" | "zoom" => {
                unless(self.writes(&["png"]), "only a picture of a mesh has that")
            }
            _ if self.writes(&["stl"])
                && (group_of(flag) == Some(LOOK)
                    || matches!(flag, "field" | "effort" | "seed" | "stripes")) =>
            {
                Some("STL has no colours")
            }
            "cut" if !is_stack && scene.fan() > 1 => {
                unless(self.has("hide"), "sheets are joined across the cuts")
            }
            "repeat" if scene.field != Some(Field::Escape) => Some("the field is not `escape`"),
            "exponents" => unless(is_stack, "only --kind stack has several"),
            "exponent" | "branches" | "sheet" if is_stack => {
                Some("a stack takes the principal branch of --exponents")
            }
            _ if is_stack
                && flag != "palette"
                && matches!(group_of(flag), Some(LOOK | MEASURE)) =>
            {
                Some("a stack is coloured by its height")
            }
            _ => {
                in_look(flag, &Scene { field: scene.field.or(Some(Field::Count)), ..scene.clone() })
            }
        }
    }
}

fn in_formula(flag: &str, film: &Film) -> Reason {
    let scene = &film.start;
    let has_many_values =
        film.changes("exponent") || scene.exponent.fraction().is_none_or(|(_, q)| q > 1);
    let follows_one = scene.branches == Branches::Principal
        || scene.sheet.is_some()
        || scene.overlay == Overlay::Principal;
    match flag {
        "branches" | "cut" if !has_many_values => Some("a whole power has one value"),
        "cut" => unless(follows_one, "all branches together have no cut"),
        _ => None,
    }
}

/// `scene` must have its field.
fn in_look(flag: &str, scene: &Scene) -> Reason {
    let (field, is_branching) = (scene.field, scene.fan() > 1);
    let repeats = field == Some(Field::Escape) && scene.repeat.is_some();
    match flag {
        "inside" | "scale" | "equalize" | "relief" | "cycles" | "offset"
            if scene.edges == Edges::Alone =>
        {
            Some("edges alone lie on a plain ground; name a --field")
        }
        "depth" if scene.method == Method::Inverse => {
            Some("inverse iteration runs until no new pixel is found")
        }
        "light" => unless(scene.relief > 0.0, "there is no --relief"),
        "edge-depth" => unless(scene.edges != Edges::Off, "there are no --edges"),
        "stripes" => unless(field == Some(Field::Stripes), "the field is not `stripes`"),
        "lengths" if field != Some(Field::Escape) => Some("the field is not `escape`"),
        "scale" | "cycles" | "equalize" | "lengths" if repeats && scene.relief == 0.0 => {
            Some("--repeat sets the colours")
        }
        "scale" | "lengths" if scene.equalize => Some("--equalize sets the colours"),
        "scale" if matches!(field, Some(Field::Period | Field::Lyapunov)) => {
            Some("this field has a scale of its own")
        }
        "seed" => unless(
            is_branching && matches!(field, Some(Field::Growth | Field::Composite)),
            "nothing is drawn at random",
        ),
        "effort" => {
            unless(is_branching && field != Some(Field::Count), "these paths are followed exactly")
        }
        _ => None,
    }
}
