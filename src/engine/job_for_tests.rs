//! Jobs for unit tests.

use super::plan::job::Job;
use super::progress::Progress;
use super::resolve::framed;
use crate::scene::{Purpose, ResolvedScene, Scene};

/// The job that draws the scene whose TOML is `text`, with no depth trial. It reuses what it can of
/// `earlier`.
pub fn job_of(text: &str, earlier: Option<&Job>) -> Job {
    let scene = framed(&Scene::from_toml(text).unwrap(), Purpose::Picture, &Progress::default());
    Job::after(&ResolvedScene::new(&scene.unwrap(), Purpose::Picture), earlier).unwrap()
}
