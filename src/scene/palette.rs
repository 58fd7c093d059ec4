//! Palettes: colours anchored at positions from 0 to 1.

use super::numbers::real;
use super::text::{in_range, quoted};
use crate::error::{Result, bad_input};
use colorgrad::Gradient;
use std::fmt;

/// The most colours in a palette. It allows for the longest palette files, with their curves
/// sampled finely.
pub const MOST_ANCHORS: usize = 4096;

/// A built-in palette by name, anchors such as `0:#000064,0.12:white,1:black`, or the path of a
/// `.palette`, `.map`, `.ggr`, `.gpl`, `.kfp` or `.ugr` file, the last with `:NAME` to choose a
/// gradient. Colours between anchors are mixed in the Oklab space.
#[derive(Clone, Debug, PartialEq)]
pub struct Palette {
    name: Option<&'static str>,
    anchors: Vec<Anchor>,
}

/// A palette's colour at one position from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Anchor {
    pub position: f64,
    pub srgb: [u8; 3],
}

/// Red, green and blue in sRGB. Written as in CSS: `#ff8800` or `navy`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Color(pub [u8; 3]);

impl std::str::FromStr for Color {
    type Err = crate::error::Error;

    fn from_str(text: &str) -> Result<Self> {
        colorgrad::Color::from_html(text.trim()).map(|color| Self(srgb(&color))).map_err(|_| {
            bad_input!("{} is not a colour; write one like #ff8800 or white", quoted(text))
        })
    }
}

impl fmt::Display for Color {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}

/// How a built-in palette is defined: by a list of anchors, or by a gradient of `colorgrad`.
enum Recipe {
    Anchors(&'static str),
    Published(fn() -> Box<dyn Gradient>),
}

const BUILT_IN: &[(&str, Recipe)] = &[
    (
        "frostfire",
        Recipe::Anchors(
            // From 0.33 on, which colours the set's inside, the lightness rises in waves, so that
            // the contours of `growth` show as stripes.
            "0:#03040c,0.09:#0a1836,0.18:#14497c,0.25:#3fa0cf,0.32:#effbff,0.33:#221566,\
             0.40:#5a24a0,0.43:#4a1678,0.49:#a52f9c,0.52:#83206f,0.58:#e04a7a,0.62:#b82d55,\
             0.68:#f9735a,0.715:#dd4b34,0.77:#ff9f48,0.80:#ee7624,0.855:#ffc857,0.885:#f7a633,\
             0.94:#ffe79a,0.965:#fdd06a,1:#fffbe8",
        ),
    ),
    ("magma", Recipe::Published(|| Box::new(colorgrad::preset::magma()))),
    ("inferno", Recipe::Published(|| Box::new(colorgrad::preset::inferno()))),
    ("plasma", Recipe::Published(|| Box::new(colorgrad::preset::plasma()))),
    ("viridis", Recipe::Published(|| Box::new(colorgrad::preset::viridis()))),
    ("cividis", Recipe::Published(|| Box::new(colorgrad::preset::cividis()))),
    ("ice", Recipe::Anchors("0:#02030a,0.25:#14306b,0.5:#1f74ab,0.75:#62bcd6,1:#f4feff")),
    (
        "twilight",
        Recipe::Anchors(
            "0:#070b24,0.18:#1d4a94,0.36:#6db4dc,0.5:#fbf7ea,0.64:#f0a93c,0.82:#992f38,1:#070b24",
        ),
    ),
    (
        "spectrum",
        Recipe::Anchors(
            "0:#1f4c9e,0.14:#22b5c4,0.26:#6fcf6a,0.38:#ffc23d,0.53:#ff7a3d,0.65:#ee4470,0.77:#c45fe0,0.9:#7466e8,1:#1f4c9e",
        ),
    ),
    (
        "duality",
        Recipe::Anchors(
            "0:#fffbe0,0.16:#f7c548,0.34:#a85a14,0.5:#05060d,0.68:#173f8a,0.85:#3f8fd6,1:#c9ecff",
        ),
    ),
    (
        "aurora",
        Recipe::Anchors(
            "0:#02030a,0.1:#0b1740,0.24:#23318f,0.38:#7a2fa8,0.52:#d63f86,0.66:#fb7a4c,0.8:#ffc24f,0.92:#fff0b0,1:#fffef5",
        ),
    ),
    (
        "geode",
        Recipe::Anchors(
            // Up to 0.5 is `aurora`, for the set's edge. Then come waves of blue, so that the
            // contours of the growth inside show as stripes.
            "0:#02030a,0.05:#0b1740,0.12:#23318f,0.19:#7a2fa8,0.26:#d63f86,0.33:#fb7a4c,\
             0.4:#ffc24f,0.46:#fff0b0,0.5:#fffef5,0.54:#aeeee0,0.58:#45c4cc,0.61:#2a93b8,\
             0.65:#4db4dc,0.7:#1f68b0,0.74:#3f8ad8,0.79:#2340a0,0.83:#4a5fd0,0.88:#25207a,\
             0.92:#4a32a0,1:#02030a",
        ),
    ),
    (
        "silk",
        Recipe::Anchors(
            "0:#04060f,0.22:#0f3350,0.42:#2f8296,0.6:#d9d2b4,0.76:#e9a23f,0.9:#a8431f,1:#3a0f14",
        ),
    ),
    ("gray", Recipe::Anchors("0:black,1:white")),
    ("paper", Recipe::Anchors("0:white,1:#10142a")),
];

impl Palette {
    /// The names of the built-in palettes.
    pub fn names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    pub(crate) fn built_in(typed: &str) -> Option<Self> {
        let (name, recipe) = BUILT_IN.iter().find(|(name, _)| name.eq_ignore_ascii_case(typed))?;
        let anchors = match recipe {
            Recipe::Anchors(text) => parse_anchors(text).ok()?,
            Recipe::Published(make) => {
                let gradient = make();
                let at =
                    |position: f64| Anchor { position, srgb: srgb(&gradient.at(position as f32)) };
                (0..=16).map(|i| at(f64::from(i) / 16.0)).collect()
            }
        };
        Some(Self { name: Some(name), anchors })
    }

