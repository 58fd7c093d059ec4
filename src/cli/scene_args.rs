//! A flag for each scene key.

use crate::error::Result;
use crate::scene::Scene;
use crate::scene::keys::{KEYS, Key};
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

pub struct SceneArgs {
    flags: Vec<(&'static Key, String)>,
}

impl SceneArgs {
    pub fn scene(&self) -> Result<Scene> {
        let mut scene = Scene::default();
        for (key, text) in &self.flags {
            scene.set(key.name, text)?;
        }
        Ok(scene)
    }
}

impl Args for SceneArgs {
    fn augment_args(command: Command) -> Command {
        command.args(KEYS.iter().map(|key| {
            Arg::new(key.name)
                .long(key.name)
                .value_name(key.placeholder)
                .help(key.help)
                .help_heading(key.group)
                .allow_hyphen_values(true)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for SceneArgs {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let given = |key: &'static Key| Some((key, matches.get_one::<String>(key.name)?.clone()));
        Ok(Self { flags: KEYS.iter().filter_map(given).collect() })
    }

    fn update_from_arg_matches(
        &mut self,
        matches: &ArgMatches,
    ) -> std::result::Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
