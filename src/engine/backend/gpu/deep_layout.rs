//! The reference tree as shaders/deep_step.wgsl reads it.

use super::layout::narrow;
use crate::engine::perturbation::deep_view::Guide;
use crate::engine::perturbation::offset_tree::largest_share;
use crate::engine::perturbation::orbit_tree::{End, Knot};
use crate::math::number::Wide;
use bytemuck::{Pod, Zeroable};

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct GpuWide {
    pub mantissa: [f32; 2],
    pub exponent: i32,
    pub padding: u32,
}

impl From<Wide> for GpuWide {
    fn from(wide: Wide) -> Self {
        Self { mantissa: narrow(wide.mantissa), exponent: wide.exponent, padding: 0 }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct GpuKnot {
    pub z: GpuWide,
    pub power: GpuWide,
    pub room: f32,
    pub room_exponent: i32,
    pub height: f32,
    pub height_exponent: i32,
    pub first_child: u32,
    pub flags: u32,
    pub first_skip: u32,
    pub doom_radius: f32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct GpuSkip {
    pub gain: GpuWide,
    pub c_gain: GpuWide,
    pub radius: f32,
    pub radius_exponent: i32,
    pub steps: u32,
    pub reach: u32,
    pub target_knot: u32,
    pub padding: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct DeepUniform {
    pub pitch: GpuWide,
    pub c: [f32; 2],
    pub home: u32,
    pub largest_share: f32,
    pub exponent_parts: [f32; 4],
}

pub fn uniform(guide: &Guide) -> DeepUniform {
    let b = guide.tree.power.exponent;
    // Eight bits each, so that their products with an exponent of two are exact in f32.
    let leading = |value: f64| f64::from(f32::from_bits((value as f32).to_bits() & 0xffff_0000));
    let (first, second) = (leading(b), leading(b - leading(b)));
    DeepUniform {
        pitch: guide.pitch.into(),
        c: narrow(crate::math::number::Number::to_complex(
            guide.tree.knots[guide.tree.home as usize].z,
        )),
        home: guide.tree.home,
        largest_share: largest_share(b) as f32,
        exponent_parts: [first, second, b - first - second, 0.0].map(|part| part as f32),
    }
}

pub fn knots(guide: &Guide) -> Vec<GpuKnot> {
    let convert = |(index, knot): (u32, &Knot)| {
        let height = knot.above_cut.unwrap_or(Wide::ZERO);
        let (doom_radius, doom_height, is_cut_short) = match knot.end {
            End::Open => (-1.0, 0, false),
            End::Doomed(doom) => (doom.radius as f32, doom.height, false),
            End::CutShort(_) => (-1.0, 0, true),
        };
        let counts = knot.children.len() as u32 | (guide.skips.from(index).len() as u32) << 8;
        GpuKnot {
            z: knot.z.into(),
            power: knot.power.into(),
            room: knot.room.mantissa.re as f32,
            room_exponent: knot.room.exponent,
            height: height.mantissa.re as f32,
            height_exponent: height.exponent,
            first_child: knot.children.start,
            flags: counts
                | u32::from(knot.above_cut.is_some()) << 14
                | u32::from(is_cut_short) << 15
                | doom_height << 16,
            first_skip: guide.skips.starts[index as usize],
            doom_radius,
        }
    };
    (0..).zip(&guide.tree.knots).map(convert).collect()
}

pub fn skips(guide: &Guide) -> Vec<GpuSkip> {
    let converted = guide.skips.all.iter().map(|skip| GpuSkip {
        gain: skip.gain.into(),
        c_gain: skip.c_gain.into(),
        radius: skip.radius.mantissa.re as f32,
        radius_exponent: skip.radius.exponent,
        steps: skip.steps,
        reach: skip.steps.max(skip.side_reach),
        target_knot: skip.target,
        padding: 0,
    });
    // A binding may not be empty.
    converted.chain([GpuSkip::zeroed()]).collect()
}
