// The one test of whether a path has fallen into a cycle, by Brent's method. A walk keeps one
// earlier value of the path, the anchor, and compares each new value with it. The anchor is moved
// forward at ever longer intervals, so that in the end an interval holds a cycle of any period.

// When a path's anchor moves: after `least_steps`, plus the anchor's level over `level_divisor`.
// Longer intervals find long periods sooner, but keep an anchor that is not yet on the cycle.
struct AnchorSchedule {
    least_steps: u32,
    level_divisor: u32,
}

// Whether a path that has reached `level` should replace the anchor that it set at `anchor_level`.
fn is_anchor_due(level: u32, anchor_level: u32, schedule: AnchorSchedule) -> bool {
    // A sum of the two levels could overflow.
    return level >= anchor_level
        && level - anchor_level >= anchor_level / schedule.level_divisor + schedule.least_steps;
}

// How near a path must come to its anchor to count as a cycle: within `share` times |`scale`|.
struct CycleTolerance {
    share: f32,
    scale: Wide,
}

// A cycle tolerance of a fixed distance in the plane.
fn absolute_tolerance(distance: Wide) -> CycleTolerance {
    return CycleTolerance(1.0, distance);
}

// Whether a path has come back to its anchor, where `gap` is the path's value minus the anchor.
fn has_returned(gap: Wide, tolerance: CycleTolerance) -> bool {
    return is_within(gap, tolerance.share, tolerance.scale);
}

// `has_returned` for a gap in plain f32 and the job's own tolerance. Views that are not deep test
// this at every step of a search, where separate exponents would cost too much.
fn has_returned_in_f32(gap: vec2f) -> bool {
    return dot(gap, gap) <= job.squared_cycle_tolerance;
}
