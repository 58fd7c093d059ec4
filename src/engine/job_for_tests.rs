//! Jobs for unit tests.

use super::plan::job::Job;
use super::progress::Progress;
use super::resolve::framed;
use crate::scene::{Purpose, ResolvedScene, Scene};

/// The job for the picture of the scene file `text`. Its depth is not raised by a trial.
pub fn job_of(text: &str, earlier: Option<&Job>) -> Job {
    let scene = framed(&Scene::from_toml(text).unwrap(), Purpose::Picture, &Progress::default());
    Job::after(&ResolvedScene::new(&scene.unwrap(), Purpose::Picture), earlier).unwrap()
}
