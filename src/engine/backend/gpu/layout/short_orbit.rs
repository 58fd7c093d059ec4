//! A short orbit, one period of the orbit at a deep view's centre, as shaders/short_orbit.wgsl
//! reads it.

use super::numbers::{GpuWide, narrow};
use crate::engine::perturbation::short_orbit::{ShortOrbit, StagedStep};
use crate::math::number::{Number, Wide};
use bytemuck::{Pod, Zeroable};
use num_complex::Complex64;
use std::ops::Range;

/// The shader's `ShortOrbit`: what the walk needs to know of the view and its centre's orbit.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct OrbitUniform {
    pub pitch: GpuWide,
    pub cycle_tolerance: GpuWide,
    pub end: u32,
    pub inside_norm: f32,
    pub first_margin: u32,
    pub margins: u32,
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
        first_margin: margin_range(orbit).start as u32,
        margins: margin_range(orbit).len() as u32,
    }
}

/// The indices from the first value that grazes the escape radius to the last.
fn margin_range(orbit: &ShortOrbit) -> Range<usize> {
    let ends = orbit.margins.first().zip(orbit.margins.last());
    ends.map_or(0..0, |(first, last)| first.index..last.index + 1)
}

/// The orbit's values, and then the margin of each in `margin_range`: its mantissa and its exponent.
pub fn values(orbit: &ShortOrbit) -> Vec<[f32; 2]> {
    // The orbit's last value may have escaped and be huge. The clamp keeps its square finite in
    // f32.
    let values = orbit.values.iter().map(|&z| narrow(z).map(|part| part.clamp(-1e18, 1e18)));
    let mut exact = orbit.margins.iter().peekable();
    let margins = margin_range(orbit).map(|index| {
        let rough =
            || Complex64::from(orbit.radius.powi(2) - orbit.values[index].norm_sqr()).to_wide();
        let margin =
            exact.next_if(|exact| exact.index == index).map_or_else(rough, |exact| exact.number);
        [margin.mantissa.re as f32, margin.exponent as f32]
    });
    values.chain(margins).collect()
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
