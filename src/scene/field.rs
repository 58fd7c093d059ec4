//! What is measured at each pixel, and along which paths.

use super::text::named;

/// The number that is computed for each pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Field {
    /// How many paths survive every step. Always exact.
    Count,
    /// How many steps the longest-lived path survives. Always exact.
    Escape,
    /// count^(1/depth), estimated where the tree is large.
    Growth,
    /// An estimate of the distance to the set, in pixels; 0 inside.
    Distance,
    /// `Growth` inside the set and minus `Distance` outside.
    Composite,
}

named!(Field {
    "composite" => Composite,
    "count" => Count,
    "escape" => Escape,
    "growth" => Growth,
    "distance" => Distance,
});

/// Which values of the power are followed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Branches {
    /// All q values of z^(p/q).
    #[default]
    All,
    /// The one value whose angle is measured from the cut.
    Principal,
}

named!(Branches { "all" => All, "principal" => Principal });
