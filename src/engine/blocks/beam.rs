//! Finds the sheets that pass through a disc round a point, as the disc shrinks by halves. Where
//! there are too many, only the densest are followed further, which makes it a beam search.
//!
//! The discs' radii are powers of two whatever the view. So every view of a zoom finds the same
//! sheets on its way down.

use super::frame::Frame;
use super::lap::{GUARD_BITS, Lap, LapEnd};
use super::ranking::{self, Entry};
use super::series::Series;
use super::table::{Table, level_of};
use super::words::{Word, Words};
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::big::Big;
use crate::math::number::{Number, Wide};
use crate::math::power::Power;
use crate::math::ramp::ramp;
use num_complex::Complex64;
use rayon::prelude::*;

/// The finest level of the table by which sheets are scored. Every table has it, so the choice of
/// sheets does not depend on the picture's size.
pub const SCORE_LEVEL: i32 = 6;
/// A sheet is scored by its density in a picture with this many pixels along the disc's radius.
const SCORE_PIXELS: f64 = 8.0;
/// A node takes its step for the whole disc once its value moves by less than this share of its
/// size, divided by b.
const STEP_REACH: f64 = 0.5;
/// A node takes its step gradually, over this many halvings of its reach, so that the sheets'
/// ranks are continuous as the view pans.
const STEP_OCTAVES: f64 = 0.25;
/// A sheet within this distance of 0 is scored higher the nearer it is. It leads to a copy of the
/// set, and to many more sheets than the table shows.
const NEAR_ZERO: f64 = 0.1;
/// A step through the hole counts against a sheet as if at least this share had passed.
const LEAST_PASSING: f64 = 0.05;
/// A step that contracts counts against a sheet by this power of its derivative, up to `MOST_STEP_PENALTY`.
const CONTRACTION_PENALTY: f64 = 0.2;
const MOST_STEP_PENALTY: f64 = 2.0;
/// A sheet fades out as its penalty, beyond the least of any sheet, goes from half of this to all
/// of it. That ends the paths that circle for ever in a solid part.
const MOST_PENALTY: f64 = 9.0;
/// The penalty that shows every open path to be circling in a solid part.
const SOLID_PENALTY: f64 = 40.0;
/// The share of its penalty that a sheet keeps with each halving of the disc.
const PENALTY_MEMORY: f64 = 0.7;

/// The paths that start with one word, over the present disc.
#[derive(Clone)]
pub struct Sheet {
    z: Big,
    pub series: Series,
    pub word: Word,
    /// The laps taken from the root.
    pub level: u32,
    /// How fully the sheet is in the beam, from 0 to 1.
    pub weight: f64,
    /// The natural logarithm of the factor by which the sheet's score is lowered.
    penalty: f64,
    /// The derivative of the value by the root's value, with c held fixed.
    pub gain: Wide,
    /// The move of the root that changes the value as much as a unit move of both c and the root.
    pub c_shift: Complex64,
    /// log2 of the least modulus of any earlier node on the path.
    pub log2_nearest: f64,
}

/// What is kept of a sheet, so that it can be followed again from a nearby root.
#[derive(Debug)]
pub struct KeptSheet {
    word: Word,
    value: Wide,
    weight: f64,
    penalty: f64,
}

impl KeptSheet {
    pub fn of(sheet: &Sheet) -> Self {
        let &Sheet { word, weight, penalty, .. } = sheet;
        Self { word, value: sheet.series.value(), weight, penalty }
    }
}

/// Where a search starts, and how far it may go.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub lap: &'a Lap,
    pub table: &'a Table,
    /// The power, with the roots that the first laps must take.
    pub power: &'a Power,
    pub root: &'a Big,
    /// The word that leads to `root`.
    pub word: &'a [u8],
    /// Whether c moves with the root, as in the parameter plane.
    pub moves_c: bool,
    /// About the most sheets that are followed at a time.
    pub width: f64,
    /// log2 of the radius of the smallest disc, from which the precision follows.
    pub log2_last_radius: i32,
}

impl<'a> Search<'a> {
    /// The search for the sheets of `frame`'s view.
    pub fn of(frame: &'a Frame, table: &'a Table, width: f64, log2_last_radius: i32) -> Self {
        let Frame { lap, root, zoom, power } = frame;
        Self {
            lap,
            table,
            power,
            root,
            word: &lap.word,
            moves_c: !zoom.is_julia,
            width,
            log2_last_radius,
        }
    }
}

