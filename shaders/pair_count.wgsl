// The exact count for two branches and a depth below 32. Each level has at most one node on the
// stack, so the levels on it are a bit mask. The pixel's radii are packed into three vectors.
//
// src/engine/backend/gpu/kernel.rs supplies `PairStack`, `top_of` and `updated`: in registers that
// shift for a software driver, and from shaders/pair_stack.wgsl for a card.

alias Entry = PackedNode;

struct Walker {
    origin: Origin,
    z: vec2f,
    // The number of paths in a full tree below z, 2^(steps left); 0 once the walk is over.
    span: u32,
    // The sum of the spans of the nodes on the stack, which are distinct powers of two.
    pending: u32,
    count: u32,
    radii: PackedRadii,
    stack: PairStack,
}

struct PackedRadii {
    // The high 16 bits of the squared `sure` radii, for 1 to 8 steps left and for 9 to 16 or more.
    // Truncation shrinks a radius, so pruning stays correct.
    near: vec4u,
    far: vec4u,
    // The squared `dead` radii for at least 1, 2, 3 and 5 steps left.
    dead: vec4f,
}

@group(0) @binding(8) var<uniform> packed_radii: array<PackedRadii, ROWS>;

fn unpacked(radii: PackedRadii, span: u32) -> vec2f {
    let bit = min(span, 0x10000u) >> 1u;
    let four = select(radii.near, radii.far, (bit & 0xff00u) != 0u);
    let two = select(four.xy, four.zw, (bit & 0xf0f0u) != 0u);
    let word = select(two.x, two.y, (bit & 0xccccu) != 0u);
    let sure = bitcast<f32>(select(word << 16u, word & 0xffff0000u, (bit & 0xaaaau) != 0u));
    let dead = select(select(radii.dead.x, radii.dead.y, span > 2u), select(radii.dead.z, radii.dead.w, span > 16u), span > 4u);
    return select(vec2f(sure, dead), vec2f(job.bailout), bit == 0u);
}

fn begin(walker: ptr<function, Walker>, site: Line) -> bool {
    (*walker).origin = origin_at(site.part);
    (*walker).radii = packed_radii[radii_row(constant_of((*walker).origin))];
    (*walker).z = site.part;
    (*walker).pending = 0u;
    let span = 1u << job.depth;
    let sure = dot(site.part, site.part) <= unpacked((*walker).radii, span).x;
    (*walker).span = select(span, 0u, sure);
    (*walker).count = select(0u, span, sure);
    return !sure;
}

// One step. It leaves the count unchanged once the walk is over, so it needs no branch around it.
fn split(w: ptr<function, Walker>) {
    steps += u32((*w).span != 0u);
    let power = principal((*w).z);
    let plus = (*w).origin.c + power;
    let minus = (*w).origin.c - power;
    let span = (*w).span >> 1u;
    let limits = unpacked((*w).radii, span);
    let norms = vec2f(dot(plus, plus), dot(minus, minus));
    (*w).count += select(0u, span, norms.x <= limits.x) + select(0u, span, norms.y <= limits.x);
    let open = (norms > limits.xx) & (norms <= limits.yy);
    let both = open.x & open.y;
    let either = open.x | open.y;
    let deepest = (*w).pending & (0u - (*w).pending);
    (*w).z = select(select(top_of((*w).stack, !either, deepest), minus, open.y), plus, open.x);
    (*w).span = select(deepest, span, either);
    (*w).pending ^= select(deepest, select(0u, span, both), either);
    (*w).stack = updated((*w).stack, both, !either, minus, span);
}

fn advance(walker: ptr<function, Walker>) -> bool {
    // Unrolled, because Mesa saves and masks every variable at each turn of a loop.
    split(walker);
    split(walker);
    split(walker);
    split(walker);
    return (*walker).span != 0u;
}

fn finish(walker: Walker) -> Outcome {
    let shade = min(log2(f32(max(walker.count, 1u))) / f32(job.depth), 1.0);
    return Outcome(walker.count, 0u, select(OUTSIDE, shade, walker.count != 0u), EXACT);
}
