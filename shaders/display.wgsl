// Reprojects the viewer's last picture to a new view, and puts pictures on the screen.
//
// A picture's alpha says how sharp each pixel is: 1 if the pixel was computed for this view, and
// otherwise about one over the width, in pixels, of the finest detail that it shows.

// How an earlier picture maps onto the new view.
struct Source {
    // The earlier picture's texture coordinates at the new pixel p are x * p.x + y * p.y + shift.
    x: vec2f,
    y: vec2f,
    shift: vec2f,
    // The factor by which the move changes the earlier picture's sharpness, which is kept in its
    // alpha. Negative if there is no such picture.
    sharpness: f32,
}

// The two pictures from which a moved view is filled: the last full picture, and a coarse preview.
struct Move {
    last: Source,
    @align(32) preview: Source,
}

@group(0) @binding(0) var last: texture_2d<f32>;
@group(0) @binding(1) var<uniform> sources: Move;
@group(0) @binding(2) var preview: texture_2d<f32>;
@group(0) @binding(3) var bilinear: sampler;

struct ScreenVertex {
    @builtin(position) position: vec4f,
    // The position in the viewport, from 0 at the top left to 1 at the bottom right.
    @location(0) uv: vec2f,
}

// Gives the corners of one triangle that covers the whole viewport.
@vertex
fn cover(@builtin(vertex_index) index: u32) -> ScreenVertex {
    let uv = 2.0 * vec2f(f32(index & 1u), f32(index >> 1u));
    return ScreenVertex(vec4f((2.0 * uv - 1.0) * vec2f(1.0, -1.0), 0.0, 1.0), uv);
}

// An earlier picture's colour at a pixel of the new view, with its sharpness as alpha. The alpha is
// negative where that picture does not cover the pixel.
fn reprojected(picture: texture_2d<f32>, source: Source, pixel: vec2f) -> vec4f {
    let at = source.x * pixel.x + source.y * pixel.y + source.shift;
    let color = textureSampleLevel(picture, bilinear, at, 0.0);
    let covered = all(at == saturate(at));
    return vec4f(color.rgb, select(-1.0, color.a * source.sharpness, covered));
}

// Fills a pixel of the new view from the sharper of the last picture and the preview, or with a
// dark background where neither covers it.
@fragment
fn move_picture(point: ScreenVertex) -> @location(0) vec4f {
    let old = reprojected(last, sources.last, point.position.xy);
    let rough = reprojected(preview, sources.preview, point.position.xy);
    let best = select(old, rough, rough.a >= old.a);
    return select(best, vec4f(0.012, 0.016, 0.04, 0.0), best.a < 0.0);
}

// Copies the picture to the screen. An sRGB screen encodes what it is given, so for such a screen
// the picture's sRGB is first decoded to linear light.
@fragment
fn present(point: ScreenVertex) -> @location(0) vec4f {
    let color = textureLoad(last, vec2i(point.uv * vec2f(textureDimensions(last))), 0).rgb;
    if !SRGB_SCREEN { return vec4f(color, 1.0); }
    let curved = pow((color + 0.055) / 1.055, vec3f(2.4));
    return vec4f(select(curved, color / 12.92, color <= vec3f(0.04045)), 1.0);
}
