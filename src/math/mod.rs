//! Pure functions of the map z -> z^b + c.

pub mod power;
pub mod radii;
