// The walk for a deep view of z^d + c with a whole exponent d, which is WHOLE. Each pixel is
// followed as a small offset from the short orbit: one period of the orbit of 0 at the view's
// centre.
//
// A staged step (src/engine/perturbation/staged_steps.rs) takes a whole run of that orbit at once,
// in numbers with a separate exponent. Where no staged step is valid, the offset is large enough
// for single steps in plain f32. To rebase is to go on as an offset from the orbit's start, 0.

// What the walk needs to know of the deep view and its centre's orbit.
struct ShortOrbit {
    // The width of a pixel in the plane.
    pitch: Wide,
    // Two offsets within this distance, at the same index of the orbit, count as a cycle.
    cycle_tolerance: Wide,
    // The index of the orbit's last value, at which a pixel must rebase.
    end: u32,
    // Every pixel within this squared distance of the centre, in pixels, is inside the set.
    inside_norm: f32,
    // The index of the first value that grazes the escape radius R, and how many values from there
    // on have a margin, R² - |z|².
    first_margin: u32,
    margins: u32,
}

// A run of the centre's orbit as one map. The run's first step is exact, w = (z + offset)^d - z^d,
// and then the new offset is gain * w + c_gain * (the offset of c).
struct StagedStep {
    // The mantissas of the orbit's value at the run's start, and of the two gains.
    z: vec2f,
    gain: vec2f,
    c_gain: vec2f,
    z_exponent: i32,
    gain_exponent: i32,
    c_gain_exponent: i32,
    // The map is valid while the binary exponents of w and of c's offset are below these limits.
    log_radius: i32,
    log_c_radius: i32,
    // The index in the orbit at which the run ends.
    end: u32,
    // The index of the staged step that comes after this run. The staged steps in between are the
    // shorter runs into which this run divides.
    next: u32,
    padding: u32,
}

@group(0) @binding(9) var<uniform> orbit: ShortOrbit;
// The orbit of the view's centre: 0, c, c^d + c, and so on. The margins follow it, each as a
// mantissa and an exponent.
@group(0) @binding(10) var<storage, read> orbit_values: array<vec2f>;
// The staged steps, followed by an extra entry whose only use is to hold the orbit's last value.
@group(0) @binding(11) var<storage, read> staged_steps: array<StagedStep>;

// This walk uses no stack, but every kernel must declare the type of a stack's entries.
alias Entry = vec2f;

// With an offset above 2 to this power, a pixel keeps to single steps and tries no staged step.
const LARGE_OFFSET = -20;
// An index in the orbit that no pixel ever reaches.
const NEVER = 0xffffffffu;
// A pixel rebases when its value is within this many times its offset. Otherwise its power could be
// so much smaller than the orbit's that it would be lost in their difference.
const REBASE_FACTOR = f32(WHOLE) / 2.0;
const ANCHOR_SCHEDULE = AnchorSchedule(65u, 4u);

struct Walker {
    // The pixel's z minus the orbit's value at `index`.
    offset: Wide,
    // The pixel's c minus the centre's c.
    c_offset: Wide,
    // The derivative of z by the pixel, which is computed only with DISTANCE.
    slope: Wide,
    // An earlier offset, with the orbit's index and the pixel's total steps at that time. If the
    // pixel comes back to that offset at that index, it is in a cycle.
    anchor: Wide,
    anchor_index: u32,
    anchor_steps: u32,
    // The pixel's place in the centre's orbit.
    index: u32,
    // The steps that the pixel took before it last rebased. Adding `index` gives its total steps.
    earlier_steps: u32,
    // The index of the staged step to try next.
    next_staged: u32,
    // The pixel takes single steps until it reaches this index in the orbit.
    single_until: u32,
    // The total steps at which the pixel escaped, if it went on from there. Otherwise NEVER.
    escaped_after: u32,
}

// A total of steps from z = 0 that is past the depth. A pixel that is known to be inside the set
// jumps to it.
fn steps_past_depth() -> u32 {
    return job.depth + 2u;
}

fn begin(walker: ptr<function, Walker>, site: Site) -> bool {
    let is_inside = dot(site.point, site.point) < orbit.inside_norm;
    var w = Walker();
    w.offset = WIDE_ZERO;
    w.c_offset = product(orbit.pitch, Wide(site.point, 0));
    w.slope = WIDE_ZERO;
    w.anchor = WIDE_ZERO;
    w.anchor_index = NEVER;
    w.escaped_after = NEVER;
    w.earlier_steps = select(0u, steps_past_depth(), is_inside);
    *walker = w;
    return !is_inside;
}

// The |z|² beyond which the walk stops: z has escaped, or the next value will, and might overflow.
fn stopping_norm() -> f32 {
    return min(job.bailout, job.asymptotic_norm);
}

