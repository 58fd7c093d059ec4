// Colours a finished tile's samples and averages them into pixels, so that the host reads back
// 3 or 6 bytes a pixel in place of 16 a sample.

struct Tile {
    // Its top left pixel in the picture, and its size.
    corner: vec2u,
    size: vec2u,
    // Where its sites start among the outcomes of the field, the edges and the overlay.
    first_sites: vec3u,
    samples: u32,
}

@group(0) @binding(1) var<uniform> tile: Tile;
// RGB, in reading order, with no padding.
@group(0) @binding(2) var<storage, read_write> pixels: array<u32>;
@group(0) @binding(3) var<storage, read> field: array<f32>;
// Its patches have a border of one pixel.
@group(0) @binding(4) var<storage, read> edges: array<f32>;
@group(0) @binding(5) var<storage, read> overlay: array<f32>;
@group(0) @binding(6) var<uniform> colors: Colors;
@group(0) @binding(7) var<storage, read> tables: array<vec4f>;

fn table_entry(row: i32, index: i32) -> vec4f {
    return tables[row * i32(CURVE_LEN) + index];
}

fn count_at(site: u32) -> f32 {
    return edges[shade_word(site)];
}

// A pixel's channels, of 8 or 16 bits.
fn resolved(index: u32) -> vec3u {
    let area = tile.size.x * tile.size.y;
    let within = min(index, area - 1u);
    let pixel = vec2u(within % tile.size.x, within / tile.size.x);
    let bordered = tile.size + 2u;
    var sum = vec3f(0.0);
    for (var sample = 0u; sample < tile.samples; sample++) {
        let site = sample * area + within;
        let shade = field[shade_word(tile.first_sites.x + site)];
        var color = under_decorations(color_of(shade, on_curve(shade)));
        if colors.has_overlay != 0u { color = with_overlay(color, overlay[shade_word(tile.first_sites.z + site)]); }
        if colors.has_edges != 0u {
            let here = tile.first_sites.y + (sample * bordered.y + pixel.y + 1u) * bordered.x + pixel.x + 1u;
            let around = vec4f(count_at(here - 1u), count_at(here + 1u), count_at(here - bordered.x), count_at(here + bordered.x));
            color = with_edge(color, around != vec4f(count_at(here)));
        }
        sum += color;
    }
    let color = to_sixteen_bits(sum / f32(tile.samples));
    if SIXTEEN_BITS { return color; }
    return to_eight_bits(color, tile.corner + pixel);
}

// Each invocation fills three words: two pixels of 16 bits, or four of 8.
@compute @workgroup_size(WORKGROUP)
fn resolve(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) member: u32) {
    const BITS = select(8u, 16u, SIXTEEN_BITS);
    const PIXELS = 32u / BITS;
    if id.x * PIXELS < tile.size.x * tile.size.y {
        // A 96-bit shift register: each channel goes in at the top, and the first ends at the bottom.
        var words = vec3u(0u);
        for (var pixel = 0u; pixel < PIXELS; pixel++) {
            let color = resolved(id.x * PIXELS + pixel);
            words = (words >> vec3u(BITS)) | (vec3u(words.yz, color.r) << vec3u(32u - BITS));
            words = (words >> vec3u(BITS)) | (vec3u(words.yz, color.g) << vec3u(32u - BITS));
            words = (words >> vec3u(BITS)) | (vec3u(words.yz, color.b) << vec3u(32u - BITS));
        }
        pixels[3u * id.x] = words.x;
        pixels[3u * id.x + 1u] = words.y;
        pixels[3u * id.x + 2u] = words.z;
    }
    sign_receipt(member);
}
