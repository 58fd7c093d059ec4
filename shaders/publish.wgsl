// Puts the parts of finished tiles together, and stores the shades in the live view's texture. Only
// a few probes are read back, from which the colours take their scale.

// One `Step` of src/engine/backend/blocks/recipe.rs, or the step SHADE, which is a whole recipe:
// it takes a walk's shades as they are.
struct Step {
    kind: u32,
    // The index in `parts` at which the step's part starts.
    first: u32,
    // The step's size, share or weight.
    number: f32,
}

struct Batch {
    // The layer of `shades` that takes the tiles.
    slice: i32,
    steps: u32,
    // The distance between a tile's probes: a power of two up to TILE.
    probe_spacing: u32,
    padding: u32,
}

@group(0) @binding(1) var<uniform> batch: Batch;
// The outcomes of each walk, and the sums of each set of sheets, for all tiles of the batch.
@group(0) @binding(2) var<storage, read> parts: array<f32>;
@group(0) @binding(3) var<storage, read> steps: array<Step>;
// The texel of `shades` that takes the top left sample of each tile.
@group(0) @binding(4) var<storage, read> corners: array<vec2u>;
@group(0) @binding(5) var shades: texture_storage_2d_array<r32float, write>;
@group(0) @binding(6) var<storage, read_write> probes: array<f32>;

// The index of a pixel in Morton order, which interleaves the bits of its column and its row.
fn morton(pixel: vec2u) -> u32 {
    var bits = (pixel | (pixel << vec2u(4u))) & vec2u(0x0f0fu);
    bits = (bits | (bits << vec2u(2u))) & vec2u(0x3333u);
    bits = (bits | (bits << vec2u(1u))) & vec2u(0x5555u);
    return bits.x | (bits.y << 1u);
}

// The size of the sum of the densities that have these two sizes.
fn size_of_sum(first: f32, second: f32) -> f32 {
    let larger = max(first, second);
    let smaller = min(first, second);
    return larger + select(log2(1.0 + exp2(smaller - larger) - exp2(-larger)), 0.0, smaller < 1e-6);
}

// Follows the steps for one sample, which has the index `site` among a walk's outcomes and the
// index `sum` among the sums of sheets.
fn size_by_blocks(site: u32, sum: u32) -> f32 {
    var below: array<f32, 8>;
    var height = 0u;
    var top = 0.0;
    for (var index = 0u; index < batch.steps; index++) {
        let step = steps[index];
        if step.kind == EVEN || step.kind == SHEETS {
            below[height] = top;
            height++;
            top = step.number;
        }
        if step.kind == SHEETS {
            top = log2(1.0 + max(parts[step.first + sum], 0.0) * exp2(-FAINT_BITS));
        } else if step.kind == BLEND {
            top = mix(top, -parts[step.first + shade_word(site)], step.number);
        } else if step.kind == FADE {
            top *= step.number;
        } else if step.kind == SUM {
            height--;
            top = size_of_sum(below[height], top);
        }
    }
    return top;
}

@compute @workgroup_size(16, 16)
fn publish(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) member: u32) {
    let site = (id.z * TILE + id.y) * TILE + id.x;
    var shade: f32;
    if steps[0].kind == SHADE {
        shade = parts[shade_word(site)];
    } else {
        shade = -max(size_by_blocks(site, id.z * TILE * TILE + morton(id.xy)), 1e-18);
    }
    textureStore(shades, corners[id.z] + id.xy, batch.slice, vec4f(shade));
    let shift = firstTrailingBit(batch.probe_spacing);
    if ((id.x | id.y) & (batch.probe_spacing - 1u)) == 0u {
        let side = TILE >> shift;
        probes[(id.z * side + (id.y >> shift)) * side + (id.x >> shift)] = shade;
    }
    count_finished_group(member);
}
