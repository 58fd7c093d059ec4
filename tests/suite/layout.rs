//! The rules of docs/architecture.md: folders use only those above them, and no files import each
//! other in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const FOLDERS: [&str; 14] = [
    "error",
    "scene",
    "math",
    "engine",
    "analysis",
    "color",
    "animation",
    "mesh",
    "output",
    "proof",
    "renderer",
    "live",
    "viewer",
    "bench",
];

/// For each module, the modules that it uses.
type Imports = BTreeMap<String, BTreeSet<String>>;

fn read_modules(path: &Path, name: &str, found: &mut BTreeMap<String, String>) {
    for path in path.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let own = if stem == "mod" || stem == "lib" {
            name.to_owned()
        } else {
            format!("{name}::{stem}")
        };
        if path.is_dir() {
            read_modules(&path, &own, found);
        } else if !stem.ends_with("tests") {
            let text = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
            let code = text.split("#[cfg(test)]\nmod tests").next().unwrap().lines();
            found.insert(own, code.filter_map(|line| line.split("//").next()).collect());
        }
    }
}

/// The paths that a text starts with: one, or one for each name of a list in braces.
fn paths_at(text: &str) -> Vec<String> {
    let word = |text: &str| -> String {
        text.trim().chars().take_while(|&c| c.is_alphanumeric() || "_:".contains(c)).collect()
    };
    let head = word(text);
    match text[head.len()..].strip_prefix('{').filter(|_| head.ends_with("::")) {
        Some(list) => list
            .split('}')
            .next()
            .unwrap()
            .split(',')
            .map(|name| head.clone() + &word(name))
            .collect(),
        None => vec![head],
    }
}

/// The module that defines `path`, as written in the module `from`.
fn resolve(modules: &BTreeMap<String, String>, from: &str, path: &str) -> String {
    let mut at = from.to_owned();
    for name in path.split("::") {
        match name {
            "crate" => at = name.to_owned(),
            "super" => at.truncate(at.rfind("::").unwrap()),
            _ if modules.contains_key(&format!("{at}::{name}")) => at = format!("{at}::{name}"),
            _ => {
                let mut exports = modules[&at].split("pub use ").skip(1).flat_map(paths_at);
                let export = exports.find(|export| export.ends_with(&format!("::{name}")));
                return export.map_or(at.clone(), |export| resolve(modules, &at, &export));
            }
        }
    }
    at
}

fn imports() -> Imports {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "crate", &mut modules);
    let used_by = |(name, text): (&String, &String)| {
        let starts = ["crate::", "super::"].into_iter().flat_map(|start| text.match_indices(start));
        let paths = starts
            .filter(|(at, _)| !text[..*at].ends_with("::"))
            .flat_map(|(at, _)| paths_at(&text[at..]));
        (name.clone(), paths.map(|path| resolve(&modules, name, &path)).collect())
    };
    modules.iter().map(used_by).collect()
}

/// The modules that are on a circle, or lead to one. A module may use its own parents and children.
fn on_circles(mut imports: Imports) -> Vec<String> {
    let is_within =
        |inner: &str, outer: &str| format!("{inner}::").starts_with(&format!("{outer}::"));
    loop {
        let left: BTreeSet<String> = imports.keys().cloned().collect();
        imports.retain(|name, used| {
            used.iter()
                .any(|used| left.contains(used) && !is_within(name, used) && !is_within(used, name))
        });
        if imports.len() == left.len() {
            return left.into_iter().collect();
        }
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut imports = imports();
    assert!(imports["crate::engine::plan::job"].contains("crate::scene::field"));
    assert_eq!(on_circles(imports.clone()), [""; 0]);
    imports.get_mut("crate::math::power").unwrap().insert("crate::engine::plan::job".to_owned());
    assert!(on_circles(imports).contains(&"crate::math::power".to_owned()));
}

#[test]
fn each_folder_uses_only_those_above_it() {
    let rank = |module: &str| {
        let folder = module.split("::").nth(1)?;
        Some(FOLDERS.iter().position(|known| *known == folder).unwrap_or(FOLDERS.len()))
    };
    for (name, used) in imports().iter().filter(|(name, _)| rank(name).is_some()) {
        for used in used {
            assert!(rank(used) <= rank(name), "{name} uses {used}");
        }
    }
}
