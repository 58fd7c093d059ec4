//! A job's count tables as shaders/count_table.wgsl reads them.
//!
//! Each table is its cells for each unit, then its grids. A Julia set's is followed by `log_growth`
//! and `log_means`. Guides lie row by row over the box of the lattice that serves the view. So that
//! one load serves for interpolating, a guide's word holds the square roots of a cell and three
//! neighbours, in 6 bits each.

use crate::engine::plan::growth_tables::GrowthTables;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::count_table::CountTable;

/// The box's first point, and its width and height.
pub fn lattice_box(job: &Job, tables: &GrowthTables) -> ([i32; 2], [u32; 2]) {
    let [first, last] = tables.points_of(&job.grid);
    (first, [0, 1].map(|axis| (last[axis] - first[axis] + 1) as u32))
}

/// Padded to an even length.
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

fn append_guide(words: &mut Vec<f32>, table: &CountTable) {
    // Square roots tell the small values apart. They run from 3 to 62.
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
