//! Maps a sample's shade (the one f32 kept for colouring) to a position on the palette.
//!
//! Every field's scale is baked into two tables, so the colouring shader needs no code for each
//! field. The numbers in the curves are chosen for their look, and change no field value.

pub use super::curve::CURVE_LEN;
use super::curve::{LogAxis, share_at};
use super::density_curve::{self, DensityCurve};
use super::distribution::{Sizes, rank};
use super::outside_scale::OutsideScale;
use super::ramp::{TablePlace, locate};
use super::statistic_curve;
use crate::engine::data::histogram::Histogram;
use crate::engine::data::sample::{FIXED_POINT_FROM, LengthCode, MULTIPLIER_SHARE};
use crate::scene::{Field, Method, ResolvedScene, Scale};

/// In `composite`, the outside uses the palette up to this position, and the inside uses the rest.
const SEAM: f32 = 0.325;

/// A picture's map from shades to positions on the palette. Shades below 0 are outside the set.
#[derive(Clone, Debug, PartialEq)]
pub struct Tone {
    /// Positions on the palette for inside shades, which are spaced evenly from 0 to 1.
    pub inside: Vec<f32>,
    /// Positions on the palette for outside shades, whose sizes are spaced by `outside_axis`.
    pub outside: Vec<f32>,
    /// The size (absolute value) of the shade at each entry of `outside`.
    pub outside_axis: LogAxis,
    /// For `escape` only: the number subtracted from a smooth length's size before the look-up, so
    /// that the curve's entries lie among the view's lengths however long the paths are.
    pub length_origin: Option<u32>,
    pub length_code: LengthCode,
    /// For the `period` field only: where on the palette period 1 lies. The two curves then give
    /// brightness in place of a position.
    pub first_period_position: Option<f32>,
    /// Set if the scene's `repeat` colours the outside, in place of the `outside` curve.
    pub repeat: Option<Repeat>,
    /// The range of positions after which the colours repeat: 1, or 2 for a mirrored palette.
    pub palette_period: f32,
    /// The position on the palette at which each cycle of `repeat` starts.
    pub offset: f32,
    /// In `density`, shades below this value belong to solid parts and are coloured as inside.
    pub solid_below: f32,
}

/// Colours that repeat after a fixed number of steps of the smooth length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Repeat {
    pub cycles_per_step: f32,
    /// The share of a cycle that has passed at the size `Tone::length_origin`.
    pub phase: f32,
}

/// Applies the scene's `cycles` and `offset` to a level, which gives a position on the palette.
fn cycled(scene: &ResolvedScene, level: f32) -> f32 {
    level * scene.look.cycles as f32 + scene.look.offset as f32
}

/// Whether the scene's colours depend on a histogram of its view.
pub fn needs_histogram(scene: &ResolvedScene) -> bool {
    let field = scene.field;
    let is_julia_growth = scene.formula.julia.is_some()
        && scene.look.scale == Scale::Auto
        && matches!(field, Field::Count | Field::Growth | Field::Composite);
    scene.look.equalize
        || matches!(field, Field::Escape | Field::Density | Field::Stripes | Field::Trap)
        || (is_julia_growth && scene.method == Method::Forward)
}

/// Chooses `Tone::length_origin`: a little below the least of the sorted `sizes`, or 0 if the sizes
/// already start near 0.
fn length_origin(scene: &ResolvedScene, sizes: &[f64]) -> u32 {
    if let Some(lengths) = scene.look.lengths {
        return (lengths.shortest - 1.0) as u32;
    }
    let Some(shortest) = sizes.first().filter(|_| scene.look.fits_colors_to_lengths) else {
        return 0;
    };
    (shortest - ((sizes[sizes.len() * 99 / 100] - shortest) / 4.0).max(2.0)) as u32
}

impl Tone {
    pub fn new(scene: &ResolvedScene, histogram: &Histogram) -> Self {
        let field = scene.field;
        let length_origin =
            (field == Field::Escape).then(|| length_origin(scene, &histogram.outside));
        let sizes = &Sizes::new(scene, histogram, length_origin);
        // A palette that is not cyclic repeats mirrored, and so has twice the period.
        let palette_period = if scene.look.palette.is_cyclic() { 1.0 } else { 2.0 };
        let repeat = scene.look.repeat.zip(length_origin).map(|(steps, origin)| Repeat {
            cycles_per_step: steps.recip() as f32,
            phase: ((f64::from(origin) - 1.0) / steps).rem_euclid(1.0) as f32,
        });
        let plain = Self {
            inside: vec![1.0; CURVE_LEN],
            outside: Vec::new(),
            outside_axis: LogAxis::default(),
            length_origin,
            length_code: LengthCode::for_depth(scene.depth),
            first_period_position: None,
            repeat,
            palette_period,
            offset: scene.look.offset as f32,
            solid_below: f32::MIN,
        };
        match field {
            Field::Period | Field::Lyapunov => plain.with_cycle_curves(scene, sizes),
            Field::Density => plain.with_density_curve(scene, sizes),
            _ if field.is_decorative() => plain.with_statistic_curve(scene, sizes),
            _ => plain.with_escape_curves(scene, sizes),
        }
    }

    fn with_density_curve(self, scene: &ResolvedScene, sizes: &Sizes) -> Self {
        let DensityCurve { curve, solid_from } = density_curve::of(scene, &sizes.outside);
        let position = |level: f32| cycled(scene, self.palette_period * level);
        let outside = curve.levels.into_iter().map(position).collect();
        Self { outside, outside_axis: curve.axis, solid_below: -solid_from, ..self }
    }

