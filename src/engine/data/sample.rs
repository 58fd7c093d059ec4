//! The result of computing one point, and how it is encoded for colouring.

use crate::math::number::power_of_two;

/// One point's result.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sample {
    /// The field's value, as docs/fields.md defines it.
    pub value: f64,
    /// The number that is coloured, which is negative outside the set. Inside it is log(growth) /
    /// log(branches), from 0 for one path to 1 for all. Outside it is -distance, or a `LengthCode`.
    pub shade: f32,
    /// Whether `value` is an estimate, and not exact.
    pub estimated: bool,
}

/// The shade of an outside point with no distance or smooth length.
pub const OUTSIDE: f32 = -1.0;
/// A shade of `period` is the period plus this factor times the modulus of the cycle's multiplier.
/// The factor is below 1, so that the shade's whole part is always the period.
pub const MULTIPLIER_SHARE: f64 = 0.98;

/// Samples of `density` with a size below this are too faint to count in the histogram. The size is
/// minus the shade, log2(1 + density / 2^`FAINT_BITS`): linear for the faintest glow, then
/// logarithmic.
pub const LEAST_DENSITY_SIZE: f32 = 2.0;

impl Sample {
    /// The same sample, marked as an estimate if `is_estimate` and otherwise as exact.
    #[inline(always)]
    pub fn estimated_if(self, is_estimate: bool) -> Self {
        Self { estimated: is_estimate, ..self }
    }

    pub fn is_inside(&self) -> bool {
        self.shade >= 0.0
    }
}

/// The size from which a `LengthCode` is in fixed point, and no longer a plain float.
pub const FIXED_POINT_FROM: u32 = 1 << 15;

/// How a shade holds a smooth length: as minus its size, which is 1 + length. Far from the set,
/// where the length is negative, the size is 1 / (1 - length).
///
/// From `FIXED_POINT_FROM` on, successive f32 values stand for evenly spaced sizes, since plain
/// floats would keep ever less of the fraction. shaders/search.wgsl and color.wgsl do the same.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LengthCode {
    /// The bits after the point in a fixed-point size. Negative past a depth of 2^29, where several
    /// whole lengths share one code.
    pub fraction_bits: i32,
}

impl LengthCode {
    /// The finest code that fits every length up to `depth` into 2^29 successive f32 values.
    pub fn for_depth(depth: u32) -> Self {
        Self { fraction_bits: (28 - (depth + 1024).ilog2() as i32).min(12) }
    }

    /// Encodes a smooth length as a shade.
    #[inline(always)]
    pub fn shade(self, length: f64) -> f32 {
        let (from, unit) = (f64::from(FIXED_POINT_FROM), power_of_two(self.fraction_bits));
        -match 1.0 + length {
            ..1.0 => (1.0 - length as f32).recip(),
            size if size < from => size as f32,
            size => f32::from_bits((from as f32).to_bits() + ((size - from) * unit) as u32),
        }
    }

    /// Decodes a shade to its size, which is 1 + length for a length of 0 or more.
    #[inline(always)]
    pub fn size(self, shade: f32) -> f64 {
        match shade.abs().to_bits().checked_sub((FIXED_POINT_FROM as f32).to_bits()) {
            Some(steps) => {
                f64::from(FIXED_POINT_FROM) + f64::from(steps) / power_of_two(self.fraction_bits)
            }
            None => shade.abs().into(),
        }
    }
}
