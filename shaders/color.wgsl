// Turns a sample's shade, the one float that is kept of it, into a colour, as src/color/paint.rs
// does. The shader that includes this file declares `colors` and `table_entry(row, index)`.

// The row of `table_entry` that holds the palette's colours, in linear light.
const PALETTE_ROW = 0;
// The row of `table_entry` that holds the tone curves: x is the curve for shades inside the set,
// y the curve for shades outside, and z the palette position of period 1.
const CURVES_ROW = 1;

// A picture's colour settings. src/color/wgsl.rs fills them in.
struct Colors {
    // Maps log2 of an outside shade's size to an entry of its tone curve: x is the logarithm at the
    // first entry, and y the entries for each unit of the logarithm.
    outside_axis: vec2f,
    // The picture's top left pixel, numbered by its place in the plane, so that the dither's
    // pattern moves with the plane when the view pans.
    first_pixel: vec2u,
    is_dithered: u32,
    // Whether positions past the palette's ends wrap round. Otherwise they reflect.
    is_cyclic: u32,
    // Whether shades are periods, each of which gets its own hue.
    is_categories: u32,
    has_edges: u32,
    has_overlay: u32,
    // Whether edges are drawn on a plain background, in place of the field's colours.
    edges_alone: u32,
    // Whether the overlay's outside shades are distances, from which its rim is drawn.
    overlay_has_distance: u32,
    // What is subtracted from smooth iteration counts before they are coloured, so that the tone
    // curve covers the view's own range. 0xffffffff if outside shades are not such counts.
    length_origin: u32,
    // The bits of fraction that a very long smooth iteration count keeps in its shade.
    fraction_bits: i32,
    // The sum of the numbers of any row and of its mirror image in the real axis. Mirrored rows
    // get the same dither.
    row_sum: i32,
    // For a palette that repeats along the iteration count: x is the cycles for each step, or 0
    // for no repetition, and y the cycles at `length_origin`.
    repeat: vec2f,
    // A flat colour for the inside of the set. It is used only if its alpha is above 0.
    inside: vec4f,
    // For a repeating palette: x is the range of positions that one cycle covers, and y its start.
    cycle: vec2f,
    // The direction of the relief's light in the picture, with y downward.
    to_light: vec2f,
    // The strength of the relief lighting.
    relief: f32,
    // The factor that turns the difference between neighbouring pixels' tones into a slope.
    relief_gain: f32,
    // Shades below this belong to solid parts of `density`, which take the inside's colour.
    solid_below: f32,
}

// What the tone curves give for one shade.
struct Tone {
    // The shade's position on the palette, or its brightness if shades are periods.
    level: f32,
    // The position on the palette of period 1, if shades are periods.
    first_hue: f32,
}

// Interpolates linearly in the first `len` entries of a row of `table_entry`, clamping at the ends.
fn look_up(row: i32, place: f32, len: u32) -> vec4f {
    let at = clamp(place, 0.0, f32(len - 1u));
    let entry = min(i32(at), i32(len) - 2);
    return mix(table_entry(row, entry), table_entry(row, entry + 1), at - f32(entry));
}

// The palette's colour at a position. Outside 0 to 1 the palette wraps round or reflects.
fn ramp(position: f32) -> vec3f {
    let reflected = 1.0 - abs(2.0 * fract(position / 2.0) - 1.0);
    let repeated = select(reflected, fract(position), colors.is_cyclic != 0u);
    let wrapped = select(repeated, position, position >= 0.0 && position <= 1.0);
    return look_up(PALETTE_ROW, wrapped * f32(RAMP_LEN - 1u), RAMP_LEN).rgb;
}

// The positive number that a shade outside the set stands for. A smooth iteration count is decoded
// as by `LengthCode::size` in src/engine/data/sample.rs, and `colors.length_origin` is subtracted.
fn outside_size(shade: f32) -> f32 {
    if colors.length_origin == 0xffffffffu { return -shade; }
    let steps = (bitcast<i32>(shade) & 0x7fffffff) - bitcast<i32>(f32(FIXED_POINT_FROM));
    let right_shift = u32(max(colors.fraction_bits, 0));
    let left_shift = u32(max(-colors.fraction_bits, 0));
    let unit = 1i << right_shift;
    // The lengths may be too large for an i32, and their difference may have either sign.
    let length = ((bitcast<u32>(steps) >> right_shift) << left_shift) + u32(FIXED_POINT_FROM);
    let origin = colors.length_origin;
    let whole = f32(max(length, origin) - origin) - f32(origin - min(length, origin));
    let fixed = whole + f32(steps & (unit - 1)) / f32(unit);
    return select(-shade - f32(colors.length_origin), fixed, steps >= 0);
}

