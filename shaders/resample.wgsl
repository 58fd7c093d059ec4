// Colours one or two key images of a film, and resamples them to a tile of a frame, as
// src/color/resample.rs does.

// One key image's part in the tile.
struct Part {
    // The position p in the tile, as a complex number, lies at factor * p + shift in the image.
    factor: vec2f,
    shift: vec2f,
    size: vec2u,
    // The samples in each of the image's pixels. It is 0 for a part that is not there.
    planes: u32,
    // The index in `lights` of the colour of the image's level 0.
    first_light: u32,
    // The width of the filter, in the image's pixels.
    width: f32,
    share: f32,
    padding: vec2u,
}

struct Tile {
    parts: array<Part, 2>,
    size: vec2u,
    padding: vec2u,
}

@group(0) @binding(1) var<uniform> tile: Tile;
// The colour of each level, in linear light.
@group(0) @binding(2) var<storage, read> lights: array<vec4f>;
// Each part's samples as levels of 16 bits, one plane after another.
@group(0) @binding(3) var<storage, read> first_levels: array<u32>;
@group(0) @binding(4) var<storage, read> second_levels: array<u32>;
// sRGB of 16 bits: red and green, and then blue.
@group(0) @binding(5) var<storage, read_write> pixels: array<vec2u>;

fn catmull_rom(distance: f32) -> f32 {
    let x = min(abs(distance), 2.0);
    return select(((2.5 - 0.5 * x) * x - 4.0) * x + 2.0, (1.5 * x - 2.5) * x * x + 1.0, x < 1.0);
}

fn level_at(part: u32, sample: u32) -> u32 {
    var pair: u32;
    if part == 0u { pair = first_levels[sample / 2u]; } else { pair = second_levels[sample / 2u]; }
    return (pair >> (16u * (sample & 1u))) & 0xffffu;
}

fn light_from(number: u32, pixel: vec2f) -> vec3f {
    let part = tile.parts[number];
    let place = part.factor * pixel.x + vec2f(-part.factor.y, part.factor.x) * pixel.y + part.shift;
    let first = vec2i(floor(place + 0.5 - FILTER_RADIUS * part.width));
    let taps = i32(ceil(2.0 * FILTER_RADIUS * part.width));
    var sum = vec4f(0.0);
    for (var plane = 0u; plane < part.planes; plane++) {
        for (var y = first.y; y < first.y + taps; y++) {
            let row = plane * part.size.y + u32(clamp(y, 0, i32(part.size.y) - 1));
            let down = catmull_rom((f32(y) + 0.5 - place.y) / part.width);
            for (var x = first.x; x < first.x + taps; x++) {
                let level = level_at(number, row * part.size.x + u32(clamp(x, 0, i32(part.size.x) - 1)));
                let weight = down * catmull_rom((f32(x) + 0.5 - place.x) / part.width);
                sum += weight * vec4f(lights[part.first_light + level].rgb, 1.0);
            }
        }
    }
    return sum.rgb * (part.share / max(sum.w, 1e-6));
}

@compute @workgroup_size(GROUP_SIDE, GROUP_SIDE)
fn main(@builtin(global_invocation_id) pixel: vec3u, @builtin(local_invocation_index) member: u32) {
    if all(pixel.xy < tile.size) {
        let middle = vec2f(pixel.xy) + 0.5;
        let light = saturate(light_from(0u, middle) + light_from(1u, middle));
        let curved = 1.055 * pow(max(light, vec3f(1e-6)), vec3f(1.0 / 2.4)) - 0.055;
        let encoded = select(curved, 12.92 * light, light <= vec3f(0.0031308));
        pixels[pixel.y * tile.size.x + pixel.x] = vec2u(pack2x16unorm(encoded.rg), pack2x16unorm(encoded.bb));
    }
    count_finished_group(member);
}
