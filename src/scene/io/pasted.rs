//! Reads text from the clipboard: a command line, a scene, another program's location, or two
//! numbers.

use super::foreign::{Coordinates, Format};
use super::{decode, flags, open};
use crate::error::{Result, bad_input};
use crate::scene::text::quoted;
use crate::scene::{Point, Scene, keys, limits};
use std::path::Path;

/// The flags that take no value, other than scene keys. Any other unknown flag is skipped with its
/// value.
const SWITCHES: [&str; 8] =
    ["force", "stats", "resume", "frame-by-frame", "preview", "loop", "quiet", "verbose"];
const COMMANDS: [&str; 7] = ["view", "render", "animate", "probe", "trace", "centers", "mesh"];

/// The scene that a pasted text describes. Two numbers give `current` with that centre.
pub fn read(text: &str, current: &Scene) -> Result<Scene> {
    if text.len() as u64 > limits::FILE_BYTES {
        return Err(bad_input!("is longer than the limit of {} MiB", limits::FILE_BYTES >> 20));
    }
    let text = decode::decode(text.as_bytes())?;
    let text = open::without_fence(&text).trim();
    if let Ok(center) = text.replace('\n', " ").parse::<Point>() {
        return Ok(Scene { center: Some(center), ..current.clone() });
    }
    if Format::of(text, None) == Some(Format::Coordinates) {
        let coordinates = Coordinates::read(text)?;
        if coordinates.span.is_none() {
            return Ok(Scene { center: Some(coordinates.center), ..current.clone() });
        }
    }
    let is_program = |word: &str| {
        Path::new(word).file_stem().is_some_and(|stem| stem == "branchbrot" || stem == "cargo")
    };
    match shlex::split(&text.replace("\\\n", " "))
        .filter(|words| text.starts_with("--") || words.iter().take(2).any(|word| is_program(word)))
    {
        Some(words) => command_line(&flags::mend_words(&words)),
        None if !text.contains('\n') && Path::new(text).is_file() => Scene::open(text),
        None if !text.contains(['\n', '=', ':', '(']) => Err(bad_input!(
            "{} is not a command line, a scene, a location or two numbers",
            quoted(text)
        )),
        None => Ok(open::from_text(text, None, None)?.start),
    }
}

/// The scene that a command line's source and scene flags give. Other flags are ignored, unless one
/// looks like a misspelt scene key.
fn command_line(words: &[String]) -> Result<Scene> {
    let is_flag = |word: &&String| word.starts_with("--") || *word == "-o";
    let command = words
        .iter()
        .position(|word| COMMANDS.contains(&word.as_str()))
        .filter(|_| !is_flag(&&words[0]));
    let start = command.map_or_else(
        || words.iter().position(|word| is_flag(&word)).unwrap_or(words.len()),
        |at| at + 1,
    );
    let mut words = words[start..].iter().peekable();
    let mut source = None;
    let mut flags = Vec::new();
    while let Some(word) = words.next() {
        if !is_flag(&word) {
            source = source.or(Some(word));
            continue;
        }
        let (name, value) =
            word.split_once('=').map_or((word.as_str(), None), |(name, value)| (name, Some(value)));
        let name = name.trim_start_matches('-');
        match (keys::find(name), value) {
            (Ok(key), Some(value)) => flags.push((key.name, value)),
            (Ok(key), None) if key.is_switch() => flags.push((key.name, "true")),
            (Ok(key), None) => flags
                .push((key.name, words.next().ok_or_else(|| bad_input!("--{name} has no value"))?)),
            (Err(unknown), _)
                if keys::KEYS.iter().any(|key| {
                    name.len() > 3 && strsim::damerau_levenshtein(name, key.name) == 1
                }) =>
            {
                return Err(unknown);
            }
            (Err(_), None) if name == "to" => {
                while words.next_if(|word| word.contains('=') && !is_flag(word)).is_some() {}
            }
            (Err(_), None) if !SWITCHES.contains(&name) => _ = words.next_if(|word| !is_flag(word)),
            (Err(_), _) => {}
        }
    }
    let scene = source.map_or(Ok(Scene::default()), Scene::open)?;
    flags.into_iter().try_fold(scene, |scene, (key, value)| scene.with(key, value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_text_gives_its_scene() {
        let paw = Scene::open("paw").unwrap();
        let flags = |text: &str| {
            read(text, &paw).map(|scene| scene.to_flags()).unwrap_or_else(|error| error.to_string())
        };
        for (text, expected) in [
            ("-0.5, 0.25", "--exponent=5/2 --center=-0.5,0.25 --span=0.3"),
            (" -0.5\r\n0.25 ", "--exponent=5/2 --center=-0.5,0.25 --span=0.3"),
            (
                "$ branchbrot render paw --exponent -3 \\\n --equalize --backend cpu -o 'a b.png'",
                "--exponent=-3 --center=-0.9,1.14 --span=0.3 --equalize",
            ),
            (
                "cargo run --release -- animate --to span=1 rotate=9 --stats paw",
                "--exponent=5/2 --center=-0.9,1.14 --span=0.3",
            ),
            (
                "--span=2 --palette '0:red, 1:blue'",
                "--exponent=5/2 --span=2 --palette='0:#ff0000,1:#0000ff'",
            ),
            ("Look:\n```toml\nexponent = 3\n```\nNice?", "--exponent=3"),
            ("`--center -0.5, 0.1 --axes true`", "--exponent=5/2 --center=-0.5,0.1 --axes"),
            ("Re = -0.5\nIm = 0.25", "--exponent=5/2 --center=-0.5,0.25 --span=0.3"),
            ("```\nRe = -1\nIm = 0.3\nZoom = 8\n```", "--exponent=2 --center=-1,0.3 --span=0.5"),
            ("exponent = 7/3\nspan = 2", "--exponent=7/3 --span=2"),
            (
                "Re: -1\nIm: 0\nZoom: 8\nIterations: 99",
                "--exponent=2 --depth=99 --center=-1,0 --span=0.5",
            ),
        ] {
            assert_eq!(flags(text), expected);
        }
        assert!(
            flags("branchbrot view --spna 3").contains("`span`")
                && flags("Dear reader").contains("or two numbers")
        );
    }
}
