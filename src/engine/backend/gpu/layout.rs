//! The structs that the host shares with shaders/job.wgsl and shaders/path_count.wgsl.

use crate::engine::data::grid::Line;
use crate::engine::data::sample::Sample;
use crate::engine::plan::growth_tables::symmetry;
use crate::engine::plan::job::{Job, Measure, Plan};
use crate::engine::plan::measure::{self, SmoothScale};
use crate::engine::plan::search_bounds::SearchBounds;
use crate::math::count_table::Chart;
use crate::math::orbit::Cycle;
use crate::math::radii::{COLUMNS, ROWS, Row};
use bytemuck::{Pod, Zeroable};
use num_complex::Complex64;

pub fn narrow(z: Complex64) -> [f32; 2] {
    [z.re as f32, z.im as f32]
}

/// A squared modulus, kept finite.
fn squared(modulus: f64) -> f32 {
    (modulus * modulus).min(1e37) as f32
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct JobUniform {
    pub julia: [f32; 2],
    pub turn: [f32; 2],
    pub onto_axis: [f32; 2],
    pub back_from_axis: [f32; 2],
    pub safe_range: [f32; 2],
    pub exponent: f32,
    pub bailout: f32,
    pub large: f32,
    pub asymptotic: f32,
    pub tolerance: f32,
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
    pub first_point: [i32; 2],
    pub points: [u32; 2],
    pub solid_paths: [f32; 2],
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
        let (onto_axis, back_from_axis) = job.power.cut_rotations;
        let exponent = job.power.exponent;
        let overflow_norm = squared(1e18_f64.powf(exponent.recip()));
        let scale = SmoothScale::of(job);
        let (sheet_start, tight) =
            (job.radii.rows.len() * (COLUMNS + 1), job.radii.rows[0].tight_dead.len());
        let tables = job.growth_tables.as_deref();
        let shape = tables.map(|tables| tables.shape).unwrap_or_default();
        let (first_point, points) =
            tables.map(|tables| super::table_layout::lattice_box(job, tables)).unwrap_or_default();
        Self {
            julia: narrow(job.julia.unwrap_or_default()),
            turn: narrow(job.power.roots[1 % job.power.fan()]),
            onto_axis: narrow(onto_axis),
            back_from_axis: narrow(back_from_axis),
            safe_range: if exponent < 0.0 {
                [overflow_norm.max(1e-36), 1e37]
            } else {
                [0.0, overflow_norm]
            },
            exponent: exponent as f32,
            bailout: squared(job.radius),
            large: squared(job.smoothing_radius()),
            asymptotic: squared(job.asymptotic_radius()),
            tolerance: squared(job.cycle_tolerance(f32::EPSILON.into())),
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
            sheet_start: sheet_start as u32,
            dead_start: if tight > 0 { sheet_start + job.power.sheet.len() } else { 0 } as u32,
            dead_last: if tight > 0 { tight } else { COLUMNS } as u32 - 1,
            drops_dead_branches: job.deep_in_f64().is_some().into(),
            padding: [0; 2],
            solid_paths: job.density_limits().solid_paths.map(|paths| paths as f32),
            log_root_spread: job.density_limits().log_root_spread as f32,
            is_picture: job.is_picture.into(),
            first_point,
            points,
            points_per_unit: tables.map_or(0.0, |tables| tables.points_per_unit() as f32),
            table_start: 2 * (sheet_start + job.power.sheet.len() + tight) as u32,
            table_side: shape.side as u32,
            table_grids: shape.grids as u32,
            table_levels: shape.levels as u32,
            symmetry: symmetry(&job.power) as f32,
            sectors: Chart::of(&job.power).sectors as f32,
            chart_squares: Chart::of(&job.power).squares.into(),
        }
    }
}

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

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Outcome {
    pub low: u32,
    pub high: u32,
    pub shade: f32,
    pub tag: u32,
}

impl Outcome {
    /// The least state that marks an estimate.
    const ESTIMATED: u32 = 3;

    pub fn to_sample(self, job: &Job) -> Sample {
        Sample { estimated: self.tag & 0xff >= Self::ESTIMATED, ..self.unmarked(job) }
    }

