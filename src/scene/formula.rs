//! Which paths of the map are followed, and in which direction.

use super::text::named;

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

/// Which way a Julia set is iterated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// From each pixel onward.
    #[default]
    Forward,
    /// Backward through all preimages. A pixel's value is how often it was reached, up to 255.
    Inverse,
}

named!(Method { "forward" => Forward, "inverse" => Inverse });
