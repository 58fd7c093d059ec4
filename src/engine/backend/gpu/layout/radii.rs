//! A job's pruning radii, as shaders/radii.wgsl and shaders/pair_count.wgsl read them.

use super::numbers::narrow;
use crate::engine::plan::job::Job;
use crate::math::radii::{COLUMNS, ROWS, Row};
use bytemuck::{Pod, Zeroable};

/// Where the parts of `radii_table` start, and where the table ends, counted in pairs of floats.
pub struct RadiiOffsets {
    /// The start of the roots of unity that select the branches of the scene's sheet.
    pub sheet: usize,
    /// The start of a Julia set's `Row::tight_dead`. Other jobs have no such radii.
    pub tight_dead: usize,
    pub end: usize,
}

impl RadiiOffsets {
    pub fn of(job: &Job) -> Self {
        let sheet = job.radii.rows.len() * (COLUMNS + 1);
        let tight_dead = sheet + job.power.sheet.len();
        Self { sheet, tight_dead, end: tight_dead + job.radii.rows[0].tight_dead.len() }
    }
}

/// The start of the shaders' buffer `job_tables`: the rows of pruning radii, then the roots of
/// unity of the scene's sheet, then a Julia set's tighter `dead` radii.
pub fn radii_table(job: &Job) -> Vec<[f32; 2]> {
    let mut table = Vec::new();
    for row in &job.radii.rows {
        table.extend(row.by_steps_left.map(|radii| [radii.sure as f32, radii.dead as f32]));
        table.push([row.trapping_radius as f32, row.repelling_radius.log2().min(1e3) as f32]);
    }
    table.extend(job.power.sheet.iter().map(|&root| narrow(job.power.roots[usize::from(root)])));
    // The tight radii have almost no margin of their own, so they get one for rounding to f32.
    let tight_dead = &job.radii.rows[0].tight_dead;
    table.extend(tight_dead.iter().map(|dead| [0.0, (dead * (1.0 + 1e-6)) as f32]));
    table
}

/// One row of pruning radii, packed small enough for the two-branch count to keep it in registers.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct PackedRadii {
    pub near: [u32; 4],
    pub far: [u32; 4],
    pub dead: [f32; 4],
}

/// Every row of the job's radii, packed. A Julia set's one row is repeated to fill the uniform.
pub fn packed_radii_table(job: &Job) -> Vec<PackedRadii> {
    let pack = |row: &Row| {
        // Dropping the low half of a `sure` radius rounds it down, so it promises no more than it
        // did. The radius for 16 steps left also serves any more, so it must hold to the depth.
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
