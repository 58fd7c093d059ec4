// Complex numbers as vec2f. Angles come from polynomials, because drivers disagree about
// atan2(0, 0), and some have sines that are wrong in the fourth decimal place.

fn times(a: vec2f, b: vec2f) -> vec2f {
    return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

fn conjugate(z: vec2f) -> vec2f {
    return vec2f(z.x, -z.y);
}

// The principal square root of z = x + iy. With s = |z| + |x|, the root's parts are s and y over
// sqrt(2s), so nothing cancels. The floor of 1e-36, a normal f32, avoids dividing by zero.
fn square_root(z: vec2f) -> vec2f {
    let sum = sqrt(max(dot(z, z), 1e-36)) + abs(z.x);
    let parts = vec2f(sum, z.y) * inverseSqrt(sum + sum);
    let left = vec2f(abs(parts.y), select(parts.x, -parts.x, z.y < 0.0));
    return select(parts, left, z.x < 0.0);
}

// The argument of z in whole turns, above -1/2 and up to 1/2.
fn angle(z: vec2f) -> f32 {
    let size = abs(z);
    let small = min(size.x, size.y);
    let large = max(max(size.x, size.y), 1e-30);
    // An angle above π/8 is measured from the diagonal, so that the polynomial for atan(t) need
    // only serve |t| ≤ tan(π/8).
    let near_diagonal = small > large * 0.41421356;
    let rise = select(small, small - large, near_diagonal);
    let t = rise / select(large, small + large, near_diagonal);
    let u = t * t;
    let arc = t * (0.15915494 + u * (-0.053050776 + u * (0.031789735 + u * (-0.022040507 + u * 0.012694497))));
    let octant = arc + select(0.0, 0.125, near_diagonal);
    let quadrant = select(octant, 0.25 - octant, size.y > size.x);
    let upper = select(quadrant, 0.5 - quadrant, z.x < 0.0);
    return select(upper, -upper, z.y < 0.0);
}

// The cosine and sine of pi * x, for x from -1/2 to 1/2.
fn half_direction(x: f32) -> vec2f {
    let u = x * x;
    return vec2f(
        1.0 + u * (-4.9348021 + u * (4.0587092 + u * (-1.3352119 + u * (0.23493707 - u * 0.024395932)))),
        x * (3.1415926 + u * (-5.1677101 + u * (2.5500774 + u * (-0.59829041 + u * 0.077655912)))),
    );
}

// The complex number of modulus 1 whose argument is this many whole turns.
fn direction(turns: f32) -> vec2f {
    let half = half_direction(turns - round(turns));
    return times(half, half);
}
