//! Decides what a picture by blocks is made of: which sheets, which copies, and how much of the
//! plain walk.

use super::beam::{Beam, GUARD_BITS, SCORE_LEVEL, Search};
use super::copy::Copy;
use super::hole::Hole;
use super::lap::Lap;
use super::plane::{CopyLayer, Plane};
use super::selection::{self, Selection};
use super::sheet_set::{Drift, SheetSet};
use super::table::Table;
use super::tables::{TableKey, Tables};
use super::words::Words;
use crate::engine::data::grid::Grid;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::big::Big;
use crate::math::big_power::BigPower;
use crate::math::number::{Number, Wide};
use crate::math::power::Power;
use crate::math::ramp::{knob, ramp};
use crate::scene::defaults::density_depth;
use crate::scene::view::View;
use crate::scene::{Decimal, Focus, Formula, Point, ResolvedScene};
use num_complex::Complex64;
use std::sync::Arc;

/// Blocks begin where half the view's diagonal is 2 to this power, in the parameter plane. In wider
/// views c varies too much for one table.
const LOG2_WIDEST: f64 = -10.0;
/// The same for a Julia set. Wider views are cheap, and show solid parts that a hole would thin.
const LOG2_WIDEST_JULIA: f64 = -3.0;
/// The halvings of the view over which the plain walk fades out.
const HANDOVER_OCTAVES: f64 = 1.0;
/// In the parameter plane a table is made for c rounded to a multiple of this, so that it lasts
/// while the view moves. That shifts its pattern by a few hundredths of a pixel.
const TABLE_SPACING: f64 = 1.0 / 16384.0;
/// The finest level of any table. It takes 10 MB, and finer ones gain nothing.
const FINEST_LEVEL: i32 = 10;
/// The most copies in one picture. The smaller ones glow as bright spots.
const MOST_COPIES: usize = 4;
/// A copy fades in as its radius grows from this many pixels to twice as many.
const LEAST_COPY_PIXELS: f64 = 1.5;
/// A copy is drawn whatever the rank of its sheet once it is 2 to this power times the view.
const LOG2_LARGE_COPY: f64 = -5.0;
/// The mean density that a picture of some sheets is scaled down to. It puts their pattern in the
/// colours of the set's edge.
const FOCUSED_DENSITY: f64 = 1.0;
/// The same beside a large copy, which must stand out from them.
const DENSITY_BESIDE_COPY: f64 = 0.15;
/// The plane round a copy fades out as the mean density within the copy's own plane rises to this.
const VISIBLE_DENSITY: f64 = 0.01;
/// A picture counts as showing all sheets if it loses less than this share of their density.
const NEGLIGIBLE_LOSS: f64 = 0.01;

/// A view of one plane: the scene's own plane, or that of a copy.
struct Frame {
    lap: Lap,
    /// The middle of the view.
    root: Big,
    /// The step in this plane for one pixel to the right.
    pitch: Wide,
    /// The power, with the roots that the first laps must take.
    power: Power,
}

pub struct Planner<'a> {
    pub scene: &'a ResolvedScene,
    pub focus: Focus,
    pub tables: &'a Tables,
    pub progress: &'a Progress,
}

/// A plane's picture, and what else was learnt in planning it.
#[derive(Debug, Default)]
pub struct Planned {
    pub plane: Plane,
    /// The words of `plane.sheets`.
    pub words: Option<Words>,
    /// About the mean density of `plane.sheets`.
    mean_density: f64,
}

/// The share of the plain walk in the scene's picture, as far as the view's size decides it.
pub fn plain_share(scene: &ResolvedScene) -> f64 {
    plain_share_at(scene, pitch_of(&scene.view))
}

fn plain_share_at(scene: &ResolvedScene, pitch: Wide) -> f64 {
    let widest = if scene.formula.julia.is_some() { LOG2_WIDEST_JULIA } else { LOG2_WIDEST };
    ramp(log2_reach(&scene.view, pitch), widest - HANDOVER_OCTAVES, widest)
}

fn pitch_of(view: &View) -> Wide {
    Wide::exp2(view.span.log2()) * (Grid::of(view).across / f64::from(view.size.height))
}

fn half_diagonal(view: &View) -> f64 {
    f64::from(view.size.width).hypot(view.size.height.into()) / 2.0
}

/// log2 of the distance from the view's middle to a corner.
fn log2_reach(view: &View, pitch: Wide) -> f64 {
    pitch.log2_modulus() + half_diagonal(view).log2()
}

impl Planned {
    fn plain() -> Self {
        Self { plane: Plane::plain(), ..Self::default() }
    }
}

