//! Reads the command line as people tend to type it, and gives hints for the flags of other programs.

use crate::scene::io::flags::mend_words;
use clap::error::{ContextKind, ErrorKind};
use std::ffi::OsString;

/// The program's arguments, with a point that a space has split and a switch with its value each
/// joined into one.
pub fn of_process() -> Vec<OsString> {
    let words = Vec::from_iter(std::env::args_os());
    let texts: Option<Vec<String>> =
        words.iter().map(|word| word.to_str().map(str::to_owned)).collect();
    texts.map_or(words, |texts| mend_words(&texts).into_iter().map(OsString::from).collect())
}

/// The long flags that stand more than once among `words`, of which only the last counts.
pub fn overridden(words: &[OsString], command: &clap::Command) -> Vec<String> {
    let names = words.iter().filter_map(|word| word.to_str()?.split('=').next());
    let names = Vec::from_iter(names.take_while(|&name| name != "--"));
    let takes_one = |arg: &&clap::Arg| matches!(arg.get_action(), clap::ArgAction::Set);
    let is_repeated = |arg: &&clap::Arg| {
        let longs = arg.get_all_aliases().into_iter().flatten().chain(arg.get_long());
        let spellings = Vec::from_iter(
            longs
                .map(|long| format!("--{long}"))
                .chain(arg.get_short().map(|short| format!("-{short}"))),
        );
        names.iter().filter(|name| spellings.iter().any(|spelling| spelling == *name)).count() > 1
    };
    command
        .get_arguments()
        .filter(takes_one)
        .filter(is_repeated)
        .filter_map(|arg| arg.get_long().map(str::to_owned))
        .collect()
}

/// A better message than clap's own for this `error`, if there is one.
pub fn hint(error: &clap::Error, words: &[OsString]) -> Option<String> {
    let context = |kind: ContextKind| error.get(kind).map(ToString::to_string);
    if error.kind() == ErrorKind::InvalidSubcommand {
        let word = context(ContextKind::InvalidSubcommand)?;
        let is_preset = crate::scene::presets::PRESETS.iter().any(|preset| preset.name == word);
        return match (is_preset || std::path::Path::new(&word).is_file(), word.contains('.')) {
            (true, _) => Some(format!(
                "a command must come first: `branchbrot view {word}` opens it in a window, and `branchbrot render {word} -o picture.png` draws it"
            )),
            (false, true)
                if [".mp4", ".webm", ".gif", ".apng"].iter().any(|end| word.ends_with(end)) =>
            {
                Some(format!(
                    "a command must come first: `branchbrot animate --to span=0.1 -o {word}` makes that film"
                ))
            }
            (false, true) => Some(format!(
                "a command must come first: `branchbrot render -o {word}` makes that file"
            )),
            (false, false) => None,
        };
    }
    let flag =
        context(ContextKind::InvalidArg).filter(|_| error.kind() == ErrorKind::UnknownArgument)?;
    let flag = flag.split('=').next()?;
    let texts = Vec::from_iter(
        words.iter().filter_map(|word| word.to_str()).flat_map(|word| word.splitn(2, '=')),
    );
    let value_of = |flag: &str| texts.iter().skip_while(|&&text| text != flag).nth(1).copied();
    let advice = match flag {
        "--zoom" | "--magnification" | "--mag" => {
            let zoom = value_of(flag).and_then(|zoom| zoom.parse().ok());
            let span = zoom.and_then(|zoom| crate::scene::io::foreign::span_at(4.0, &zoom).ok());
            format!(
                "give the view's height, which is 4 divided by the zoom: --span {}",
                span.map_or("1e-6".to_owned(), |span| span.significant(6).to_string())
            )
        }
        "--width" | "--height" => {
            format!(
                "give both sides at once: --size {}x{}",
                value_of("--width").unwrap_or("1920"),
                value_of("--height").unwrap_or("1080")
            )
        }
        "--re" | "--im" | "--real" | "--imag" => {
            "give both parts at once, like --center -0.75,0.1".to_owned()
        }
        "--color" | "--colors" | "--colour" | "--colours" | "--colormap" => {
            "use --palette".to_owned()
        }
        _ if texts.get(1) == Some(&flag) && flag != "-v" => {
            return Some(format!(
                "a command must come first, as in `branchbrot view {flag} ...` or `branchbrot render {flag} ... -o picture.png`"
            ));
        }
        _ if flag.trim_start_matches('-').starts_with(|first: char| first.is_ascii_digit()) => {
            return Some("a number stands alone; join the parts of a point with a comma, like --center -0.5,-0.1".to_owned());
        }
        "-v" => "use --verbose".to_owned(),
        _ => return None,
    };
    Some(format!("there is no flag {flag}; {advice}"))
}