// Whether a pixel at this offset from the orbit's value at `index` is further from 0 than
// `limit`, which is a |z|² no greater than the squared escape radius. Where the orbit grazes that
// radius, the offset is compared with the margin, since adding it to the value would round it away.
fn is_beyond(limit: f32, index: u32, offset: Wide) -> bool {
    let center = orbit_values[index];
    let z = center + plain(offset);
    if !GRAZES || limit < job.bailout || index - orbit.first_margin >= orbit.margins {
        return !(dot(z, z) <= limit);
    }
    let margin = orbit_values[orbit.end + 1u + index - orbit.first_margin];
    let growth = plus(
        wide(vec2f(2.0 * dot(center, offset.mantissa), 0.0), offset.exponent),
        Wide(vec2f(dot(offset.mantissa, offset.mantissa), 0.0), 2 * offset.exponent),
    );
    return raw_difference(growth, Wide(vec2f(margin.x, 0.0), i32(margin.y))).mantissa.x > 0.0;
}

// Whether the walk stops at the pixel's present index, where it has this offset. For its smooth length
// or its distance, a pixel that has escaped goes on until it is clear of the escape radius.
fn stops(w: ptr<function, Walker>, offset: Wide) -> bool {
    let is_out = is_beyond(stopping_norm(), (*w).index, offset);
    if !SMOOTH && !DISTANCE { return is_out; }
    let z = orbit_values[(*w).index] + plain(offset);
    let is_clear = !(dot(z, z) <= min((1.0 + GRAZING_SHARE) * job.bailout, job.asymptotic_norm));
    if is_out & !is_clear { (*w).escaped_after = min((*w).escaped_after, (*w).earlier_steps + (*w).index); }
    return is_out & is_clear;
}

// (z + offset)^d - z^d, computed without the cancellation of subtracting the two powers.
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

// (z + offset)^d - z^d for numbers of any size, as the offset times the sum over k of
// (z + offset)^k z^(d-1-k). The sum is taken in units of the larger of z and the offset.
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

// `slope` times d z^(d-1), the derivative of the step from z.
fn times_derivative(slope: Wide, z: Wide) -> Wide {
    var mantissa = f32(WHOLE) * slope.mantissa;
    for (var k = 1u; k < WHOLE; k++) { mantissa = times(mantissa, z.mantissa); }
    let z_exponent = max(z.exponent, -EXPONENT_LIMIT / i32(WHOLE));
    return wide(mantissa, slope.exponent + i32(WHOLE - 1u) * z_exponent);
}

// Takes the longest staged step that is valid for the pixel. If none is, it takes one exact step,
// and leaves the rest of the shortest run to `take_single_steps`. Returns false if the pixel has
// escaped by too little for a single step to notice.
fn take_staged_step(w: ptr<function, Walker>) -> bool {
    if GRAZES && stops(w, (*w).offset) { return false; }
    steps_taken++;
    var at = (*w).next_staged;
    var z = Wide(staged_steps[at].z, staged_steps[at].z_exponent);
    let value = plus(z, (*w).offset);
    // An escaping pixel or a large offset is left to single steps, which test for escape and are
    // the cheaper way while no long run is valid.
    if (!GRAZES && dot(plain(value), plain(value)) > stopping_norm())
        || ((*w).offset.exponent > LARGE_OFFSET && at > 0u) {
        (*w).single_until = NEVER;
        return true;
    }
    if ((*w).index == orbit.end) | (((*w).index > 0u) & is_within(value, REBASE_FACTOR, (*w).offset)) {
        (*w).earlier_steps += (*w).index;
        (*w).index = 0u;
        (*w).offset = value;
        z = WIDE_ZERO;
        at = 0u;
    }
    let change = wide_power_change(z, (*w).offset);
    var is_valid = false;
    // This loop tries ever shorter runs, and must end by its condition. With `break`, Mesa 22 loses
    // the store to `next_staged`; with `break if`, SwiftShader gets wrong values when lanes leave
    // at different times.
    for (var descends = true; descends; at += u32(descends)) {
        is_valid = (change.exponent < staged_steps[at].log_radius)
            & ((*w).c_offset.exponent < staged_steps[at].log_c_radius);
        (*w).next_staged = staged_steps[at].next;
        descends = !is_valid & ((*w).next_staged > at + 1u);
    }
    (*w).single_until = staged_steps[at].end;
    var gain = Wide(vec2f(1.0, 0.0), 0);
    var c_gain = gain;
    let start = (*w).index;
    (*w).index++;
    if is_valid {
        gain = Wide(staged_steps[at].gain, staged_steps[at].gain_exponent);
        c_gain = Wide(staged_steps[at].c_gain, staged_steps[at].c_gain_exponent);
        (*w).index = (*w).single_until;
    }
    let offset = plus(raw_product(gain, change), raw_product(c_gain, (*w).c_offset));
    // A pixel that has escaped within the run takes its parts instead, to find out where.
    if GRAZES && (*w).escaped_after == NEVER && (*w).next_staged > at + 1u && is_beyond(job.bailout, (*w).index, offset) {
        (*w).index = start;
        (*w).single_until = start;
        (*w).next_staged = at + 1u;
        return true;
    }
    (*w).offset = offset;
    if DISTANCE {
        let slope = times_derivative((*w).slope, value);
        (*w).slope = plus(raw_product(gain, slope), raw_product(c_gain, orbit.pitch));
    }
    return true;
}

