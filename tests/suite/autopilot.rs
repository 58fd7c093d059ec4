//! The autopilot's dives.

use crate::common::*;
use branchbrot::{Progress, dive};

#[test]
fn from_twenty_random_starts_it_reaches_1e_30_with_detail_in_view() {
    let formulas = [
        "exponent=5/2",
        "exponent=2",
        "exponent=7/3",
        "exponent=3",
        "exponent=2.7 branches=principal",
        "exponent=7/2",
        "exponent=2 julia=-0.8,0.156",
        "exponent=5/2 julia=-0.9,1.1",
        "exponent=3/2",
        "exponent=5/2",
    ];
    for seed in 0..20_u32 {
        // Most of these are flat, well inside the set or outside it.
        let spread = |step: f64| (f64::from(seed + 1) * step).fract();
        let start = format!(
            "{} seed={seed} center={:.4},{:.4} span={:.3e} size=48x32 samples=1",
            formulas[seed as usize % 10],
            3.0 * spread(0.7549) - 1.5,
            3.0 * spread(0.5698) - 1.5,
            3.0 * 1e-3_f64.powf(spread(0.618))
        );
        let place =
            dive(&scene(&start), &"1e-30".parse().unwrap(), &Progress::default()).expect(&start);
        let shown = cpu().picture(&place, &Progress::default()).unwrap();
        let differ = |(x, y): &(u32, u32)| {
            (0..3)
                .any(|channel| shown[(*x, *y)][channel].abs_diff(shown[(x + 1, *y)][channel]) > 16)
        };
        let detail = (0..32).flat_map(|y| (0..47).map(move |x| (x, y))).filter(differ).count();
        assert!(
            place.span.as_ref().unwrap().to_f64() <= 1e-30 && detail > 100,
            "{detail} at {}",
            place.to_flags()
        );
    }
}

#[test]
fn it_stops_with_the_cause_where_it_cannot_go_on() {
    let start = scene("exponent=-2");
    let refusal = dive(&start, &"1e-30".parse().unwrap(), &Progress::default()).unwrap_err();
    assert!(refusal.to_string().contains("only exponents above 1"), "{refusal}");
}
