// Kernel: publish
// Copies the shades of finished tiles into the viewer's texture, so that nothing is read back.

// Where one tile of TILE by TILE samples comes from, and where in the texture it goes.
struct Placement {
    // The texel that takes the tile's top left sample.
    corner: vec2i,
    // The layer of the texture array that takes the tile. A negative layer discards the tile.
    slice: i32,
    // The index of the tile's first sample among the outcomes.
    first_site: u32,
}

@group(0) @binding(1) var<storage, read> outcomes: array<f32>;
@group(0) @binding(2) var<storage, read> placements: array<Placement>;
@group(0) @binding(3) var shades: texture_storage_2d_array<r32float, write>;

@compute @workgroup_size(8, 8)
fn publish(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) member: u32) {
    let placement = placements[id.z];
    if placement.slice >= 0 {
        let shade = outcomes[shade_word(placement.first_site + id.y * TILE + id.x)];
        textureStore(shades, placement.corner + vec2i(id.xy), placement.slice, vec4f(shade));
    }
    count_finished_group(member);
}
