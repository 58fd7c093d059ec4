//! What is measured at each pixel.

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
    /// The least modulus of any value that has not escaped; infinite if all escape at once.
    Zeros,
    /// The length of the shortest attracting cycle; 0 where none is found.
    Period,
    /// ln|multiplier| / period of that cycle. With no cycle: on one branch, the mean of
    /// ln|b z^(b-1)| along the path, and on several, NaN.
    Lyapunov,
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
});
