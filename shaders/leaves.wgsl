// Sums the leaves of blocks: each workgroup takes one run of one block's leaves, and each invocation
// one pixel. engine/blocks/leaf.rs has the definition.

// One look-up for each pixel of a square cell. leaf.rs documents the members.
struct Leaf {
    weight: vec4f,
    weight_bend: vec2f,
    place: vec2f,
    slope: vec2f,
    bend: vec2f,
    share_slope: vec2f,
    share: f32,
    // The level in the low 16 bits, then the cell's first pixel in 8 bits, and then its side.
    level: u32,
}

// Where one level of the table lies in the atlas, whose levels stand one above another.
struct AtlasLevel {
    first_row: f32,
    // The largest texel coordinate at which the level is interpolated.
    last_place: f32,
}

// The leaves that one workgroup sums. The large ones come first, and then the small ones of each
// square of SMALL_PIXELS pixels, so that a pixel skips the small leaves of other squares.
struct Run {
    // The index in `sums` of the block's first pixel.
    first_sum: u32,
    // Where the large leaves start, where each square's leaves start, and where the run ends.
    starts: array<u32, RUN_STARTS>,
}

@group(0) @binding(1) var<storage, read> leaves: array<Leaf>;
@group(0) @binding(2) var<storage, read> runs: array<Run>;
@group(0) @binding(3) var<storage, read> levels: array<AtlasLevel>;
// Red is a level's own density, and green is that of the next coarser level.
@group(0) @binding(4) var atlas: texture_2d<f32>;
@group(0) @binding(5) var bilinear: sampler;
@group(0) @binding(6) var<storage, read_write> sums: array<f32>;

// Bits 0, 2, 4 and 6, packed together.
fn even_bits(bits: u32) -> u32 {
    return (bits & 1u) | ((bits >> 1u) & 2u) | ((bits >> 2u) & 4u) | ((bits >> 3u) & 8u);
}

fn times(a: vec2f, b: vec2f) -> vec2f {
    return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

// What the leaves from `first` up to `end` add at one pixel of their block.
fn sum_of(first: u32, end: u32, pixel: u32) -> f32 {
    let in_block = vec2u(even_bits(pixel), even_bits(pixel >> 1u));
    let texel_size = 1.0 / vec2f(textureDimensions(atlas));
    var sum = 0.0;
    for (var index = first; index < end; index++) {
        let cell = leaves[index].level;
        let side = cell >> 24u;
        // The subtraction wraps for a pixel before the cell.
        if pixel - ((cell >> 16u) & 0xffu) >= side * side { continue; }
        let leaf = leaves[index];
        let level = levels[cell & 0xffffu];
        let from_middle = vec2f(in_block & vec2u(side - 1u)) - f32(side - 1u) / 2.0;
        let s = vec2f(from_middle.x, -from_middle.y);
        let place = leaf.place + times(leaf.slope + times(leaf.bend, s), s);
        let in_atlas = clamp(place, vec2f(0.0), vec2f(level.last_place)) + vec2f(0.5, level.first_row + 0.5);
        let texel = textureSampleLevel(atlas, bilinear, in_atlas * texel_size, 0.0);
        let density = mix(texel.r, texel.g, leaf.share + dot(leaf.share_slope, s));
        sum += density * (dot(leaf.weight, vec4f(1.0, s, s.x * s.y)) + dot(leaf.weight_bend, s * s));
    }
    return sum;
}

@compute @workgroup_size(BLOCK_PIXELS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) pixel: u32) {
    let square = 1u + pixel / SMALL_PIXELS;
    let large = sum_of(runs[group.x].starts[0], runs[group.x].starts[1], pixel);
    let small = sum_of(runs[group.x].starts[square], runs[group.x].starts[square + 1u], pixel);
    sums[runs[group.x].first_sum + pixel] += large + small;
    count_finished_group(pixel);
}
