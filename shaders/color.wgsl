// Shades to colours, as src/color/paint.rs does it. The shader that includes this declares `colors`
// and `table_entry(row, index)`: row 0 is the palette, and row 1 the inside's and outside's curves.

struct Colors {
    outside_axis: vec2f,
    // The picture's top left pixel, numbered by its place in the plane.
    first_pixel: vec2u,
    is_dithered: u32,
    is_cyclic: u32,
    is_categories: u32,
    has_edges: u32,
    has_overlay: u32,
    edges_alone: u32,
    overlay_has_distance: u32,
    // All ones if the outside's shades are not smooth lengths.
    length_origin: u32,
    fraction_bits: i32,
    // See `Dither`.
    row_sum: i32,
    // See `Tone`, `Painter` and `Relief`.
    repeat: vec2f,
    inside: vec4f,
    cycle: vec2f,
    to_light: vec2f,
    relief: f32,
    relief_gain: f32,
    solid_below: f32,
}

fn look_up(row: i32, place: f32, len: u32) -> vec4f {
    let at = clamp(place, 0.0, f32(len - 1u));
    let entry = min(i32(at), i32(len) - 2);
    return mix(table_entry(row, entry), table_entry(row, entry + 1), at - f32(entry));
}

fn ramp(position: f32) -> vec3f {
    let repeated = select(1.0 - abs(2.0 * fract(position / 2.0) - 1.0), fract(position), colors.is_cyclic != 0u);
    let wrapped = select(repeated, position, position >= 0.0 && position <= 1.0);
    return look_up(0, wrapped * f32(RAMP_LEN - 1u), RAMP_LEN).rgb;
}

// For a smooth length, `LengthCode::size` of src/engine/data/sample.rs less the origin.
fn outside_size(shade: f32) -> f32 {
    if colors.length_origin == 0xffffffffu { return -shade; }
    let steps = (bitcast<i32>(shade) & 0x7fffffff) - bitcast<i32>(f32(FIXED_POINT_FROM));
    let shifts = vec2u(max(vec2i(colors.fraction_bits, -colors.fraction_bits), vec2i(0)));
    let unit = 1i << shifts.x;
    let whole = ((steps >> shifts.x) << shifts.y) + i32(FIXED_POINT_FROM) - i32(colors.length_origin);
    let fixed = f32(whole) + f32(steps & (unit - 1)) / f32(unit);
    return select(-shade - f32(colors.length_origin), fixed, steps >= 0);
}

// The shade's place on its curve, and where on the palette period 1 lies.
fn on_curve(shade: f32) -> vec2f {
    let inside = shade >= 0.0;
    let outside_place = (log2(max(outside_size(shade), 1e-30)) - colors.outside_axis.x) * colors.outside_axis.y;
    let level = select(shade, fract(shade), colors.is_categories != 0u);
    let curves = look_up(1, select(outside_place, level * f32(CURVE_LEN - 1u), inside), CURVE_LEN);
    return vec2f(select(curves.y, curves.x, inside), curves.z);
}

// `tone` is `on_curve` of the shade.
fn color_of(shade: f32, tone: vec2f) -> vec3f {
    let inside = shade >= 0.0;
    let repeated = fract(colors.repeat.y + outside_size(shade) * colors.repeat.x) * colors.cycle.x + colors.cycle.y;
    var position = select(tone.x, repeated, colors.repeat.x > 0.0 && !inside);
    if colors.is_categories != 0u { position = fract((floor(shade) - 1.0) * PERIOD_HUE_STEP) + tone.y; }
    var color = ramp(position);
    if colors.is_categories != 0u { color = select(vec3f(tone.x), color * tone.x, inside); }
    return select(color, colors.inside.rgb, colors.inside.a > 0.0 && (inside || shade < colors.solid_below));
}

// `Relief::lit` of src/color/relief.rs.
fn lit(color: vec3f, rises: vec2f) -> vec3f {
    let slope = rises * colors.relief_gain;
    let facing = -colors.relief * dot(slope, colors.to_light) / (1.0 + length(slope));
    let gain = exp2(DOUBLINGS * facing * (1.0 - 0.35 * clamp(facing, -1.0, 1.0)));
    let shine = max(facing, 0.0);
    return min(color * gain + GLOSS * shine * shine * shine, vec3f(1.0));
}

fn under_decorations(color: vec3f) -> vec3f {
    return select(color, ramp(0.0), colors.edges_alone != 0u);
}

fn with_overlay(color: vec3f, shade: f32) -> vec3f {
    let rim = select(0.0, saturate(OVERLAY_RIM.x + OVERLAY_RIM.y * shade), colors.overlay_has_distance != 0u);
    return mix(color, OVERLAY_COLOR, select(rim, OVERLAY_FILL, shade >= 0.0));
}

// `differs` says which of the sample's four neighbours have another count.
fn with_edge(color: vec3f, differs: vec4<bool>) -> vec3f {
    let contrast = vec3f(f32(dot(color, LUMINANCE_WEIGHTS) < DARK_LUMINANCE));
    let ink = select(contrast, ramp(1.0), colors.edges_alone != 0u);
    return mix(color, ink, min(EDGE_OPACITY * sqrt(dot(vec4f(differs), vec4f(1.0))), 1.0));
}

// Linear light to sRGB.
fn to_sixteen_bits(light: vec3f) -> vec3u {
    let encoded = select(1.055 * pow(max(light, vec3f(1e-9)), vec3f(1.0 / 2.4)) - 0.055, 12.92 * light, light <= vec3f(0.0031308));
    return vec3u(saturate(encoded) * 65535.0 + 0.5);
}

// The same whole-number arithmetic as in src/color/srgb.rs, so that both give the same bits.
fn to_eight_bits(color: vec3u, pixel: vec2u) -> vec3u {
    let place = colors.first_pixel + vec2u(pixel.x, bitcast<u32>(min(i32(pixel.y), colors.row_sum - i32(pixel.y))));
    let noise = (place.x * DITHER_FACTORS.x + place.y * DITHER_FACTORS.y) >> 16u;
    let dither = (257u - DITHER_RANGE) / 2u + ((noise * DITHER_RANGE) >> 16u);
    return (color + select(128u, dither, colors.is_dithered != 0u)) / 257u;
}
