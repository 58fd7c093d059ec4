//! The table of scene keys. Flags, scene files and the viewer's panel all go through it.

use super::numbers::{real, whole};
use super::text::{nearest, quoted, truth};
use super::{Edges, Scene};
use crate::error::{Result, bad_input};

/// One member of `Scene`, as flags and scene files name, read and write it.
pub struct Key {
    pub name: &'static str,
    /// The heading under which `--help` lists the key.
    pub group: &'static str,
    /// What stands for the key's value in `--help`, such as `DEGREES`.
    pub placeholder: &'static str,
    pub help: &'static str,
    pub set: fn(&mut Scene, &str) -> Result<()>,
    /// Gives the member's value as text that `set` reads back, or `None` if it is unset.
    pub get: fn(&Scene) -> Option<String>,
}

/// A key's name with a value for it, as text.
#[derive(Clone, Debug, PartialEq)]
pub struct Setting {
    pub key: &'static str,
    pub value: String,
}

impl Key {
    /// Whether the flag alone means `true`.
    pub fn is_switch(&self) -> bool {
        self.placeholder == "BOOL" || self.name == "edges"
    }
}

/// Builds the `Key` for a member of `Scene`. With `optional`, the member is an `Option`, which the
/// values `auto` and `none` clear.
macro_rules! key {
    ($group:ident, $member:ident, $placeholder:literal, optional $parse:expr, $help:literal) => {
        Key {
            name: stringify!($member),
            group: $group,
            placeholder: $placeholder,
            help: $help,
            set: |scene, text| {
                scene.$member = if means_unset(text) { None } else { Some($parse(text)?) };
                Ok(())
            },
            get: |scene| scene.$member.as_ref().map(ToString::to_string),
        }
    };
    ($group:ident, $member:ident, $placeholder:literal, $parse:expr, $help:literal) => {
        Key {
            name: stringify!($member),
            group: $group,
            placeholder: $placeholder,
            help: $help,
            set: |scene, text| {
                scene.$member = $parse(text)?;
                Ok(())
            },
            get: |scene| Some(scene.$member.to_string()),
        }
    };
}

fn means_unset(text: &str) -> bool {
    ["auto", "none"].iter().any(|word| word.eq_ignore_ascii_case(text.trim()))
}

fn edges(text: &str) -> Result<Edges> {
    truth(text).map(|on| if on { Edges::Auto } else { Edges::Off }).or_else(|_| text.parse())
}

fn set_focus(scene: &mut Scene, text: &str) -> Result<()> {
    let is_unset = text.trim().eq_ignore_ascii_case("none");
    scene.focus = if is_unset { None } else { Some(text.parse()?) };
    Ok(())
}

const FORMULA: &str = "Formula";
const VIEW: &str = "View";
pub const MEASURE: &str = "Measure";
pub const LOOK: &str = "Look";