    fn unmarked(self, job: &Job) -> Sample {
        let shade = f64::from(self.shade);
        match job.plan() {
            Plan::Count => {
                let digits = (u64::from(self.high) << 32 | u64::from(self.low)) as f64;
                let value = digits * 2.0_f64.powi((self.tag >> 8) as i32);
                Sample { value, shade: self.shade, estimated: false }
            }
            Plan::Density => Sample {
                shade: self.shade,
                ..measure::from_log_density(f32::from_bits(self.high).into(), false)
            },
            Plan::SearchThenFrontier(_) if shade >= 0.0 => {
                measure::from_log_count(job, shade * job.full_tree_bits(), false)
            }
            Plan::Orbit | Plan::Cycles | Plan::SearchThenCycles => {
                let cycle = Cycle {
                    period: self.low,
                    lyapunov: f32::from_bits(self.high).into(),
                    transient_stretch: 0.0,
                };
                let is_known = job.plan() == Plan::Orbit || shade >= 0.0;
                Sample { shade: self.shade, ..measure::from_cycle(job, is_known.then_some(cycle)) }
            }
            Plan::Search(Measure::Zeros) if shade <= -1e29 => {
                measure::from_shade(job, self.low, f64::NEG_INFINITY)
            }
            Plan::Search(Measure::SmoothAndDistance) => Sample {
                value: measure::pack(self.low, f32::from_bits(self.high)),
                ..measure::from_shade(job, self.low, shade)
            },
            _ => measure::from_shade(job, self.low, shade),
        }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct PathCount {
    pub low: u32,
    pub high: u32,
    pub shift: u32,
    pub padding: u32,
}

/// Enough for powers of 2 to pass the range of f64.
pub const SUBTREES: usize = 1028;

/// Powers of the fan.
pub fn subtree_table(job: &Job) -> Vec<PathCount> {
    // Spare bits below the 64 that are kept stop rounding errors from piling up.
    const KEPT_BITS: u32 = 120;
    let bits = |digits: u128| digits.ilog2() + 1;
    let next = |&(digits, shift): &(u128, u32)| {
        let product = digits * job.power.fan() as u128;
        let excess = bits(product).saturating_sub(KEPT_BITS);
        Some((product >> excess, shift + excess))
    };
    let count = |(digits, shift): (u128, u32)| {
        let excess = bits(digits).saturating_sub(64);
        PathCount {
            low: (digits >> excess) as u32,
            high: (digits >> excess >> 32) as u32,
            shift: shift + excess,
            padding: 0,
        }
    };
    std::iter::successors(Some((1, 0)), next).take(SUBTREES).map(count).collect()
}

pub fn radii_table(job: &Job) -> Vec<[f32; 2]> {
    let mut table = Vec::new();
    for row in &job.radii.rows {
        table.extend(row.by_steps_left.map(|verdict| [verdict.sure as f32, verdict.dead as f32]));
        table.push([row.trapping_radius as f32, row.repelling_radius.log2().min(1e3) as f32]);
    }
    table.extend(job.power.sheet.iter().map(|&root| narrow(job.power.roots[usize::from(root)])));
    let tight = &job.radii.rows[0].tight_dead;

    table.extend(tight.iter().map(|dead| [0.0, (dead * (1.0 + 1e-6)) as f32]));
    table
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct PackedRadii {
    pub near: [u32; 4],
    pub far: [u32; 4],
    pub dead: [f32; 4],
}

pub fn packed_radii_table(job: &Job) -> Vec<PackedRadii> {
    let pack = |row: &Row| {
        // Dropping the low half rounds a radius down, which is the safe way.
        let half = |steps: u32| {
            let steps = if steps == 16 { job.depth.max(steps) } else { steps };
            (row.radii(steps).sure as f32).to_bits() >> 16
        };
        let halves = |first: u32| [0, 2, 4, 6].map(|k| half(first + k) | half(first + k + 1) << 16);
        PackedRadii {
            near: halves(1),
            far: halves(9),
            dead: [1, 2, 3, 5].map(|steps| row.radii(steps).dead as f32),
        }
    };
    job.radii.rows.iter().cycle().take(ROWS).map(pack).collect()
}
