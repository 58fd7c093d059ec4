// Reads the count tables, which follow the radii in their buffer.
// src/engine/backend/gpu/table_layout.rs gives the order, and src/math/count_table.rs the meaning.

// The table that serves one pixel.
struct Table {
    // The index of its first grid.
    start: u32,
    // See `Guide`. The turn is in whole turns.
    turn: f32,
    cells_per_unit: vec2f,
}

fn table_word(index: u32) -> f32 {
    return radii[index >> 1u][index & 1u];
}

fn table_for(c: vec2f) -> Table {
    var start = job.table_start;
    var flip = 1.0;
    var turns = 0.0;
    if !LOOKS_UP {
        turns = -round(angle(c) * job.symmetry) / job.symmetry;
        let turned = times(c, direction(turns));
        let place = round(vec2f(turned.x, abs(turned.y)) * (job.points_per_unit / (1.0 + length(c))));
        let point = vec2u(clamp(vec2i(place) - job.first_point, vec2i(0), vec2i(job.points) - 1));
        start += (point.y * job.points.x + point.x) * (1u + job.table_grids * job.table_side * job.table_side);
        flip = select(1.0, -1.0, turned.y < 0.0);
    }
    return Table(start + 1u, turns, table_word(start) * vec2f(1.0, flip));
}

fn grid_start(table: Table, steps_left: u32) -> u32 {
    return table.start + (clamp(steps_left, 1u, job.table_grids) - 1u) * job.table_side * job.table_side;
}

// Bilinear. Beyond the grid's rim the value is that at the rim. A guide gives its square root, from 3 to 62.
fn interpolated(table: Table, grid: u32, z: vec2f) -> f32 {
    let last = f32(job.table_side - 1u);
    let on_chart = direction((angle(z) + table.turn) * job.sectors) * select(length(z), dot(z, z), job.chart_squares != 0u);
    let place = clamp(on_chart * table.cells_per_unit + last / 2.0, vec2f(0.0), vec2f(last - 0.001));
    let corner = grid + u32(i32(place.y)) * job.table_side + u32(i32(place.x));
    var cells = vec4f(table_word(corner));
    if LOOKS_UP {
        cells = vec4f(cells.x, table_word(corner + 1u), table_word(corner + job.table_side), table_word(corner + job.table_side + 1u));
    } else {
        cells = vec4f((vec4i(i32(cells.x)) >> vec4u(0u, 6u, 12u, 18u)) & vec4i(63));
    }
    let rows = mix(cells.xz, cells.yw, fract(place.x));
    return mix(rows.x, rows.y, fract(place.y));
}

// log2 of the count that a value of 1 stands for.
fn log_mean(table: Table, steps_left: u32) -> f32 {
    let known = clamp(steps_left, 1u, job.table_levels);
    let growth = table.start + job.table_grids * job.table_side * job.table_side;
    return table_word(growth + known) + f32(max(steps_left, known) - known) * table_word(growth);
}
