// Merges new pictures into the live view's mosaic, and reprojects the mosaic to each frame.
//
// A mosaic's alpha holds each pixel's blur: log2 of the width, in pixels, of the finest detail that
// it shows. An alpha of 1 is no blur, and 0 is MOST_BLUR, which stands for nothing known.

// How the pixels being drawn map onto a texture.
struct Source {
    // The position p, as a complex number, lies at the texel position factor * p + shift.
    factor: vec2f,
    shift: vec2f,
    size: vec2f,
    // For a mosaic, the blur that the mapping adds. For a new picture, its whole blur.
    blur: f32,
    padding: f32,
}

struct Sources {
    older: Source,
    newer: Source,
    mask: Source,
    // In a fade, the share of the newer mosaic.
    share: f32,
    // In a merge, the blur that is added to the older mosaic for being out of date.
    staleness: f32,
    // In a merge, 1 over the width in texels of the new picture's soft rim.
    rim_steepness: f32,
    padding: f32,
}

@group(0) @binding(0) var<uniform> sources: Sources;
@group(0) @binding(1) var bilinear: sampler;
@group(0) @binding(2) var newer: texture_2d<f32>;
@group(0) @binding(3) var older: texture_2d<f32>;
// One texel for each tile of the new picture, from src/live/mosaic/feather.rs.
@group(0) @binding(4) var mask: texture_2d<f32>;

// Gives the corners of one triangle that covers the whole target.
@vertex
fn cover(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(4.0 * vec2f(f32(index & 1u), f32(index >> 1u)) - 1.0, 0.0, 1.0);
}

fn place_in(source: Source, pixel: vec2f) -> vec2f {
    return source.factor * pixel.x + vec2f(-source.factor.y, source.factor.x) * pixel.y + source.shift;
}

// The distance in texels from a place to the texture's nearest side. It is negative outside.
fn depth_in(source: Source, place: vec2f) -> f32 {
    let distances = min(place, source.size - place);
    return min(distances.x, distances.y);
}

fn linear(picture: texture_2d<f32>, source: Source, place: vec2f) -> vec4f {
    return textureSampleLevel(picture, bilinear, place / source.size, 0.0);
}

// Catmull and Rom's cubic if CUBIC is set, which blurs less than `linear`. Its two inner taps along
// each axis share one bilinear sample, and the four corners, which weigh little, are left out.
fn interpolated(picture: texture_2d<f32>, source: Source, place: vec2f) -> vec4f {
    if !CUBIC { return linear(picture, source, place); }
    let base = floor(place - 0.5) + 0.5;
    let t = place - base;
    let before = -0.5 * t * (1.0 - t) * (1.0 - t);
    let after = -0.5 * t * t * (1.0 - t);
    let inner = 1.0 - before - after;
    let middle = base + t * (0.5 + t * (2.0 - 1.5 * t)) / inner;
    let weights = vec4f(before.x * inner.y, after.x * inner.y, before.y * inner.x, after.y * inner.x);
    let sum = linear(picture, source, middle) * inner.x * inner.y
        + linear(picture, source, vec2f(base.x - 1.0, middle.y)) * weights.x
        + linear(picture, source, vec2f(base.x + 2.0, middle.y)) * weights.y
        + linear(picture, source, vec2f(middle.x, base.y - 1.0)) * weights.z
        + linear(picture, source, vec2f(middle.x, base.y + 2.0)) * weights.w;
    return sum / (inner.x * inner.y + dot(weights, vec4f(1.0)));
}

// A guess at the colour of a place beyond the texture's sides. It fades from the nearest side's colour to
// the picture's mean, since a hard black edge would draw the eye.
fn beyond(picture: texture_2d<f32>, source: Source, place: vec2f) -> vec3f {
    const FADE_TEXELS = 16.0;
    var sum = vec3f(0.0);
    for (var tap = 0.5; tap < 8.0; tap += 1.0) {
        sum += linear(picture, source, vec2f(tap / 8.0, fract(0.618 * tap)) * source.size).rgb;
    }
    return mix(linear(picture, source, place).rgb, sum / 8.0, saturate(-depth_in(source, place) / FADE_TEXELS));
}

// Takes each pixel from the sharper of the older mosaic and the new picture, and averages the two
// where they are about equally sharp. The new picture's alpha is 1 where it is painted.
@fragment
fn merge(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let old_place = place_in(sources.older, pixel.xy);
    let old = linear(older, sources.older, old_place);
    let is_known = depth_in(sources.older, old_place) > 0.0 && old.a > 0.0;
    let known_blur = max((1.0 - old.a) * MOST_BLUR + sources.older.blur, 0.0) + sources.staleness;
    let old_blur = select(MOST_BLUR, min(known_blur, MOST_BLUR), is_known);

    let new_place = place_in(sources.newer, pixel.xy);
    let fresh = interpolated(newer, sources.newer, new_place);
    let depth = depth_in(sources.newer, new_place);
    let among_tiles = linear(mask, sources.mask, place_in(sources.mask, pixel.xy)).r;
    let softening = saturate(4.0 * among_tiles - 2.0) * saturate(depth * sources.rim_steepness);
    let preference = smoothstep(-0.5, 0.5, old_blur - sources.newer.blur);
    let is_blank = old_blur >= MOST_BLUR;
    let weight = select(softening * preference, 1.0, is_blank) * f32(fresh.a > 0.5 && depth > 0.0);

    let blur = mix(old_blur, max(sources.newer.blur, 0.0), weight);
    var old_color = old.rgb;
    if !is_known && weight < 1.0 { old_color = beyond(older, sources.older, old_place); }
    let color = mix(old_color, fresh.rgb / max(fresh.a, 0.5), weight);
    return vec4f(color, 1.0 - blur / MOST_BLUR);
}

fn newer_color(pixel: vec2f) -> vec3f {
    let place = place_in(sources.newer, pixel);
    if depth_in(sources.newer, place) <= 0.0 { return beyond(newer, sources.newer, place); }
    return interpolated(newer, sources.newer, place).rgb;
}

@fragment
fn show(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    return vec4f(newer_color(pixel.xy), 1.0);
}

// Shows the older mosaic as it gives way to the newer.
@fragment
fn fade(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let old_place = place_in(sources.older, pixel.xy);
    let old = interpolated(older, sources.older, old_place);
    let is_known = depth_in(sources.older, old_place) > 0.0 && old.a > 0.0;
    return vec4f(mix(old.rgb, newer_color(pixel.xy), select(1.0, sources.share, is_known)), 1.0);
}
