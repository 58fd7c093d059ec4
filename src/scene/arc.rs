//! The camera path of van Wijk and Nuij (2003): it zooms out until both ends are in view, crosses,
//! and zooms in, at a speed that looks even.
//!
//! With positions x scaled by `RHO_SQUARED`, and spans w, the path is the half circle x = R tanh t,
//! w = R / cosh t. All is worked out in logarithms, since spans reach far beyond the range of f64.

use super::view::View;
use super::{Decimal, Point, interpolate};
use std::f64::consts::LN_2;

/// How much cheaper zooming is than panning. Their viewers preferred about 2. The widest view is then
/// as high as the ends are apart.
const RHO_SQUARED: f64 = 2.0;

/// The parameter t at the two ends of a path.
struct Ends {
    first: f64,
    last: f64,
    /// log2 of the distance between the two centres.
    log2_distance: f64,
}

fn ln_cosh(t: f64) -> f64 {
    t.abs() + (-2.0 * t.abs()).exp().ln_1p() - LN_2
}

/// ln sinh t, for t above 0.
fn ln_sinh(t: f64) -> f64 {
    t + (-(-2.0 * t).exp_m1()).ln() - LN_2
}

/// `None` if the centres are the same, or as good as the same at both spans.
fn ends(from: &View, to: &View) -> Option<Ends> {
    let parts = [&to.center.re - &from.center.re, &to.center.im - &from.center.im];
    let squared = parts.map(|part| &part.significant(20) * &part.significant(20));
    let squared = Some(&squared[0] + &squared[1]).filter(Decimal::is_positive)?;
    let log2_distance = squared.log2() / 2.0;
    let [first, last, across] =
        [from.span.log2(), to.span.log2(), log2_distance + RHO_SQUARED.log2()];
    let largest = first.max(last).max(across);
    let square = |log2: f64| (2.0 * (log2 - largest)).exp2();
    // At an end of span w, sinh t = (w0² - w1² ± across²) / (2 w across).
    let t_at = |log2_span: f64, sign: f64| {
        let top = square(first) - square(last) + sign * square(across);
        let log2_sinh = top.abs().log2() + 2.0 * largest - 1.0 - log2_span - across;
        let size =
            if log2_sinh > 40.0 { (log2_sinh + 1.0) * LN_2 } else { log2_sinh.exp2().asinh() };
        size.copysign(top)
    };
    (across > first.min(last) - 20.0).then(|| Ends {
        first: t_at(first, -1.0),
        last: t_at(last, 1.0),
        log2_distance,
    })
}

/// The path's length, as the halvings of the span that a straight zoom of the same length has.
pub fn octaves(from: &View, to: &View) -> f64 {
    ends(from, to)
        .map_or((to.span.log2() - from.span.log2()).abs(), |ends| (ends.last - ends.first) / LN_2)
}

/// The view at `share` of the way from `from` to `to`.
pub fn between(from: &View, to: &View, share: f64) -> View {
    let straight = interpolate::between(from, to, share);
    let Some(Ends { first, last, log2_distance }) =
        ends(from, to).filter(|_| 0.0 < share && share < 1.0)
    else {
        return straight;
    };
    let t = first + (last - first) * share;
    // The view is placed from the end that it is zooming towards or away from, so that none of that
    // end's digits are lost.
    let (near, far, near_t) = if t < 0.0 { (from, to, first) } else { (to, from, last) };
    let span = (&near.span * &Decimal::exp2((ln_cosh(near_t) - ln_cosh(t)) / LN_2)).significant(12);
    let log2_spans_away =
        (ln_sinh((near_t - t).abs().max(1e-300)) - ln_cosh(near_t)) / LN_2 - RHO_SQUARED.log2();
    let share_away = Decimal::exp2(log2_spans_away + span.log2() - log2_distance);
    let part = |near: &Decimal, far: &Decimal| {
        (near + &(&(far - near).significant(20) * &share_away)).round_to(span.magnitude() - 15)
    };
    let center = Point {
        re: part(&near.center.re, &far.center.re),
        im: part(&near.center.im, &far.center.im),
    };
    View { center, span, ..straight }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Size;

    fn view(center: &str, span: &str) -> View {
        View {
            center: center.parse().unwrap(),
            span: span.parse().unwrap(),
            rotate: 0.0,
            size: Size::new(160, 90),
        }
    }

    #[test]
    fn every_step_of_any_move_is_as_small_as_the_others() {
        let deep = format!("-0.{0},0.{0}", "7".repeat(900));
        for (from, to) in [
            (view("-0.745,0.113", "1e-3"), view("0,1", "1e-3")),
            (view("0,0", "4"), view(&deep, "4e-800")),
            (view(&deep, "1e-700"), view("0,1", "1e-500")),
            (view(&deep, "1e-700"), view("0,0", "3")),
            (view("0,0", "1"), view("0.01,0", "1")),
            (view("0,0", "1"), view("1e-400,0", "1e-500")),
        ] {
            let steps = (8.0 * octaves(&from, &to)).max(8.0) as u32;
            let at = |step: u32| between(&from, &to, f64::from(step) / f64::from(steps));
            for step in (0..steps).step_by(steps as usize / 40 + 1).chain([steps - 1]) {
                let (here, next) = (at(step), at(step + 1));
                let mapping = here.mapping_to(&next);
                let pan =
                    RHO_SQUARED * (mapping.apply(here.middle()) - next.middle()).norm() / 90.0;
                let length = mapping.factor.norm().ln().hypot(pan) / LN_2 * f64::from(steps);
                assert!((length / octaves(&from, &to) - 1.0).abs() < 0.06, "{step} of {steps}");
            }
        }
    }

    #[test]
    fn a_far_move_shows_both_ends_and_a_long_zoom_centres_its_target_early() {
        let (from, to) = (view("0,-1", "1e-9"), view("0,1", "1e-9"));
        assert!((between(&from, &to, 0.5).span.to_f64() - 2.0).abs() < 1e-6);
        let (whole, target) = (view("-0.75,0", "3"), view("-0.27,0.84", "1e-16"));
        let [x, y] = between(&whole, &target, 0.15).pixel_of(&target.center);
        assert!((x - 80.0).hypot(y - 45.0) < 0.2);
    }
}
