//! A deep view's orbit tree, the paths of its centre, as shaders/orbit_tree.wgsl reads it.

use super::numbers::{GpuWide, narrow};
use crate::engine::perturbation::deep_view::PerturbationTables;
use crate::engine::perturbation::offset_tree::largest_relative_offset;
use crate::engine::perturbation::orbit_tree::{Leaf, OrbitNode};
use crate::math::number::{Number, Wide};
use bytemuck::{Pod, Zeroable};
use num_complex::Complex64;

/// The bits of `GpuOrbitNode::packed` at which its fields start, after the number of children.
const LINEAR_STEP_COUNT_BIT: u32 = 8;
const CHECKS_CUT_BIT: u32 = 14;
const TRUNCATED_BIT: u32 = 15;
const DEAD_HEIGHT_BIT: u32 = 16;

/// The shader's `OrbitNode`: one value on a path of the view's centre.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct GpuOrbitNode {
    pub z: GpuWide,
    pub power: GpuWide,
    pub margin: f32,
    pub margin_exponent: i32,
    pub above_cut: f32,
    pub above_cut_exponent: i32,
    pub first_child: u32,
    pub packed: u32,
    pub first_linear_step: u32,
    pub dead_radius: f32,
}

/// The shader's `LinearStep`: many steps along the orbit tree as one linear map of a pixel's
/// offset.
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

/// The shader's `DeepView`: what all pixels of a deep view share.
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
    // The exponent b is split into a sum whose first two terms have 8 significant bits each, so
    // that the shader's products of those terms with a 16-bit binary exponent are exact in f32.
    let leading = |value: f64| f64::from(f32::from_bits((value as f32).to_bits() & 0xffff_0000));
    let (first, second) = (leading(b), leading(b - leading(b)));
    DeepUniform {
        pitch: tables.pitch.into(),
        cycle_tolerance: tables.cycle_tolerance().into(),
        c: narrow(tables.tree.nodes[tables.tree.rebase_node as usize].z.to_complex()),
        rebase_node: tables.tree.rebase_node,
        largest_relative_offset: largest_relative_offset(b) as f32,
        exponent_parts: [first, second, b - first - second, 0.0].map(|part| part as f32),
    }
}

pub fn orbit_nodes(tables: &PerturbationTables) -> Vec<GpuOrbitNode> {
    // The shader multiplies an offset by the exponent rounded to f32 at every step, and that error
    // would add up over thousands of steps. Scaling each node's power by the exact exponent over
    // the rounded one cancels it on average, although the change is smaller than the power's
    // rounding.
    let b = tables.tree.power.exponent;
    let correction = Complex64::from(b / f64::from(b as f32));
    let convert = |index: u32, node: &OrbitNode| {
        let above_cut = node.above_cut.unwrap_or(Wide::ZERO);
        let dead_branch = if let Leaf::Dead(branch) = node.leaf { Some(branch) } else { None };
        GpuOrbitNode {
            z: node.z.into(),
            power: (node.power * correction).into(),
            margin: node.margin.mantissa.re as f32,
            margin_exponent: node.margin.exponent,
            above_cut: above_cut.mantissa.re as f32,
            above_cut_exponent: above_cut.exponent,
            first_child: node.children.start,
            packed: node.children.len() as u32
                | (tables.linear_steps.from(index).len() as u32) << LINEAR_STEP_COUNT_BIT
                | u32::from(node.above_cut.is_some()) << CHECKS_CUT_BIT
                | u32::from(matches!(node.leaf, Leaf::Truncated(_))) << TRUNCATED_BIT
                | dead_branch.map_or(0, |branch| branch.height) << DEAD_HEIGHT_BIT,
            first_linear_step: tables.linear_steps.starts[index as usize],
            dead_radius: dead_branch.map_or(-1.0, |branch| branch.radius as f32),
        }
    };
    (0..).zip(&tables.tree.nodes).map(|(index, node)| convert(index, node)).collect()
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
    // A view may have no linear steps, but a bound buffer cannot be empty, hence a spare entry.
    converted.chain([GpuLinearStep::zeroed()]).collect()
}
