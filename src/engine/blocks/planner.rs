//! Decides what a picture by blocks is made of: which sheets, which copies, and how much of the
//! plain walk.

use super::beam::{Beam, Search};
use super::checkpoint::{Checkpoints, Recorder, Resumed};
use super::copies::{Copies, LOG2_CLOSE};
use super::copy::Copy;
use super::detail::Detail;
use super::frame::{Frame, Zoom};
use super::hole::Hole;
use super::plane::{CopyLayer, Plane, VISIBLE_DENSITY};
use super::selection::{self, Selection};
use super::sheet_set::{Drift, SheetSet, ViewSheet};
use super::table::Table;
use super::tables::Tables;
use super::words::Words;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::number::Number;
use crate::math::ramp::ramp;
use crate::scene::defaults::density_depth;
use crate::scene::view::View;
use crate::scene::{Decimal, Focus, Formula, Point, ResolvedScene};
use num_complex::Complex64;
use std::sync::Arc;

/// The mean density that a picture of only some sheets is scaled down to. It puts their pattern in
/// the colours of the set's edge.
const FOCUSED_DENSITY: f64 = 1.0;
/// The same beside a large copy, which must stand out from them.
const DENSITY_BESIDE_COPY: f64 = 0.15;
/// A picture counts as showing all sheets if it loses less than this share of their density.
const NEGLIGIBLE_LOSS: f64 = 0.01;
/// Sheets whose mean density is below this would give a black picture.
const INVISIBLE_DENSITY: f64 = 1e-4;
/// The loss, and the size of the hole, from which a picture is fully scaled down.
const LARGE_LOSS: f64 = 0.3;
const LARGE_HOLE: f64 = 0.01;
/// The share of the effort with which a close view of a copy is walked. The plain walk follows five
/// times as many paths in close views, which would take far longer than the rest of the picture.
const CLOSE_EFFORT: f64 = 0.3;
/// log2 of the reach below which a solid view is given one colour. The plain walk would take long
/// to find the same.
const LOG2_EVENLY_SOLID: f64 = -24.0;
/// f64 cannot follow a sheet for a block unless its value moves at least this far over the view.
const LEAST_BLOCK_REACH: f64 = 1e-6;

pub struct Planner<'a> {
    pub scene: &'a ResolvedScene,
    /// Whether the picture is one of a moving view. It may then use a table that was made for a
    /// nearby c, and start its search from a checkpoint.
    pub is_draft: bool,
    pub tables: &'a Tables,
    pub checkpoints: &'a Checkpoints,
    pub progress: &'a Progress,
}

/// What a beam has found in a view.
struct Found<'a> {
    sheets: Vec<ViewSheet>,
    words: Arc<Words>,
    copies: Copies<'a>,
    /// The copies that hold the view, which are planned on the way.
    layers: Vec<CopyLayer>,
    /// The share of the density that the sheets leave out.
    lost: f64,
}

/// The sheets of a view with their discs, and what they amount to.
struct Measured {
    set: SheetSet,
    mean_density: f64,
    /// The share of the density that the sheets and the discs leave out.
    lost: f64,
}

impl<'a> Planner<'a> {
    fn focus(&self) -> Focus {
        self.scene.focus.unwrap_or_default()
    }

