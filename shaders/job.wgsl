// The settings that all pixels of a job share. src/engine/backend/gpu/layout/job.rs fills them in,
// and docs/gpu.md defines the words that the shaders use.
//
// Names in capitals that no shader declares, such as FAN, are constants that
// src/engine/backend/gpu/kernel/source.rs writes into each kernel.

// The parameters of one render of z^b + c. A "norm" is a squared modulus.
struct Job {
    // The constant c of a Julia set. Unused in the parameter plane.
    julia: vec2f,
    // The root of unity that turns one branch of z^b into the next branch.
    branch_rotation: vec2f,
    // Multiplying z by this factor moves the branch cut onto the negative real axis.
    onto_axis: vec2f,
    // Multiplying z^b by this factor undoes the rotation that `onto_axis` gave to z.
    back_from_axis: vec2f,
    // z^b is well within the range of f32 while |z|² lies between these two bounds.
    least_safe_norm: f32,
    most_safe_norm: f32,
    // The exponent b.
    exponent: f32,
    // The squared escape radius.
    bailout: f32,
    // An escaped path is continued until |z|² passes this, for a smooth length or a distance.
    smoothing_norm: f32,
    // The |z|² beyond which c is negligible beside z^b.
    asymptotic_norm: f32,
    // Two values of a path within this squared distance of each other count as a cycle.
    squared_cycle_tolerance: f32,
    // The width of a pixel in the plane.
    pitch: f32,
    // 1 / log2(b), which scales the fractional part of the smooth iteration count.
    inverse_log2_exponent: f32,
    // log2 of the squared escape radius, with the radius taken as at least 2.
    log_bailout: f32,
    // log2 of the number of branches: what each level adds to log2 of a full tree's paths.
    bits_per_step: f32,
    // log2(b), or 0 for b below 1.
    log2_exponent: f32,
    // A bound on what the change of c from pixel to pixel adds to a path's derivative by the pixel.
    drift: f32,
    // The bits of fraction that a very long smooth length keeps in its shade. See `length_shade`.
    fraction_bits: i32,
    // The steps that a path must survive for its pixel to be inside the set.
    depth: u32,
    // The scene's `effort`, which scales the work that a pixel gets before it is estimated.
    effort: u32,
    is_julia: u32,
    // How many of the first steps take one prescribed branch, as the scene's `sheet` asks.
    sheet_len: u32,
    // The index in `job_tables` of the roots of unity that select the sheet's branches.
    sheet_start: u32,
    // The offset in `job_tables` of the `dead` radii by which a search judges postponed branches.
    // It is 0, for the ordinary radii, unless the job is a Julia set with tighter ones.
    dead_start: u32,
    // The most steps left for which the table at `dead_start` has a radius.
    dead_last: u32,
    // Whether `density` drops branches of a deep view that soon escape. It does so only at zooms
    // where the `cpu` backend does too, so that the two backends agree.
    drops_dead_branches: u32,
    // log2 of a pixel's squared width, from which `density` measures how far paths have spread.
    log_root_spread: f32,
    // 1 for a picture, and 0 for exported values.
    is_picture: u32,
    // The parameter plane has a count table at each point of a lattice of c. Only a rectangle of
    // that lattice is uploaded; these are the rectangle's first point and its size in points.
    lattice_corner: vec2i,
    lattice_size: vec2u,
    // The number of open paths at which `density` takes a pixel for solid and estimates the rest:
    // `early` while the paths have hardly spread, and `late` when they are about to stop.
    early_solid_paths: f32,
    late_solid_paths: f32,
    // Points of the lattice of count tables for each unit of c / (1 + |c|).
    points_per_unit: f32,
    // The index of the first count table in `job_tables`, counted in single floats.
    table_start: u32,
    // Cells along each side of a count table's square grids.
    table_side: u32,
    // Grids in a count table: one each for 1, 2, ... steps left.
    table_grids: u32,
    // The most steps left for which a Julia set's count table stores a mean count.
    table_levels: u32,
    // The order of rotational symmetry: turning c and z by 1 / `symmetry` turns changes no count.
    symmetry: f32,
    // A count table's grid covers one of this many equal sectors of the z plane.
    sectors: f32,
    // Whether a count table's grid is spaced evenly in |z|² and not in |z|.
    chart_squares: u32,
}

// A column or a row of samples. Adding a column's and a row's `part` gives a sample's point, and
// the XOR of their keys seeds that sample's random draws.
struct Line {
    part: vec2f,
    key: u32,
}

// The point that a walk computes, and the seed of that point's random draws. In a deep view the
// point is in pixels from the view's centre.
struct Site {
    point: vec2f,
    key: u32,
}

@group(0) @binding(0) var<uniform> job_uniform: Job;
// The job's pruning radii, then its sheet's roots of unity, a Julia set's tighter `dead` radii,
// and the count tables. They share a buffer because a kernel may bind only eight storage buffers.
@group(0) @binding(3) var<storage, read> job_tables: array<vec2f>;

// A copy of `job_uniform`, made on entry. Inside a loop, Mesa reads a uniform once for each lane.
var<private> job: Job;
// The steps of z^b + c that this lane has taken in this dispatch. The host paces itself by them.
var<private> steps_taken: u32;

// Stands for infinity, which drivers do not treat alike. The largest f32 is 3.4e38.
const HUGE = 1e37;

// Whether the scene's sheet prescribes the branch that the step from this level takes.
fn is_fixed_by_sheet(level: u32) -> bool {
    return SHEET && level < job.sheet_len;
}

// The root of unity that turns the principal value of z^b into the sheet's branch at this level,
// or 1 where the sheet prescribes no branch.
fn sheet_rotation(level: u32) -> vec2f {
    if is_fixed_by_sheet(level) { return job_tables[job.sheet_start + level]; }
    return vec2f(1.0, 0.0);
}
