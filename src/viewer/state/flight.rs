//! An animated move from one view to another.

use crate::analysis::centers::Center;
use crate::scene::view::View;
use crate::scene::{Decimal, Easing, interpolate, limits};
use std::time::Instant;

pub struct Flight {
    from: View,
    pub to: View,
    started: Instant,
    seconds: f64,
    easing: Easing,
    /// Whether the depth becomes automatic on arrival. A fixed depth that suited the wide view
    /// would leave a small copy of the set blank.
    pub resets_depth: bool,
}

pub struct FlightPosition {
    pub view: View,
    pub has_arrived: bool,
}

impl Flight {
    /// Whether the view already frames this small copy of the set, so that a flight to the copy
    /// would hardly move.
    pub fn has_reached(view: &View, copy: &Center) -> bool {
        let [x, y] = view.pixel_of(&copy.point);
        let [width, height] = [view.size.width, view.size.height].map(f64::from);
        copy.size.ratio(&view.span) > 1.0 / 8.0
            && (x - width / 2.0).hypot(y - height / 2.0) < height / 100.0
    }

    pub fn new(from: View, to: View, seconds: f64, easing: Easing) -> Self {
        Self { from, to, started: Instant::now(), seconds, easing, resets_depth: false }
    }

    pub fn to_copy(from: View, copy: &Center) -> Self {
        let span = (&copy.size * &Decimal::from_f64(5.0))
            .significant(2)
            .max(Decimal::from_parts(1.into(), limits::SMALLEST_SPAN));
        let octaves = (from.span.log2() - span.log2()).abs();
        let to = View { center: copy.point.clone(), span, ..from.clone() };
        Self {
            resets_depth: true,
            ..Self::new(from, to, (0.8 + octaves / 8.0).min(5.0), Easing::Smooth)
        }
    }

    /// The flight's view at the present time, and whether the flight has arrived.
    pub fn now(&self) -> FlightPosition {
        let share = (self.started.elapsed().as_secs_f64() / self.seconds).min(1.0);
        FlightPosition {
            view: interpolate::between(&self.from, &self.to, self.easing.apply(share)),
            has_arrived: share == 1.0,
        }
    }
}