pub struct Beam<'a> {
    search: Search<'a>,
    pub sheets: Vec<Sheet>,
    pub words: Words,
    /// log2 of the present disc's radius.
    pub log2_radius: i32,
    /// The greatest share of the sheets' density that was dropped for any one disc.
    pub lost: f64,
}

impl<'a> Beam<'a> {
    /// The root's one sheet, over the unit disc.
    pub fn new(search: Search<'a>) -> Self {
        let (mut words, one) = (Words::new(), Wide::exp2(0.0));
        let root = Sheet {
            z: search.root.clone(),
            series: Series::linear(search.lap.in_units(search.root), one),
            word: words.extended(Word::EMPTY, search.word),
            level: 0,
            weight: 1.0,
            penalty: 0.0,
            gain: one,
            c_shift: Complex64::ONE,
            log2_nearest: f64::INFINITY,
        };
        Self { search, sheets: vec![root], words, log2_radius: 0, lost: 0.0 }
    }

    /// The beam that has the `kept` sheets over a disc of the radius 2^`log2_radius`. Their words
    /// are in `words`. `None` if a word leads elsewhere from this root, as across the branch cut.
    ///
    /// # Errors
    /// `Cancelled` if `progress` is cancelled.
    pub fn following(
        search: Search<'a>,
        log2_radius: i32,
        kept: &[KeptSheet],
        words: &Words,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        /// A sheet counts as the same if its value is within 2 to this power of its reach.
        const LOG2_SAME: f64 = -4.0;
        let mut beam = Self { log2_radius, ..Self::new(search) };
        let root = beam.sheets.remove(0);
        let series = Series::linear(root.series.value(), Wide::exp2(log2_radius.into()));
        let roots = Vec::from_iter(kept.iter().map(|sheet| words.roots(sheet.word)));
        // Each open sheet comes with the indices of the kept sheets whose words begin with its own.
        let mut open = vec![(Sheet { series, ..root }, Vec::from_iter(0..kept.len()))];
        while let Some((sheet, mut wanted)) = open.pop() {
            progress.check_cancelled()?;
            let len = search.word.len() + sheet.level as usize * search.lap.period();
            for index in wanted.extract_if(.., |index| roots[*index].len() == len) {
                let KeptSheet { value, weight, penalty, .. } = kept[index];
                let log2_moved = (sheet.series.value() - value).log2_modulus();
                if log2_moved < sheet.series.log2_reach() + LOG2_SAME {
                    beam.sheets.push(Sheet { weight, penalty, ..sheet.clone() });
                }
            }
            if wanted.is_empty() {
                continue;
            }
            let laps = beam.laps_from(&sheet);
            let through = |end: &LapEnd| -> Vec<usize> {
                let passes = |index: &usize| roots[*index][len..].starts_with(&end.roots);
                wanted.iter().copied().filter(passes).collect()
            };
            let onward = Vec::from_iter(laps.iter().map(through));
            let children = beam.children(&sheet, laps).into_iter().zip(onward);
            open.extend(children.filter(|(_, wanted)| !wanted.is_empty()));
        }
        Ok((!kept.is_empty() && beam.sheets.len() == kept.len()).then_some(beam))
    }

    /// Halves the disc, and takes every step that holds for all of the smaller disc. Runs on the
    /// current thread pool.
    ///
    /// # Errors
    /// `Cancelled` if `progress` is cancelled.
    pub fn halve(&mut self, progress: &Progress) -> Result<()> {
        self.log2_radius -= 1;
        let mut open = std::mem::take(&mut self.sheets);
        for sheet in &mut open {
            sheet.series.halve();
            sheet.penalty *= PENALTY_MEMORY;
        }
        // A path that passes very near 0 must spread again, which takes about b times the steps
        // that it has taken so far.
        let deepest = open.iter().map(|sheet| sheet.level).max().unwrap_or(0);
        let most_steps = 64 + 8 * deepest + self.search.power.sheet.len() as u32;
        let least_penalty = open.iter().map(|sheet| sheet.penalty).fold(f64::MAX, f64::min);
        let mut finished = Vec::new();
        for _ in 0..most_steps {
            open.retain(|sheet| self.is_alive(sheet));
            self.fade_circling(&mut open, &finished);
            self.keep_densest(&mut open);
            if open.iter().all(|sheet| sheet.penalty > least_penalty + SOLID_PENALTY) {
                break;
            }
            open = self.step(open, &mut finished);
            progress.add_other_work((open.len() * self.search.lap.period()) as u64)?;
        }
        if !open.is_empty() {
            self.lost = 1.0;
        }
        self.sheets = merged(finished);
        let mut sheets = std::mem::take(&mut self.sheets);
        self.keep_densest(&mut sheets);
        self.sheets = sheets;
        self.lift_faint_sheets();
        Ok(())
    }

