// Colours the live view's tiles from their stored shades, the one float that is kept of each sample.

// The size in pixels of the picture being coloured, and its place in the texture of shades.
struct Frame {
    size: vec2f,
    // The texel of `shades` that holds the picture's top left pixel. The texture wraps round.
    origin: vec2i,
    // The corners of the pixels that are computed. They may lie a pixel beyond the picture's.
    first_pixel: vec2i,
    last_pixel: vec2i,
}

@group(0) @binding(0) var<uniform> frame: Frame;
// The stored shades. Each sample of a pixel has a texture layer for the field, followed by one for
// the edges and one for the overlay if the picture has them.
@group(0) @binding(1) var shades: texture_2d_array<f32>;
@group(0) @binding(2) var tables: texture_2d<f32>;
@group(0) @binding(3) var<uniform> colors: Colors;

struct TileVertex {
    @builtin(position) position: vec4f,
    // How many samples of each pixel have been computed in this tile.
    @location(0) @interpolate(flat, either) samples: i32,
    // How many samples of each pixel have been computed in all of the neighbouring tiles.
    @location(1) @interpolate(flat, either) neighbours_samples: i32,
}

// One corner of a tile's square. `tile` holds the x and y of the tile's top left pixel, and then
// the `samples` and `neighbours_samples` of `TileVertex`.
@vertex
fn corner(@builtin(vertex_index) index: u32, @location(0) tile: vec4i) -> TileVertex {
    let pixel = vec2f(tile.xy) + f32(TILE) * vec2f(f32(index & 1u), f32(index >> 1u));
    let position = vec4f((2.0 * pixel / frame.size - 1.0) * vec2f(1.0, -1.0), 0.0, 1.0);
    return TileVertex(position, tile.z, tile.w);
}

fn table_entry(row: i32, index: i32) -> vec4f {
    return textureLoad(tables, vec2i(index, row), 0);
}

fn shade_at(pixel: vec2i, slice: i32) -> f32 {
    let size = vec2i(textureDimensions(shades));
    let texel = clamp(pixel, frame.first_pixel, frame.last_pixel) + frame.origin;
    // A remainder would be slow, since cards have no instruction for integer division.
    let wrapped = texel + size * (vec2i(texel < vec2i(0)) - vec2i(texel >= size));
    return textureLoad(shades, wrapped, slice, 0).x;
}

// Whether the shades to the left of, above, to the right of and below a pixel have been computed.
// A shade in another tile has been only if `neighbours_ready` is set.
fn known_neighbours(pixel: vec2i, neighbours_ready: bool) -> vec4<bool> {
    let within = (pixel + frame.origin) % i32(TILE);
    return vec4(within > vec2i(0), within < vec2i(i32(TILE) - 1)) | vec4(neighbours_ready);
}

// Which of a pixel's four neighbours, in the order of `known_neighbours`, have another shade.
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
fn paint(tile: TileVertex) -> @location(0) vec4f {
    let pixel = vec2i(tile.position.xy);
    let layers = i32(1u + colors.has_edges + colors.has_overlay);
    var sum = vec3f(0.0);
    for (var sample = 0; sample < tile.samples; sample++) {
        let slice = sample * layers;
        let shade = shade_at(pixel, slice);
        let tone = tone_of(shade);
        var color = color_of(shade, tone);
        let known = known_neighbours(pixel, sample < tile.neighbours_samples);
        if LIT {
            let right = tone_of(shade_at(pixel + vec2i(1, 0), slice)).level;
            let below = tone_of(shade_at(pixel + vec2i(0, 1), slice)).level;
            color = lit(color, select(vec2f(0.0), vec2f(right, below) - tone.level, known.zw));
        }
        if DECORATED {
            color = under_decorations(color);
            if colors.has_overlay != 0u {
                color = with_overlay(color, shade_at(pixel, slice + layers - 1));
            }
            if colors.has_edges != 0u {
                color = with_edge(color, differing_neighbours(pixel, slice + 1, known));
            }
        }
        sum += color;
    }
    let mean = to_sixteen_bits(sum / f32(tile.samples));
    return vec4f(vec3f(to_eight_bits(mean, vec2u(pixel))) / 255.0, 1.0);
}