    /// Plans the picture of `frame`. Runs on the current thread pool.
    ///
    /// # Errors
    /// `Cancelled` if `progress` is cancelled.
    pub fn plan(&self, frame: &Frame) -> Result<Plane> {
        if frame.zoom.plain_share() == 1.0 || frame.c().norm() > self.scene.formula.radius {
            return Ok(Plane::plain());
        }
        let Detail { texels_per_pixel, finest, .. } = Detail::of(self.scene);
        let mut key = frame.table_key(self.scene.formula.radius, texels_per_pixel);
        if self.is_draft && !frame.zoom.is_julia {
            // c differs by the view's reach at its corners anyway.
            key = self.tables.kept_within(key, 2.0 * frame.zoom.log2_reach().exp2());
        }
        let map = self.tables.map(&key);
        let has_hole = map.hole != Hole::NONE;
        let plain_share = if has_hole { frame.zoom.thinned() } else { frame.zoom }.plain_share();
        if plain_share == 1.0 || (self.focus() == Focus::All && has_hole) {
            return Ok(Plane::plain());
        }
        let table = self.tables.get(key, map, finest, self.progress)?;
        let plane = self.plan_by_blocks(frame, table)?;
        Ok(plane.map_or_else(Plane::plain, |plane| Plane { plain_share, ..plane }))
    }

    /// The sheets and the copies of `frame`, or `None` if only the plain walk can draw it.
    fn plan_by_blocks(&self, frame: &Frame, table: Arc<Table>) -> Result<Option<Plane>> {
        let selection = Selection::new(self.focus(), &table.map);
        let Found { sheets, words, copies, mut layers, lost } =
            self.search(frame, &table, &selection)?;
        let visible = copies.visible(&sheets);
        let has_copies = !layers.is_empty() || !visible.is_empty();
        let has_large_copy =
            largeness(&layers) > 0.0 || visible.iter().any(|copy| copies.largeness(copy) > 0.0);
        let falls_short =
            |lost: f64| self.focus() == Focus::All && (lost > NEGLIGIBLE_LOSS || has_large_copy);
        if sheets.iter().any(|sheet| is_stuck(sheet, frame)) || falls_short(lost) {
            return Ok(None);
        }
        let ahead = copies.ahead(&sheets);
        let shown = sheets.iter().map(|sheet| sheet.weight).sum::<f64>().min(selection.count);
        let set = self.sheet_set(frame, table, &selection, sheets, words);
        let Measured { mut set, mean_density, lost } =
            self.measure(frame, &selection, set, lost)?;
        if falls_short(lost) {
            return Ok(None);
        }
        // Where every path circles for ever, the view is solid, and its sheets draw nothing.
        let is_all_lost = mean_density < INVISIBLE_DENSITY && lost > 1.0 - NEGLIGIBLE_LOSS;
        let is_solid = is_all_lost || (set.sheets.is_empty() && lost > NEGLIGIBLE_LOSS);
        if is_solid && !has_copies {
            let solid = Plane { is_solid, focus: Some(1), ..Plane::default() };
            let is_even = frame.zoom.log2_reach() < LOG2_EVENLY_SOLID && self.focus() != Focus::All;
            return Ok(is_even.then_some(solid));
        }
        // The inside of a copy is flat, so it gives way to any other sheets that can be seen.
        let is_seen = ramp(mean_density, 0.0, VISIBLE_DENSITY);
        for copy in visible {
            let weight = copy.weight * (1.0 - copies.solidity(&copy) * is_seen);
            if weight > 0.0 {
                layers.push(self.plan_copy(frame, &set.words, &copies, Copy { weight, ..copy })?);
            }
        }
        layers.retain(|layer| layer.weight > 0.0);
        let partiality = ramp(lost, NEGLIGIBLE_LOSS, LARGE_LOSS)
            .max(ramp(set.table.map.hole.0, 0.0, LARGE_HOLE))
            .max(largeness(&layers));
        set.gain = gain(mean_density, partiality, &layers);
        log::debug!(
            "chose {} sheets with a mean density of {mean_density:.2}, {} discs and {} copies, and left out {:.0}%",
            set.sheets.len(),
            set.discs.len(),
            layers.len(),
            100.0 * lost,
        );
        let within_copies = layers.iter().filter_map(|layer| layer.plane.focus).max();
        let of_copies: f64 = layers.iter().map(CopyLayer::mean_density).sum();
        Ok(Some(Plane {
            mean_density: mean_density * set.gain + of_copies,
            focus: ((partiality > 0.0 && shown > 0.0) || has_large_copy)
                .then_some((shown.ceil() as u32).max(within_copies.unwrap_or(1))),
            sheets: (set.gain > 0.0 && !set.sheets.is_empty()).then_some(set),
            copies: layers,
            ahead,
            ..Plane::default()
        }))
    }

