//! What was found at one point.

/// One point's result.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sample {
    /// The field's value, as defined.
    pub value: f64,
    /// The value that is coloured; its sign tells inside from outside. Inside: log(growth) /
    /// log(fan), from 0 for one path to 1 for all. Outside: -distance, or -1 - smooth length.
    pub shade: f32,
    pub estimated: bool,
}

/// The shade of an outside point with no distance or smooth length.
pub const OUTSIDE: f32 = -1.0;
/// A shade of `period` is the period plus this times the multiplier's modulus. It is below 1, so
/// that the whole part is always the period.
pub const MULTIPLIER_SHARE: f64 = 0.98;

impl Sample {
    pub fn is_inside(&self) -> bool {
        self.shade >= 0.0
    }
}
