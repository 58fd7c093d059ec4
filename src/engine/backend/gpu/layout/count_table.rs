//! A job's count tables, which say about how many paths survive from each z, as
//! shaders/count_table.wgsl reads them.
//!
//! Each table is its `cells_per_unit` followed by its grids. A Julia set has one table, after which
//! come its `log_growth` and `log_means`. The parameter plane has a coarse table, a guide, at each
//! point of a lattice of c; those that serve the view are stored row by row.

use crate::engine::plan::growth_tables::GrowthTables;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::count_table::CountTable;

/// The rectangle of the lattice of c whose count tables serve a job's view.
#[derive(Clone, Copy, Default)]
pub struct LatticeBox {
    /// The lattice point with the least x and y.
    pub corner: [i32; 2],
    /// The width and height, in lattice points.
    pub size: [u32; 2],
}

impl LatticeBox {
    pub fn of(job: &Job, tables: &GrowthTables) -> Self {
        let [first, last] = tables.points_of(&job.grid);
        Self { corner: first, size: [0, 1].map(|axis| (last[axis] - first[axis] + 1) as u32) }
    }
}

/// The job's count tables as floats, padded to an even number because their buffer holds pairs.
/// Tables that do not exist yet are built now.
///
/// # Errors
///
/// `Cancelled` if `progress` is cancelled meanwhile.
pub fn words(job: &Job, progress: &Progress) -> Result<Vec<f32>> {
    let Some(tables) = &job.growth_tables else { return Ok(Vec::new()) };
    let mut words = Vec::new();
    if let Some(table) = tables.of_julia_set() {
        words.push(table.cells_per_unit as f32);
        words.extend(&table.grids);
        words.extend([table.log_growth].iter().chain(&table.log_means).map(|&log| log as f32));
    } else {
        let [first, last] = tables.points_of(&job.grid);
        for y in first[1]..=last[1] {
            progress.check_cancelled()?;
            (first[0]..=last[0]).for_each(|x| append_guide(&mut words, tables.at_point([x, y])));
        }
    }
    words.resize(words.len().next_multiple_of(2), 0.0);
    Ok(words)
}

/// Appends a coarse table. Each word packs a cell with its neighbours to the right, below and
/// diagonally, in 6 bits each, so that the shader needs only one load to interpolate.
fn append_guide(words: &mut Vec<f32>, table: &CountTable) {
    // A cell is coded by its square root, from 3 to 62, so that small values stay distinct.
    let code = |value: &f32| (value.sqrt() * 62.0 + 0.5) as u8;
    let mut cells = Vec::from_iter(table.grids.iter().map(code));
    cells.resize(cells.len() + table.side + 1, 0);
    let packed = |near: &[u8]| {
        let corners = [near[table.side + 1], near[table.side], near[1], near[0]];
        corners.into_iter().fold(0, |word, cell| word << 6 | i32::from(cell)) as f32
    };
    words.push(table.cells_per_unit as f32);
    words.extend(cells.windows(table.side + 2).map(packed));
}
