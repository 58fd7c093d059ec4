//! Which backend computes a job.

use super::job::Job;
use super::precision::FEWEST_FLOATS;
use crate::error::{Result, bad_input};
use crate::scene::text::named;

/// log2 of the finest pixel that follows an orbit tree on a GPU, whose step keeps exponents in 16 bits.
pub const FINEST_GPU_PITCH: i32 = -20_000;

/// What computes the pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if there is one and it can resolve the view, else `Cpu`.
    #[default]
    Auto,
    /// Compute shaders in f32, on a software driver if that is all there is.
    Gpu,
    /// SIMD in f64, on all cores.
    Cpu,
    /// Plain, unpruned recursion, for checking the others.
    Reference,
}

named!(Backend { "auto" => Auto, "gpu" => Gpu, "cpu" => Cpu, "reference" => Reference });

impl Backend {
    /// The backend that computes `job` when this one is asked for.
    pub(crate) fn resolve(self, job: &Job, has_hardware: impl FnOnce() -> bool) -> Result<Self> {
        let fits_f32 =
            job.deep.is_some() || job.grid.floats_per_pixel(f32::EPSILON.into()) >= FEWEST_FLOATS;
        match self {
            Self::Gpu if !fits_f32 => Err(bad_input!(
                "this view is too fine for the GPU's f32, and only exponents above 1 can zoom deeper; use --backend cpu or auto, or widen --span"
            )),
            // Too fine for f32 but not for f64: the CPU needs no orbit tree, while the GPU's could
            // fill up with several branches and leave pixels estimated.
            Self::Auto
                if job.deep.is_some() && job.deep_in_f64().is_none() && job.power.fan() > 1 =>
            {
                Ok(Self::Cpu)
            }
            Self::Auto if job.wide_pitch().exponent < FINEST_GPU_PITCH => Ok(Self::Cpu),
            Self::Auto => Ok(if fits_f32 && has_hardware() { Self::Gpu } else { Self::Cpu }),
            chosen => Ok(chosen),
        }
    }

    /// The backend that computes one layer of a picture for which this one was chosen.
    pub(crate) fn for_layer(self, job: &Job) -> Self {
        if job.inverse.is_some() { Self::Cpu } else { self }
    }
}
