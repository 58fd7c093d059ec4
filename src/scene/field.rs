//! What is measured at each pixel.

use super::text::named;

/// The number that is computed for each pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Field {
    /// How many paths survive every step. Exact, unless a deep view's orbit tree is full; such
    /// pixels are marked as estimates.
    Count,
    /// How many steps the longest-lived path survives. Exact like `Count`, unless a search spends
    /// its budget; such pixels are marked too.
    Escape,
    /// count^(1/depth), estimated where the tree is large.
    Growth,
    /// An estimate of the distance to the set, in pixels; 0 inside.
    Distance,
    /// `Growth` inside the set and minus `Distance` outside.
    Composite,
    /// The least modulus of any value that has not escaped; infinite if all escape at once.
    Zeros,
    /// The length of the shortest attracting cycle; 0 where none is found.
    Period,
    /// ln|multiplier| / period of that cycle. With no cycle: on one branch, the mean of
    /// ln|b z^(b-1)| along the path, and on several, NaN.
    Lyapunov,
    /// How many sheets pass through the pixel: each path is stopped where the pixel no longer
    /// resolves it, and adds the share that it covers. In a solid part it is estimated from its
    /// growth over the first levels.
    Density,
    /// The mean of (1 + cos 5θ) / 2 over the directions θ of the longest-lived path's values; 0 inside.
    Stripes,
    /// How near that path comes to the axes, with older steps counted as further off; 0 inside.
    Trap,
}

impl Field {
    /// Those that `probe` reports.
    pub(crate) fn probed() -> impl Iterator<Item = Self> {
        let all = Self::NAMES.iter().map(|&(_, field)| field);
        all.filter(|&field| field != Self::Composite && !field.is_decorative())
    }

    /// Whether it is made for its look alone, and says nothing of the set.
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

/// Whether a render gives the values at the pixels' centres, or the samples of a picture. The two may
/// have different default fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Values,
    Picture,
}
