//! Panning and zooming.

use crate::scene::view::View;
use crate::scene::{Decimal, limits};

/// The number of zoom steps that halve the span.
pub const STEPS_PER_OCTAVE: f64 = 4.0;

/// Counts zoom steps from a fixed span, so that zooming in and out accumulates no rounding error.
#[derive(Clone, Debug, Default)]
pub struct Camera {
    base: Decimal,
    steps: f64,
}

impl Camera {
    fn span(&self) -> Decimal {
        if self.steps == 0.0 {
            return self.base.clone();
        }
        (&self.base * &Decimal::exp2(-self.steps / STEPS_PER_OCTAVE)).significant(5)
    }

    /// Zooms in by `steps`, or out if negative, keeping the point at `pixel` where it is.
    pub fn zoom(&mut self, view: &View, pixel: [f64; 2], steps: f64) -> View {
        if self.span() != view.span {
            *self = Self { base: view.span.clone(), steps: 0.0 };
        }
        self.steps += steps;
        let zoomed =
            View { span: self.span().min(Decimal::from_f64(limits::MAGNITUDE)), ..view.clone() };
        View {
            center: zoomed.displaced(&(&view.span - &zoomed.span), view.offset_of(pixel)),
            ..zoomed
        }
    }
}

/// The view that just holds the box between two pixels.
pub fn boxed(view: &View, from: [f64; 2], to: [f64; 2]) -> View {
    let share = |axis: usize, side: u32| (to[axis] - from[axis]).abs() / f64::from(side);
    let factor = share(0, view.size.width).max(share(1, view.size.height));
    let middle = [0, 1].map(|axis| from[axis].midpoint(to[axis]));
    View {
        center: view.point_at(middle),
        span: (&view.span * &Decimal::from_f64(factor)).significant(5),
        ..view.clone()
    }
}

/// The view whose picture is moved right and down by these distances, rounded to whole pixels.
pub fn pan(view: &View, [right, down]: [f64; 2]) -> View {
    let middle = [
        f64::from(view.size.width) / 2.0 - right.round(),
        f64::from(view.size.height) / 2.0 - down.round(),
    ];
    View { center: view.displaced(&view.span, view.offset_of(middle)), ..view.clone() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Size;

    fn start(rotate: f64) -> View {
        View {
            center: "-0.9,1.14".parse().unwrap(),
            span: "3.2".parse().unwrap(),
            rotate,
            size: Size::new(1280, 720),
        }
    }

    #[test]
    fn two_thousand_steps_in_and_out_return_to_the_start() {
        for rotate in [0.0, 33.0] {
            let mut camera = Camera::default();
            let mut view = start(rotate);
            for steps in [1.0; 2000].into_iter().chain([-1.0; 2000]) {
                view = camera.zoom(&view, [101.0, 555.5], steps);
            }
            assert_eq!(view.span, start(rotate).span);
            assert!((view.center.to_complex() - start(rotate).center.to_complex()).norm() < 1e-14);
        }
    }

    #[test]
    fn the_point_under_the_cursor_stays_put_at_any_depth() {
        let mut camera = Camera::default();
        let mut view = start(20.0);
        for _ in 0..300 {
            let point = view.point_at([900.0, 100.0]);
            view = camera.zoom(&view, [900.0, 100.0], 7.3);
            let [x, y] = view.pixel_of(&point);
            assert!((x - 900.0).hypot(y - 100.0) < 0.02);
        }
        assert!(view.span.magnitude() < -160);
    }

    #[test]
    fn a_pan_shifts_by_whole_pixels_and_a_zoom_does_not() {
        let view = start(33.0);
        assert_eq!(pan(&view, [17.0, -300.0]).mapping_to(&view).whole_pixels(), Some([-17, 300]));
        assert_eq!(
            Camera::default().zoom(&view, [0.0, 0.0], 1.0).mapping_to(&view).whole_pixels(),
            None
        );
    }
}