    fn with_statistic_curve(self, scene: &ResolvedScene, sizes: &Sizes) -> Self {
        let curve = statistic_curve::of(scene, &sizes.outside);
        let outside = curve.levels.into_iter().map(|level| cycled(scene, level)).collect();
        Self { outside, outside_axis: curve.axis, ..self }
    }

    /// Adds the curves of the fields that show growth inside, or a length or a distance outside.
    fn with_escape_curves(self, scene: &ResolvedScene, sizes: &Sizes) -> Self {
        let inside_at = |entry: usize| {
            let level = inside_level(scene, sizes, share_at(entry));
            match scene.field {
                // Starting at 0.22 sets one path apart from none, so that thin filaments show.
                Field::Count | Field::Growth => cycled(scene, 0.22 + 0.78 * level),
                Field::Composite => cycled(scene, SEAM + 0.01 + (0.99 - SEAM) * level),
                _ => 1.0,
            }
        };
        let scale = OutsideScale::new(scene, sizes);
        let outside_axis = scale.axis();
        let outside_at = |entry: usize| {
            let level = scale.level(outside_axis.size_at(entry as f32));
            match scene.field {
                Field::Count | Field::Growth => 0.0,
                Field::Composite => cycled(scene, (SEAM - 0.005) * level),
                _ => cycled(scene, level),
            }
        };
        Self {
            inside: (0..CURVE_LEN).map(inside_at).collect(),
            outside: (0..CURVE_LEN).map(outside_at).collect(),
            outside_axis,
            ..self
        }
    }

    /// Adds the curves of `period` and `lyapunov`. Their inside shades hold the cycle's multiplier
    /// or e^lyapunov, and the size of their outside shades is 1 + lyapunov.
    fn with_cycle_curves(self, scene: &ResolvedScene, sizes: &Sizes) -> Self {
        const MOST_CHAOS: f32 = 8.0;
        let is_period = scene.field == Field::Period;
        let ranked = |values: &[f32], value: f32| {
            (scene.look.equalize && !values.is_empty()).then(|| rank(values, value))
        };
        let inside_at = |share: f32| match is_period {
            true => 0.03 + 0.97 * (1.0 - (share / MULTIPLIER_SHARE as f32).powf(1.4)).max(0.0),
            false => cycled(scene, 0.5 * ranked(&sizes.inside, share).unwrap_or(share.powf(1.5))),
        };
        let outside_at = |share: f32| {
            let size = MOST_CHAOS.powf(share);
            let chaos = 1.0 - (1.0 - size).exp();
            if is_period {
                0.002 + 0.02 * chaos * chaos
            } else {
                cycled(scene, 0.5 + 0.5 * ranked(&sizes.outside, size).unwrap_or(chaos))
            }
        };
        let shares = || (0..CURVE_LEN).map(share_at);
        Self {
            inside: shares().map(inside_at).collect(),
            outside: shares().map(outside_at).collect(),
            outside_axis: LogAxis::new(0.0, MOST_CHAOS.log2()),
            first_period_position: is_period.then_some(scene.look.offset as f32),
            ..self
        }
    }

    /// The size of an outside shade: its absolute value, or for a smooth length the decoded size
    /// minus `length_origin`.
    #[inline(always)]
    fn size(&self, shade: f32) -> f32 {
        match self.length_origin {
            None => -shade,
            Some(origin) if -shade < FIXED_POINT_FROM as f32 => -shade - origin as f32,
            Some(origin) => (self.length_code.size(shade) - f64::from(origin)) as f32,
        }
    }

    /// The position of `shade` on the palette.
    #[inline(always)]
    pub fn position(&self, shade: f32) -> f32 {
        match self.repeat {
            Some(Repeat { cycles_per_step, phase }) if shade < 0.0 => {
                (phase + self.size(shade) * cycles_per_step).rem_euclid(1.0) * self.palette_period
                    + self.offset
            }
            _ => self.on_curve(shade),
        }
    }

    /// The position of `shade` according to the two curves, ignoring `repeat`.
    #[inline(always)]
    pub fn on_curve(&self, shade: f32) -> f32 {
        let (curve, place) = match shade >= 0.0 {
            true => (&self.inside, shade * (CURVE_LEN - 1) as f32),
            false => (&self.outside, self.outside_axis.entry_of(self.size(shade).max(1e-30))),
        };
        let TablePlace { entry, share } = locate(place, CURVE_LEN);
        curve[entry] + (curve[entry + 1] - curve[entry]) * share
    }
}

/// Maps an inside shade, log(growth) / log(fan), to a level from 0 to 1.
fn inside_level(scene: &ResolvedScene, sizes: &Sizes, shade: f32) -> f32 {
    let fan = scene.formula.fan().max(2) as f32;
    let linear = (fan.powf(shade) - 1.0) / (fan - 1.0);
    match scene.look.scale {
        _ if scene.look.equalize && !sizes.inside.is_empty() => rank(&sizes.inside, shade),
        // The growth varies little over a Julia set, so mostly equalise its histogram.
        Scale::Auto
            if scene.formula.julia.is_some()
                && sizes.inside.len() > 16
                && sizes.inside.first() < sizes.inside.last() =>
        {
            0.1 * shade + 0.9 * rank(&sizes.inside, shade) * (0.3 + 0.7 * shade.sqrt())
        }
        Scale::Linear => linear,
        Scale::Sqrt => linear.sqrt(),
        Scale::Log => shade,
        // This curve is steep at both ends, where the detail is: filaments have shades near 0, and
        // the bands round the set's centre have shades near 1.
        Scale::Auto => 0.6 * shade.powf(0.7) + 0.4 * (1.0 - (1.0 - shade).max(0.0).powf(0.45)),
    }
}
