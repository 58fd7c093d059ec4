//! Interpolates between two views, for films and the viewer's animated moves.

use super::Decimal;
use super::view::View;

/// The smoothstep curve, which rises from 0 to 1 with a level start and end.
pub fn smooth(share: f64) -> f64 {
    share * share * (3.0 - 2.0 * share)
}

/// The view at `share` of the way from `from` to `to`. The span changes exponentially, and the
/// centre in proportion to the span, so that the zoom's fixed point stays still in the picture.
pub fn between(from: &View, to: &View, share: f64) -> View {
    let rotate = from.rotate + (to.rotate - from.rotate) * share;
    if share <= 0.0 || share >= 1.0 {
        return if share <= 0.0 { from } else { to }.clone();
    }
    // The centre is measured from the view with the smaller span, so that none of that view's
    // digits are lost.
    let (wide, close, share) =
        if from.span >= to.span { (from, to, share) } else { (to, from, 1.0 - share) };
    let octaves = close.span.log2() - wide.span.log2();
    let span = if wide.span == close.span {
        wide.span.clone()
    } else {
        (&wide.span * &Decimal::exp2(octaves * share)).significant(12)
    };
    // The fraction of the centre's move that is left is (span - close) / (wide - close). For nearly
    // equal spans that is 0 / 0, and its limit is 1 - share.
    let left = match octaves < -1e-9 {
        true => {
            &Decimal::exp2(octaves * share)
                * &Decimal::from_f64(
                    f64::exp_m1(octaves * (1.0 - share) * std::f64::consts::LN_2)
                        / f64::exp_m1(octaves * std::f64::consts::LN_2),
                )
        }
        false => Decimal::from_f64(1.0 - share),
    };
    let part = |wide: &Decimal, close: &Decimal| {
        (close + &(&(wide - close).significant(20) * &left)).round_to(span.magnitude() - 15)
    };
    let center = super::Point {
        re: part(&wide.center.re, &close.center.re),
        im: part(&wide.center.im, &close.center.im),
    };
    View { center, span, rotate, size: from.size }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Size;

    #[test]
    fn a_zoom_of_any_depth_is_even_and_keeps_its_target_still() {
        let view = |center: &str, span: &str| View {
            center: center.parse().unwrap(),
            span: span.parse().unwrap(),
            rotate: 0.0,
            size: Size::new(800, 600),
        };
        let (from, to) =
            (view("0,0", "4"), view(&format!("-0.{0},0.{0}", "7".repeat(900)), "4e-800"));
        let [x, y] = from.pixel_of(&to.center);
        for step in 1..99 {
            let share = f64::from(step) / 100.0;
            let (view, back) = (between(&from, &to, share), between(&to, &from, 1.0 - share));
            assert!((view.span.log2() - 2.0 + 800.0 * share * 10.0_f64.log2()).abs() < 1e-6);
            for [now_x, now_y] in [view.pixel_of(&to.center), back.pixel_of(&to.center)] {
                assert!((now_x - x).hypot(now_y - y) < 1e-3);
            }
        }
    }
}
