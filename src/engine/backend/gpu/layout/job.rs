//! A job's settings and sample positions, as shaders/job.wgsl reads them.

use super::count_table::LatticeBox;
use super::numbers::narrow;
use super::radii::RadiiOffsets;
use crate::engine::data::grid::Line;
use crate::engine::plan::growth_tables::symmetry;
use crate::engine::plan::job::{Job, Measure};
use crate::engine::plan::measure::SmoothScale;
use crate::engine::plan::search_bounds::SearchBounds;
use crate::math::count_table::Chart;
use crate::math::power::CutRotations;
use crate::math::radii::COLUMNS;
use bytemuck::{Pod, Zeroable};

/// The shaders' `HUGE`, which stands for infinity in f32.
const HUGE: f32 = 1e37;

/// The square of a modulus, capped so that it is finite in f32.
fn squared(modulus: f64) -> f32 {
    ((modulus * modulus) as f32).min(HUGE)
}

/// The `Job` of shaders/job.wgsl, which documents each member.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct JobUniform {
    pub julia: [f32; 2],
    pub branch_rotation: [f32; 2],
    pub onto_axis: [f32; 2],
    pub back_from_axis: [f32; 2],
    pub least_safe_norm: f32,
    pub most_safe_norm: f32,
    pub exponent: f32,
    pub bailout: f32,
    pub smoothing_norm: f32,
    pub asymptotic_norm: f32,
    pub squared_cycle_tolerance: f32,
    pub pitch: f32,
    pub inverse_log2_exponent: f32,
    pub log_bailout: f32,
    pub bits_per_step: f32,
    pub log2_exponent: f32,
    pub drift: f32,
    pub fraction_bits: i32,
    pub depth: u32,
    pub effort: u32,
    pub is_julia: u32,
    pub sheet_len: u32,
    pub sheet_start: u32,
    pub dead_start: u32,
    pub dead_last: u32,
    pub drops_dead_branches: u32,
    pub log_root_spread: f32,
    pub is_picture: u32,
    pub lattice_corner: [i32; 2],
    pub lattice_size: [u32; 2],
    pub early_solid_paths: f32,
    pub late_solid_paths: f32,
    pub points_per_unit: f32,
    pub table_start: u32,
    pub table_side: u32,
    pub table_grids: u32,
    pub table_levels: u32,
    pub symmetry: f32,
    pub sectors: f32,
    pub chart_squares: u32,
    pub padding: [u32; 2],
}

impl JobUniform {
    pub fn of(job: &Job) -> Self {
        let CutRotations { onto_axis, back_from_axis } = job.power.cut_rotations;
        let exponent = job.power.exponent;
        // The |z|² at which |z^b| reaches 1e18. For b < 0 it is smaller values that overflow.
        let overflow_norm = squared(1e18_f64.powf(exponent.recip()));
        let scale = SmoothScale::of(job);
        let offsets = RadiiOffsets::of(job);
        let tight_dead_len = offsets.end - offsets.tight_dead;
        let density = job.density_limits();
        let tables = job.growth_tables.as_deref();
        let shape = tables.map(|tables| tables.shape).unwrap_or_default();
        let lattice = tables.map(|tables| LatticeBox::of(job, tables)).unwrap_or_default();
        Self {
            julia: narrow(job.julia.unwrap_or_default()),
            branch_rotation: narrow(job.power.roots[1 % job.power.fan()]),
            onto_axis: narrow(onto_axis),
            back_from_axis: narrow(back_from_axis),
            least_safe_norm: if exponent < 0.0 { overflow_norm.max(1e-36) } else { 0.0 },
            most_safe_norm: if exponent < 0.0 { HUGE } else { overflow_norm },
            exponent: exponent as f32,
            bailout: squared(job.radius),
            smoothing_norm: squared(job.smoothing_radius()),
            asymptotic_norm: squared(job.asymptotic_radius()),
            squared_cycle_tolerance: squared(job.cycle_tolerance(f32::EPSILON.into())),
            pitch: job.grid.pitch as f32,
            inverse_log2_exponent: scale.inverse_log2_exponent,
            log_bailout: scale.log_bailout,
            bits_per_step: (job.power.fan() as f32).log2(),
            log2_exponent: exponent.max(1.0).log2() as f32,
            drift: SearchBounds::new(job, Measure::Distance).drift.min(1e30) as f32,
            fraction_bits: scale.code.fraction_bits,
            depth: job.depth,
            effort: job.effort,
            is_julia: job.julia.is_some().into(),
            sheet_len: job.power.sheet.len() as u32,
            sheet_start: offsets.sheet as u32,
            dead_start: if tight_dead_len > 0 { offsets.tight_dead } else { 0 } as u32,
            dead_last: if tight_dead_len > 0 { tight_dead_len } else { COLUMNS } as u32 - 1,
            drops_dead_branches: job.deep_in_f64().is_some().into(),
            log_root_spread: density.log_root_spread as f32,
            is_picture: job.is_picture.into(),
            lattice_corner: lattice.corner,
            lattice_size: lattice.size,
            early_solid_paths: density.early_solid_paths as f32,
            late_solid_paths: density.late_solid_paths as f32,
            points_per_unit: tables.map_or(0.0, |tables| tables.points_per_unit() as f32),
            table_start: 2 * offsets.end as u32,
            table_side: shape.side as u32,
            table_grids: shape.grids as u32,
            table_levels: shape.levels as u32,
            symmetry: symmetry(&job.power) as f32,
            sectors: Chart::of(&job.power).sectors as f32,
            chart_squares: Chart::of(&job.power).squares.into(),
            padding: [0; 2],
        }
    }
}

/// The `Line` of shaders/job.wgsl: a column or a row of samples.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct GpuLine {
    pub part: [f32; 2],
    pub key: u32,
    pub padding: u32,
}

impl From<Line> for GpuLine {
    fn from(line: Line) -> Self {
        Self { part: narrow(line.part), key: line.key, padding: 0 }
    }
}
