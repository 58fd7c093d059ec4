// Copies the shades of finished tiles into the viewer's storage texture.

struct Placement {
    // The tile's corner in the texture, and its slice; a negative slice drops the tile.
    corner: vec2i,
    slice: i32,
    // Where the tile's first shade is in `words`, and how far apart its shades are.
    first: u32,
    stride: u32,
}

@group(0) @binding(0) var<storage, read> words: array<f32>;
@group(0) @binding(1) var<storage, read> placements: array<Placement>;
@group(0) @binding(2) var shades: texture_storage_2d_array<r32float, write>;

@compute @workgroup_size(8, 8)
fn publish(@builtin(global_invocation_id) id: vec3u) {
    let placement = placements[id.z];
    if placement.slice < 0 { return; }
    let shade = words[placement.first + (id.y * TILE + id.x) * placement.stride];
    textureStore(shades, placement.corner + vec2i(id.xy), placement.slice, vec4f(shade));
}