    /// Gives `set` its discs, and finds its mean density. `lost` is the share that its sheets omit.
    fn measure(
        &self,
        frame: &Frame,
        selection: &Selection,
        mut set: SheetSet,
        lost: f64,
    ) -> Result<Measured> {
        let discs = selection.discs(&set, &frame.lap, self.progress)?;
        set.discs = discs.sheets;
        let mean_density = set.mean_density();
        // Only a path that has jumped to a disc can be refused another jump.
        let with_refused = match set.discs.is_empty() {
            true => mean_density,
            false => SheetSet { wide_glow: 1.0, ..set.clone() }.mean_density(),
        };
        let refused = 1.0 - (mean_density + 1e-9) / (with_refused + 1e-9);
        Ok(Measured { set, mean_density, lost: lost.max(discs.lost).max(refused) })
    }

    /// Runs a beam down to the view. The sheets are a blend of those of the last two discs that hold
    /// the view, so that the picture is continuous as it zooms.
    fn search(&self, frame: &Frame, table: &Table, selection: &Selection) -> Result<Found<'a>> {
        let log2_reach = frame.zoom.log2_reach();
        let log2_last_radius = log2_reach.ceil() as i32;
        let last_share = ramp(log2_reach, log2_last_radius.into(), f64::from(log2_last_radius - 1));
        let search = Search::of(frame, table, selection.beam_width, log2_last_radius);
        let resumed = self.is_draft.then(|| self.checkpoints.resume(search, self.progress));
        let Resumed { mut beam, copies } = resumed
            .transpose()?
            .flatten()
            .unwrap_or_else(|| Resumed { beam: Beam::new(search), copies: Vec::new() });
        let mut copies = Copies::new(&self.scene.formula, &table.map.power, frame.zoom, copies);
        let (mut sheets, mut layers, mut lost) = (Vec::new(), Vec::new(), 0.0);
        let mut recorder = Recorder::default();
        while beam.log2_radius > log2_last_radius {
            beam.halve(self.progress)?;
            self.progress.set_orbit_tree_share(Some(
                f64::from(beam.log2_radius) / f64::from(log2_last_radius),
            ));
            copies.note(&beam);
            if layers.is_empty() {
                recorder.record(&beam, copies.known());
            }
            while let Some(copy) = copies.take_surrounding(&beam) {
                layers.push(self.plan_copy(frame, &beam.words, &copies, copy)?);
            }
            let is_hopeless = self.focus() == Focus::All && beam.lost > NEGLIGIBLE_LOSS;
            if is_hopeless || layers.iter().any(|layer| layer.cover() == 1.0) {
                break;
            }
            let share = match beam.log2_radius - log2_last_radius {
                0 => last_share,
                1 => 1.0 - last_share,
                _ => continue,
            };
            let pitch = frame.zoom.pitch;
            lost += share * selection.add_view_sheets(&beam, share, pitch, &table.map, &mut sheets);
        }
        let words = Arc::new(beam.words);
        self.checkpoints.keep(&search, recorder, &words);
        Ok(Found { sheets, copies, layers, lost: beam.lost.max(lost), words })
    }

    fn sheet_set(
        &self,
        frame: &Frame,
        table: Arc<Table>,
        selection: &Selection,
        sheets: Vec<ViewSheet>,
        words: Arc<Words>,
    ) -> SheetSet {
        let (zoom, detail) = (frame.zoom, Detail::of(self.scene));
        SheetSet {
            finest: detail.finest,
            is_sampled_once: detail.is_sampled_once,
            power: frame.power.clone(),
            sheets,
            words,
            discs: Vec::new(),
            log2_first_disc: selection::log2_first_disc(table.map.hole),
            most_jumps: selection.most_jumps(frame.power.fan()),
            table,
            c: frame.c(),
            drift: (!zoom.is_julia).then(|| Drift {
                across: zoom.pitch.heading(),
                log2_pitch: zoom.pitch.log2_modulus(),
                log2_reach: zoom.log2_reach(),
            }),
            half_diagonal: zoom.half_diagonal,
            wide_glow: 0.0,
            gain: 1.0,
        }
    }

    fn plan_copy(
        &self,
        frame: &Frame,
        words: &Words,
        copies: &Copies,
        copy: Copy,
    ) -> Result<CopyLayer> {
        let (zoom, word, center) = (
            frame.zoom.times(copy.magnification),
            words.roots(copy.word),
            copy.middle.to_complex(),
        );
        let plane = match zoom.plain_share() < 1.0 && self.focus() != Focus::All {
            true => self.plan(&frame.in_copy(word.clone(), center, zoom))?,
            false => Plane::plain(),
        };
        // Near the set, only the copy's own sheets can tell whether any of it is in view.
        let is_seen = plane.plain_share
            + (1.0 - plane.plain_share) * ramp(plane.mean_density, 0.0, VISIBLE_DENSITY);
        let largeness = copies.largeness(&copy) * is_seen;
        Ok(CopyLayer {
            weight: copy.weight,
            largeness,
            is_sampled_once: Detail::of(self.scene).is_sampled_once
                && (largeness == 0.0 || zoom.log2_reach() < LOG2_CLOSE),
            word,
            scene: self.scene_in_copy(center, zoom),
            plane,
        })
    }

    /// The scene that has the picture's pixels in a copy's own plane.
    fn scene_in_copy(&self, center: Complex64, zoom: Zoom) -> ResolvedScene {
        let (size, easing) = (self.scene.view.size, ramp(zoom.log2_reach(), 0.0, LOG2_CLOSE));
        let span = Decimal::exp2(zoom.pitch.log2_modulus() + f64::from(size.height).log2());
        ResolvedScene {
            formula: Formula { sheet: None, ..self.scene.formula.clone() },
            depth: density_depth(&span),
            effort: (f64::from(self.scene.effort) * (1.0 - easing * (1.0 - CLOSE_EFFORT))).ceil()
                as u32,
            view: View {
                center: Point {
                    re: Decimal::from_f64(center.re),
                    im: Decimal::from_f64(center.im),
                },
                span,
                rotate: -zoom.pitch.mantissa.arg().to_degrees(),
                size,
            },
            focus: None,
            mirrors_samples: false,
            ..self.scene.clone()
        }
    }
}

/// How fully the largest copy that is drawn is the subject of the view.
fn largeness(layers: &[CopyLayer]) -> f64 {
    layers.iter().map(|layer| layer.weight * layer.largeness).fold(0.0, f64::max)
}

/// Whether `sheet` must take given roots, and was left unstepped where the branch cut crosses it.
fn is_stuck(sheet: &ViewSheet, frame: &Frame) -> bool {
    (sheet.level as usize) < frame.power.sheet.len()
        && sheet.series.around(Complex64::ZERO).slope.norm() < LEAST_BLOCK_REACH
}

/// The factor for the sheets' densities. `partiality` is 0 if all sheets are drawn, and rises to 1.
fn gain(mean_density: f64, partiality: f64, layers: &[CopyLayer]) -> f64 {
    let wanted = FOCUSED_DENSITY * (DENSITY_BESIDE_COPY / FOCUSED_DENSITY).powf(largeness(layers));
    let cover = layers.iter().map(CopyLayer::cover).fold(0.0, f64::max);
    (wanted / mean_density).min(1.0).powf(partiality) * (1.0 - cover)
}
