// Copies a picture to a part of the viewer's window.

@group(0) @binding(0) var picture: texture_2d<f32>;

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

// An sRGB screen encodes what it is given, so for such a screen the picture's sRGB is first decoded
// to linear light.
@fragment
fn present(point: ScreenVertex) -> @location(0) vec4f {
    let color = textureLoad(picture, vec2i(point.uv * vec2f(textureDimensions(picture))), 0).rgb;
    if !SRGB_SCREEN { return vec4f(color, 1.0); }
    let curved = pow((color + 0.055) / 1.055, vec3f(2.4));
    return vec4f(select(curved, color / 12.92, color <= vec3f(0.04045)), 1.0);
}
