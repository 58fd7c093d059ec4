//! A scene's keys as lines of TOML, for scene files and bookmarks.
//!
//! From version 2 on, a file has every key that decides the picture. Under `automatic` it repeats
//! the values that branchbrot chose, with a checksum of the view for which they were chosen.
//! Version 1 left defaults out, so its scenes must always get release 1's defaults. Version 3 adds
//! the keys of `NEWEST_KEYS`.

use super::document::{self, Entry, Value};
use crate::error::{Result, bad_input};
use crate::scene::automatic::AutomaticDepths;
use crate::scene::automatic::DepthSource;
use crate::scene::defaults::{escape_radius, palette_for};
use crate::scene::keys::{self, KEYS, Setting};
use crate::scene::rules::Rules;
use crate::scene::{Field, Focus, Scene};

/// The newest version of the scene file.
pub const VERSION: u32 = 3;
/// The keys that version 3 adds.
const NEWEST_KEYS: [&str; 4] = ["focus", "stripes", "reverse", "lengths"];
/// Keys of a stored scene that are not flags.
pub const STORAGE_KEYS: [&str; 2] = ["automatic", "defaults"];
/// The keys whose values may be listed in a file's `automatic` table.
const AUTOMATIC: [&str; 6] = ["depth", "edge-depth", "field", "focus", "palette", "radius"];
/// The keys on which automatic values depend. Files store a checksum of these keys' values, so the
/// list must never change.
const VIEW_KEYS: [&str; 10] =
    ["exponent", "branches", "cut", "sheet", "julia", "center", "span", "field", "method", "edges"];

fn view_checksum(scene: &Scene) -> String {
    let text = VIEW_KEYS.map(|key| scene.get(key).unwrap_or_default()).join("\n");
    format!("{:08x}", crc32fast::hash(text.as_bytes()))
}

/// Builds a scene from the entries of a file of this `version`.
pub fn read(entries: &[Entry], version: u32) -> Result<Scene> {
    let mut scene = Scene::default();
    let mut rules = Rules::of_version(version).unwrap_or(Rules::latest());
    let mut table = AutomaticTable::default();
    for entry in entries {
        match entry.key.as_str() {
            "automatic" => table = read_automatic(entry)?,
            "defaults" => rules = entry.read(rules_named)?,
            key => {
                keys::find(key).map_err(|error| entry.blame(error))?;
                entry.read(|text| scene.set(key, text))?;
            }
        }
    }
    scene = scene.with_rules(rules);
    if version > 1 && entries.iter().any(|entry| entry.key == "depth") {
        scene.allow_depth_trial();
    }
    let AutomaticTable { chosen, view } = table;
    // A value that no longer matches its copy under `automatic` was edited, and is the user's own.
    let mut automatic = AUTOMATIC.to_vec();
    automatic.retain(|key| chosen.get(key).is_some() && chosen.get(key) == scene.get(key));
    if view.is_some_and(|view| view != view_checksum(&scene)) {
        // The view has been edited, so the automatic values are cleared, to be chosen again.
        return automatic.iter().try_fold(scene, |scene, key| scene.with(key, "auto"));
    }
    if automatic.contains(&"field") {
        scene.mark_picture_field();
    }
    // An automatic palette or radius that still equals the default is cleared; any other is kept.
    let open = Scene { palette: None, radius: None, ..scene.clone() };
    scene
        .palette
        .take_if(|palette| automatic.contains(&"palette") && *palette == palette_for(&open));
    scene.radius.take_if(|radius| automatic.contains(&"radius") && *radius == escape_radius(&open));
    scene.focus.take_if(|_| automatic.contains(&"focus"));
    let edge_depth = scene.edge_depth.take_if(|_| automatic.contains(&"edge-depth"));
    let is_depth_automatic = automatic.contains(&"depth") && scene.depth.is_some();
    scene.mark_chosen(AutomaticDepths { is_depth_automatic, edge_depth });
    Ok(scene)
}

/// What a file's `automatic` table holds.
#[derive(Default)]
struct AutomaticTable {
    /// A default scene, but for the values that were chosen automatically.
    chosen: Scene,
    /// The checksum of the view for which the values were chosen.
    view: Option<String>,
}

