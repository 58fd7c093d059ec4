//! Pure functions of the map z -> z^b + c.

pub mod big;
pub mod big_power;
pub mod cell_search;
pub mod compress;
pub mod continuation;
pub mod count_table;
pub mod cycle_test;
pub mod cycles;
pub mod density;
pub mod long;
pub mod nucleus;
pub mod number;
pub mod orbit;
pub mod power;
pub mod radii;
pub mod ramp;
pub mod secant;
pub mod statistic;
pub mod surface;
pub mod trace;
pub mod tree;
pub mod vector;
pub mod whole_power;
pub mod wide_vector;
