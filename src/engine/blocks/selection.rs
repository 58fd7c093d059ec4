//! How many sheets a picture shows, and the choice of them from a beam.

use super::beam::{Beam, Search};
use super::hole::Hole;
use super::lap::{GUARD_BITS, Lap};
use super::map::Map;
use super::sheet_set::{
    DISC_OCTAVES, DiscSheet, LOG2_DISC_IN_HOLE, LOG2_THIN_DISC, SheetSet, ViewSheet,
};
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::number::{Number, Wide};
use crate::math::ramp::ramp;
use crate::scene::{Focus, limits};
use num_complex::Complex64;

/// The sheets that `auto` shows where the Julia set is thin. Their sum still has structure, and
/// takes about as long as a picture of the whole set.
const AUTO_SHEETS: f64 = 128.0;
/// The sheets that `auto` shows where the Julia set needs a hole. There each fills much of the view.
const AUTO_DENSE_SHEETS: f64 = 8.0;
/// The `Map::crowding` up to which a Julia set counts as thin.
const THIN_CROWDING: f64 = -0.2;
/// The `Map::crowding` from which it counts as dense.
const DENSE_CROWDING: f64 = -0.08;
/// The least width of the beam. A sheet that is dense in a wide view may miss a closer one, so many
/// more are followed than are shown.
const LEAST_BEAM_WIDTH: f64 = 96.0;
/// With some sheets in focus, the jumps of one path may multiply the sheets by at most this.
const MOST_MULTIPLICITY: usize = 4;
/// The most jumps of one path where all sheets are shown.
const MOST_JUMPS: u32 = 4;
/// The most sheets in a disc, unless all are shown. A jump shows each of them q times over.
const MOST_DISC_SHEETS: f64 = 32.0;
/// A part of the view counts as wide if its radius is the view's divided by this.
const WIDE_PART: f64 = 8.0;
/// Discs are made for all pixels but those within this many of a sheet's zero.
const UNSERVED_PIXELS: f64 = 2.0;

/// log2 of the radius of the largest disc round c.
pub fn log2_first_disc(hole: Hole) -> i32 {
    if hole.0 > 1.0 / 256.0 { LOG2_DISC_IN_HOLE } else { LOG2_THIN_DISC }
}

#[derive(Default)]
pub struct Discs {
    /// The value of `SheetSet::discs`.
    pub sheets: Vec<Vec<DiscSheet>>,
    /// The greatest share of the density that is left out in a disc that much of the view lands in.
    pub lost: f64,
}

pub struct Selection {
    focus: Focus,
    /// About how many sheets are shown.
    pub count: f64,
    pub beam_width: f64,
}

impl Selection {
    pub fn new(focus: Focus, map: &Map) -> Self {
        let count = match focus {
            Focus::Auto => {
                AUTO_SHEETS
                    * (AUTO_DENSE_SHEETS / AUTO_SHEETS).powf(ramp(
                        map.crowding,
                        THIN_CROWDING,
                        DENSE_CROWDING,
                    ))
            }
            Focus::All => 4.0 * f64::from(limits::FOCUS),
            Focus::Sheets(count) => count.into(),
        };
        Self { focus, count, beam_width: (1.5 * count).max(LEAST_BEAM_WIDTH) }
    }

    pub fn most_jumps(&self, fan: usize) -> u32 {
        if self.focus == Focus::All { MOST_JUMPS } else { MOST_MULTIPLICITY.ilog(fan).max(1) }
    }

    /// Adds the densest of the beam's sheets to `sheets`, at `share` of their weights, for a view
    /// with this `pitch`. Returns the share of the beam's density that is left out.
    pub fn add_view_sheets(
        &self,
        beam: &Beam,
        share: f64,
        pitch: Wide,
        map: &Map,
        sheets: &mut Vec<ViewSheet>,
    ) -> f64 {
        let pitch = (pitch * Wide::exp2((-beam.log2_radius).into())).to_complex();
        let weights = beam.weights_for(self.count);
        for (sheet, weight) in beam.sheets.iter().zip(&weights) {
            let weight = share * weight;
            let hole_share = map.hole_share(sheet.series.log2_reach());
            match sheets.iter_mut().find(|known| known.word == sheet.word) {
                _ if weight == 0.0 => {}
                Some(known) => {
                    known.weight += weight;
                    known.hole_share += (hole_share - known.hole_share) * weight / known.weight;
                }
                None => sheets.push(ViewSheet {
                    series: sheet.series.rounded(),
                    pitch,
                    weight,
                    word: sheet.word,
                    level: sheet.level,
                    hole_share,
                }),
            }
        }
        share_left_out(beam, &weights)
    }

