//! Which backend computes a job.

use super::job::Job;
use super::precision::FEWEST_FLOATS;
use crate::error::{Result, bad_input};
use crate::scene::text::named;

/// log2 of the smallest pixel width that a GPU can compute, since its deep-zoom shader keeps
/// exponents in 16 bits.
pub const FINEST_GPU_PITCH: i32 = -20_000;

/// What computes the pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if there is one, it can resolve the view, and it is not an integrated GPU
    /// that a short measurement finds slower than the processor. Otherwise `Cpu`.
    #[default]
    Auto,
    /// Compute shaders in f32, on a software driver if that is all there is.
    Gpu,
    /// SIMD in f64, on all cores.
    Cpu,
    /// Plain, unpruned recursion, for checking the other backends.
    Reference,
}

named!(Backend { "auto" => Auto, "gpu" => Gpu, "cpu" => Cpu, "reference" => Reference });

/// The backend that a job gets, and why.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub backend: Backend,
    pub reason: &'static str,
}

impl Choice {
    /// The choice of `auto` once an integrated GPU has been timed against the processor.
    pub(crate) fn measured(is_gpu_faster: bool) -> Self {
        match is_gpu_faster {
            true => Self {
                backend: Backend::Gpu,
                reason: "the GPU was measured to keep up with the processor",
            },
            false => Self {
                backend: Backend::Cpu,
                reason: "the GPU was measured to be slower than the processor",
            },
        }
    }

    /// Logs that `job` gets this backend.
    pub(crate) fn log(self, job: &Job) {
        let Self { backend, reason } = self;
        log::debug!("{} at depth {} gets the {backend} backend: {reason}", job.field, job.depth);
    }
}

impl Backend {
    /// Chooses the backend that computes `job` when `self` is asked for. `has_hardware` is called
    /// only if the choice depends on there being a hardware GPU.
    ///
    /// # Errors
    /// `Input` about `span` if `Gpu` is asked for and the view is too fine for f32.
    pub(crate) fn choose(self, job: &Job, has_hardware: impl FnOnce() -> bool) -> Result<Choice> {
        let fits_f32 =
            job.deep.is_some() || job.grid.floats_per_pixel(f32::EPSILON.into()) >= FEWEST_FLOATS;
        if self == Self::Gpu && !fits_f32 {
            let error = bad_input!(
                "this view is too fine for the GPU's f32, and only exponents above 1 can zoom deeper; use --backend cpu or auto, or widen --span"
            );
            return Err(error.within("span"));
        }
        if self != Self::Auto {
            return Ok(Choice { backend: self, reason: "it was asked for" });
        }
        let needs_orbit = job.deep.is_some() && job.blocks.is_none();
        let reason = if needs_orbit && job.wide_pitch().exponent < FINEST_GPU_PITCH {
            "the zoom is deeper than the GPU can follow"
        } else if !fits_f32 {
            "the view is too fine for the GPU's f32"
        } else if !has_hardware() {
            "no hardware GPU is available"
        } else {
            return Ok(Choice { backend: Self::Gpu, reason: "a hardware GPU is available" });
        };
        Ok(Choice { backend: Self::Cpu, reason })
    }

    /// The backend for one layer's `job`, in a picture that runs on `self`. Backward iteration
    /// always runs on the CPU.
    pub(crate) fn for_layer(self, job: &Job) -> Self {
        if job.inverse.is_some() { Self::Cpu } else { self }
    }
}
