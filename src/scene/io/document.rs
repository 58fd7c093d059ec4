//! Versioned TOML documents, read forgivingly and with every digit of their numbers.

use crate::error::{Error, Result, bad_input};
use crate::scene::limits;
use crate::scene::text::{nearest, quoted};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// One key of a TOML document, with its line number and its value.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The key's name, in lower case.
    pub key: String,
    pub line: usize,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub enum Value {
    /// A string, a number or a truth value as written; a list of them joined with commas.
    Text(String),
    Table(Vec<Entry>),
    Tables(Vec<Vec<Entry>>),
}

impl Entry {
    /// Runs `read` on the entry's text, and puts the entry's line number on any error.
    pub fn read<T>(&self, read: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        match &self.value {
            Value::Text(text) => read(text),
            _ => Err(bad_input!("{} should be a plain value, not a table", quoted(&self.key))),
        }
        .map_err(|error| self.blame(error))
    }

    /// The error for an entry whose key is not in `known`. It suggests the nearest known key.
    pub fn unknown<'a>(&self, known: impl IntoIterator<Item = &'a str>) -> Error {
        self.blame(bad_input!(
            "{} is not a key; the nearest is `{}`",
            quoted(&self.key),
            nearest(&self.key, known).unwrap_or_default()
        ))
    }

    /// Puts the entry's line number in front of the error's message.
    pub fn blame(&self, error: Error) -> Error {
        error.within(format_args!("line {}", self.line))
    }
}

/// Parses TOML, in which strings may be left unquoted, into entries in the order of their lines.
pub fn parse(text: &str) -> Result<Vec<Entry>> {
    // Parsing takes many times the text's size in memory, so long texts are refused first.
    if text.lines().nth(limits::LINES).is_some()
        || text.matches([',', '.', '=']).nth(4 * limits::LINES).is_some()
    {
        return Err(bad_input!("is longer than the limit of {} lines", limits::LINES));
    }
    let text = quote_bare_values(text);
    let line_ends: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
    let line_of = |at: usize| 1 + line_ends.partition_point(|&end| end < at);
    let table = DeTable::parse(&text).map_err(|error| {
        bad_input!(
            "line {}: {}",
            line_of(error.span().map_or(0, |span| span.start)),
            error.message()
        )
    })?;
    entries(table.get_ref(), &text, &line_of)
}

/// One of branchbrot's own files, parsed.
pub struct Versioned {
    /// The version of the file's format, from 1 on.
    pub version: u32,
    /// All of the file's entries except `version`.
    pub entries: Vec<Entry>,
}

/// Parses one of branchbrot's own files into its `version` and its other entries. A file with no
/// `version`, as people write by hand, is taken to be of the `newest`.
pub fn parse_versioned(text: &str, newest: u32) -> Result<Versioned> {
    let mut entries = parse(text)?;
    let Some(at) = entries.iter().position(|entry| entry.key == "version") else {
        return Ok(Versioned { version: newest, entries });
    };
    let version: u32 = entries.remove(at).read(crate::scene::numbers::whole)?;
    if version > newest {
        return Err(bad_input!(
            "is of version {version}, from a newer branchbrot; this one reads up to version {newest}, so upgrade it"
        ));
    }
    Ok(Versioned { version: version.max(1), entries })
}

fn entries(table: &DeTable, text: &str, line_of: &dyn Fn(usize) -> usize) -> Result<Vec<Entry>> {
    let plain = |value: &Spanned<DeValue>| match value.get_ref() {
        DeValue::String(string) => string.to_string(),
        _ => text.get(value.span()).unwrap_or_default().replace('_', ""),
    };
    let mut found = Vec::new();
    for (key, value) in table {
        let value = match value.get_ref() {
            DeValue::Table(table) => Value::Table(entries(table, text, line_of)?),
            DeValue::Array(items)
                if !items.is_empty() && items.iter().all(|item| item.get_ref().is_table()) =>
            {
                let tables = items.iter().filter_map(|item| item.get_ref().as_table());
                Value::Tables(
                    tables.map(|table| entries(table, text, line_of)).collect::<Result<_>>()?,
                )
            }
            DeValue::Array(items) => {
                Value::Text(items.iter().map(plain).collect::<Vec<_>>().join(","))
            }
            _ => Value::Text(plain(value)),
        };
        found.push(Entry {
            key: key.get_ref().trim().to_lowercase(),
            line: line_of(key.span().start),
            value,
        });
    }
    found.sort_by(|a, b| (&a.key, a.line).cmp(&(&b.key, b.line)));
    if let Some([_, again]) = found.array_windows().find(|[a, b]| a.key == b.key) {
        return Err(again.blame(bad_input!("{} is given twice", quoted(&again.key))));
    }
    found.sort_by_key(|entry| entry.line);
    Ok(found)
}

/// Quotes bare values, such as `exponent = 5/2`, which is not TOML, and replaces curly quotes.
fn quote_bare_values(text: &str) -> String {
    let mut in_long_string = false;
    let is_key = |key: &str| key.chars().all(|c| c.is_ascii_alphanumeric() || " \t._-".contains(c));
    let is_bare = |value: &str| !value.trim_start().starts_with(['"', '\'', '[', '{']);
    let mend = |line: &str| {
        let is_inside = in_long_string;
        in_long_string ^= (line.matches("\"\"\"").count() + line.matches("'''").count()) % 2 == 1;
        match line.split_once('=') {
            Some((key, value)) if !is_inside && is_key(key) && is_bare(value) => {
                format!("{key}= {}\n", string(&bare_text(value)))
            }
            _ => format!("{line}\n"),
        }
    };
    text.lines().map(mend).collect()
}

/// An unquoted value without its comment, its curly quotes, or the underscores of a number.
fn bare_text(value: &str) -> String {
    let uncommented = value.split(" #").next().and_then(|value| value.split("\t#").next());
    let bare = uncommented.unwrap_or_default().trim();
    let bare = bare.trim_matches(['\u{201c}', '\u{201d}', '\u{2018}', '\u{2019}']);
    let ungrouped = bare.replace('_', "");
    let is_number = bare.starts_with(|c: char| c.is_ascii_digit() || c == '-')
        && ungrouped.parse::<f64>().is_ok();
    if is_number { ungrouped } else { bare.to_owned() }
}

/// The text as a TOML string.
pub fn string(text: &str) -> String {
    // JSON's escapes are also TOML's, and keep any text on one line.
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}
