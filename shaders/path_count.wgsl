// Numbers of paths, which can outgrow every built-in type. With WIDE a count is exact up to 2^64,
// and rounds more finely than f64 beyond. Without WIDE the host knows that counts fit 32 bits.

// The number (high * 2^32 + low) * 2^shift.
struct PathCount {
    low: u32,
    high: u32,
    @size(8) shift: u32,
}

// Entry n is the number of paths in a full tree of n levels. With two or more branches the last
// entry is past the range of f64, so it can stand for every deeper tree.
@group(0) @binding(8) var<uniform> full_trees: array<PathCount, FULL_TREES>;

// The number of paths in a tree of this many levels in which no path escapes.
fn full_tree(levels: u32) -> PathCount {
    if WIDE { return full_trees[min(levels, FULL_TREES - 1u)]; }
    return PathCount(full_trees[levels].low, 0u, 0u);
}

// The count in units of 2^shift, rounded down. `shift` must be at least `count.shift`.
fn with_shift(count: PathCount, shift: u32) -> PathCount {
    let by = shift - count.shift;
    let bits = by & 31u;
    let low = (count.low >> bits) | ((count.high << 1u) << (31u - bits));
    let high = count.high >> bits;
    return PathCount(
        select(select(low, high, by >= 32u), 0u, by >= 64u),
        select(select(high, 0u, by >= 32u), 0u, by >= 64u),
        shift,
    );
}

fn sum(a: PathCount, b: PathCount) -> PathCount {
    if !WIDE { return PathCount(a.low + b.low, 0u, 0u); }
    let shift = max(a.shift, b.shift);
    let x = with_shift(a, shift);
    let y = with_shift(b, shift);
    let low = x.low + y.low;
    let partial = x.high + y.high;
    let high = partial + u32(low < x.low);
    // A sum that carries out of 64 bits is halved, and the carry becomes its top bit.
    if partial < x.high || high < partial {
        return PathCount((low >> 1u) | (high << 31u), (high >> 1u) | 0x80000000u, shift + 1u);
    }
    return PathCount(low, high, shift);
}

// log2 of a count. A count of 0 gives 0.
fn log2_of(count: PathCount) -> f32 {
    return log2(max(f32(count.high) * 4294967296.0 + f32(count.low), 1.0)) + f32(count.shift);
}