// Looks a shade up in the tone curve for its side of the set's boundary.
fn tone_of(shade: f32) -> Tone {
    let inside = shade >= 0.0;
    let first_log = colors.outside_axis.x;
    let entries_per_log = colors.outside_axis.y;
    let outside_place = (log2(max(outside_size(shade), 1e-30)) - first_log) * entries_per_log;
    let level = select(shade, fract(shade), colors.is_categories != 0u);
    let place = select(outside_place, level * f32(CURVE_LEN - 1u), inside);
    let curves = look_up(CURVES_ROW, place, CURVE_LEN);
    return Tone(select(curves.y, curves.x, inside), curves.z);
}

// A shade's colour in linear light. `tone` must be `tone_of(shade)`, which callers also use.
fn color_of(shade: f32, tone: Tone) -> vec3f {
    let inside = shade >= 0.0;
    let cycles_per_step = colors.repeat.x;
    let cycles = colors.repeat.y + outside_size(shade) * cycles_per_step;
    let repeated = fract(cycles) * colors.cycle.x + colors.cycle.y;
    var position = select(tone.level, repeated, cycles_per_step > 0.0 && !inside);
    if colors.is_categories != 0u {
        position = fract((floor(shade) - 1.0) * PERIOD_HUE_STEP) + tone.first_hue;
    }
    var color = ramp(position);
    if colors.is_categories != 0u { color = select(vec3f(tone.level), color * tone.level, inside); }
    let is_flat = colors.inside.a > 0.0 && (inside || shade < colors.solid_below);
    return select(color, colors.inside.rgb, is_flat);
}

// Lights a colour as if tone were height, as src/color/relief.rs does. `rises` is the change of
// tone to the next pixel on the right, and to the next pixel below.
fn lit(color: vec3f, rises: vec2f) -> vec3f {
    let slope = rises * colors.relief_gain;
    let facing = -colors.relief * dot(slope, colors.to_light) / (1.0 + length(slope));
    let gain = exp2(DOUBLINGS * facing * (1.0 - 0.35 * clamp(facing, -1.0, 1.0)));
    let shine = max(facing, 0.0);
    return min(color * gain + GLOSS * shine * shine * shine, vec3f(1.0));
}

// The colour over which edges and the overlay are drawn: the field's own, or the palette's first
// colour if the picture shows edges alone.
fn under_decorations(color: vec3f) -> vec3f {
    return select(color, ramp(0.0), colors.edges_alone != 0u);
}

// Draws the overlay's set over a colour: filled where the overlay's `shade` is inside, and with a
// rim that fades with the distance where it is outside.
fn with_overlay(color: vec3f, shade: f32) -> vec3f {
    let faded = saturate(OVERLAY_RIM.x + OVERLAY_RIM.y * shade);
    let rim = select(0.0, faded, colors.overlay_has_distance != 0u);
    return mix(color, OVERLAY_COLOR, select(rim, OVERLAY_FILL, shade >= 0.0));
}

// Draws an edge over a colour. `differs` says which of the sample's four neighbours have another
// path count; the more of them do, the more opaque the edge is.
fn with_edge(color: vec3f, differs: vec4<bool>) -> vec3f {
    let contrast = vec3f(f32(dot(color, LUMINANCE_WEIGHTS) < DARK_LUMINANCE));
    let ink = select(contrast, ramp(1.0), colors.edges_alone != 0u);
    return mix(color, ink, min(EDGE_OPACITY * sqrt(dot(vec4f(differs), vec4f(1.0))), 1.0));
}

// Encodes linear light as sRGB with 16 bits for each channel.
fn to_sixteen_bits(light: vec3f) -> vec3u {
    let curved = 1.055 * pow(max(light, vec3f(1e-9)), vec3f(1.0 / 2.4)) - 0.055;
    let encoded = select(curved, 12.92 * light, light <= vec3f(0.0031308));
    return vec3u(saturate(encoded) * 65535.0 + 0.5);
}

// Rounds 16-bit channels to 8 bits, with dither if the picture asks for it. The integer arithmetic
// is that of src/color/srgb.rs, so that the card and the processor give the same bits.
fn to_eight_bits(color: vec3u, pixel: vec2u) -> vec3u {
    let upper_row = min(i32(pixel.y), colors.row_sum - i32(pixel.y));
    let place = colors.first_pixel + vec2u(pixel.x, bitcast<u32>(upper_row));
    let noise = (place.x * DITHER_FACTORS.x + place.y * DITHER_FACTORS.y) >> 16u;
    let dither = (257u - DITHER_RANGE) / 2u + ((noise * DITHER_RANGE) >> 16u);
    return (color + select(128u, dither, colors.is_dithered != 0u)) / 257u;
}
