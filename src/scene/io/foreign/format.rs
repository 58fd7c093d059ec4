//! Tells which program wrote a text.

use super::fractint_map;
use super::text::lines;
use crate::error::{Error, bad_input};
use crate::scene::io::decode::extension;
use std::path::Path;

/// A file format of another program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Lines like `Re = -0.75`, as people quote a place.
    Coordinates,
    FractintMap,
    FractintParameters,
    Fraktaler3,
    GimpGradient,
    GimpPalette,
    KallesLocation,
    KallesPalette,
    UltraFractalGradients,
    Xaos,
    /// A format that is recognised but cannot be read, with its description for the error message.
    Unread(&'static str),
}

/// The starts of lines that identify each format, in lower case and with no spaces. The first row
/// that matches any line of a text decides.
#[rustfmt::skip] // One format to a line reads as a table.
const MARKS: &[(Format, &[&str])] = &[
    (Format::GimpGradient, &["gimpgradient"]),
    (Format::GimpPalette, &["gimppalette"]),
    (Format::Unread("a Gnofract 4D file"), &["gnofract4d"]),
    (Format::Unread("an MDZ file"), &["mdzfractalsettings"]),
    (Format::Unread("a JASC palette"), &["jasc-pal"]),
    (Format::Unread("an Ultra Fractal parameter file"), &["fractal:", "mapping:"]),
    (Format::Unread("an Imagina location"), &["location{"]),
    (Format::Unread("a rust-fractal location"), &["iteration_division=", "glitch_tolerance=", "approximation_order="]),
    (Format::Unread("a FractalNow configuration"), &["c075"]),
    (Format::Fraktaler3, &["program=\"fraktaler", "program='fraktaler", "[location]", "location.", "[[formula]]", "[bailout]", "bailout."]),
    (Format::Unread("a rust-fractal location"), &["imag="]),
    (Format::Coordinates, &["re=", "im=", "imaginary=", "imaginary:"]),
    (Format::Xaos, &["(initstate", "(formula", "(view", "(maxiter"]),
    (Format::UltraFractalGradients, &["gradient:"]),
    (Format::KallesLocation, &["re:", "zoom:"]),
    (Format::KallesPalette, &["colors:"]),
    (Format::Unread("an XML or SVG file"), &["<?xml", "<svg"]),
];

/// The error for a file in a format that cannot be read, which `what` describes.
pub fn unread(what: &str) -> Error {
    bad_input!(
        "is {what}, which branchbrot does not read; it opens its own scenes and pictures, and the locations of \
         Kalles Fraktaler, Fraktaler 3, XaoS and Fractint"
    )
}

impl Format {
    /// Recognises a format by the text, or else by the file's name. `None` if no other program's
    /// format fits, as for branchbrot's own files.
    pub fn of(text: &str, path: Option<&Path>) -> Option<Self> {
        Self::by_content(text).or_else(|| Self::by_name(path?))
    }

    fn by_content(text: &str) -> Option<Self> {
        let is_remark = |line: &str| line.starts_with(['#', ';']);
        let content =
            || lines(text).map(|(_, line)| line).filter(|line| !is_remark(line)).take(2000);
        let start = |line: &str| {
            line.chars().filter(|c| !c.is_whitespace()).take(24).collect::<String>().to_lowercase()
        };
        let starts = Vec::from_iter(content().map(start));
        let has = |marks: &[&str]| {
            starts.iter().any(|start| marks.iter().any(|mark| start.starts_with(mark)))
        };
        let has_word = |key: &str| {
            content().flat_map(str::split_whitespace).any(|word| {
                word.get(..key.len()).is_some_and(|head| head.eq_ignore_ascii_case(key))
            })
        };
        let first = content().next()?;
        if first.split_whitespace().nth(2).is_some() && fractint_map::is_entry(first) {
            return Some(Self::FractintMap);
        }
        let marked = MARKS.iter().find(|(_, marks)| has(marks)).map(|&(format, _)| format);
        let is_par = || {
            text.contains('{')
                && ["type=", "corners=", "center-mag=", "colors="].into_iter().any(has_word)
        };
        // Kalles Fraktaler always writes a zoom.
        let is_quoted = marked == Some(Self::KallesLocation)
            && !has(&["zoom:", "colors:", "iterations:"])
            && has(&["im:"]);
        is_quoted
            .then_some(Self::Coordinates)
            .or(marked)
            .or_else(|| is_par().then_some(Self::FractintParameters))
            .or(first.starts_with('{').then_some(Self::Unread("a JSON file")))
    }

    pub fn by_name(path: &Path) -> Option<Self> {
        Some(match extension(path).as_str() {
            "map" => Self::FractintMap,
            "par" => Self::FractintParameters,
            "toml" if extension(&path.with_extension("")) == "f3" => Self::Fraktaler3,
            "ggr" => Self::GimpGradient,
            "gpl" => Self::GimpPalette,
            "kfr" => Self::KallesLocation,
            "kfp" => Self::KallesPalette,
            "ugr" => Self::UltraFractalGradients,
            "xpf" => Self::Xaos,
            "frm" | "ufm" => Self::Unread("a file of formulas"),
            "ifs" => Self::Unread("an iterated function system"),
            "l" => Self::Unread("an L-system"),
            _ => return None,
        })
    }

    pub fn is_palette(self) -> bool {
        matches!(
            self,
            Self::FractintMap
                | Self::GimpGradient
                | Self::GimpPalette
                | Self::KallesPalette
                | Self::UltraFractalGradients
        )
    }

    /// The error for a text that is in neither branchbrot's format nor any that is recognised.
    pub fn unknown() -> Error {
        unread("in an unknown format")
    }
}
