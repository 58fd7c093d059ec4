// Sums the leaves of blocks: each workgroup takes one run of one block's leaves, and each invocation
// a quad of 2 by 2 pixels, which share the loads of each leaf. engine/blocks/leaf.rs has the
// definition.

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

// The leaves that one workgroup sums. They are listed by the part of the block that holds them, so
// that a quad skips those of other parts: the whole block, each of its four quarters, and each
// square of SMALL_PIXELS pixels.
struct Run {
    // The number of the block's first pixel among all that are summed. It is a multiple of 4.
    first_sum: u32,
    // Where each list starts, and where the run ends.
    starts: array<u32, RUN_STARTS>,
}

@group(0) @binding(1) var<storage, read> leaves: array<Leaf>;
@group(0) @binding(2) var<storage, read> runs: array<Run>;
@group(0) @binding(3) var<storage, read> levels: array<AtlasLevel>;
// Red is a level's own density, and green is that of the next coarser level.
@group(0) @binding(4) var atlas: texture_2d<f32>;
@group(0) @binding(5) var bilinear: sampler;
@group(0) @binding(6) var<storage, read_write> sums: array<vec4f>;

// Bits 0, 2, 4 and 6, packed together.
fn even_bits(bits: u32) -> u32 {
    return (bits & 1u) | ((bits >> 1u) & 2u) | ((bits >> 2u) & 4u) | ((bits >> 3u) & 8u);
}

const QUAD_PIXELS = vec4u(0u, 1u, 2u, 3u);

// What the leaves from `first` up to `end` add at the quad that starts at this pixel of their block.
fn sums_of(first: u32, end: u32, pixel: u32) -> vec4f {
    let columns = even_bits(pixel) + (QUAD_PIXELS & vec4u(1u));
    let rows = even_bits(pixel >> 1u) + (QUAD_PIXELS >> vec4u(1u));
    let texel_size = 1.0 / vec2f(textureDimensions(atlas));
    var sum = vec4f(0.0);
    for (var index = first; index < end; index++) {
        let cell = leaves[index].level;
        let side = cell >> 24u;
        // The subtraction wraps for a pixel before the cell.
        let is_in_cell = pixel + QUAD_PIXELS - ((cell >> 16u) & 0xffu) < vec4u(side * side);
        if !any(is_in_cell) { continue; }
        let leaf = leaves[index];
        let level = levels[cell & 0xffffu];
        let middle = f32(side - 1u) / 2.0;
        let x = vec4f(columns & vec4u(side - 1u)) - middle;
        let y = middle - vec4f(rows & vec4u(side - 1u));
        let re = leaf.slope.x + leaf.bend.x * x - leaf.bend.y * y;
        let im = leaf.slope.y + leaf.bend.x * y + leaf.bend.y * x;
        let last = vec4f(level.last_place);
        let u = (clamp(leaf.place.x + re * x - im * y, vec4f(0.0), last) + 0.5) * texel_size.x;
        let v = (clamp(leaf.place.y + re * y + im * x, vec4f(0.0), last) + level.first_row + 0.5) * texel_size.y;
        let texels = transpose(mat4x2f(
            textureSampleLevel(atlas, bilinear, vec2f(u.x, v.x), 0.0).rg,
            textureSampleLevel(atlas, bilinear, vec2f(u.y, v.y), 0.0).rg,
            textureSampleLevel(atlas, bilinear, vec2f(u.z, v.z), 0.0).rg,
            textureSampleLevel(atlas, bilinear, vec2f(u.w, v.w), 0.0).rg,
        ));
        let density = mix(texels[0], texels[1], leaf.share + leaf.share_slope.x * x + leaf.share_slope.y * y);
        let weight = leaf.weight.x + (leaf.weight.y + leaf.weight_bend.x * x) * x
            + (leaf.weight.z + leaf.weight.w * x + leaf.weight_bend.y * y) * y;
        sum += select(vec4f(0.0), density * weight, is_in_cell);
    }
    return sum;
}

@compute @workgroup_size(BLOCK_PIXELS / 4u)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) quad: u32) {
    let pixel = 4u * quad;
    let lists = vec3u(0u, FIRST_QUARTER + quad / (BLOCK_PIXELS / 16u), FIRST_SQUARE + pixel / SMALL_PIXELS);
    var sum = vec4f(0.0);
    for (var kind = 0; kind < 3; kind++) {
        sum += sums_of(runs[group.x].starts[lists[kind]], runs[group.x].starts[lists[kind] + 1u], pixel);
    }
    sums[runs[group.x].first_sum / 4u + quad] += sum;
    count_finished_group(quad);
}
