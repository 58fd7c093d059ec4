//! The view and the window as they were left, for the next start.

use super::config;
use crate::error::{Result, bad_input};
use crate::scene::Scene;
use crate::scene::io::document::{self, Value};
use crate::scene::io::settings;
use crate::scene::numbers::real;
use crate::scene::text::truth;
use std::path::{Path, PathBuf};

/// The version of the file's own layout.
const VERSION: u32 = 2;
/// The version of the scene keys in the file's `[scene]` table, for each version of the file.
const SCENE_VERSIONS: [u32; VERSION as usize] = [2, 3];
const NAME: &str = "last-view.toml";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct LastView {
    /// The scene that was shown. Its size is that of the picture in the window.
    pub scene: Scene,
    pub window: WindowPlace,
    pub hides_panel: bool,
    /// The folder in which file dialogs start.
    pub folder: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct WindowPlace {
    /// The window's left edge in pixels of the desktop, if the desktop reveals it.
    pub left: Option<i32>,
    /// The window's top edge in pixels of the desktop, if the desktop reveals it.
    pub top: Option<i32>,
    pub is_maximized: bool,
}

impl LastView {
    /// Reads the view that the user last left. Returns `None` if none has been saved.
    pub fn of_user() -> Result<Option<Self>> {
        config::read(NAME, parse)
    }

    /// Saves the view, unless the file is damaged or from a newer release.
    pub fn save(&self) -> Result<()> {
        Self::of_user()?;
        config::path(NAME).map_or(Ok(()), |path| config::write(&path, &self.to_text()))
    }

    fn to_text(&self) -> String {
        let mut text = format!(
            "version = {VERSION}\nmaximized = {}\npanel = {}\n",
            self.window.is_maximized, !self.hides_panel
        );
        let corner = [("left", self.window.left), ("top", self.window.top)].into_iter();
        text.extend(corner.filter_map(|(key, at)| Some(format!("{key} = {}\n", at?))));
        let folder = self.folder.as_deref().and_then(Path::to_str);
        text.extend(folder.map(|folder| format!("folder = {}\n", document::string(folder))));
        text + "\n[scene]\n" + &settings::lines(&self.scene, scene_version(VERSION))
    }
}

fn scene_version(version: u32) -> u32 {
    SCENE_VERSIONS[version.max(1) as usize - 1]
}

fn parse(text: &str) -> Result<LastView> {
    let mut last = LastView::default();
    let document::Versioned { version, entries } = document::parse_versioned(text, VERSION)?;
    for entry in entries {
        match (entry.key.as_str(), &entry.value) {
            ("maximized", _) => last.window.is_maximized = entry.read(truth)?,
            ("panel", _) => last.hides_panel = !entry.read(truth)?,
            ("left", _) => last.window.left = Some(entry.read(real)? as i32),
            ("top", _) => last.window.top = Some(entry.read(real)? as i32),
            ("folder", _) => last.folder = Some(entry.read(|folder| Ok(folder.into()))?),
            ("scene", Value::Table(keys)) => {
                last.scene = settings::read(keys, scene_version(version))?
            }
            _ => return Err(entry.blame(bad_input!("this key does not belong here"))),
        }
    }
    last.scene.validate().map(|()| last)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_reads_back_and_the_first_version_still_opens() {
        let last = LastView {
            scene: Scene::open("paw").unwrap().with("size", "900x700").unwrap(),
            window: WindowPlace { left: Some(-20), top: Some(40), is_maximized: true },
            hides_panel: true,
            folder: Some(r#"C:\Users\a "b""#.into()),
        };
        assert_eq!(parse(&last.to_text()).unwrap(), last);
        let stored = parse(include_str!("../../../tests/data/v2/last-view.toml")).unwrap();
        assert_eq!(
            (stored.scene.center, [stored.window.left, stored.window.top]),
            (last.scene.center, [Some(30), Some(40)])
        );
    }
}
