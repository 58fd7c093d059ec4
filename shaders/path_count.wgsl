// Counts. A WIDE one is a 64-bit whole number times a power of two, so it is exact to 2^64 and
// rounds more finely than f64 beyond. The others are known to fit 32 bits.

struct PathCount {
    low: u32,
    high: u32,
    @size(8) shift: u32,
}

// The size of a full tree, by levels. The last entry is past the range of f64.
@group(0) @binding(8) var<uniform> subtrees: array<PathCount, SUBTREES>;

fn subtree(levels: u32) -> PathCount {
    if WIDE { return subtrees[min(levels, SUBTREES - 1u)]; }
    return PathCount(subtrees[levels].low, 0u, 0u);
}

fn aligned(count: PathCount, shift: u32) -> vec2u {
    let by = shift - count.shift;
    let within = by & 31u;
    let near = vec2u((count.low >> within) | ((count.high << 1u) << (31u - within)), count.high >> within);
    return select(select(near, vec2u(near.y, 0u), by >= 32u), vec2u(0u), by >= 64u);
}

fn sum(a: PathCount, b: PathCount) -> PathCount {
    if !WIDE { return PathCount(a.low + b.low, 0u, 0u); }
    let shift = max(a.shift, b.shift);
    let x = aligned(a, shift);
    let y = aligned(b, shift);
    let low = x.x + y.x;
    let partial = x.y + y.y;
    let high = partial + u32(low < x.x);
    if partial < x.y || high < partial {
        return PathCount((low >> 1u) | (high << 31u), (high >> 1u) | 0x80000000u, shift + 1u);
    }
    return PathCount(low, high, shift);
}

fn log2_of(count: PathCount) -> f32 {
    return log2(max(f32(count.high) * 4294967296.0 + f32(count.low), 1.0)) + f32(count.shift);
}
