//! What is measured at each pixel, along which paths, and on what scale.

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

/// How a field's values are spread over the palette.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// A curve that suits the field.
    #[default]
    Auto,
    /// In proportion to the growth, the length or the distance.
    Linear,
    /// By its square root.
    Sqrt,
    /// By its logarithm.
    Log,
}

named!(Scale { "auto" => Auto, "linear" => Linear, "sqrt" => Sqrt, "log" => Log });

/// Whether the boundaries between regions of different count are drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edges {
    /// No edges.
    #[default]
    Off,
    /// `Over` if the scene names a field, else `Alone`.
    Auto,
    /// Lines over the field.
    Over,
    /// Lines on a plain ground.
    Alone,
}

named!(Edges { "off" => Off, "auto" => Auto, "over" => Over, "alone" => Alone });

/// A second set that is drawn over the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Overlay {
    /// Nothing.
    #[default]
    None,
    /// The set of the principal branch.
    Principal,
    /// The Julia set by backward iteration.
    Inverse,
}

named!(Overlay { "none" => None, "principal" => Principal, "inverse" => Inverse });

/// Which way a Julia set is iterated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// From each pixel onward.
    #[default]
    Forward,
    /// Backward through all preimages. A pixel's value is how often it was reached, up to 4.
    Inverse,
}

named!(Method { "forward" => Forward, "inverse" => Inverse });
