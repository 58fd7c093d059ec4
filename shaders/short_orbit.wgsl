// The walk for a pixel that follows a short orbit, with the staged steps of
// src/engine/perturbation/staged_steps.rs. Those have exponents of their own. Where none is valid,
// the offset is large enough for single steps in plain f32.

struct ShortOrbit {
    pitch: Wide,
    cycle_tolerance: Wide,
    // The index of the last value.
    end: u32,
    // Squared, in pixels.
    inside_radius: f32,
}

struct StagedStep {
    // The orbit's value at its start, and the gains.
    z: vec2f,
    gain: vec2f,
    c_gain: vec2f,
    z_exponent: i32,
    gain_exponent: i32,
    c_gain_exponent: i32,
    radius: i32,
    c_radius: i32,
    end: u32,
    next: u32,
    padding: u32,
}

@group(0) @binding(9) var<uniform> orbit: ShortOrbit;
@group(0) @binding(10) var<storage, read> values: array<vec2f>;
// After the last comes one that holds only the orbit's last value.
@group(0) @binding(11) var<storage, read> staged_steps: array<StagedStep>;

alias Entry = vec2f;

// With an offset above 2 to this power, single steps go on past the end of their staged step.
const LARGE_OFFSET = -20;
const NO_END = 0xffffffffu;
// `rebase_factor` of src/math/whole_power.rs.
const REBASE_FACTOR = f32(WHOLE) / 2.0;

struct Walker {
    offset: Wide,
    c_offset: Wide,
    slope: Wide,
    // An earlier offset, with its index and its steps. Coming back to it means a cycle.
    anchor: Wide,
    anchor_index: u32,
    anchor_steps: u32,
    // The index in the orbit, and the steps from 0 to the start of this round.
    index: u32,
    steps: u32,
    // The staged step to try next, once single steps have reached the index `until`.
    staged: u32,
    until: u32,
}

fn begin(walker: ptr<function, Walker>, site: Line) -> bool {
    let is_inside = dot(site.part, site.part) < orbit.inside_radius;
    *walker = Walker(NOTHING, product(orbit.pitch, Wide(site.part, 0)), NOTHING, NOTHING, NO_END, 0u, 0u, select(0u, job.depth + 2u, is_inside), 0u, 0u);
    return !is_inside;
}

// Beyond this squared modulus a value has escaped, or the next one will. That one might overflow.
fn last_norm() -> f32 {
    return min(job.bailout, job.asymptotic);
}

// `power_change` of src/math/whole_power.rs.
fn power_change(z: vec2f, offset: vec2f) -> vec2f {
    if WHOLE == 2u { return times(offset, 2.0 * z + offset); }
    var change = offset;
    var power = z;
    for (var bit = WHOLE_TOP_BIT >> 1u; bit > 0u; bit >>= 1u) {
        change = times(change, 2.0 * power + change);
        power = times(power, power);
        if (WHOLE & bit) != 0u {
            change = times(change, z + offset) + times(power, offset);
            power = times(power, z);
        }
    }
    return change;
}

// The same for numbers of any size: the offset times the sum of (z + offset)^k z^(d-1-k), in units of
// the larger of the two.
fn wide_power_change(z: Wide, offset: Wide) -> Wide {
    let top = max(max(z.exponent, offset.exponent), -EXPONENT_LIMIT / i32(WHOLE)) + 1;
    let center = in_units_of(z, top);
    let moved = center + in_units_of(offset, top);
    var sum = moved + center;
    var power = center;
    for (var k = 2u; k < WHOLE; k++) {
        power = times(power, center);
        sum = times(sum, moved) + power;
    }
    return wide(times(offset.mantissa, sum), offset.exponent + i32(WHOLE - 1u) * top);
}

// The slope times d z^(d-1).
fn gained(slope: Wide, z: Wide) -> Wide {
    var mantissa = f32(WHOLE) * slope.mantissa;
    for (var k = 1u; k < WHOLE; k++) { mantissa = times(mantissa, z.mantissa); }
    return wide(mantissa, slope.exponent + i32(WHOLE - 1u) * max(z.exponent, -EXPONENT_LIMIT / i32(WHOLE)));
}

