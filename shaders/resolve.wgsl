// Colours a finished tile's samples and averages them into pixels, so that the host reads back
// 3 or 6 bytes a pixel in place of 16 a sample.

struct Tile {
    // The tile's top left pixel in the picture, and the tile's width and height in pixels.
    corner: vec2u,
    size: vec2u,
    // The index of the tile's first sample in the buffers `field`, `edges` and `overlay`, in turn.
    first_sites: vec3u,
    // The samples in each pixel.
    samples: u32,
}

@group(0) @binding(1) var<uniform> tile: Tile;
// The tile's finished pixels: RGB, in reading order, with no padding.
@group(0) @binding(2) var<storage, read_write> pixels: array<u32>;
@group(0) @binding(3) var<storage, read> field: array<f32>;
// The outcomes of the path count whose changes are drawn as edges. They cover the tile and a border
// of one pixel, so that every sample has four neighbours.
@group(0) @binding(4) var<storage, read> edges: array<f32>;
@group(0) @binding(5) var<storage, read> overlay: array<f32>;
@group(0) @binding(6) var<uniform> colors: Colors;
@group(0) @binding(7) var<storage, read> tables: array<vec4f>;

fn table_entry(row: i32, index: i32) -> vec4f {
    return tables[row * i32(CURVE_LEN) + index];
}

// The shade of the path count at one sample of the edges' layer.
fn count_at(site: u32) -> f32 {
    return edges[shade_word(site)];
}

// The mean colour of the samples of the tile's pixel `index`, as sRGB channels of 8 or 16 bits.
fn pixel_color(index: u32) -> vec3u {
    let field_start = tile.first_sites.x;
    let edges_start = tile.first_sites.y;
    let overlay_start = tile.first_sites.z;
    let area = tile.size.x * tile.size.y;
    let within = min(index, area - 1u);
    let pixel = vec2u(within % tile.size.x, within / tile.size.x);
    let bordered = tile.size + 2u;
    var sum = vec3f(0.0);
    for (var sample = 0u; sample < tile.samples; sample++) {
        let site = sample * area + within;
        let shade = field[shade_word(field_start + site)];
        var color = under_decorations(color_of(shade, tone_of(shade)));
        if colors.has_overlay != 0u {
            color = with_overlay(color, overlay[shade_word(overlay_start + site)]);
        }
        if colors.has_edges != 0u {
            let row = sample * bordered.y + pixel.y + 1u;
            let here = edges_start + row * bordered.x + pixel.x + 1u;
            let around = vec4f(
                count_at(here - 1u),
                count_at(here + 1u),
                count_at(here - bordered.x),
                count_at(here + bordered.x),
            );
            color = with_edge(color, around != vec4f(count_at(here)));
        }
        sum += color;
    }
    let color = to_sixteen_bits(sum / f32(tile.samples));
    if SIXTEEN_BITS { return color; }
    return to_eight_bits(color, tile.corner + pixel);
}

// Each invocation fills three words of `pixels`: two pixels with 16-bit channels, or four with 8.
@compute @workgroup_size(WORKGROUP)
fn resolve(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) member: u32) {
    const BITS = select(8u, 16u, SIXTEEN_BITS);
    const PIXELS = 32u / BITS;
    if id.x * PIXELS < tile.size.x * tile.size.y {
        // `words` is a 96-bit shift register. Each channel goes in at the top, so the first channel
        // ends at the bottom.
        var words = vec3u(0u);
        for (var pixel = 0u; pixel < PIXELS; pixel++) {
            let color = pixel_color(id.x * PIXELS + pixel);
            words = (words >> vec3u(BITS)) | (vec3u(words.yz, color.r) << vec3u(32u - BITS));
            words = (words >> vec3u(BITS)) | (vec3u(words.yz, color.g) << vec3u(32u - BITS));
            words = (words >> vec3u(BITS)) | (vec3u(words.yz, color.b) << vec3u(32u - BITS));
        }
        pixels[3u * id.x] = words.x;
        pixels[3u * id.x + 1u] = words.y;
        pixels[3u * id.x + 2u] = words.z;
    }
    count_finished_group(member);
}
