//! The orbit tree as shaders/deep_step.wgsl reads it.

use super::layout::narrow;
use crate::engine::perturbation::deep_view::PerturbationTables;
use crate::engine::perturbation::offset_tree::largest_relative_offset;
use crate::engine::perturbation::orbit_tree::{Leaf, OrbitNode};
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
pub struct GpuOrbitNode {
    pub z: GpuWide,
    pub power: GpuWide,
    pub margin: f32,
    pub margin_exponent: i32,
    pub height: f32,
    pub height_exponent: i32,
    pub first_child: u32,
    pub flags: u32,
    pub first_linear_step: u32,
    pub dead_radius: f32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct GpuLinearStep {
    pub gain: GpuWide,
    pub c_gain: GpuWide,
    pub radius: f32,
    pub radius_exponent: i32,
    pub steps: u32,
    pub reach: u32,
    pub end_node: u32,
    pub stripes: f32,
    pub trap: f32,
    pub padding: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct DeepUniform {
    pub pitch: GpuWide,
    pub cycle_tolerance: GpuWide,
    pub c: [f32; 2],
    pub rebase_node: u32,
    pub largest_relative_offset: f32,
    pub exponent_parts: [f32; 4],
}

pub fn uniform(tables: &PerturbationTables) -> DeepUniform {
    let b = tables.tree.power.exponent;
    // Eight bits each, so that their products with an exponent of two are exact in f32.
    let leading = |value: f64| f64::from(f32::from_bits((value as f32).to_bits() & 0xffff_0000));
    let (first, second) = (leading(b), leading(b - leading(b)));
    DeepUniform {
        pitch: tables.pitch.into(),
        cycle_tolerance: tables.cycle_tolerance().into(),
        c: narrow(crate::math::number::Number::to_complex(
            tables.tree.nodes[tables.tree.rebase_node as usize].z,
        )),
        rebase_node: tables.tree.rebase_node,
        largest_relative_offset: largest_relative_offset(b) as f32,
        exponent_parts: [first, second, b - first - second, 0.0].map(|part| part as f32),
    }
}

pub fn orbit_nodes(tables: &PerturbationTables) -> Vec<GpuOrbitNode> {
    // Each step multiplies an offset by the exponent in f32, whose error would add up over thousands of
    // steps. This makes up for it on average, though it is less than a power's rounding.
    let b = tables.tree.power.exponent;
    let correction = num_complex::Complex64::from(b / f64::from(b as f32));
    let convert = |(index, orbit_node): (u32, &OrbitNode)| {
        let height = orbit_node.above_cut.unwrap_or(Wide::ZERO);
        let (dead_radius, dead_height, is_truncated) = match orbit_node.leaf {
            Leaf::Plain => (-1.0, 0, false),
            Leaf::Dead(dead_branch) => (dead_branch.radius as f32, dead_branch.height, false),
            Leaf::Truncated(_) => (-1.0, 0, true),
        };
        let counts =
            orbit_node.children.len() as u32 | (tables.linear_steps.from(index).len() as u32) << 8;
        GpuOrbitNode {
            z: orbit_node.z.into(),
            power: (orbit_node.power * correction).into(),
            margin: orbit_node.margin.mantissa.re as f32,
            margin_exponent: orbit_node.margin.exponent,
            height: height.mantissa.re as f32,
            height_exponent: height.exponent,
            first_child: orbit_node.children.start,
            flags: counts
                | u32::from(orbit_node.above_cut.is_some()) << 14
                | u32::from(is_truncated) << 15
                | dead_height << 16,
            first_linear_step: tables.linear_steps.starts[index as usize],
            dead_radius,
        }
    };
    (0..).zip(&tables.tree.nodes).map(convert).collect()
}

pub fn linear_steps(tables: &PerturbationTables) -> Vec<GpuLinearStep> {
    let converted = tables.linear_steps.all.iter().map(|linear_step| GpuLinearStep {
        gain: linear_step.gain.into(),
        c_gain: linear_step.c_gain.into(),
        radius: linear_step.radius.mantissa.re as f32,
        radius_exponent: linear_step.radius.exponent,
        steps: linear_step.steps,
        reach: linear_step.steps.max(linear_step.side_reach),
        end_node: linear_step.target,
        stripes: linear_step.run.inner[0],
        trap: linear_step.run.inner[1],
        padding: 0,
    });
    // A binding may not be empty.
    converted.chain([GpuLinearStep::zeroed()]).collect()
}
