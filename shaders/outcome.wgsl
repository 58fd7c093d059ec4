// The result that a walk stores for one site, with a constructor for each kind of result.
// src/engine/backend/gpu/layout/outcome.rs has the matching accessors.

// One site's result. Only the constructors below give `low` and `high` a meaning.
struct Outcome {
    low: u32,
    high: u32,
    // The one number from which the site is coloured: at least 0 inside the set, negative outside.
    shade: f32,
    // Bits 0-6: the state, such as EXACT. Bit 7: LOSSY. From bit 8: a count's binary exponent.
    tag: u32,
}

// The state of a site whose walk has not ended.
const UNFINISHED = 0u;
// The state of a site at which a search found a surviving path. A second walk may take it over.
const INSIDE = 1u;
const EXACT = 2u;
const ESTIMATED = 3u;
// The state of a site that outgrew its lane's stack. A lane with a larger stack starts it again.
const OVERFLOWED = 4u;
// A flag beside the state that makes the result an estimate: in a deep view, a path ran off the
// end of the high-precision orbit tree before f32 could tell neighbouring pixels apart.
const LOSSY = 0x80u;

// Flags, such as LOSSY, that the lane adds to the outcome of its present site.
var<private> site_flags: u32;

fn state_of(outcome: Outcome) -> u32 {
    return outcome.tag & 0x7fu;
}

// Whether a finished site's state is ESTIMATED, or the site is flagged LOSSY.
fn is_estimated(outcome: Outcome) -> bool {
    return (outcome.tag & 0xffu) >= ESTIMATED;
}

// The outcome for a count of (high * 2^32 + low) * 2^shift surviving paths.
fn count_outcome(low: u32, high: u32, shift: u32, shade: f32, state: u32) -> Outcome {
    return Outcome(low, high, shade, state | (shift << 8u));
}

// The outcome of a search whose longest path survived `lived` steps. `distance` is the distance
// estimate if the shade holds a smooth length and both are wanted, and otherwise 0.
fn search_outcome(lived: u32, distance: f32, shade: f32, state: u32) -> Outcome {
    return Outcome(lived, bitcast<u32>(distance), shade, state);
}

// The outcome of a search that found a path that survives to the depth.
fn inside_outcome() -> Outcome {
    return search_outcome(job.depth, 0.0, 1.0, INSIDE);
}

// The outcome for a cycle of this period, or for no cycle with period 0.
fn cycle_outcome(period: u32, lyapunov: f32, shade: f32, state: u32) -> Outcome {
    return Outcome(period, bitcast<u32>(lyapunov), shade, state);
}

fn density_outcome(log2_density: f32, shade: f32, state: u32) -> Outcome {
    return Outcome(0u, bitcast<u32>(log2_density), shade, state);
}