#[rustfmt::skip] // One key to two lines reads as a table.
pub const KEYS: &[Key] = &[
    key!(FORMULA, exponent, "B", str::parse,
        "The power in z^b + c: 5/2, 2.5, -3. A fraction is kept as written [default: 5/2]"),
    key!(FORMULA, branches, "all|principal", str::parse,
        "Follow every value of the power, or one [default: all]"),
    key!(FORMULA, cut, "DEGREES", real,
        "The direction of the branch cut [default: 180]"),
    key!(FORMULA, sheet, "WORD", optional str::parse,
        "The roots that the first steps take, like 0110 [default: none, all sheets]"),
    key!(FORMULA, julia, "RE,IM", optional str::parse,
        "Draw the Julia set of this c [default: none, the parameter plane]"),
    key!(FORMULA, depth, "N", optional whole,
        "Steps to follow [default: what the view needs]"),
    key!(FORMULA, radius, "R", optional real,
        "The escape radius [default: suits the exponent]"),
    key!(VIEW, center, "RE,IM", optional str::parse,
        "The middle of the view [default: that of the whole set]"),
    key!(VIEW, span, "HEIGHT", optional str::parse,
        "The height of the view [default: fits the whole set]"),
    key!(VIEW, rotate, "DEGREES", real,
        "Turn the picture anticlockwise [default: 0]"),
    key!(VIEW, size, "WxH", str::parse,
        "The size in pixels [default: 1920x1080]"),
    key!(MEASURE, field, "NAME", optional str::parse,
        "composite, count, escape, growth, distance, zeros, period, lyapunov, density, stripes or trap [default: the best]"),
    key!(MEASURE, method, "forward|inverse", str::parse,
        "Draw a Julia set by backward iteration [default: forward]"),
    key!(MEASURE, effort, "N", whole,
        "Live paths that `growth` and `density` follow, and the budget of searches; more means fewer estimates [default: 20]"),
    // `auto` is a value of its own here, since it overrides the look of an older file.
    Key { set: set_focus, ..key!(MEASURE, focus, "N|all|auto", optional str::parse,
        "The densest sheets that a close picture of `density` shows [default: auto, all while they have structure]") },
    key!(MEASURE, seed, "N", whole,
        "Chooses the random draws of `growth` [default: 0]"),
    key!(MEASURE, stripes, "N", whole,
        "The density of the field `stripes`, from 1 to 63 [default: 5]"),
    key!(LOOK, edges, "alone|over|off", edges,
        "Draw the boundaries between counts: over the field if one is named, else alone"),
    Key { name: "edge-depth", ..key!(LOOK, edge_depth, "N", optional whole,
        "The depth of the count whose changes are the edges [default: what the view needs]") },
    key!(LOOK, overlay, "SET", str::parse,
        "Lay a set over the picture: principal, inverse (a Julia set, backward) or none"),
    key!(LOOK, samples, "N", whole,
        "Samples a pixel, for antialiasing [default: 4]"),
    key!(LOOK, palette, "PALETTE", optional str::parse,
        "A built-in or saved name, anchors like 0:navy,1:#ff8800, or a .palette, .map, .ggr, .gpl, .kfp or .ugr[:NAME] file"),
    key!(LOOK, reverse, "BOOL", truth,
        "Run the palette from its end to its start"),
    key!(LOOK, scale, "CURVE", str::parse,
        "How values are spread over the palette: auto, linear, sqrt or log [default: auto]"),
    key!(LOOK, equalize, "BOOL", truth,
        "Spread the view's values evenly over the palette"),
    key!(LOOK, cycles, "N", real,
        "Times to run through the palette [default: 1]"),
    key!(LOOK, offset, "SHARE", real,
        "Where on the palette to start [default: 0]"),
    key!(LOOK, repeat, "STEPS", optional real,
        "Colour by `escape`, and repeat the palette every so many steps [default: none]"),
    key!(LOOK, lengths, "LOW,HIGH", optional str::parse,
        "Colour by `escape`, with these lengths at the palette's ends [default: those of the view]"),
    key!(LOOK, inside, "COLOUR", optional str::parse,
        "The colour of the inside, like black or #203040 [default: suits the field]"),
    key!(LOOK, relief, "STRENGTH", real,
        "Light the field's slope, from 0 for flat to 1 for strong, and up to 4 [default: 0]"),
    key!(LOOK, light, "DEGREES", real,
        "Where that light comes from, anticlockwise from the right [default: 135]"),
    key!(LOOK, dither, "BOOL", truth,
        "Hide the bands of 8-bit colour; --dither=false turns it off [default: true]"),
    key!(LOOK, caption, "BOOL", truth,
        "Write the formula on the picture"),
    key!(LOOK, axes, "BOOL", truth,
        "Frame the picture with axes and a colour bar"),
];

/// The key of this name, in any case and with `_` for `-`. The error suggests the nearest name.
pub fn find(typed: &str) -> Result<&'static Key> {
    KEYS.iter()
        .find(|key| key.name.eq_ignore_ascii_case(&typed.trim().replace('_', "-")))
        .ok_or_else(|| {
            let hint = nearest(typed, KEYS.iter().map(|key| key.name)).unwrap_or_default();
            bad_input!("{} is not a scene key; the nearest is `{hint}`", quoted(typed))
        })
}
