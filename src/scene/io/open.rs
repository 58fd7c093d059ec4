//! Opens a scene from whatever the user names: a scene file, a picture, another program's file or
//! a preset.

use super::file::all_keys;
use super::foreign::Format;
use super::{decode, embedded, palette_source};
use crate::error::{Result, bad_input};
use crate::scene::{Film, Scene, presets};
use std::path::Path;

impl Scene {
    /// Opens a scene file, a location of Kalles Fraktaler, Fraktaler 3, XaoS or Fractint
    /// (`FILE:NAME` for an entry), or a picture that holds one; see [`notices`](Self::notices). If
    /// there is no such file, `source` may be the name of a preset. A film's file gives the film's
    /// first frame.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if `source` is neither a file nor a preset, or if the
    /// file cannot be read, holds no scene, has a bad key or value, or uses another formula.
    pub fn open(source: impl AsRef<Path>) -> Result<Self> {
        Ok(open(source.as_ref())?.start)
    }
}

impl Film {
    /// Opens whatever [`Scene::open`] does, with its keyframes if it has any.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if `source` is neither a file nor a preset, or if the
    /// file cannot be read, holds no scene, has a bad key or value, or uses another formula.
    pub fn open(source: impl AsRef<Path>) -> Result<Self> {
        open(source.as_ref())
    }
}

fn open(source: &Path) -> Result<Film> {
    let named = source
        .to_str()
        .filter(|_| !source.exists())
        .and_then(|typed| decode::file_and_name(typed, Path::is_file));
    let decode::FileAndName { path, name } =
        named.unwrap_or(decode::FileAndName { path: source, name: None });
    if !path.exists() || path.is_dir() {
        return presets::find(&path.to_string_lossy()).map(Film::new);
    }
    // Looking at the first bytes of a pipe would use them up.
    let in_picture = || if path.is_file() { embedded::scene_text(path) } else { Ok(None) };
    let read = || match in_picture()? {
        Some(text) => from_text(&text, None, name),
        None => from_text(&decode::read_text(path)?, Some(path), name),
    };
    read().map_err(|error| error.within(path.display()))
}

/// The text within Markdown's first code fence, or within its backticks, or else all of it.
pub fn without_fence(text: &str) -> &str {
    let fenced = ["```", "~~~"].into_iter().find_map(|fence| {
        // A packed palette may hold backticks too, so a fence must start its line.
        let (start, _) = text
            .match_indices(fence)
            .find(|&(at, _)| at == 0 || text[..at].trim_end_matches(' ').ends_with('\n'))?;
        let (first_line, inside) = text[start + fence.len()..].split_once('\n')?;
        let is_language = first_line.trim().chars().all(char::is_alphanumeric);
        is_language.then(|| inside.split(&format!("\n{fence}")).next())?
    });
    let quoted = || Some(text.trim()).filter(|text| text.starts_with('`') && text.ends_with('`'));
    fenced.or_else(|| quoted().map(|text| text.trim_matches('`'))).unwrap_or(text)
}

/// Reads a scene in branchbrot's format or another program's. `path` is the file that the text came
/// from, if any, and `name` chooses an entry of a Fractint file.
pub fn from_text(text: &str, path: Option<&Path>, name: Option<&str>) -> Result<Film> {
    let text = without_fence(text);
    match Format::of(text, path) {
        Some(format) => format.location(text, name).map(Film::new),
        None if palette_source::is_own(text) => {
            Err(bad_input!("is a palette, not a scene; give it to --palette"))
        }
        None if !may_be_own(text, path) => Err(Format::unknown()),
        None if name.is_some() => Err(bad_input!("has no named entries; only .par files do")),
        None => Film::from_toml_in(text, path.and_then(Path::parent)),
    }
}

/// Whether the text looks like a scene file: at least half of its keys are branchbrot's, allowing
/// for typing slips. Such a text gets errors about its keys, in place of "unknown format".
fn may_be_own(text: &str, path: Option<&Path>) -> bool {
    let lines = text
        .lines()
        .map(str::trim)
        .take_while(|line| !line.starts_with("[["))
        .filter(|line| !line.starts_with('#'));
    let keys = Vec::from_iter(
        lines
            .filter_map(|line| line.split_once('='))
            .take(100)
            .map(|(key, _)| key.trim().trim_matches(['"', '\'']).to_lowercase()),
    );
    let is_ours = |key: &&String| {
        key.len() < 40
            && all_keys().any(|ours| strsim::damerau_levenshtein(key, ours) <= 1 + key.len() / 5)
    };
    match keys.len() {
        0 | 1
            if text.trim().is_empty()
                || text.contains("[[keyframe]]")
                || path.is_some_and(|path| decode::extension(path) == "toml") =>
        {
            true
        }
        0 => false,
        len => 2 * keys.iter().filter(is_ours).count() >= len,
    }
}