    pub(crate) fn from_anchors(mut anchors: Vec<Anchor>) -> Result<Self> {
        if !(2..=MOST_ANCHORS).contains(&anchors.len()) {
            return Err(bad_input!(
                "a palette needs 2 to {MOST_ANCHORS} colours, not {}",
                anchors.len()
            ));
        }
        anchors.sort_by(|a, b| a.position.total_cmp(&b.position));
        Ok(Self { name: None, anchors })
    }

    pub(crate) fn reversed(&self) -> Self {
        let mirrored = |anchor: &Anchor| Anchor { position: 1.0 - anchor.position, ..*anchor };
        Self { name: None, anchors: self.anchors.iter().rev().map(mirrored).collect() }
    }

    /// Whether the palette ends with the colour that it starts with, and so repeats without a seam.
    pub(crate) fn is_cyclic(&self) -> bool {
        self.anchors[0].srgb == self.anchors[self.anchors.len() - 1].srgb
    }

    /// The palette's anchors in order of position. There are at least two.
    pub(crate) fn anchors(&self) -> &[Anchor] {
        &self.anchors
    }
}

fn srgb(color: &colorgrad::Color) -> [u8; 3] {
    let [red, green, blue, _] = color.to_rgba8();
    [red, green, blue]
}

/// Reads a list like `0:navy,1:white`. Colours with no position are spaced evenly.
pub(super) fn parse_anchors(text: &str) -> Result<Vec<Anchor>> {
    let last = text.matches(',').count().max(1) as f64;
    let parse = |(index, item): (usize, &str)| {
        let (position, color) = match item.split_once(':') {
            Some((position, color)) => (real(position)?, color),
            None => (index as f64 / last, item),
        };
        in_range(position, 0.0..=1.0)?;
        Ok(Anchor { position, srgb: color.parse::<Color>()?.0 })
    };
    text.split(',').take(MOST_ANCHORS + 1).enumerate().map(parse).collect()
}

impl fmt::Display for Palette {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(name) = self.name {
            return f.write_str(name);
        }
        for (index, Anchor { position, srgb }) in self.anchors.iter().enumerate() {
            let comma = if index == 0 { "" } else { "," };
            write!(f, "{comma}{position}:{}", Color(*srgb))?;
        }
        Ok(())
    }
}
