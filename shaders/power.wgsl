// The principal value of z^b, in the cheapest form that the exponent b allows.

// z^(WHOLE + EIGHTHS / 8), by repeated squaring and up to three square roots.
fn algebraic(z: vec2f) -> vec2f {
    var power = select(z, vec2f(1.0, 0.0), WHOLE == 0u);
    if WHOLE >= 4u {
        for (var bit = WHOLE_TOP_BIT >> 1u; bit > 0u; bit >>= 1u) {
            power = times(power, power);
            power = select(power, times(power, z), (WHOLE & bit) != 0u);
        }
    } else if WHOLE >= 2u {
        power = times(z, z);
        if WHOLE == 3u { power = times(power, z); }
    }
    var root = z;
    if EIGHTHS != 0u { root = square_root(root); }
    if (EIGHTHS & 4u) != 0u { power = times(power, root); }
    if (EIGHTHS & 3u) != 0u { root = square_root(root); }
    if (EIGHTHS & 2u) != 0u { power = times(power, root); }
    if (EIGHTHS & 1u) != 0u { power = times(power, square_root(root)); }
    return power;
}

// The principal value of z^b, for a branch cut in the job's direction.
fn principal(z_in: vec2f) -> vec2f {
    let norm = dot(z_in, z_in);
    var z = z_in;
    if CUT { z = times(z, job.onto_axis); }
    var power: vec2f;
    if POLAR {
        // Clamping log2 |z^b| keeps |z^b| a normal f32, and its square finite.
        let size = exp2(clamp(0.5 * job.exponent * log2(max(norm, 1e-36)), -120.0, 60.0));
        power = size * direction(job.exponent * angle(z));
    } else if NEGATIVE {
        // For b < 0, z^b is the conjugate of (z / |z|²)^|b|. Unlike 1 / z, z / |z|² keeps the angle
        // of z, and so stays on the same side of the branch cut.
        power = conjugate(algebraic(z / max(norm, 1e-36)));
    } else {
        power = algebraic(z);
    }
    if CUT { power = times(power, job.back_from_axis); }
    // Drivers do not compare infinities and NaNs alike, so an overflow gives 1e18, whose square is
    // finite and beyond any escape radius.
    let is_safe = norm >= job.least_safe_norm && norm <= job.most_safe_norm;
    return select(vec2f(1e18, 0.0), power, is_safe);
}
