//! From linear light to sRGB, both from 0 to 1.

use std::sync::LazyLock;

const KNOTS: usize = 1024;

pub fn encode(linear: f32) -> f32 {
    if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}

/// `encode` as a table over the square root of the light, where the curve is nearly straight. It
/// is several times as fast, and good to a 16-bit step.
pub struct Encoder([f32; KNOTS + 2]);

pub fn encoder() -> &'static Encoder {
    static ENCODER: LazyLock<Encoder> = LazyLock::new(|| {
        Encoder(std::array::from_fn(|knot| encode((knot as f32 / KNOTS as f32).powi(2))))
    });
    &ENCODER
}

impl Encoder {
    #[inline]
    pub fn encode(&self, linear: f32) -> f32 {
        let place = linear.sqrt() * KNOTS as f32;
        let knot = (place as usize).min(KNOTS);
        self.0[knot] + (self.0[knot + 1] - self.0[knot]) * (place - knot as f32)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_table_is_good_to_sixteen_bits() {
        for light in (0..=5000).map(|i| (i as f32 / 5000.0).powi(3)) {
            assert!(
                (super::encoder().encode(light) - super::encode(light)).abs() < 1.0 / 65535.0,
                "{light}"
            );
        }
    }
}
