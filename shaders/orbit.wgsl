// The walk that finds the attracting cycle into which a single path falls. src/math/orbit.rs
// explains the method.

const ANCHOR_SCHEDULE = AnchorSchedule(8u, 2u);
// A path that spirals into a cycle settles only after several trips round it. So the period is
// taken from the first return to within this looser share of |z| of an earlier value.
const NEAR = 2e-3;

// This walk uses no stack, but every kernel must declare the type of a stack's entries.
alias Entry = PackedNode;

struct Walker {
    origin: Origin,
    node: Node,
    // The earlier value with which the path is compared to find a cycle, and that value's level.
    anchor: Wide,
    anchor_level: u32,
    // The sum of log2 |derivative| over the steps since the anchor was set.
    gains_since_anchor: f32,
    // The sum of log2 |derivative| over the path's first `job.depth` steps.
    gains_to_depth: f32,
    // The steps from the anchor to the path's first NEAR return, or 0 if there has been none.
    period: u32,
    // 1 once the path has converged to a cycle, which ends the walk.
    is_settled: u32,
}

fn begin(walker: ptr<function, Walker>, site: Site) -> bool {
    var w = Walker();
    w.origin = origin_at(site.point);
    w.node = root_at(site.point);
    w.anchor = position_of(w.node);
    *walker = w;
    return true;
}

fn advance(walker: ptr<function, Walker>) -> bool {
    var w = *walker;
    let gain = gain_at(position_of(w.node));
    w.gains_since_anchor += gain;
    w.gains_to_depth += select(0.0, gain, w.node.level < job.depth);
    w.node = child_of(w.origin, fork_at(w.origin, w.node));
    let level = w.node.level;
    let z = position_of(w.node);
    let gap = minus(z, w.anchor);
    let is_over = has_escaped(w.node) || level >= max(job.depth, LEAST_STEPS);
    let is_near = has_returned(gap, CycleTolerance(NEAR, w.anchor));
    if is_near && w.gains_since_anchor < 0.0 && !is_over {
        if w.period == 0u { w.period = level - w.anchor_level; }
        w.is_settled = u32(has_returned(gap, CycleTolerance(SETTLED, w.anchor)));
    }
    // The anchor also moves whenever |z| falls to half of |anchor|. It thus ends at the cycle's
    // point nearest 0, where a relative tolerance suits a copy of the set of any size.
    let is_due = is_anchor_due(level, w.anchor_level, ANCHOR_SCHEDULE);
    if w.is_settled == 0u && (is_due || (!is_near && is_within(z, 0.5, w.anchor))) {
        w.anchor = z;
        w.anchor_level = level;
        w.gains_since_anchor = 0.0;
        w.period = 0u;
    }
    *walker = w;
    return !is_over && w.is_settled == 0u;
}

fn finish(w: Walker) -> Outcome {
    let summed_steps = f32(min(w.node.level, job.depth));
    let gains = w.gains_to_depth;
    // A path that neither settled nor escaped gives an estimate if it contracts, since more steps
    // might have settled it, or if it stretches so fast that rounding decides where it goes.
    let is_estimate = !has_escaped(w.node) && (gains < 0.0 || LN_2 * gains > 20.0 * summed_steps);
    let state = select(EXACT, ESTIMATED, is_estimate);
    if w.is_settled == 0u { return shaded_cycle(0u, gains / summed_steps, 0.0, state); }
    let mean_gain = w.gains_since_anchor / f32(w.node.level - w.anchor_level);
    // All of a Julia set's interior has one multiplier, so it is dimmed by how much the path
    // stretched before it converged, as in `from_cycle` in src/engine/plan/measure.rs.
    let transient_stretch = LN_2 * (gains - mean_gain * summed_steps);
    let transient = 0.25 * log(1.0 + exp(clamp(transient_stretch, -60.0, 60.0)));
    let julia_dimming = 1.0 / (1.0 + transient * transient);
    let dimming = select(multiplier(w.period, mean_gain), julia_dimming, job.is_julia != 0u);
    return shaded_cycle(w.period, mean_gain, dimming, EXACT);
}