// Takes the longest staged step that is valid, or else the first of the single steps.
fn take_staged_step(w: ptr<function, Walker>) {
    steps++;
    var at = (*w).staged;
    var z = Wide(staged_steps[at].z, staged_steps[at].z_exponent);
    let value = plus(z, (*w).offset);
    // Single steps test for escape, and serve better while the offset is large.
    if dot(plain(value), plain(value)) > last_norm() || ((*w).offset.exponent > LARGE_OFFSET && at > 0u) {
        (*w).until = NO_END;
        return;
    }
    if ((*w).index == orbit.end) | is_within(value, REBASE_FACTOR, (*w).offset) {
        (*w).steps += (*w).index;
        (*w).index = 0u;
        (*w).offset = value;
        z = NOTHING;
        at = 0u;
    }
    let change = wide_power_change(z, (*w).offset);
    var is_valid = false;
    // Mesa 22 loses the store to `staged` if this loop ends with `break`, and SwiftShader gets wrong
    // values if lanes leave it at different times by `break if`.
    for (var descends = true; descends; at += u32(descends)) {
        is_valid = (change.exponent < staged_steps[at].radius) & ((*w).c_offset.exponent < staged_steps[at].c_radius);
        (*w).staged = staged_steps[at].next;
        descends = !is_valid & ((*w).staged > at + 1u);
    }
    (*w).until = staged_steps[at].end;
    var gain = Wide(vec2f(1.0, 0.0), 0);
    var c_gain = gain;
    (*w).index++;
    if is_valid {
        gain = Wide(staged_steps[at].gain, staged_steps[at].gain_exponent);
        c_gain = Wide(staged_steps[at].c_gain, staged_steps[at].c_gain_exponent);
        (*w).index = (*w).until;
    }
    (*w).offset = plus(raw_product(gain, change), raw_product(c_gain, (*w).c_offset));
    if DISTANCE { (*w).slope = plus(raw_product(gain, gained((*w).slope, value)), raw_product(c_gain, orbit.pitch)); }
}

// Takes up to STRIDE single steps, and returns false at an escape.
fn take_single_steps(w: ptr<function, Walker>) -> bool {
    var offset = plain((*w).offset);
    let c_offset = plain((*w).c_offset);
    let end = orbit.end;
    var is_alive = true;
    for (var taken = 0u; (taken < STRIDE) & ((*w).index < (*w).until); taken++) {
        var center = values[(*w).index];
        let z = center + offset;
        is_alive = dot(z, z) <= last_norm();
        if is_alive & ((dot(z, z) < REBASE_FACTOR * REBASE_FACTOR * dot(offset, offset)) | ((*w).index == end)) {
            (*w).steps += (*w).index;
            (*w).index = 0u;
            (*w).staged = 0u;
            offset = z;
            center = vec2f(0.0);
            // From so near to 0 the next offset is small enough for staged steps.
            (*w).until = select(NO_END, 0u, dot(z, z) < exp2(4.0 * f32(LARGE_OFFSET) / f32(WHOLE)));
        }
        if !is_alive | ((*w).until == 0u) { break; }
        steps++;
        if DISTANCE { (*w).slope = plus(gained((*w).slope, wide(z, 0)), orbit.pitch); }
        offset = power_change(center, offset) + c_offset;
        (*w).index++;
    }
    (*w).offset = wide(offset, 0);
    return is_alive;
}

fn advance(walker: ptr<function, Walker>) -> bool {
    var w = *walker;
    if w.index == w.until { take_staged_step(&w); }
    var goes_on = true;
    if w.index < w.until { goes_on = take_single_steps(&w); }

    let all_steps = w.steps + w.index;
    if goes_on && w.index == w.anchor_index && all_steps > w.anchor_steps && is_within(raw_sum(w.offset, Wide(-w.anchor.mantissa, w.anchor.exponent)), 1.0, orbit.cycle_tolerance) {
        w.steps = job.depth + 2u;
        w.index = 0u;
    }
    // Brent's method: the gap between anchors grows until it holds any period.
    if all_steps - w.anchor_steps > w.anchor_steps / 4u + 64u {
        w.anchor = w.offset;
        w.anchor_index = w.index;
        w.anchor_steps = all_steps;
    }
    *walker = w;
    return goes_on && w.steps + w.index <= job.depth + 1u;
}

// The root is the first step from 0, so a level is one less than the steps.
fn finish(w: Walker) -> Outcome {
    var level = w.steps + w.index - 1u;
    var z = values[w.index] + plain(w.offset);
    let lived = select(max(level, 1u) - 1u, level, dot(z, z) <= job.bailout);
    if lived >= job.depth { return Outcome(job.depth, 0u, 1.0, INSIDE); }
    if !SMOOTH && !DISTANCE { return Outcome(lived, 0u, OUTSIDE, EXACT); }
    var slope = w.slope;
    let c = values[1] + plain(w.c_offset);
    for (; dot(z, z) <= job.large && level - lived <= MOST_STEPS_AFTER_ESCAPE; level++) {
        if DISTANCE { slope = gained(slope, wide(z, 0)); }
        z = principal(z) + c;
    }
    let norm = min(dot(z, z), HUGE);
    let slope_size = length(slope.mantissa) * power_of_two(min(slope.exponent, 100));
    let distance = clamp(distance_estimate(norm, slope_size), 1e-30, 1e30);
    return Outcome(lived, select(0u, bitcast<u32>(distance), SMOOTH && DISTANCE), select(-distance, length_shade(level, norm), SMOOTH), EXACT);
}
