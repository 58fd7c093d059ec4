//! How a view's shades are distributed.

/// The sizes of shades sampled over a view, sorted, for the points inside and outside the set. A
/// size is a shade's absolute value, or for a smooth length its `LengthCode::size`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Histogram {
    pub inside: Vec<f64>,
    pub outside: Vec<f64>,
}

impl Histogram {
    /// Interpolates each quantile `share` of the way from this histogram to `other`.
    pub fn blended(&self, other: &Self, share: f64) -> Self {
        const RANKS: usize = 512;
        let blend = |from: &[f64], to: &[f64]| -> Vec<f64> {
            let at = |values: &[f64], rank: usize| {
                values.get(rank * values.len().saturating_sub(1) / RANKS).copied()
            };
            let between = |rank: usize| {
                let (from, to) =
                    (at(from, rank).or(at(to, rank))?, at(to, rank).or(at(from, rank))?);
                Some(from + (to - from) * share)
            };
            (0..=RANKS).filter_map(between).collect()
        };
        Self {
            inside: blend(&self.inside, &other.inside),
            outside: blend(&self.outside, &other.outside),
        }
    }
}
