//! Finds unfinished work that was begun with the defaults (`Rules`) of an older file version. The
//! defaults may have changed since, and a resumed render must match the tiles that it already has.

use super::atomic_file::folder_of;
use super::formats::frames_folder;
use super::options::SaveOptions;
use super::payload::Payload;
use super::pipeline::journal::Journal;
use super::pipeline::unfinished_frames;
use super::target::{Request, Target};
use crate::engine::progress::Progress;
use crate::scene::Scene;
use crate::scene::io::embedded;
use std::path::Path;

/// The most files of unfinished work whose headers are read. A folder may hold thousands of shards,
/// which all name the same scene.
const MOST_WORK_FILES: usize = 64;

/// The target that `request` gives with an older version's defaults, if unfinished work on that
/// very target is at `path`.
pub fn target_begun_at(
    path: &Path,
    request: Request,
    payloads: &[Payload],
    options: &SaveOptions,
    progress: &Progress,
) -> Option<Target> {
    let is_film_in_frames = options.shard.is_none() && path.is_dir();
    let texts = match is_film_in_frames {
        true => vec![unfinished_film_scene(path, request)?],
        false => work_file_scenes(path, options)?,
    };
    let mut older = Vec::from_iter(texts.iter().filter_map(|text| {
        let rules = Scene::from_toml(text).ok()?.rules;
        (rules.version < request.scene().rules.version).then_some(rules)
    }));
    older.sort_by_key(|rules| rules.version);
    older.dedup();
    older.into_iter().find_map(|rules| {
        let target = request.target_by_rules(rules, payloads, progress).ok()?;
        let text = match is_film_in_frames {
            true => target.stored_scene(0).ok()?.to_toml(),
            false => target.to_text(),
        };
        texts.contains(&text).then_some(target)
    })
}

/// The scene file embedded in frame 0, if `folder` holds an unfinished film.
fn unfinished_film_scene(folder: &Path, request: Request) -> Option<String> {
    let first = frames_folder::path_of(folder, 0);
    let is_unfinished =
        first.is_file() && !unfinished_frames::is_finished(folder, request.frames());
    is_unfinished.then(|| embedded::scene_text(&first))?.ok()?
}

/// The scene file in each file of unfinished work for the output `path`. That includes the files of
/// other shards, and files that were renamed to make way for another render.
fn work_file_scenes(path: &Path, options: &SaveOptions) -> Option<Vec<String>> {
    let (folder, prefix) = match options.shard {
        Some(_) => (path, "shard-".into()),
        None => (folder_of(path), path.file_name()?.to_string_lossy() + ".partial"),
    };
    let entries = std::fs::read_dir(folder).ok()?.filter_map(Result::ok);
    let work = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(&*prefix));
    let scene_of = |entry: std::fs::DirEntry| Some(Journal::header_of(&entry.path())?.target);
    Some(work.take(MOST_WORK_FILES).filter_map(scene_of).collect())
}
