//! What is measured at each pixel.

use super::text::named;

/// The number that is computed for each pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Field {
    /// How many paths survive every step. The count is exact, unless a deep zoom runs out of room
    /// for its reference orbits; such pixels are marked as estimates.
    Count,
    /// How many steps the longest-lived path survives. The length is exact, unless a search spends
    /// its budget or a deep zoom runs out of room; such pixels are marked as estimates.
    Escape,
    /// The factor by which the surviving paths multiply at each step, count^(1/depth). It is
    /// estimated where there are many paths.
    Growth,
    /// An estimate of the distance to the set, in pixels; 0 inside.
    Distance,
    /// `Growth` inside the set and minus `Distance` outside.
    Composite,
    /// The least modulus of any value that has not escaped; infinite if all escape at once.
    Zeros,
    /// The length of the shortest attracting cycle; 0 where none is found.
    Period,
    /// The Lyapunov exponent of the shortest attracting cycle, ln|multiplier| / period. Where no
    /// cycle is found, it is the mean of ln|b z^(b-1)| along the path for one branch, and NaN for
    /// several.
    Lyapunov,
    /// How many sheets pass through the pixel: each path is stopped where the pixel no longer
    /// resolves it, and adds the share that it covers. In a solid part it is estimated from its
    /// growth over the first levels.
    Density,
    /// The mean of (1 + cos 5θ) / 2 over the directions θ of the longest-lived path's values; 0
    /// inside.
    Stripes,
    /// An orbit trap: how near the longest-lived path comes to the axes, with older steps counted
    /// as further off; 0 inside the set.
    Trap,
}

impl Field {
    /// The fields that `probe` reports: all but `composite` and the decorative ones.
    pub(crate) fn probed() -> impl Iterator<Item = Self> {
        let all = Self::NAMES.iter().map(|&(_, field)| field);
        all.filter(|&field| field != Self::Composite && !field.is_decorative())
    }

    /// Whether the field is made for its look alone, and measures nothing about the set.
    pub(crate) fn is_decorative(self) -> bool {
        matches!(self, Self::Stripes | Self::Trap)
    }
}

named!(Field {
    "composite" => Composite,
    "count" => Count,
    "escape" => Escape,
    "growth" => Growth,
    "distance" => Distance,
    "zeros" => Zeros,
    "period" => Period,
    "lyapunov" => Lyapunov,
    "density" => Density,
    "stripes" => Stripes,
    "trap" => Trap,
});

/// Whether a render gives an array of values at the pixels' centres, or the samples of a picture.
/// Each purpose has its own default field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Values,
    Picture,
}