    /// Fades multiply from halving to halving, so in a long dense search every sheet can grow too
    /// faint to show. Where most of the density is lost anyway, all weights are raised together.
    fn lift_faint_sheets(&mut self) {
        /// The weight to which the strongest sheet is raised.
        const LEAST_STRONGEST: f64 = 0.25;
        let strongest = self.sheets.iter().map(|sheet| sheet.weight).fold(0.0, f64::max);
        let factor = (LEAST_STRONGEST / strongest).max(1.0).powf(ramp(self.lost, 0.5, 0.9));
        self.sheets.iter_mut().for_each(|sheet| sheet.weight *= factor);
    }

    /// The weight of each of `sheets` in a picture of about `count` of them.
    pub fn weights_for(&self, count: f64) -> Vec<f64> {
        let fades = self.fades(&self.sheets, count);
        self.sheets.iter().zip(fades).map(|(sheet, fade)| sheet.weight * fade).collect()
    }

    /// About what `sheet` adds to the density near the disc's centre, at full weight.
    pub fn density(&self, sheet: &Sheet) -> f64 {
        let table = self.search.table;
        let pixel = sheet.series.log2_reach().exp2() / SCORE_PIXELS / table.map.radius;
        let level = level_of(pixel * pixel).min(SCORE_LEVEL as f32 - 1e-3);
        table.at(sheet.series.value().to_complex(), level).into()
    }

    fn is_alive(&self, sheet: &Sheet) -> bool {
        // A root is never tested for escape, and pixels reach a little beyond the disc.
        let reach = 1.5 * sheet.series.log2_reach().exp2();
        sheet.level == 0
            || sheet.series.value().to_complex().norm() - reach
                < 1.02 * self.search.table.map.radius
    }

    fn fades(&self, sheets: &[Sheet], count: f64) -> Vec<f64> {
        let entry = |sheet: &Sheet| {
            let log2_size = sheet.series.value().log2_modulus().max(sheet.series.log2_reach());
            let nearness = (NEAR_ZERO.log2() - log2_size).max(0.0) * std::f64::consts::LN_2;
            let density = (self.density(sheet) + 1e-4) * sheet.weight;
            Entry {
                log_score: density.ln() + nearness - sheet.penalty,
                presence: (2.0 * sheet.weight).min(1.0),
            }
        };
        ranking::weights(&Vec::from_iter(sheets.iter().map(entry)), count)
    }

    /// Multiplies the weights of `sheets` by `fades`, drops those with none left, and records the loss.
    fn fade(&mut self, sheets: &mut Vec<Sheet>, fades: &[f64]) {
        if fades.iter().all(|&fade| fade == 1.0) {
            return;
        }
        let (mut before, mut after) = (1e-9, 1e-9);
        for (sheet, fade) in sheets.iter_mut().zip(fades) {
            let density = self.density(sheet) * sheet.weight;
            (before, after) = (before + density, after + density * fade);
            sheet.weight *= fade;
        }
        self.lost = self.lost.max(1.0 - after / before);
        sheets.retain(|sheet| sheet.weight > 1e-3);
    }

    fn keep_densest(&mut self, sheets: &mut Vec<Sheet>) {
        let fades = self.fades(sheets, self.search.width);
        self.fade(sheets, &fades);
        // Ties can leave any number of sheets, as where all are outside the table.
        let most = 3 * self.search.width as usize;
        if sheets.len() > most {
            sheets.sort_by(|a, b| b.weight.total_cmp(&a.weight));
            let fades = Vec::from_iter((0..sheets.len()).map(|place| f64::from(place < most)));
            self.fade(sheets, &fades);
        }
    }

    fn fade_circling(&mut self, open: &mut Vec<Sheet>, finished: &[Sheet]) {
        let least = open.iter().chain(finished).map(|sheet| sheet.penalty).fold(f64::MAX, f64::min);
        let fade = |sheet: &Sheet| ramp(sheet.penalty - least, MOST_PENALTY, MOST_PENALTY / 2.0);
        let fades = Vec::from_iter(open.iter().map(fade));
        self.fade(open, &fades);
    }