impl Planner<'_> {
    /// Plans the scene's picture. Runs on the current thread pool.
    ///
    /// # Errors
    /// `Cancelled` if `progress` is cancelled.
    pub fn plan(&self) -> Result<Planned> {
        let ResolvedScene { formula, view, .. } = self.scene;
        let pitch = pitch_of(view);
        // In a Julia set a step from near 0 brings pixels closer together, by up to the power b.
        let contraction = if formula.julia.is_some() { formula.exponent.value().min(8.0) } else { 1.0 };
        let bits = (2.0 * GUARD_BITS - contraction * pitch.log2_modulus().min(0.0)) as usize;
        let root = Big::from_point(&view.center, bits);
        let c = formula.julia.as_ref().map_or_else(|| root.clone(), |c| Big::from_point(c, bits));
        let lap = Lap::single_step(BigPower::new(formula, bits), c);
        self.plan_frame(&Frame { lap, root, pitch, power: Power::of(formula) })
    }

    fn is_julia(&self) -> bool {
        self.scene.formula.julia.is_some()
    }

    /// The finest level that pays for this picture: one whose texels are about as many as the pixels.
    fn finest_level(&self) -> i32 {
        let level = (self.scene.view.size.area() as f64 / knob("AREA", 1500.0)).log2() as i32;
        level.clamp(SCORE_LEVEL, FINEST_LEVEL)
    }

    fn table(&self, frame: &Frame, c: Complex64) -> Result<Arc<Table>> {
        let round = |part: f64| (part / TABLE_SPACING).round() * TABLE_SPACING;
        let key = TableKey {
            power: Power { sheet: Vec::new(), ..frame.power.clone() },
            c: if self.is_julia() { c } else { Complex64::new(round(c.re), round(c.im)) },
            escape_radius: self.scene.formula.radius,
        };
        self.tables.get(key, self.finest_level(), self.progress)
    }

    fn plan_frame(&self, frame: &Frame) -> Result<Planned> {
        let plain_share = plain_share_at(self.scene, frame.pitch);
        let c = frame.lap.in_units(&frame.lap.critical_value).to_complex();
        if plain_share == 1.0 || c.norm() > self.scene.formula.radius {
            return Ok(Planned::plain());
        }
        let table = self.table(frame, c)?;
        if self.focus == Focus::All && table.map.hole != Hole::NONE {
            return Ok(Planned::plain());
        }
        let selection = Selection::new(self.focus, table.map.hole);
        let log2_reach = log2_reach(&self.scene.view, frame.pitch);
        let log2_last_radius = log2_reach.ceil() as i32;
        let mut beam = Beam::new(Search {
            lap: &frame.lap,
            table: &table,
            power: &frame.power,
            root: &frame.root,
            word: &frame.lap.word,
            moves_c: !self.is_julia(),
            width: selection.beam_width,
            log2_last_radius,
        });

        // The picture blends the sheets of the last two discs that hold the view, so that it is
        // continuous as the view zooms.
        let last_share = ramp(log2_reach, log2_last_radius.into(), f64::from(log2_last_radius - 1));
        let (mut sheets, mut lost) = (Vec::new(), 0.0);
        let (mut copies, mut layers) = (Vec::<Copy>::new(), Vec::<PlannedCopy>::new());
        while beam.log2_radius > log2_last_radius && !beam.sheets.is_empty() {
            beam.halve(self.progress)?;
            if self.focus == Focus::All && beam.lost > NEGLIGIBLE_LOSS {
                return Ok(Planned::plain());
            }
            self.note_copies(&beam, &mut copies);
            if let Some(copy) = self.copy_round_view(frame, &beam, &copies, &layers) {
                layers.push(self.plan_copy(frame, &beam.words, copy)?);
                if layers.iter().any(|layer| layer.cover() == 1.0) {
                    break;
                }
            }
            let share = match beam.log2_radius - log2_last_radius {
                0 => last_share,
                1 => 1.0 - last_share,
                _ => continue,
            };
            lost += share * selection.add_view_sheets(&beam, share, frame.pitch, table.map.hole_radius(), &mut sheets);
        }
        let is_on_cut = |sheet: &super::sheet_set::ViewSheet| (sheet.level as usize) < frame.power.sheet.len() && sheet.series.around(Complex64::ZERO).slope.norm() < 1e-6;
        if sheets.iter().any(is_on_cut) || (sheets.is_empty() && layers.is_empty() && beam.lost > NEGLIGIBLE_LOSS) {
            return Ok(Planned::plain());
        }

        copies.retain(|copy| layers.iter().all(|layer| layer.copy.word != copy.word));
        for copy in &mut copies {
            let shown = sheets.iter().filter(|sheet| sheet.word == copy.word).map(|sheet| sheet.weight).sum();
            copy.weight = self.weight_of(frame, copy, shown);
        }
        copies.retain(|copy| copy.weight > 0.0);
        copies.sort_by(|a, b| a.magnification.log2_modulus().total_cmp(&b.magnification.log2_modulus()));
        for &copy in copies.iter().take(MOST_COPIES) {
            layers.push(self.plan_copy(frame, &beam.words, copy)?);
        }
        if self.focus == Focus::All && !layers.is_empty() {
            return Ok(Planned::plain());
        }
        for sheet in &mut sheets {
            let own = layers.iter().find(|layer| layer.copy.word == sheet.word);
            let large = layers.iter().map(|layer| layer.largeness).fold(0.0, f64::max);
            sheet.glow_share = 1.0 - own.map_or(0.0, |layer| layer.copy.weight).max(large);
        }

        let mut set = SheetSet {
            table: table.clone(),
            finest: self.finest_level(),
            power: frame.power.clone(),
            sheets,
            discs: Vec::new(),
            log2_first_disc: selection::log2_first_disc(table.map.hole),
            most_jumps: selection.most_jumps(frame.power.fan()),
            c,
            drift: (!self.is_julia()).then(|| Drift {
                across: frame.pitch.heading(),
                log2_pitch: frame.pitch.log2_modulus(),
                log2_reach,
            }),
            gain: 1.0,
        };
        let pixels = half_diagonal(&self.scene.view);
        set.discs = selection.discs(&set, &frame.lap, pixels, self.progress)?;
        let mean_density = mean_density(&set, pixels);
        let thinning = ramp(table.map.hole.0, 0.0, 0.01);
        let copy_weight = layers.iter().map(|layer| layer.copy.weight * layer.largeness).fold(0.0, f64::max);
        let partiality = ramp(lost.max(beam.lost), NEGLIGIBLE_LOSS, 0.3).max(thinning).max(copy_weight);
        let wanted = FOCUSED_DENSITY * (knob("BESIDE", DENSITY_BESIDE_COPY) / FOCUSED_DENSITY).powf(copy_weight);
        let cover = layers.iter().map(PlannedCopy::cover).fold(0.0, f64::max);
        set.gain = (wanted / mean_density).min(1.0).powf(partiality) * (1.0 - cover);
        log::debug!(
            "{} sheets of {} in view, {} discs, {} copies, {:.0}% lost, mean density {mean_density:.2}",
            set.sheets.len(),
            beam.sheets.len(),
            set.discs.len(),
            layers.len(),
            100.0 * lost.max(beam.lost),
        );
        let shown = set.sheets.iter().map(|sheet| sheet.weight).sum::<f64>().min(selection.count);
        let is_partial = partiality > 0.0 || !layers.is_empty();
        let mean_density = mean_density * set.gain + layers.iter().map(|layer| layer.mean_density).sum::<f64>();
        Ok(Planned {
            plane: Plane {
                plain_share,
                sheets: (set.gain > 0.0 && !set.sheets.is_empty()).then_some(set),
                copies: layers.into_iter().map(|layer| layer.layer).collect(),
                focus: is_partial.then_some(shown.ceil().max(1.0) as u32),
            },
            words: Some(beam.words),
            mean_density,
        })
    }

    /// Adds the copies on the beam's present sheets to `copies`, or updates them there.
    fn note_copies(&self, beam: &Beam, copies: &mut Vec<Copy>) {
        let formula = &self.scene.formula;
        let on = |sheet| Copy::on(sheet, beam.log2_radius, formula.exponent.value(), formula.bounding_radius());
        for copy in beam.sheets.iter().filter(|_| !self.is_julia()).filter_map(on) {
            match copies.iter_mut().find(|known| known.word == copy.word) {
                Some(known) => *known = Copy { weight: known.weight.max(copy.weight), ..copy },
                None => copies.push(copy),
            }
        }
        let log2_radius = f64::from(beam.log2_radius);
        copies.retain(|copy| self.reaches(copy, (copy.magnification.log2_modulus() + log2_radius).exp2()));
    }

    /// Whether any of `copy` lies within `reach` of the view's middle, in the copy's own plane.
    fn reaches(&self, copy: &Copy, reach: f64) -> bool {
        copy.center.norm() < 1.2 * (self.scene.formula.bounding_radius() + reach)
    }

    /// A copy that has not been planned yet, and within which the view is close enough for blocks.
    /// It is planned as soon as the beam is within it, since the beam may then have no more to do.
    fn copy_round_view(&self, frame: &Frame, beam: &Beam, copies: &[Copy], planned: &[PlannedCopy]) -> Option<Copy> {
        let is_due = |copy: &&Copy| {
            copy.magnification.log2_modulus() + f64::from(beam.log2_radius) < -5.0
                && plain_share_at(self.scene, frame.pitch * copy.magnification) < 1.0
                && planned.iter().all(|layer| layer.copy.word != copy.word)
        };
        copies.iter().find(is_due).map(|copy| Copy { weight: (2.0 * copy.weight).min(1.0), ..*copy })
    }

    /// How fully `copy` is drawn, if its sheet has the weight `shown` in the picture.
    fn weight_of(&self, frame: &Frame, copy: &Copy, shown: f64) -> f64 {
        let pitch = (frame.pitch * copy.magnification).to_complex().norm();
        let pixels = self.scene.formula.bounding_radius() / pitch;
        let is_in_view = self.reaches(copy, pitch * half_diagonal(&self.scene.view));
        let weight = (2.0 * shown.max(copy.weight * self.largeness(frame, copy))).min(1.0);
        f64::from(is_in_view) * weight * ramp(pixels, LEAST_COPY_PIXELS, 2.0 * LEAST_COPY_PIXELS)
    }

    /// Rises from 0 to 1 as `copy` comes to be the subject of the view.
    fn largeness(&self, frame: &Frame, copy: &Copy) -> f64 {
        let log2_size = -log2_reach(&self.scene.view, frame.pitch * copy.magnification);
        ramp(log2_size, LOG2_LARGE_COPY - 3.0, LOG2_LARGE_COPY)
    }

    fn plan_copy(&self, frame: &Frame, words: &Words, copy: Copy) -> Result<PlannedCopy> {
        let pitch = frame.pitch * copy.magnification;
        let planned = if plain_share_at(self.scene, pitch) < 1.0 {
            let lap = frame.lap.of_copy(words.roots(copy.word));
            // The copy's unit has several values, and the lap has chosen its own among them.
            let turn = (lap.in_units(&lap.critical_value) / Wide::from_complex(copy.center)).heading();
            let power = Power { sheet: Vec::new(), ..frame.power.clone() };
            self.plan_frame(&Frame { root: lap.critical_value.clone(), lap, pitch: pitch * turn, power })?
        } else {
            Planned::plain()
        };
        Ok(PlannedCopy {
            copy,
            largeness: self.largeness(frame, &copy),
            mean_density: planned.mean_density * (1.0 - planned.plane.plain_share),
            layer: CopyLayer { weight: copy.weight, scene: self.scene_of_copy(copy.center, pitch), plane: planned.plane },
        })
    }

    /// The scene that has the picture's pixels in a copy's own plane.
    fn scene_of_copy(&self, center: Complex64, pitch: Wide) -> ResolvedScene {
        let size = self.scene.view.size;
        let span = Decimal::exp2(pitch.log2_modulus() + f64::from(size.height).log2());
        ResolvedScene {
            formula: Formula { sheet: None, ..self.scene.formula.clone() },
            depth: density_depth(&span),
            view: View {
                center: Point { re: Decimal::from_f64(center.re), im: Decimal::from_f64(center.im) },
                span,
                rotate: -pitch.mantissa.arg().to_degrees(),
                size,
            },
            focus: None,
            mirrors_samples: false,
            ..self.scene.clone()
        }
    }
}

