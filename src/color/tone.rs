//! Where on the palette a sample's shade lies.
//!
//! Every field's scale is baked into two tables, so the viewer's shader needs no code for each
//! field. The numbers in the curves are chosen for their look, and change no field value.

use super::ramp::split;
use crate::engine::data::histogram::Histogram;
use crate::engine::data::sample::{FIXED_POINT_FROM, LengthCode, MULTIPLIER_SHARE};
use crate::scene::{Field, Method, ResolvedScene, Scale};

/// Entries in a curve. The steepest scale moves less than an 8-bit step between most of them.
pub const CURVE_LEN: usize = 2048;
/// In `composite` the outside takes the palette up to here, and the inside the rest.
const SEAM: f32 = 0.325;

#[derive(Clone, Debug, PartialEq)]
pub struct Tone {
    /// Positions on the palette for inside shades, evenly from 0 to 1.
    pub inside: Vec<f32>,
    /// The same for outside shades, evenly in the logarithm of their size.
    pub outside: Vec<f32>,
    /// That logarithm at the first entry, and entries for each unit of it.
    pub outside_axis: [f32; 2],
    /// For smooth lengths: what is taken from a size before its logarithm, so that the curve's
    /// entries lie among the view's lengths however long those are.
    pub length_origin: Option<u32>,
    pub length_code: LengthCode,
    /// For periods: where on the palette period 1 lies. The curves then give brightness.
    pub categories: Option<f32>,
    /// For `repeat`: cycles for each step, and the cycles at `length_origin`.
    pub repeat: Option<[f32; 2]>,
    /// The positions that one cycle covers, and that at which it starts.
    pub cycle: [f32; 2],
    /// Shades below this are those of solid parts, which count as inside.
    pub solid_below: f32,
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

/// A little below the shortest of the sorted sizes, where that is long beside their spread.
fn length_origin(scene: &ResolvedScene, sizes: &[f64]) -> u32 {
    let Some(shortest) = sizes.first().filter(|_| scene.look.fits_colors_to_lengths) else {
        return 0;
    };
    (shortest - ((sizes[sizes.len() * 99 / 100] - shortest) / 4.0).max(2.0)) as u32
}

/// A histogram as the curves see it.
struct Sizes {
    inside: Vec<f32>,
    outside: Vec<f32>,
    origin: u32,
}

impl Sizes {
    fn new(scene: &ResolvedScene, histogram: &Histogram, length_origin: Option<u32>) -> Self {
        // Negative lengths, far from the set, all get the first colour. In an even spread they
        // would be one large tie with a hard edge, so there they keep their order.
        let is_clamped =
            length_origin.is_some() && (!scene.look.equalize || !scene.look.fits_colors_to_lengths);
        let (origin, least) = (length_origin.unwrap_or(0), if is_clamped { 1.0 } else { 0.0 });
        Self {
            inside: histogram.inside.iter().map(|&size| size as f32).collect(),
            outside: histogram
                .outside
                .iter()
                .map(|size| (size - f64::from(origin)).max(least) as f32)
                .collect(),
            origin,
        }
    }
}

impl Tone {
    pub fn new(scene: &ResolvedScene, histogram: &Histogram) -> Self {
        let field = scene.field;
        let length_origin =
            (field == Field::Escape).then(|| length_origin(scene, &histogram.outside));
        let histogram = &Sizes::new(scene, histogram, length_origin);
        // A palette that is not cyclic repeats mirrored, and so has twice the period.
        let period = if scene.look.palette.is_cyclic() { 1.0 } else { 2.0 };
        let repeat = scene.look.repeat.zip(length_origin).map(|(steps, origin)| {
            [steps.recip() as f32, ((f64::from(origin) - 1.0) / steps).rem_euclid(1.0) as f32]
        });
        let plain = Self {
            inside: vec![1.0; CURVE_LEN],
            outside: Vec::new(),
            outside_axis: [0.0; 2],
            length_origin,
            length_code: LengthCode::for_depth(scene.depth),
            categories: None,
            repeat,
            cycle: [period, scene.look.offset as f32],
            solid_below: f32::MIN,
        };
        if matches!(field, Field::Period | Field::Lyapunov) {
            return plain.of_cycles(scene, field, histogram);
        }
        if field == Field::Density {
            let (curve, outside_axis, solid) =
                super::density_curve::of(scene, &histogram.outside, CURVE_LEN);
            let placed =
                |level: f32| period * level * scene.look.cycles as f32 + scene.look.offset as f32;
            let outside = curve.into_iter().map(placed).collect();
            return Self { outside, outside_axis, solid_below: -solid, ..plain };
        }
        if field.is_decorative() {
            let (curve, outside_axis) =
                super::statistic_curve::of(scene, field, &histogram.outside, CURVE_LEN);
            let placed = |level: f32| level * scene.look.cycles as f32 + scene.look.offset as f32;
            return Self {
                outside: curve.into_iter().map(placed).collect(),
                outside_axis,
                ..plain
            };
        }
        let outside = Outside::new(scene, field, histogram);
        let cycled = |position: f32| position * scene.look.cycles as f32 + scene.look.offset as f32;
        let inside_at = |entry: usize| {
            let level = inside_level(scene, histogram, entry as f32 / (CURVE_LEN - 1) as f32);
            match field {
                // Starting at 0.22 sets one path apart from none, so that thin filaments show.
                Field::Count | Field::Growth => cycled(0.22 + 0.78 * level),
                Field::Composite => cycled(SEAM + 0.01 + (0.99 - SEAM) * level),
                _ => 1.0,
            }
        };
        let [first, last] = outside.range.map(f32::log2);
        let per_unit = (CURVE_LEN - 1) as f32 / (last - first).max(1e-5);
        let outside_at = |entry: usize| {
            let level = outside.level((first + entry as f32 / per_unit).exp2());
            match field {
                Field::Count | Field::Growth => 0.0,
                Field::Composite => cycled((SEAM - 0.005) * level),
                _ => cycled(level),
            }
        };
        Self {
            inside: (0..CURVE_LEN).map(inside_at).collect(),
            outside: (0..CURVE_LEN).map(outside_at).collect(),
            outside_axis: [first, per_unit],
            ..plain
        }
    }