    /// The share of `sheet` that takes its next step for the whole disc.
    fn stepping_share(&self, sheet: &Sheet) -> f64 {
        let Search { lap, power, .. } = self.search;
        let log2_reach = sheet.series.log2_reach();
        // A step that must take one root breaks in two at the branch cut.
        let is_cut = (sheet.level as usize) < power.sheet.len()
            && lap
                .above_cut(&sheet.z)
                .is_some_and(|height| height.log2_modulus() < log2_reach + 1.0);
        let most_reach = (STEP_REACH / power.exponent.max(2.5)).log2();
        let room = sheet.series.value().log2_modulus() + most_reach - log2_reach;
        if is_cut { 0.0 } else { ramp(room, 0.0, STEP_OCTAVES) }
    }

    /// Moves the sheets of `open` that cannot step to `finished`, and returns the others' children.
    fn step(&mut self, open: Vec<Sheet>, finished: &mut Vec<Sheet>) -> Vec<Sheet> {
        let mut parents = Vec::new();
        for sheet in open {
            let share = self.stepping_share(&sheet);
            if share < 1.0 {
                finished.push(Sheet { weight: sheet.weight * (1.0 - share), ..sheet.clone() });
            }
            if share > 0.0 {
                parents.push(Sheet { weight: sheet.weight * share, ..sheet });
            }
        }
        let laps: Vec<Vec<LapEnd>> =
            parents.par_iter().with_min_len(16).map(|parent| self.laps_from(parent)).collect();
        let families = parents.iter().zip(laps);
        families.flat_map(|(parent, laps)| self.children(parent, laps)).collect()
    }

    /// How far c moves over the disc.
    fn drift(&self) -> Wide {
        if self.search.moves_c { Wide::exp2(self.log2_radius.into()) } else { Wide::ZERO }
    }

    fn laps_from(&self, parent: &Sheet) -> Vec<LapEnd> {
        let Search { lap, power, log2_last_radius, .. } = self.search;
        // The further a path has spread, the fewer bits tell the smallest disc's points apart.
        let log2_gain = (power.exponent - 1.0) * parent.series.value().log2_modulus();
        let log2_reach = (parent.series.log2_reach() + log2_gain).max(self.drift().log2_modulus());
        let bits =
            GUARD_BITS + f64::from(self.log2_radius - log2_last_radius) - log2_reach.min(0.0);
        lap.from(&parent.z, power.root_numbers_at(parent.level), bits as usize)
    }

    fn children(&mut self, parent: &Sheet, laps: Vec<LapEnd>) -> Vec<Sheet> {
        let Search { lap, table, power, .. } = self.search;
        let (value, drift) = (parent.series.value(), self.drift());
        let relative = parent.series.relative_power(power.exponent);
        let is_free = parent.level as usize >= power.sheet.len();
        let child = |end: LapEnd| {
            let step_gain = end.power / value * Complex64::from(power.exponent);
            let passing = table.map.hole.passes(end.power.to_complex().norm()).max(LEAST_PASSING);
            let contraction = -step_gain.log2_modulus() * std::f64::consts::LN_2;
            let penalty =
                (CONTRACTION_PENALTY * contraction).clamp(0.0, MOST_STEP_PENALTY) - passing.ln();
            let gain = parent.gain * step_gain;
            Sheet {
                series: relative.child(lap.in_units(&end.z), end.power, drift),
                z: end.z,
                word: self.words.extended(parent.word, &end.roots),
                level: parent.level + 1,
                weight: parent.weight,
                penalty: parent.penalty + if is_free { penalty } else { 0.0 },
                gain,
                c_shift: parent.c_shift + (Wide::exp2(0.0) / gain).to_complex(),
                log2_nearest: parent.log2_nearest.min(value.log2_modulus()),
            }
        };
        laps.into_iter().map(child).collect()
    }
}

/// Joins the parts of each sheet that has taken a step gradually.
fn merged(mut sheets: Vec<Sheet>) -> Vec<Sheet> {
    sheets.sort_by_key(|sheet| sheet.word);
    sheets.dedup_by(|later, kept| {
        let is_same = later.word == kept.word;
        if is_same {
            let weight = kept.weight + later.weight;
            kept.penalty += (later.penalty - kept.penalty) * later.weight / weight;
            kept.weight = weight;
        }
        is_same
    });
    sheets
}
