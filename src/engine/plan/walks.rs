//! Which walks of the tree of paths compute a field, and what they gather.

use crate::math::statistic::Statistic;

/// What the search for the longest-lived path gathers besides that path's length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Measure {
    /// Nothing but the whole number of steps survived.
    Length,
    /// The smooth length, which varies continuously from pixel to pixel.
    Smooth,
    /// The estimated distance to the set.
    Distance,
    /// The smooth length and the distance in one walk. A sample's value then holds both the whole
    /// length and the distance; see `measure::pack`.
    SmoothAndDistance,
    /// A statistic, such as the stripe average, of the path with the greatest smooth length.
    Statistic(Statistic),
    /// The least modulus of any node, for which every path is followed.
    Zeros,
}

impl Measure {
    #[inline(always)]
    pub fn has_smooth(self) -> bool {
        matches!(self, Self::Smooth | Self::SmoothAndDistance | Self::Statistic(_))
    }

    /// Whether each path carries a second number: its derivative, or the state of a `Statistic`.
    #[inline(always)]
    pub fn uses_slope(self) -> bool {
        self.has_distance() || self.statistic().is_some()
    }

    #[inline(always)]
    pub fn statistic(self) -> Option<Statistic> {
        if let Self::Statistic(statistic) = self { Some(statistic) } else { None }
    }

    /// Whether the distance is gathered, for which each path carries its derivative.
    #[inline(always)]
    pub fn has_distance(self) -> bool {
        matches!(self, Self::Distance | Self::SmoothAndDistance)
    }
}

/// The walks that compute a field. A walk after a search visits only the pixels found to be inside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plan {
    /// Counts every surviving path.
    Count,
    /// Follows the paths level by level, with their derivatives.
    Density,
    /// Searches for the longest-lived path.
    Search(Measure),
    /// Searches, then estimates the count of inside pixels from a bounded sample of each level.
    SearchThenFrontier(Measure),
    /// Finds the cycle that a formula's only path falls into.
    Orbit,
    /// Finds the shortest cycle over all branches.
    Cycles,
    /// Searches, then finds cycles for the inside pixels. Cycles depend on c alone, so in the Julia
    /// plane or on one sheet only the search can give the set its shape.
    SearchThenCycles,
}
