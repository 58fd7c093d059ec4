//! A view of one plane: the scene's own plane, or that of a copy of the set.

use super::lap::{GUARD_BITS, Lap};
use super::tables::TableKey;
use crate::engine::data::grid::Grid;
use crate::math::big::Big;
use crate::math::big_power::BigPower;
use crate::math::number::{Number, Wide};
use crate::math::power::Power;
use crate::math::ramp::ramp;
use crate::scene::{Formula, ResolvedScene};
use num_complex::Complex64;

/// Blocks begin where half the view's diagonal is 2 to this power, in the parameter plane of a set
/// within the radius 2. In wider views c varies too much for one table.
const LOG2_WIDEST: f64 = -10.0;
/// The same for a Julia set, whose wider views are cheap.
const LOG2_WIDEST_JULIA: f64 = -3.0;
/// The same for a Julia set with a hole. A wider view has so few sheets that one hole could fill it.
const LOG2_WIDEST_THINNED_JULIA: f64 = -7.0;
/// The halvings of the view over which the plain walk fades out.
const HANDOVER_OCTAVES: f64 = 1.0;
/// In the parameter plane a table is made for c rounded to a multiple of this, so that it lasts
/// while the view moves. That shifts its pattern by a few hundredths of a pixel.
const TABLE_SPACING: f64 = 1.0 / 16384.0;

/// The size of a picture's pixels in some plane.
#[derive(Clone, Copy)]
pub struct Zoom {
    /// The step in the plane for one pixel to the right.
    pub pitch: Wide,
    /// The pixels from the picture's middle to a corner.
    pub half_diagonal: f64,
    pub is_julia: bool,
    /// log2 of the reach from which blocks have a part in the picture.
    log2_widest: f64,
}

impl Zoom {
    pub fn of(ResolvedScene { view, formula, .. }: &ResolvedScene) -> Self {
        let height = f64::from(view.size.height);
        Self {
            pitch: Wide::exp2(view.span.log2()) * (Grid::of(view).across / height),
            half_diagonal: f64::from(view.size.width).hypot(height) / 2.0,
            is_julia: formula.julia.is_some(),
            log2_widest: match formula.julia {
                Some(_) => LOG2_WIDEST_JULIA,
                None => LOG2_WIDEST + (formula.bounding_radius() / 2.0).log2(),
            },
        }
    }

    /// The same pixels in a plane where each step is `factor` times as long.
    pub fn times(self, factor: Wide) -> Self {
        Self { pitch: self.pitch * factor, ..self }
    }

    /// log2 of the distance from the view's middle to a corner.
    pub fn log2_reach(self) -> f64 {
        self.pitch.log2_modulus() + self.half_diagonal.log2()
    }

    /// The share of the plain walk in the picture, as far as the view's size decides it.
    pub fn plain_share(self) -> f64 {
        // The plain walk's solid parts have far more contrast than sheets, so it must fade sooner.
        ramp(self.log2_reach(), self.log2_widest - HANDOVER_OCTAVES, self.log2_widest).powi(2)
    }

    /// The same view, where the table has a hole.
    pub fn thinned(self) -> Self {
        if self.is_julia { Self { log2_widest: LOG2_WIDEST_THINNED_JULIA, ..self } } else { self }
    }
}

pub struct Frame {
    pub lap: Lap,
    /// The middle of the view.
    pub root: Big,
    pub zoom: Zoom,
    /// The power, with the roots that the first laps must take.
    pub power: Power,
}

impl Frame {
    pub fn of(scene: &ResolvedScene) -> Self {
        let (formula, zoom) = (&scene.formula, Zoom::of(scene));
        // In a Julia set a step from near 0 brings pixels closer together, by up to the power b.
        let contraction = if zoom.is_julia { formula.exponent.value().min(8.0) } else { 1.0 };
        let bits = (2.0 * GUARD_BITS - contraction * zoom.pitch.log2_modulus().min(0.0)) as usize;
        let root = Big::from_point(&scene.view.center, bits);
        let c = formula.julia.as_ref().map_or_else(|| root.clone(), |c| Big::from_point(c, bits));
        // Words must number their roots from the cut. A formula does so only if it has a sheet.
        let labelled = Formula { sheet: "0".parse().ok(), ..formula.clone() };
        let lap = Lap::single_step(BigPower::new(&labelled, bits), c);
        Self { lap, root, zoom, power: Power::of(formula) }
    }

    /// The view in the plane of the copy with this `word`, where its middle is about at `center`.
    pub fn in_copy(&self, word: Vec<u8>, center: Complex64, zoom: Zoom) -> Self {
        let lap = self.lap.of_copy(word);
        // The copy's unit has several values, and the lap has chosen its own among them.
        let turn = (lap.in_units(&lap.critical_value) / Wide::from_complex(center)).heading();
        let power = Power { sheet: Vec::new(), ..self.power.clone() };
        Self { root: lap.critical_value.clone(), lap, zoom: zoom.times(turn.to_wide()), power }
    }

    /// c at the middle of the view.
    pub fn c(&self) -> Complex64 {
        self.lap.in_units(&self.lap.critical_value).to_complex()
    }

    pub fn table_key(&self, escape_radius: f64, texels_per_pixel: f64) -> TableKey {
        let round = |part: f64| (part / TABLE_SPACING).round() * TABLE_SPACING;
        let c = self.c();
        TableKey {
            power: Power { sheet: Vec::new(), ..self.power.clone() },
            c: if self.zoom.is_julia { c } else { Complex64::new(round(c.re), round(c.im)) },
            escape_radius,
            texels_per_pixel,
        }
    }
}
