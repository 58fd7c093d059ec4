//! Products of long complex numbers by a Fourier transform, and orbits in such numbers.

mod convolution;
pub mod digits;
pub mod orbit;
mod quad;
mod transform;
