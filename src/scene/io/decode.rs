//! Reading a user's text file, however an editor saved it.

use crate::error::{Result, bad_input};
use crate::scene::limits;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::Path;

/// The file's text with plain line feeds and spaces.
pub fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    open(path)?
        .take(limits::FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| bad_input!("cannot be read: {}", error.kind()))?;
    if bytes.len() as u64 > limits::FILE_BYTES {
        return Err(bad_input!("is larger than the limit of {} MiB", limits::FILE_BYTES >> 20));
    }
    decode(&bytes)
}

pub fn open(path: &Path) -> Result<std::fs::File> {
    std::fs::File::open(path).map_err(|error| bad_input!("cannot be opened: {}", error.kind()))
}

/// Decodes UTF-8, UTF-16 or Windows-1252, whichever fits, and makes line ends and spaces plain.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let guess = match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((guess, 0));
    let text = encoding.decode_without_bom_handling(&bytes[mark..]).0;
    // DOS ends a text file with Ctrl-Z.
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        return Err(bad_input!("is not a text file"));
    }
    Ok(text
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace(['\u{a0}', '\u{202f}'], " ")
        .replace(['\u{feff}', '\u{200b}'], ""))
}

/// A file name's extension, in lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// A file, and the entry in it that the user named, if any.
pub struct FileAndName<'a> {
    pub path: &'a Path,
    pub name: Option<&'a str>,
}

/// Splits `FILE:NAME` or `FILE#NAME` into the path and the name of an entry in the file. Paths may
/// hold `:` and `#` too, so the whole text is tried first, and then each split, until `suits`
/// accepts the path.
pub fn file_and_name(typed: &str, suits: impl Fn(&Path) -> bool) -> Option<FileAndName<'_>> {
    let named = typed
        .rmatch_indices([':', '#'])
        .take(8)
        .map(|(at, _)| (&typed[..at], Some(&typed[at + 1..])));
    [(typed, None)]
        .into_iter()
        .chain(named)
        .map(|(path, name)| FileAndName { path: Path::new(path), name })
        .find(|file| suits(file.path))
}