fn read_automatic(table: &Entry) -> Result<AutomaticTable> {
    let Value::Table(entries) = &table.value else {
        return Err(
            table.blame(bad_input!("automatic: write it like {{ depth = 400 }}, or leave it out"))
        );
    };
    let AutomaticTable { mut chosen, mut view } = AutomaticTable::default();
    for entry in entries {
        match entry.key.as_str() {
            "view" => view = Some(entry.read(|text| Ok(text.to_lowercase()))?),
            key if AUTOMATIC.contains(&key) => entry.read(|text| chosen.set(key, text))?,
            _ => return Err(entry.unknown(AUTOMATIC.into_iter().chain(["view"]))),
        }
    }
    Ok(AutomaticTable { chosen, view })
}

/// Reads the value of the `defaults` key: the older version whose defaults the scene keeps.
fn rules_named(version: &str) -> Result<&'static Rules> {
    let older = version.trim().parse().ok().filter(|&version| version < VERSION);
    older.and_then(Rules::of_version).ok_or_else(|| {
        bad_input!("defaults: write 1 or 2, for those of that release, or leave the key out")
    })
}

/// The oldest version that can hold the scene. A scene of an older version is written back as it was, so
/// that unfinished work on it is recognised.
pub fn version_for(scene: &Scene) -> u32 {
    if scene.rules.version == VERSION
        || changed(scene).any(|Setting { key, .. }| NEWEST_KEYS.contains(&key))
    {
        return VERSION;
    }
    let fits = scene.rules.version == 1
        && !scene.has_chosen_depths()
        && scene.edge_depth.is_none()
        && !matches!(scene.field, Some(Field::Density | Field::Stripes | Field::Trap))
        && changed(scene)
            .all(|Setting { key, .. }| !["repeat", "inside", "relief", "light"].contains(&key))
        && matches!(scene.choices().depth, DepthSource::Given | DepthSource::Span);
    if fits { 1 } else { 2 }
}

/// The scene's keys as lines of TOML for a file of this `version`, without the `version` line.
pub fn lines(scene: &Scene, version: u32) -> String {
    if version == 1 {
        return changed(scene).map(line).collect();
    }
    let mut full = scene.clone();
    let mut automatic = Vec::new();
    full.reopen_stale_depths();
    automatic.extend((full.depth.is_some() && full.is_depth_automatic()).then_some("depth"));
    if let Some(edge_depth) = scene.choices().edge_depth {
        full.edge_depth = Some(edge_depth);
        automatic.push("edge-depth");
    }
    automatic.extend(scene.has_picture_field().then_some("field"));
    if full.focus.is_none()
        && scene.rules.has_focus
        && full.field == Some(Field::Density)
        && full.fan() > 1
    {
        full.focus = Some(Focus::Auto);
        automatic.push("focus");
    }
    if full.palette.is_none() && full.field.is_some() {
        full.palette = Some(palette_for(scene));
        automatic.push("palette");
    }
    if full.radius.is_none() {
        full.radius = Some(escape_radius(scene));
        automatic.push("radius");
    }
    let mut text: String = KEYS
        .iter()
        .filter(|key| version == VERSION || !NEWEST_KEYS.contains(&key.name))
        .filter_map(|key| Some(Setting { key: key.name, value: (key.get)(&full)? }))
        .map(line)
        .collect();
    if full.focus.is_some_and(|focus| focus != Focus::All) {
        text +=
            "# With this focus a close view may show only its densest sheets, not the whole set.\n";
    }
    if !scene.rules.tries_depth && scene.choices().depth == DepthSource::Trial {
        // Under these rules, a depth that is merely left out would follow from the span.
        text += "depth = \"auto\"\n";
    }
    if scene.rules.version != version {
        text += &format!("defaults = {}\n", scene.rules.version);
    }
    if !automatic.is_empty() {
        let values = automatic.iter().filter_map(|&key| {
            Some(line(Setting { key, value: full.get(key)? }).replace('\n', ", "))
        });
        text += &format!(
            "automatic = {{ {}view = \"{}\" }}\n",
            String::from_iter(values),
            view_checksum(scene)
        );
    }
    text
}

/// The exponent, and each key that differs from its default.
pub fn changed(scene: &Scene) -> impl Iterator<Item = Setting> {
    let default = Scene::default();
    KEYS.iter().filter_map(move |key| {
        let value = (key.get)(scene)?;
        (key.name == "exponent" || Some(&value) != (key.get)(&default).as_ref())
            .then_some(Setting { key: key.name, value })
    })
}

fn line(Setting { key, value }: Setting) -> String {
    let is_bare = value.parse::<bool>().is_ok()
        || (value.parse::<u32>().is_ok() && !["exponent", "span", "sheet"].contains(&key));
    format!("{key} = {}\n", if is_bare { value } else { document::string(&value) })
}