    /// Inside shades hold e^lyapunov or the multiplier, and outside ones 1 + lyapunov.
    fn of_cycles(self, scene: &ResolvedScene, field: Field, histogram: &Sizes) -> Self {
        const MOST_CHAOS: f32 = 8.0;
        let is_period = field == Field::Period;
        let cycled = |position: f32| position * scene.look.cycles as f32 + scene.look.offset as f32;
        let ranked = |values: &[f32], value: f32| {
            (scene.look.equalize && !values.is_empty()).then(|| rank(values, value))
        };
        let inside_at = |share: f32| match is_period {
            true => 0.03 + 0.97 * (1.0 - (share / MULTIPLIER_SHARE as f32).powf(1.4)).max(0.0),
            false => cycled(0.5 * ranked(&histogram.inside, share).unwrap_or(share.powf(1.5))),
        };
        let outside_at = |share: f32| {
            let size = MOST_CHAOS.powf(share);
            let chaos = 1.0 - (1.0 - size).exp();
            if is_period {
                0.002 + 0.02 * chaos * chaos
            } else {
                cycled(0.5 + 0.5 * ranked(&histogram.outside, size).unwrap_or(chaos))
            }
        };
        let shares = || (0..CURVE_LEN).map(|entry| entry as f32 / (CURVE_LEN - 1) as f32);
        Self {
            inside: shares().map(inside_at).collect(),
            outside: shares().map(outside_at).collect(),
            outside_axis: [0.0, (CURVE_LEN - 1) as f32 / MOST_CHAOS.log2()],
            categories: is_period.then_some(scene.look.offset as f32),
            ..self
        }
    }

    /// Of an outside shade, less `length_origin`.
    #[inline(always)]
    fn size(&self, shade: f32) -> f32 {
        match self.length_origin {
            None => -shade,
            Some(origin) if -shade < FIXED_POINT_FROM as f32 => -shade - origin as f32,
            Some(origin) => (self.length_code.size(shade) - f64::from(origin)) as f32,
        }
    }

    #[inline(always)]
    pub fn position(&self, shade: f32) -> f32 {
        match self.repeat {
            Some([per_step, start]) if shade < 0.0 => {
                (start + self.size(shade) * per_step).rem_euclid(1.0) * self.cycle[0]
                    + self.cycle[1]
            }
            _ => self.on_curve(shade),
        }
    }

