//! Finds the small copy of the set nearest the cursor, and flies there.

use super::errand::{Errand, Waker};
use crate::error::{Result, bad_input};
use crate::math::nucleus::{self, Nucleus};
use crate::scene::journey;
use crate::scene::view::View;
use crate::scene::{Decimal, Point, Scene, limits};
use std::time::Instant;

/// A copy is looked for within these shares of the span, one after the other.
const REACHES: [f64; 3] = [0.01, 0.04, 0.2];

pub fn find_copy(scene: Scene, start: Point, waker: &Waker) -> Result<Errand<Nucleus>> {
    if scene.julia.is_some() || scene.exponent.value() <= 1.0 {
        return Err(bad_input!(
            "copies of the set lie in the parameter plane of exponents above 1"
        ));
    }
    Ok(Errand::spawn(waker, move |progress| {
        let span = View::of(&scene).span.log2();
        for reach in REACHES {
            // A copy that already fills much of the view is no place to fly to.
            let sizes = [span + reach.log2(), span - 4.0];
            let most_period = scene.depth.unwrap_or(1).max(100);
            if let Some(found) =
                nucleus::nearest(&scene, &start, sizes, most_period, &mut || progress.add_nodes(1))?
            {
                return Ok(found);
            }
        }
        Err(bad_input!("no small copy of the set was found here; try nearer to the set's edge"))
    }))
}

pub struct Flight {
    from: View,
    to: View,
    started: Instant,
    seconds: f64,
    /// The depth that shows the copy well.
    pub depth: u32,
}

impl Flight {
    pub fn to_copy(from: View, copy: &Nucleus, fan: u32) -> Self {
        let span = (&copy.size() * &Decimal::from_f64(5.0))
            .significant(2)
            .max(Decimal::from_parts(1.into(), limits::SMALLEST_SPAN));
        let octaves = (from.span.log2() - span.log2()).abs();
        let to = View { center: copy.point(), span, ..from.clone() };
        let laps = if fan == 1 { 200 } else { 16 };
        Self {
            from,
            to,
            started: Instant::now(),
            seconds: (0.8 + octaves / 8.0).min(5.0),
            depth: copy.period().saturating_mul(laps).min(limits::DEPTH),
        }
    }

    /// Where the flight is now, and whether it has arrived.
    pub fn now(&self) -> (View, bool) {
        let share = (self.started.elapsed().as_secs_f64() / self.seconds).min(1.0);
        (journey::between(&self.from, &self.to, journey::smooth(share)), share == 1.0)
    }
}