// Takes up to STRIDE single steps in plain f32. Returns false if the pixel escapes.
fn take_single_steps(w: ptr<function, Walker>) -> bool {
    var offset = plain((*w).offset);
    let c_offset = plain((*w).c_offset);
    let end = orbit.end;
    var is_alive = true;
    for (var taken = 0u; (taken < STRIDE) & ((*w).index < (*w).single_until); taken++) {
        var center = orbit_values[(*w).index];
        let z = center + offset;
        is_alive = dot(z, z) <= stopping_norm();
        if GRAZES { is_alive = !stops(w, wide(offset, 0)); }
        let is_near_zero = dot(z, z) < REBASE_FACTOR * REBASE_FACTOR * dot(offset, offset);
        if is_alive & (is_near_zero | ((*w).index == end)) {
            (*w).earlier_steps += (*w).index;
            (*w).index = 0u;
            (*w).next_staged = 0u;
            offset = z;
            center = vec2f(0.0);
            // If the pixel rebases with a tiny z, its next offset suits staged steps again.
            let is_tiny = dot(z, z) < exp2(4.0 * f32(LARGE_OFFSET) / f32(WHOLE));
            (*w).single_until = select(NEVER, 0u, is_tiny);
        }
        if !is_alive | ((*w).single_until == 0u) { break; }
        steps_taken++;
        if DISTANCE { (*w).slope = plus(times_derivative((*w).slope, wide(z, 0)), orbit.pitch); }
        offset = power_change(center, offset) + c_offset;
        (*w).index++;
    }
    (*w).offset = wide(offset, 0);
    return is_alive;
}

fn advance(walker: ptr<function, Walker>) -> bool {
    var w = *walker;
    var goes_on = true;
    if w.index == w.single_until { goes_on = take_staged_step(&w); }
    if w.index < w.single_until { goes_on = take_single_steps(&w); }

    let steps = w.earlier_steps + w.index;
    if goes_on && w.index == w.anchor_index && steps > w.anchor_steps && has_returned(
        raw_difference(w.offset, w.anchor),
        absolute_tolerance(orbit.cycle_tolerance),
    ) {
        w.earlier_steps = steps_past_depth();
        w.index = 0u;
    }
    if is_anchor_due(steps, w.anchor_steps, ANCHOR_SCHEDULE) {
        w.anchor = w.offset;
        w.anchor_index = w.index;
        w.anchor_steps = steps;
    }
    *walker = w;
    return goes_on && (w.earlier_steps + w.index <= job.depth + 1u || w.escaped_after != NEVER);
}

fn finish(w: Walker) -> Outcome {
    // This walk counts steps from z = 0, but levels count from the root z = c, one step later.
    var level = w.earlier_steps + w.index - 1u;
    var z = orbit_values[w.index] + plain(w.offset);
    let last_level = select(max(level, 1u) - 1u, level, !is_beyond(job.bailout, w.index, w.offset));
    let lived = select(max(w.escaped_after, 2u) - 2u, last_level, w.escaped_after == NEVER);
    if lived >= job.depth { return inside_outcome(); }
    if !SMOOTH && !DISTANCE { return search_outcome(lived, 0.0, OUTSIDE, EXACT); }
    // The smooth length and the distance need a large z, so the escaped path goes on. Where the orbit
    // grazes the escape radius, it must do so as an offset.
    var slope = w.slope;
    var offset = plain(w.offset);
    var index = w.index;
    let c_offset = plain(w.c_offset);
    let c = orbit_values[1] + c_offset;
    for (; dot(z, z) <= job.smoothing_norm && level - last_level <= MOST_STEPS_AFTER_ESCAPE; level++) {
        if DISTANCE { slope = plus(times_derivative(slope, wide(z, 0)), orbit.pitch); }
        if GRAZES {
            offset = select(offset, z, index == orbit.end);
            index = select(index, 0u, index == orbit.end);
            offset = power_change(orbit_values[index], offset) + c_offset;
            index++;
            z = orbit_values[index] + offset;
        } else {
            z = principal(z) + c;
        }
    }
    let norm = min(dot(z, z), HUGE);
    let slope_size = length(slope.mantissa) * power_of_two(min(slope.exponent, 100));
    let distance = clamp(distance_estimate(norm, slope_size), 1e-30, 1e30);
    let shade = select(-distance, length_shade(level, norm), SMOOTH);
    return search_outcome(lived, select(0.0, distance, SMOOTH && DISTANCE), shade, EXACT);
}