    /// The position that the shade would have with no `repeat`.
    #[inline(always)]
    pub fn on_curve(&self, shade: f32) -> f32 {
        let (curve, place) = match shade >= 0.0 {
            true => (&self.inside, shade * (CURVE_LEN - 1) as f32),
            false => {
                let log = self.size(shade).max(1e-30).log2();
                (&self.outside, (log - self.outside_axis[0]) * self.outside_axis[1])
            }
        };
        let (entry, share) = split(place, CURVE_LEN);
        curve[entry] + (curve[entry + 1] - curve[entry]) * share
    }
}

/// Maps an inside shade, log(growth) / log(fan), to a level from 0 to 1.
fn inside_level(scene: &ResolvedScene, histogram: &Sizes, shade: f32) -> f32 {
    let fan = scene.formula.fan().max(2) as f32;
    let linear = (fan.powf(shade) - 1.0) / (fan - 1.0);
    match scene.look.scale {
        _ if scene.look.equalize && !histogram.inside.is_empty() => rank(&histogram.inside, shade),
        // The growth varies little over a Julia set, so mostly equalise its histogram.
        Scale::Auto
            if scene.formula.julia.is_some()
                && histogram.inside.len() > 16
                && histogram.inside.first() < histogram.inside.last() =>
        {
            0.1 * shade + 0.9 * rank(&histogram.inside, shade) * (0.3 + 0.7 * shade.sqrt())
        }
        Scale::Linear => linear,
        Scale::Sqrt => linear.sqrt(),
        Scale::Log => shade,
        // Steeper at both ends: filaments lie near 0, and the bands round the centre near 1.
        Scale::Auto => 0.6 * shade.powf(0.7) + 0.4 * (1.0 - (1.0 - shade).max(0.0).powf(0.45)),
    }
}

/// The empirical distribution function of the sorted `values`, interpolated linearly.
fn rank(values: &[f32], value: f32) -> f32 {
    let (below, up_to) =
        (values.partition_point(|&v| v < value), values.partition_point(|&v| v <= value));
    let place = match (below.checked_sub(1), values.get(up_to)) {
        _ if up_to > below => (below + up_to - 1) as f32 / 2.0,
        (Some(before), Some(after)) => {
            before as f32 + (value - values[before]) / (after - values[before])
        }
        (None, _) => 0.0,
        (_, None) => values.len() as f32,
    };
    (place / (values.len() - 1).max(1) as f32).min(1.0)
}

/// The scale of the outside: smooth lengths, or distances in pixels.
struct Outside<'a> {
    scale: Scale,
    is_length: bool,
    /// What a shade is multiplied by to give pixels: `zeros` uses the curves for distances.
    pixels: f32,
    ranks: Option<&'a [f32]>,
    range: [f32; 2],
    /// The 99th percentile of the smooth lengths, and at least 8 above the shortest.
    usual: f32,
}

impl<'a> Outside<'a> {
    fn new(scene: &ResolvedScene, field: Field, histogram: &'a Sizes) -> Self {
        let (sizes, is_length) = (&histogram.outside[..], field == Field::Escape);
        let longest = scene.depth.saturating_sub(histogram.origin) as f32 + 2.0;
        let shortest = sizes.first().copied().unwrap_or(1.0);
        let usual =
            sizes.get(sizes.len() * 99 / 100).map_or(longest, |&usual| usual.max(shortest + 8.0));
        let range = match is_length {
            true => {
                [shortest, (shortest + 256.0 * (usual - shortest)).min(longest).max(shortest + 1.0)]
            }
            false => [1e-12, 1e6],
        };
        Self {
            scale: scene.look.scale,
            pixels: if field == Field::Zeros { 24.0 } else { 1.0 },
            is_length,
            ranks: (scene.look.equalize && !sizes.is_empty()).then_some(sizes),
            range,
            usual,
        }
    }

    /// 0 far from the set, and about 1 close to it.
    fn level(&self, size: f32) -> f32 {
        if let Some(ranks) = self.ranks {
            return if self.is_length { rank(ranks, size) } else { 1.0 - rank(ranks, size) };
        }
        let ([shortest, longest], size) = (self.range, size * self.pixels);
        let extra = (size - shortest).max(0.0);
        let log = |extra: f32| (extra / (self.usual - shortest) * 12.0).ln_1p();
        match (self.is_length, self.scale) {
            (true, Scale::Linear) => extra / (longest - shortest),
            (true, Scale::Sqrt) => (extra / (longest - shortest)).sqrt(),
            (true, Scale::Log) => extra.ln_1p() / (longest - shortest).ln_1p(),
            (true, Scale::Auto) => {
                log(extra) / log(longest - shortest).min(log(8.0 * (self.usual - shortest)))
            }
            (false, Scale::Linear) => (1.0 - size / 32.0).max(0.0),
            (false, Scale::Sqrt) => (1.0 - (size / 128.0).sqrt()).max(0.0),
            (false, Scale::Log) => ((10.0 - size.log2()) / 20.0).clamp(0.0, 1.0),
            (false, Scale::Auto) if self.pixels > 1.0 => 1.0 / (1.0 + (size / 5.0).powf(1.3)),
            // A sharp core for the filaments, and a long, faint glow.
            (false, Scale::Auto) => {
                0.25 / (1.0 + 40.0 * size)
                    + 0.37 / (1.0 + 2.0 * size)
                    + 0.38 / (1.0 + size / 8.0).powf(0.4)
            }
        }
    }
}
