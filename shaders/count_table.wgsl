// Reads count tables: grids over z that say about how many paths survive from z, for one c.
// src/math/count_table.rs builds them, and src/engine/backend/gpu/layout/count_table.rs packs them.
//
// With LOOKS_UP the job is a Julia set, and has one fine table. Otherwise there is a coarse table,
// a guide, at each point of a lattice of c.

// The count table that serves one pixel.
struct Table {
    // The index, for `table_word`, of the table's first grid.
    start: u32,
    // The rotation, in whole turns, by which symmetry takes the pixel's c to the table's c. The
    // same rotation is applied to z before a look-up.
    rotation: f32,
    // The grid's cells for each unit of x and of y. Negative in y if symmetry also mirrors c.
    cells_per_unit: vec2f,
}

// Reads `job_tables`, whose entries are pairs, as an array of single floats.
fn table_word(index: u32) -> f32 {
    return job_tables[index >> 1u][index & 1u];
}

// The Julia set's count table, or else the table at the lattice point nearest to c after c has been
// rotated and mirrored into the one sector that has tables.
fn table_for(c: vec2f) -> Table {
    var start = job.table_start;
    var flip = 1.0;
    var turns = 0.0;
    if !LOOKS_UP {
        turns = -round(angle(c) * job.symmetry) / job.symmetry;
        let turned = times(c, direction(turns));
        let scale = job.points_per_unit / (1.0 + length(c));
        let nearest = vec2i(round(vec2f(turned.x, abs(turned.y)) * scale));
        let last = vec2i(job.lattice_size) - 1;
        let point = vec2u(clamp(nearest - job.lattice_corner, vec2i(0), last));
        let table_words = 1u + job.table_grids * job.table_side * job.table_side;
        start += (point.y * job.lattice_size.x + point.x) * table_words;
        flip = select(1.0, -1.0, turned.y < 0.0);
    }
    return Table(start + 1u, turns, table_word(start) * vec2f(1.0, flip));
}

// The index of the table's grid for nodes with `steps_left`. The last grid serves any more steps.
fn grid_start(table: Table, steps_left: u32) -> u32 {
    let grids_before = clamp(steps_left, 1u, job.table_grids) - 1u;
    return table.start + grids_before * job.table_side * job.table_side;
}

// The value at z of the grid that starts at index `grid`, interpolated bilinearly and clamped at
// the rim. With LOOKS_UP it is a count relative to the grid's mean. Otherwise it is the square root
// of a relative count, scaled to lie from 3 to 62.
fn interpolated(table: Table, grid: u32, z: vec2f) -> f32 {
    let side = job.table_side;
    let last = f32(side - 1u);
    let heading = direction((angle(z) + table.rotation) * job.sectors);
    let on_chart = heading * select(length(z), dot(z, z), job.chart_squares != 0u);
    let unclamped = on_chart * table.cells_per_unit + last / 2.0;
    let place = clamp(unclamped, vec2f(0.0), vec2f(last - 0.001));
    let corner = grid + u32(i32(place.y)) * side + u32(i32(place.x));
    var cells = vec4f(table_word(corner));
    if LOOKS_UP {
        let below = corner + side;
        cells = vec4f(cells.x, table_word(corner + 1u), table_word(below), table_word(below + 1u));
    } else {
        // A word of a coarse table packs all four cells round the place, in 6 bits each.
        cells = vec4f((vec4i(i32(cells.x)) >> vec4u(0u, 6u, 12u, 18u)) & vec4i(63));
    }
    let rows = mix(cells.xz, cells.yw, fract(place.x));
    return mix(rows.x, rows.y, fract(place.y));
}

// log2 of the number of paths that a value of 1 in a Julia set's grid stands for. Past the levels
// that the table stores, it is extrapolated at the table's rate of growth.
fn log_mean(table: Table, steps_left: u32) -> f32 {
    let known = clamp(steps_left, 1u, job.table_levels);
    let growth = table.start + job.table_grids * job.table_side * job.table_side;
    return table_word(growth + known) + f32(max(steps_left, known) - known) * table_word(growth);
}
