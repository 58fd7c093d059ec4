// Colours the viewer's tiles from their stored shades, as src/color/paint.rs does for files.

struct Look {
    size: vec2f,
    // The picture's top left pixel: in the texture of shades, which wraps, and in the plane.
    origin: vec2i,
    first_pixel: vec2u,
    outside_axis: vec2f,
    dither: f32,
    is_cyclic: u32,
    is_categories: u32,
    // Slices for each sample, and which of them hold the edges' count and the overlay; 0 for none.
    layers: i32,
    edge_layer: i32,
    overlay_layer: i32,
    edges_alone: u32,
    overlay_has_distance: u32,
}

@group(0) @binding(0) var<uniform> look: Look;
@group(0) @binding(1) var shades: texture_2d_array<f32>;
// The first row holds the palette, and the second the inside's and the outside's curves.
@group(0) @binding(2) var tables: texture_2d<f32>;

struct Piece {
    @builtin(position) position: vec4f,
    // How many samples are ready: in this tile, and in all of its neighbours.
    @location(0) @interpolate(flat, either) ready: vec2i,
}

@vertex
fn corner(@builtin(vertex_index) index: u32, @location(0) tile: vec4i) -> Piece {
    let pixel = vec2f(tile.xy) + f32(TILE) * vec2f(f32(index & 1u), f32(index >> 1u));
    return Piece(vec4f((2.0 * pixel / look.size - 1.0) * vec2f(1.0, -1.0), 0.0, 1.0), tile.zw);
}

fn look_up(row: i32, place: f32, len: u32) -> vec4f {
    let at = clamp(place, 0.0, f32(len - 1u));
    let entry = min(i32(at), i32(len) - 2);
    return mix(textureLoad(tables, vec2i(entry, row), 0), textureLoad(tables, vec2i(entry + 1, row), 0), at - f32(entry));
}

fn ramp(position: f32) -> vec3f {
    let repeated = select(1.0 - abs(2.0 * fract(position / 2.0) - 1.0), fract(position), look.is_cyclic != 0u);
    let wrapped = select(repeated, position, position >= 0.0 && position <= 1.0);
    return look_up(0, wrapped * f32(RAMP_LEN - 1u), RAMP_LEN).rgb;
}

fn color_of(shade: f32) -> vec3f {
    let inside = shade >= 0.0;
    let outside_place = (log2(max(-shade, 1e-30)) - look.outside_axis.x) * look.outside_axis.y;
    let level = select(shade, fract(shade), look.is_categories != 0u);
    let curves = look_up(1, select(outside_place, level * f32(CURVE_LEN - 1u), inside), CURVE_LEN);
    let tone = select(curves.y, curves.x, inside);
    if look.is_categories == 0u { return ramp(tone); }
    let hue = ramp(fract((floor(shade) - 1.0) * PERIOD_HUE_STEP) + curves.z);
    return select(vec3f(tone), hue * tone, inside);
}

fn shade_at(pixel: vec2i, slice: i32) -> f32 {
    let size = vec2i(textureDimensions(shades));
    return textureLoad(shades, (pixel + look.origin + size) % size, slice, 0).x;
}

fn ink_at(pixel: vec2i, slice: i32, neighbours_ready: bool) -> f32 {
    let here = shade_at(pixel, slice);
    let within = (pixel + look.origin) % i32(TILE);
    let known = vec4(within > vec2i(0), within < vec2i(i32(TILE) - 1)) | vec4(neighbours_ready);
    let around = vec4f(
        shade_at(pixel - vec2i(1, 0), slice),
        shade_at(pixel - vec2i(0, 1), slice),
        shade_at(pixel + vec2i(1, 0), slice),
        shade_at(pixel + vec2i(0, 1), slice),
    );
    return min(EDGE_OPACITY * sqrt(dot(vec4f((around != vec4f(here)) & known), vec4f(1.0))), 1.0);
}

fn encode(light: vec3f) -> vec3f {
    return select(1.055 * pow(max(light, vec3f(1e-9)), vec3f(1.0 / 2.4)) - 0.055, 12.92 * light, light <= vec3f(0.0031308));
}

@fragment
fn paint(piece: Piece) -> @location(0) vec4f {
    let pixel = vec2i(piece.position.xy);
    var sum = vec3f(0.0);
    for (var sample = 0; sample < piece.ready.x; sample++) {
        let slice = sample * look.layers;
        var color = color_of(shade_at(pixel, slice));
        if DECORATED {
            if look.edges_alone != 0u { color = ramp(0.0); }
            if look.overlay_layer != 0 {
                let shade = shade_at(pixel, slice + look.overlay_layer);
                let rim = select(0.0, clamp(OVERLAY_RIM.x + OVERLAY_RIM.y * shade, 0.0, 1.0), look.overlay_has_distance != 0u);
                color = mix(color, OVERLAY_COLOR, select(rim, OVERLAY_FILL, shade >= 0.0));
            }
            if look.edge_layer != 0 {
                let contrast = vec3f(f32(dot(color, LUMINANCE_WEIGHTS) < DARK_LUMINANCE));
                let ink = select(contrast, ramp(1.0), look.edges_alone != 0u);
                color = mix(color, ink, ink_at(pixel, slice + look.edge_layer, sample < piece.ready.y));
            }
        }
        sum += color;
    }
    let place = look.first_pixel + vec2u(pixel);
    // R2 dither, in 8-bit steps of 257 16-bit steps each, as in src/color/srgb.rs.
    let noise = (f32((place.x * DITHER_FACTORS.x + place.y * DITHER_FACTORS.y) >> 16u) / 65536.0 - 0.5) * f32(DITHER_RANGE) / 257.0;
    return vec4f(floor(encode(sum / f32(piece.ready.x)) * 255.0 + 0.5 + look.dither * noise) / 255.0, 1.0);
}
