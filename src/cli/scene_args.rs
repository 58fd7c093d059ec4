//! A flag for each scene key.

use super::stderr::tell;
use super::unused_flags::{GivenFlags, Task};
use crate::error::Result;
use crate::scene::keys::{KEYS, Key};
use crate::scene::{Film, Scene};
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use std::path::PathBuf;

#[derive(Default)]
pub struct SceneArgs {
    /// The scene file, picture or preset that the flags modify.
    source: Option<PathBuf>,
    flags: Vec<SceneFlag>,
}

/// A scene key that was given as a flag, with its value not yet parsed.
struct SceneFlag {
    key: &'static Key,
    text: String,
}

impl SceneArgs {
    #[cfg(feature = "viewer")]
    pub fn is_given(&self) -> bool {
        self.source.is_some() || !self.flags.is_empty()
    }

    /// The scene for `task`. It also tells of the command's flags that do nothing.
    pub fn scene(&self, task: Task, given: &GivenFlags) -> Result<Scene> {
        let film = Film::new(self.film()?.start);
        given.note_unused(task, &film);
        Ok(film.start)
    }

    pub fn film(&self) -> Result<Film> {
        let mut film = self.source.as_ref().map_or(Ok(Film::new(Scene::default())), Film::open)?;
        film.start.notices().iter().for_each(|notice| tell(format_args!("note: {notice}")));
        for SceneFlag { key, text } in &self.flags {
            film.start.set(key.name, text)?;
        }
        Ok(film)
    }
}

/// The names that other programs have for a key.
fn other_names(key: &Key) -> &'static [&'static str] {
    match key.name {
        "depth" => &["iterations", "max-iterations", "maxiter"],
        "exponent" => &["power"],
        "center" => &["centre"],
        _ => &[],
    }
}

impl Args for SceneArgs {
    fn augment_args(command: Command) -> Command {
        let source = Arg::new("scene").value_name("SCENE").value_parser(clap::value_parser!(PathBuf))
            .help("A scene file, a picture that holds one, a preset, or another program's location (.kfr, .f3.toml, .xpf, .par[:NAME]); flags override it");
        command.arg(source).args(KEYS.iter().map(|key| {
            let flag = Arg::new(key.name)
                .long(key.name)
                .aliases(other_names(key))
                .value_name(key.placeholder)
                .help(key.help)
                .help_heading(key.group);
            match key.is_switch() {
                true => flag.num_args(0..=1).require_equals(true).default_missing_value("true"),
                false => flag.allow_hyphen_values(true),
            }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for SceneArgs {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let given = |key: &'static Key| {
            Some(SceneFlag { key, text: matches.get_one::<String>(key.name)?.clone() })
        };
        Ok(Self {
            source: matches.get_one("scene").cloned(),
            flags: KEYS.iter().filter_map(given).collect(),
        })
    }

    fn update_from_arg_matches(
        &mut self,
        matches: &ArgMatches,
    ) -> std::result::Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