struct PlannedCopy {
    copy: Copy,
    layer: CopyLayer,
    /// From `Planner::largeness`.
    largeness: f64,
    /// The mean density that blocks draw in the copy's own plane.
    mean_density: f64,
}

impl PlannedCopy {
    /// How fully the copy's own sheets take the place of those of the plane round it.
    fn cover(&self) -> f64 {
        self.copy.weight * (1.0 - self.layer.plane.plain_share) * ramp(self.mean_density, 0.0, VISIBLE_DENSITY)
    }
}

/// The mean density over the disc with a radius of `pixels`. It is taken with very large pixels, so
/// that it changes smoothly as the view moves.
fn mean_density(set: &SheetSet, pixels: f64) -> f64 {
    /// Large pixels along the disc's radius.
    const STEPS: i32 = 8;
    let enlargement = pixels / f64::from(STEPS);
    let mut coarse = set.clone();
    coarse.sheets.iter_mut().for_each(|sheet| sheet.pitch *= enlargement);
    coarse.drift.iter_mut().for_each(|drift| drift.log2_pitch += enlargement.log2());
    let places = (-STEPS..STEPS).flat_map(|x| (-STEPS..STEPS).map(move |y| Complex64::new(f64::from(x) + 0.5, f64::from(y) + 0.5)));
    let places = Vec::from_iter(places.filter(|place| place.norm() < f64::from(STEPS)));
    let mut leaves = Vec::new();
    let sum: f32 = places.iter().map(|&place| coarse.density_at(place, &mut leaves)).sum();
    f64::from(sum) / places.len() as f64
}
