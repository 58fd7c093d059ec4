//! Ranks and quantiles of the shades in a view, for histogram equalisation.

use crate::engine::data::histogram::Histogram;
use crate::scene::ResolvedScene;

/// How many quantiles stand for a whole distribution.
pub const QUANTILES: usize = 64;

/// A view's histogram as sorted f32 sizes, with the outside sizes measured from `origin`.
#[derive(Debug)]
pub struct Sizes {
    pub inside: Vec<f32>,
    pub outside: Vec<f32>,
    /// The number that was subtracted from each outside size: `Tone::length_origin`, or 0.
    pub origin: u32,
}

impl Sizes {
    pub fn new(scene: &ResolvedScene, histogram: &Histogram, length_origin: Option<u32>) -> Self {
        // Clamping gives all negative smooth lengths, far from the set, the palette's first colour.
        // Equalising would turn that large tie into a hard edge, so it gets no clamp.
        let is_clamped =
            length_origin.is_some() && (!scene.look.equalize || !scene.look.fits_colors_to_lengths);
        let origin = length_origin.unwrap_or(0);
        let least = if is_clamped { 1.0 } else { 0.0 };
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

/// The empirical distribution function of the sorted `values`, interpolated linearly.
pub fn rank(values: &[f32], value: f32) -> f32 {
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

/// Evenly spaced quantiles of the sorted `values`, each counted with its weight.
pub fn quantiles(values: &[f32], weight: impl Fn(f32) -> f64) -> Vec<f32> {
    let running = |sum: &mut f64, &value: &f32| {
        *sum += weight(value);
        Some(*sum)
    };
    let sums = Vec::from_iter(values.iter().scan(0.0, running));
    let quantile = |index: usize| {
        let wanted = sums[sums.len() - 1] * (index as f64 + 0.5) / QUANTILES as f64;
        values[sums.partition_point(|&sum| sum < wanted).min(values.len() - 1)]
    };
    (0..QUANTILES).map(quantile).collect()
}

/// The share of `quantiles` that lie between 0 and `value`, with each quantile blurred over about
/// `width`. The blur limits the contrast that equalising can give.
pub fn soft_rank(quantiles: &[f32], value: f32, width: f32) -> f32 {
    let step = |x: f32| 0.5 * x / (width * width + x * x).sqrt();
    quantiles.iter().map(|other| step(value - other) - step(-other)).sum::<f32>() / QUANTILES as f32
}
