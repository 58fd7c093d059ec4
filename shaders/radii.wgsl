// Reads the radii that decide a whole subtree from |z| at its top; src/math/radii.rs derives them.
// The table has a row for each range of |c|, and a column for each number of steps left.

// The squared radii that decide the fate of a node with a given number of steps left.
struct PruningRadii {
    // Every path survives from a node whose |z|² is at most this.
    sure: f32,
    // No path survives from a node whose |z|² is above this.
    dead: f32,
}

// The row of the radii table that serves c. Rows are evenly spaced in |c| / (1 + |c|), and a Julia
// set has only row 0.
fn radii_row(c: vec2f) -> u32 {
    let modulus = length(c);
    let row = min(u32(f32(ROWS) * modulus / (1.0 + modulus)), ROWS - 1u);
    return select(row, 0u, job.is_julia != 0u);
}

// The index of a row of radii in `job_tables`. After its COLUMNS pairs of pruning radii, each row
// has one more entry, with the trapping and repelling radii.
fn row_start(row: u32) -> u32 {
    return row * (COLUMNS + 1u);
}

// The `sure` and `dead` radii for a node with `steps_left` steps to the depth. While a sheet
// prescribes the branches the subtree is not a full tree, so `sure` is -1 and never applies.
fn pruning_radii(row: u32, steps_left: u32) -> PruningRadii {
    let pair = job_tables[row_start(row) + min(steps_left, COLUMNS - 1u)];
    return PruningRadii(select(pair.x, -1.0, is_fixed_by_sheet(job.depth - steps_left)), pair.y);
}

// The squared radius of a disc in which every node has a child in the same disc, so that some path
// survives for ever.
fn trapping_norm(row: u32) -> f32 {
    return job_tables[row_start(row) + COLUMNS].x;
}

// log2 of the modulus beyond which every child is larger than its parent.
fn log2_repelling_radius(row: u32) -> f32 {
    return job_tables[row_start(row) + COLUMNS].y;
}
