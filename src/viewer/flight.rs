//! An animated zoom to a small copy of the set.

use crate::analysis::centers::Center;
use crate::scene::view::View;
use crate::scene::{Decimal, interpolate, limits};
use std::time::Instant;

pub struct Flight {
    from: View,
    to: View,
    started: Instant,
    seconds: f64,
    /// The depth that shows the copy well.
    pub depth: u32,
}

impl Flight {
    pub fn to_copy(from: View, copy: &Center, fan: u32) -> Self {
        let span = (&copy.size * &Decimal::from_f64(5.0))
            .significant(2)
            .max(Decimal::from_parts(1.into(), limits::SMALLEST_SPAN));
        let octaves = (from.span.log2() - span.log2()).abs();
        let to = View { center: copy.point.clone(), span, ..from.clone() };
        // The depth in periods of the copy. Branching trees cost more a level, so they get fewer.
        let laps = if fan == 1 { 200 } else { 16 };
        Self {
            from,
            to,
            started: Instant::now(),
            seconds: (0.8 + octaves / 8.0).min(5.0),
            depth: copy.period.saturating_mul(laps).min(limits::DEPTH),
        }
    }

    /// Where the flight is now, and whether it has arrived.
    pub fn now(&self) -> (View, bool) {
        let share = (self.started.elapsed().as_secs_f64() / self.seconds).min(1.0);
        (interpolate::between(&self.from, &self.to, interpolate::smooth(share)), share == 1.0)
    }
}
