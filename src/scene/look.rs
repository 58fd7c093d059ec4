//! How values are shown, and what is drawn over them.

use super::text::named;

/// How a field's values are spread over the palette.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// A curve that suits the field.
    #[default]
    Auto,
    /// In proportion to the field's quantity: the growth, the path's length or the distance.
    Linear,
    /// By the square root of the field's quantity.
    Sqrt,
    /// By the logarithm of the field's quantity.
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
    /// No overlay.
    #[default]
    None,
    /// The set of the principal branch.
    Principal,
    /// The Julia set by backward iteration.
    Inverse,
}

named!(Overlay { "none" => None, "principal" => Principal, "inverse" => Inverse });
