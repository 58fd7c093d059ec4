// What the host tells every kernel. Padding is spelt out, since GL ignores `@size` in uniforms.
// src/engine/backend/gpu/layout.rs has the same structs, and
// kernel.rs beside it puts a variant's constants, such as FAN, in front of this file.

struct Job {
    julia: vec2f,
    // The first root of unity, which turns one value of the power into the next.
    turn: vec2f,
    onto_axis: vec2f,
    back_from_axis: vec2f,
    // Squared moduli between which z^b is well within the range of f32.
    safe_range: vec2f,
    exponent: f32,
    // These four are squares: of the escape radius, and of `Job::smoothing_radius`, `Job::asymptotic_radius`
    // and `Job::cycle_tolerance` in src/engine/plan/job.rs.
    bailout: f32,
    large: f32,
    asymptotic: f32,
    tolerance: f32,
    pitch: f32,
    inverse_log2_exponent: f32,
    log_bailout: f32,
    bits_per_step: f32,
    log2_exponent: f32,
    // See `SearchBounds`.
    drift: f32,
    // See `LengthCode`.
    fraction_bits: i32,
    depth: u32,
    effort: u32,
    is_julia: u32,
    // How many steps a sheet fixes (its word), and the index in `radii` of their roots of unity.
    sheet_len: u32,
    sheet_start: u32,
    // A search finds a row's `dead` radii this far on in `radii`, for up to so many steps. A Julia
    // set has `Row::tight_dead` there.
    dead_start: u32,
    dead_last: u32,
    // Whether `density` drops dead branches, which it does where the `cpu` backend knows of them.
    drops_dead_branches: u32,
    // See `density::Limits`, as for `solid_paths`.
    log_root_spread: f32,
    is_picture: u32,
    // See count_table.wgsl: the box of the lattice of guides, and where the tables start and their
    // shape.
    first_point: vec2i,
    points: vec2u,
    solid_paths: vec2f,

    points_per_unit: f32,
    table_start: u32,
    table_side: u32,
    table_grids: u32,
    table_levels: u32,
    symmetry: f32,
    sectors: f32,
    chart_squares: u32,
}

// A column or a row of a patch. A site is the sum of its column and its row.
struct Line {
    part: vec2f,
    key: u32,
}

struct Outcome {
    // A count is (high * 2^32 + low) * 2^shift. A search leaves its length in `low`.
    low: u32,
    high: u32,
    shade: f32,
    // The state in the low byte, and the shift above it.
    tag: u32,
}

const WAITING = 0u;
const INSIDE = 1u;
const EXACT = 2u;
const ESTIMATED = 3u;
// The walk needs a larger stack. The site is run again in the next tier.
const OVERFLOWED = 4u;
// A flag on a state: a path left a truncated orbit tree before f32 could resolve it.
const LOSSY = 0x80u;

@group(0) @binding(0) var<uniform> job_uniform: Job;
// Rows of squared radii (sure, dead) by steps left, each followed by its trapping radius and
// the logarithm of its repelling radius.
@group(0) @binding(3) var<storage, read> radii: array<vec2f>;

// A copy of the uniform, made on entry. Inside a loop, Mesa reads a uniform once for each lane.
var<private> job: Job;
// Nodes that this lane has raised to the power in this dispatch.
var<private> steps: u32;
// Flags, such as LOSSY, to add to the state of the lane's site.
var<private> flags: u32;

// Stands for infinity, which drivers do not treat alike. The largest f32 is 3.4e38.
const HUGE = 1e37;

fn radii_row(c: vec2f) -> u32 {
    let modulus = length(c);
    return select(min(u32(f32(ROWS) * modulus / (1.0 + modulus)), ROWS - 1u), 0u, job.is_julia != 0u);
}

// Whether a sheet fixes the step from this level. There is then one path and not a full tree, so
// the `sure` and trapping radii do not apply.
fn is_in_word(level: u32) -> bool {
    return SHEET && level < job.sheet_len;
}

fn pruning_radii(row: u32, steps_left: u32) -> vec2f {
    let limits = radii[row * (COLUMNS + 1u) + min(steps_left, COLUMNS - 1u)];
    return vec2f(select(limits.x, -1.0, is_in_word(job.depth - steps_left)), limits.y);
}

fn trapping_radius(row: u32) -> f32 {
    return radii[row * (COLUMNS + 1u) + COLUMNS].x;
}

fn log2_repelling_radius(row: u32) -> f32 {
    return radii[row * (COLUMNS + 1u) + COLUMNS].y;
}

// The root of unity that multiplies the principal value in the step from this level.
fn sheet_turn(level: u32) -> vec2f {
    if is_in_word(level) { return radii[job.sheet_start + level]; }
    return vec2f(1.0, 0.0);
}