    /// The sheets of the discs round c, down to the smallest that a pixel of `set` lands in.
    ///
    /// # Errors
    /// `Cancelled` if `progress` is cancelled.
    pub fn discs(&self, set: &SheetSet, lap: &Lap, progress: &Progress) -> Result<Discs> {
        let (map, pixels) = (&set.table.map, set.half_diagonal);
        let log2_nearest = |sheet: &ViewSheet| {
            let middle = sheet.series.around(Complex64::ZERO);
            let pixel = (middle.slope * sheet.pitch).norm();
            let nearest = (middle.value.norm() - 1.5 * pixel * pixels).max(UNSERVED_PIXELS * pixel);
            // A later node may pass 0 anywhere in the view, but it has spread further by then.
            let later = if set.log2_first_disc == LOG2_DISC_IN_HOLE {
                map.hole_radius() / 4.0
            } else {
                4.0 * UNSERVED_PIXELS * pixel
            };
            nearest.min(later).log2() + f64::from(sheet.series.exponent)
        };
        let log2_least = set.drift.map_or(f64::MIN, |drift| drift.log2_reach + 1.0);
        let log2_nearest = set.sheets.iter().map(log2_nearest).fold(0.0, f64::min);
        let log2_last_radius = (map.power.exponent * log2_nearest)
            .max(log2_least)
            .max(GUARD_BITS - lap.most_bits() as f64) as i32;
        let mut beam = Beam::new(Search {
            lap,
            table: &set.table,
            power: &map.power,
            root: &lap.critical_value,
            word: &[],
            moves_c: false,
            width: self.beam_width,
            log2_last_radius,
        });
        let count =
            if self.focus == Focus::All { self.count } else { self.count.min(MOST_DISC_SHEETS) };
        // Only a disc that much of the view lands in can leave much of the picture out.
        let log2_widely = |sheet: &ViewSheet| {
            let middle = sheet.series.around(Complex64::ZERO);
            middle.value.norm().max((middle.slope * sheet.pitch).norm() * pixels / WIDE_PART).log2()
                + f64::from(sheet.series.exponent)
        };
        let log2_widely =
            map.power.exponent * set.sheets.iter().map(log2_widely).fold(0.0, f64::min);
        let mut discs = Discs::default();
        for log2_radius in
            (log2_last_radius..=set.log2_first_disc).rev().step_by(DISC_OCTAVES as usize)
        {
            while beam.log2_radius > log2_radius {
                beam.halve(progress)?;
            }
            let weights = beam.weights_for(count);
            if f64::from(log2_radius) > log2_widely {
                discs.lost = discs.lost.max(beam.lost).max(share_left_out(&beam, &weights));
            }
            let shown = beam.sheets.iter().zip(weights).filter(|&(_, weight)| weight > 0.0);
            discs.sheets.push(Vec::from_iter(shown.map(|(sheet, weight)| DiscSheet {
                series: sheet.series.rounded(),
                c_shift: sheet.c_shift,
                weight,
            })));
        }
        Ok(discs)
    }
}

/// The share of the beam's density that is left out if its sheets have these `weights`.
fn share_left_out(beam: &Beam, weights: &[f64]) -> f64 {
    let (mut all, mut shown) = (1e-9, 1e-9);
    for (sheet, weight) in beam.sheets.iter().zip(weights) {
        let density = beam.density(sheet);
        (all, shown) = (all + density * sheet.weight, shown + density * weight);
    }
    1.0 - shown / all
}
