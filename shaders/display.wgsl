// Reprojects the viewer's last picture to a new view, and puts pictures on the screen.
//
// A picture's alpha says how sharp each pixel is: 1 when it was computed for this view, and
// otherwise about one over the size of its finest detail.

struct Source {
    // The source's texture coordinates at pixel p are x * p.x + y * p.y + shift.
    x: vec2f,
    y: vec2f,
    shift: vec2f,
    // What the source's alpha is multiplied by. Negative when there is no source.
    sharpness: f32,
}

struct Move {
    last: Source,
    @align(32) preview: Source,
}

@group(0) @binding(0) var last: texture_2d<f32>;
@group(0) @binding(1) var<uniform> sources: Move;
@group(0) @binding(2) var preview: texture_2d<f32>;
@group(0) @binding(3) var bilinear: sampler;

struct Spot {
    @builtin(position) position: vec4f,
    @location(0) share: vec2f,
}

// One triangle that covers the viewport.
@vertex
fn cover(@builtin(vertex_index) index: u32) -> Spot {
    let share = 2.0 * vec2f(f32(index & 1u), f32(index >> 1u));
    return Spot(vec4f((2.0 * share - 1.0) * vec2f(1.0, -1.0), 0.0, 1.0), share);
}

fn taken_from(picture: texture_2d<f32>, source: Source, pixel: vec2f) -> vec4f {
    let at = source.x * pixel.x + source.y * pixel.y + source.shift;
    let color = textureSampleLevel(picture, bilinear, at, 0.0);
    let covered = all(at == saturate(at));
    return vec4f(color.rgb, select(-1.0, color.a * source.sharpness, covered));
}

@fragment
fn move_picture(spot: Spot) -> @location(0) vec4f {
    let old = taken_from(last, sources.last, spot.position.xy);
    let rough = taken_from(preview, sources.preview, spot.position.xy);
    let best = select(old, rough, rough.a >= old.a);
    return select(best, vec4f(0.012, 0.016, 0.04, 0.0), best.a < 0.0);
}

@fragment
fn present(spot: Spot) -> @location(0) vec4f {
    let color = textureLoad(last, vec2i(spot.share * vec2f(textureDimensions(last))), 0).rgb;
    if !SRGB_SCREEN { return vec4f(color, 1.0); }
    return vec4f(select(pow((color + 0.055) / 1.055, vec3f(2.4)), color / 12.92, color <= vec3f(0.04045)), 1.0);
}
