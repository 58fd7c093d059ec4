// Colours the viewer's tiles from their stored shades.

struct Frame {
    size: vec2f,
    // The picture's top left pixel in the texture of shades, which wraps.
    origin: vec2i,
}

@group(0) @binding(0) var<uniform> frame: Frame;
// For each sample: the field's slice, then the edges' and the overlay's if there are any.
@group(0) @binding(1) var shades: texture_2d_array<f32>;
@group(0) @binding(2) var tables: texture_2d<f32>;
@group(0) @binding(3) var<uniform> colors: Colors;

struct Piece {
    @builtin(position) position: vec4f,
    // How many samples are ready: in this tile, and in all of its neighbours.
    @location(0) @interpolate(flat, either) ready: vec2i,
}

@vertex
fn corner(@builtin(vertex_index) index: u32, @location(0) tile: vec4i) -> Piece {
    let pixel = vec2f(tile.xy) + f32(TILE) * vec2f(f32(index & 1u), f32(index >> 1u));
    return Piece(vec4f((2.0 * pixel / frame.size - 1.0) * vec2f(1.0, -1.0), 0.0, 1.0), tile.zw);
}

fn table_entry(row: i32, index: i32) -> vec4f {
    return textureLoad(tables, vec2i(index, row), 0);
}

fn shade_at(pixel: vec2i, slice: i32) -> f32 {
    let size = vec2i(textureDimensions(shades));
    return textureLoad(shades, (pixel + frame.origin + size) % size, slice, 0).x;
}

// Which of the pixel's neighbours have their shades: left, above, right and below.
fn known_neighbours(pixel: vec2i, neighbours_ready: bool) -> vec4<bool> {
    let within = (pixel + frame.origin) % i32(TILE);
    return vec4(within > vec2i(0), within < vec2i(i32(TILE) - 1)) | vec4(neighbours_ready);
}

fn differing_neighbours(pixel: vec2i, slice: i32, known: vec4<bool>) -> vec4<bool> {
    let around = vec4f(
        shade_at(pixel - vec2i(1, 0), slice),
        shade_at(pixel - vec2i(0, 1), slice),
        shade_at(pixel + vec2i(1, 0), slice),
        shade_at(pixel + vec2i(0, 1), slice),
    );
    return (around != vec4f(shade_at(pixel, slice))) & known;
}

@fragment
fn paint(piece: Piece) -> @location(0) vec4f {
    let pixel = vec2i(piece.position.xy);
    let layers = i32(1u + colors.has_edges + colors.has_overlay);
    var sum = vec3f(0.0);
    for (var sample = 0; sample < piece.ready.x; sample++) {
        let slice = sample * layers;
        let shade = shade_at(pixel, slice);
        let tone = on_curve(shade);
        var color = color_of(shade, tone);
        let known = known_neighbours(pixel, sample < piece.ready.y);
        if LIT {
            let heights = vec2f(on_curve(shade_at(pixel + vec2i(1, 0), slice)).x, on_curve(shade_at(pixel + vec2i(0, 1), slice)).x);
            color = lit(color, select(vec2f(0.0), heights - tone.x, known.zw));
        }
        if DECORATED {
            color = under_decorations(color);
            if colors.has_overlay != 0u { color = with_overlay(color, shade_at(pixel, slice + layers - 1)); }
            if colors.has_edges != 0u {
                color = with_edge(color, differing_neighbours(pixel, slice + 1, known));
            }
        }
        sum += color;
    }
    return vec4f(vec3f(to_eight_bits(to_sixteen_bits(sum / f32(piece.ready.x)), vec2u(pixel))) / 255.0, 1.0);
}
