// The walk that counts surviving paths exactly, specialised for two branches and a depth below 32.
// The stack then has at most one node for each level, so a bit mask can say which levels are on it.
//
// `PairStack`, `top_of` and `push_or_pop` come from pair_stack.wgsl for a card, and from
// src/engine/backend/gpu/kernel/register_stack.rs for a software driver.

alias Entry = PackedNode;

struct Walker {
    origin: Origin,
    // The node whose two children the next step computes.
    z: vec2f,
    // The number of paths in a full tree below z, which is 2^(steps left); 0 once the walk is over.
    span: u32,
    // A bit for each node on the stack: the 2^(steps left) paths of a full tree below that node.
    stacked_spans: u32,
    count: u32,
    radii: PackedRadii,
    stack: PairStack,
}

// One pixel's squared pruning radii, packed small enough to stay in registers. Every path survives
// from within a `sure` radius, and none from beyond a `dead` radius.
struct PackedRadii {
    // The high 16 bits of the `sure` radii for 1 to 8 steps left, two to a word. Dropping the low
    // bits shrinks a radius, so pruning stays correct.
    near: vec4u,
    // The high 16 bits of the `sure` radii for 9 to 15 steps left, and for 16 or more.
    far: vec4u,
    // The `dead` radii for at least 1, 2, 3 and 5 steps left.
    dead: vec4f,
}

@group(0) @binding(8) var<uniform> packed_radii: array<PackedRadii, ROWS>;

// The pruning radii for a node with log2(`span`) steps left. They are picked by `select`, since an
// index that varies would move the packed radii from registers to memory.
fn radii_for_span(radii: PackedRadii, span: u32) -> PruningRadii {
    let bit = min(span, 0x10000u) >> 1u;
    let four = select(radii.near, radii.far, (bit & 0xff00u) != 0u);
    let two = select(four.xy, four.zw, (bit & 0xf0f0u) != 0u);
    let word = select(two.x, two.y, (bit & 0xccccu) != 0u);
    let sure = bitcast<f32>(select(word << 16u, word & 0xffff0000u, (bit & 0xaaaau) != 0u));
    let dead = select(
        select(radii.dead.x, radii.dead.y, span > 2u),
        select(radii.dead.z, radii.dead.w, span > 16u),
        span > 4u,
    );
    let is_leaf = bit == 0u;
    return PruningRadii(select(sure, job.bailout, is_leaf), select(dead, job.bailout, is_leaf));
}

fn begin(walker: ptr<function, Walker>, site: Site) -> bool {
    (*walker).origin = origin_at(site.point);
    (*walker).radii = packed_radii[radii_row(constant_of((*walker).origin))];
    (*walker).z = site.point;
    (*walker).stacked_spans = 0u;
    let span = 1u << job.depth;
    let sure = dot(site.point, site.point) <= radii_for_span((*walker).radii, span).sure;
    (*walker).span = select(span, 0u, sure);
    (*walker).count = select(0u, span, sure);
    return !sure;
}

// Computes both children of the walker's node, counts the subtrees that surely survive, and moves
// to the next undecided node. Once the walk is over the count stays as it is, so callers need no
// branch around a call.
fn take_step(w: ptr<function, Walker>) {
    steps_taken += u32((*w).span != 0u);
    let power = principal((*w).z);
    let plus = (*w).origin.c + power;
    let minus = (*w).origin.c - power;
    let span = (*w).span >> 1u;
    let radii = radii_for_span((*w).radii, span);
    let plus_norm = dot(plus, plus);
    let minus_norm = dot(minus, minus);
    (*w).count +=
        select(0u, span, plus_norm <= radii.sure) + select(0u, span, minus_norm <= radii.sure);
    let plus_is_open = (plus_norm > radii.sure) & (plus_norm <= radii.dead);
    let minus_is_open = (minus_norm > radii.sure) & (minus_norm <= radii.dead);
    let both = plus_is_open & minus_is_open;
    let either = plus_is_open | minus_is_open;
    let top_span = (*w).stacked_spans & (0u - (*w).stacked_spans);
    let top = top_of((*w).stack, !either, top_span);
    (*w).z = select(select(top, minus, minus_is_open), plus, plus_is_open);
    (*w).span = select(top_span, span, either);
    (*w).stacked_spans ^= select(top_span, select(0u, span, both), either);
    (*w).stack = push_or_pop((*w).stack, both, !either, minus, span);
}

fn advance(walker: ptr<function, Walker>) -> bool {
    // The steps are unrolled, because Mesa saves and masks every variable at each turn of a loop.
    take_step(walker);
    take_step(walker);
    take_step(walker);
    take_step(walker);
    return (*walker).span != 0u;
}

fn finish(walker: Walker) -> Outcome {
    let shade = min(log2(f32(max(walker.count, 1u))) / f32(job.depth), 1.0);
    return count_outcome(walker.count, 0u, 0u, select(OUTSIDE, shade, walker.count != 0u), EXACT);
}
