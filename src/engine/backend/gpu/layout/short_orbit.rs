//! A short orbit, one period of the orbit at a deep view's centre, as shaders/short_orbit.wgsl
//! reads it.

use super::numbers::{GpuWide, narrow};
use crate::engine::perturbation::short_orbit::ShortOrbit;
use crate::engine::perturbation::staged_steps::StagedStep;
use crate::math::number::{Number, Wide};
use bytemuck::{Pod, Zeroable};
use num_complex::Complex64;

/// The shader's `ShortOrbit`: what the walk needs to know of the view and its centre's orbit.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct OrbitUniform {
    pub pitch: GpuWide,
    pub cycle_tolerance: GpuWide,
    pub end: u32,
    pub inside_norm: f32,
    pub padding: [u32; 2],
}

/// The shader's `StagedStep`: a run of the centre's orbit as one map of a pixel's offset.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct GpuStagedStep {
    pub z: [f32; 2],
    pub gain: [f32; 2],
    pub c_gain: [f32; 2],
    pub z_exponent: i32,
    pub gain_exponent: i32,
    pub c_gain_exponent: i32,
    pub log_radius: i32,
    pub log_c_radius: i32,
    pub end: u32,
    pub next: u32,
    pub padding: u32,
}

pub fn uniform(orbit: &ShortOrbit, pitch: Wide) -> OrbitUniform {
    OrbitUniform {
        pitch: pitch.into(),
        cycle_tolerance: (pitch * Complex64::from(1e-4)).into(),
        end: orbit.end() as u32,
        inside_norm: (2.0 * (orbit.log2_inside_radius - pitch.log2_modulus())).min(120.0).exp2()
            as f32,
        padding: [0; 2],
    }
}

pub fn values(orbit: &ShortOrbit) -> Vec<[f32; 2]> {
    // The orbit's last value may have escaped and be huge. The clamp keeps its square finite in
    // f32.
    orbit.values.iter().map(|&z| narrow(z).map(|part| part.clamp(-1e18, 1e18))).collect()
}

/// The orbit's staged steps, followed by an extra entry from which the shader reads only the
/// orbit's last value.
pub fn staged_steps(orbit: &ShortOrbit) -> Vec<GpuStagedStep> {
    let last = StagedStep { start: orbit.end() as u32, ..orbit.steps[0] };
    let convert = |step: &StagedStep| {
        let z = orbit.wide(step.start as usize);
        GpuStagedStep {
            z: narrow(z.mantissa),
            gain: narrow(step.gain.mantissa),
            c_gain: narrow(step.c_gain.mantissa),
            z_exponent: z.exponent,
            gain_exponent: step.gain.exponent,
            c_gain_exponent: step.c_gain.exponent,
            log_radius: step.radius,
            log_c_radius: step.c_radius,
            end: step.end,
            next: step.next,
            padding: 0,
        }
    };
    orbit.steps.iter().chain([&last]).map(convert).collect()
}
