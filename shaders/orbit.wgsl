// The cycle that a single path falls into. src/math/orbit.rs explains the method.

alias Entry = PackedNode;

struct Walker {
    origin: Origin,
    node: Node,
    anchor: Wide,
    anchor_level: u32,
    // Sums of `gain_at`: since the anchor, and over the first `job.depth` steps.
    lap: f32,
    whole: f32,
    // The first near return since the anchor, and whether the path has settled on it.
    period: u32,
    is_settled: u32,
}

fn begin(walker: ptr<function, Walker>, site: Line) -> bool {
    let root = root_at(site.part);
    *walker = Walker(origin_at(site.part), root, position_of(root), 0u, 0.0, 0.0, 0u, 0u);
    return true;
}

fn advance(walker: ptr<function, Walker>) -> bool {
    var w = *walker;
    let gain = gain_at(position_of(w.node));
    w.lap += gain;
    w.whole += select(0.0, gain, w.node.level < job.depth);
    w.node = child_of(w.origin, fork_at(w.origin, w.node));
    let level = w.node.level;
    let z = position_of(w.node);
    let gap = minus(z, w.anchor);
    let is_over = has_escaped(w.node) || level >= max(job.depth, LEAST_STEPS);
    let is_near = is_within(gap, NEAR, w.anchor);
    if is_near && w.lap < 0.0 && !is_over {
        if w.period == 0u { w.period = level - w.anchor_level; }
        w.is_settled = u32(is_within(gap, SETTLED, w.anchor));
    }
    let is_due = level >= w.anchor_level + w.anchor_level / 2u + 8u;
    if w.is_settled == 0u && (is_due || (!is_near && is_within(z, 0.5, w.anchor))) {
        w.anchor = z;
        w.anchor_level = level;
        w.lap = 0.0;
        w.period = 0u;
    }
    *walker = w;
    return !is_over && w.is_settled == 0u;
}

fn finish(w: Walker) -> Outcome {
    let summed = f32(min(w.node.level, job.depth));
        // `from_cycle` in src/engine/plan/measure.rs says why these are estimates.

    let state = select(EXACT, ESTIMATED, !has_escaped(w.node) && (w.whole < 0.0 || LN_2 * w.whole > 20.0 * summed));
    if w.is_settled == 0u { return cycle_outcome(0u, w.whole / summed, 0.0, state); }
    let gain = w.lap / f32(w.node.level - w.anchor_level);
    let transient_stretch = LN_2 * (w.whole - gain * summed);
    // The same dimming as `from_cycle` in src/engine/plan/measure.rs.
    let transient = 0.25 * log(1.0 + exp(clamp(transient_stretch, -60.0, 60.0)));
    return cycle_outcome(w.period, gain, select(multiplier(w.period, gain), 1.0 / (1.0 + transient * transient), job.is_julia != 0u), EXACT);
}
