//! Pure functions of the map z -> z^b + c.

pub mod cycles;
pub mod number;
pub mod orbit;
pub mod power;
pub mod radii;
pub mod tree;
