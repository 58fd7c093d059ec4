//! The sheets of one view, in the form in which blocks of pixels follow them further.

use super::series::RoundedSeries;
use super::table::Table;
use super::words::{Word, Words};
use crate::math::power::Power;
use num_complex::Complex64;
use std::sync::Arc;

/// Each of `SheetSet::discs` is this many halvings smaller than the one before.
pub const DISC_OCTAVES: i32 = 3;
/// log2 of the first disc's radius where the hole is tiny or absent. Paths that land further from c
/// soon spread again, so they need no disc.
pub const LOG2_THIN_DISC: i32 = -12;
/// The same with a hole. Only the view's own sheets then pass near 0. They jump early, so that their
/// descendants are chosen like the view's sheets.
pub const LOG2_DISC_IN_HOLE: i32 = -4;

/// A sheet over the whole view.
#[derive(Clone, Debug)]
pub struct ViewSheet {
    pub series: RoundedSeries,
    /// How far the series' argument moves for one pixel to the right.
    pub pitch: Complex64,
    pub weight: f64,
    pub word: Word,
    /// The steps taken from the root.
    pub level: u32,
    /// The `Map::hole_share` for the sheet's next step.
    pub hole_share: f64,
}

/// A sheet of the paths that start near c.
#[derive(Clone, Debug)]
pub struct DiscSheet {
    /// The value as a function of the path's offset from c, in units of the disc's radius.
    pub series: RoundedSeries,
    /// The offset from c that has the same effect as a unit move of c itself.
    pub c_shift: Complex64,
    pub weight: f64,
}

#[derive(Clone, Debug)]
pub struct SheetSet {
    pub table: Arc<Table>,
    /// The finest level of `table` that the picture uses. A reused table may have finer ones.
    pub finest: i32,
    /// Whether all samples of a pixel are taken at its centre.
    pub is_sampled_once: bool,
    /// The power, with the roots that the first steps must take.
    pub power: Power,
    pub sheets: Vec<ViewSheet>,
    /// The words of `sheets`.
    pub words: Arc<Words>,
    /// A step from near 0 lands near c, where f64 cannot tell pixels apart, and from where paths take
    /// long to spread again. So such a path jumps to the sheets of the smallest of these discs round
    /// c that holds it.
    pub discs: Vec<Vec<DiscSheet>>,
    /// log2 of the first disc's radius.
    pub log2_first_disc: i32,
    /// How often one path may jump to a disc. Each jump multiplies the sheets.
    pub most_jumps: u32,
    /// The density that a path adds if it may not jump again, after a jump that covers much of the
    /// view. It is 0 in a picture, where it would be a flat blot, and 1 to measure what is left out.
    pub wide_glow: f64,
    /// The pixels from the view's middle to a corner.
    pub half_diagonal: f64,
    /// c at the middle of the view.
    pub c: Complex64,
    /// How c moves from pixel to pixel, or `None` in a Julia set.
    pub drift: Option<Drift>,
    /// The factor for every density.
    pub gain: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Drift {
    /// The direction in which c moves for a pixel to the right.
    pub across: Complex64,
    pub log2_pitch: f64,
    /// log2 of how far c moves from the middle of the view to a corner.
    pub log2_reach: f64,
}
