// Copies the shades of finished tiles into the viewer's storage texture.

struct Placement {
    // The tile's corner in the texture, and its slice; a negative slice drops the tile.
    corner: vec2i,
    slice: i32,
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
    sign_receipt(member);
}
