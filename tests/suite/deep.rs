//! Deep zoom, against the cases and against the reference in full precision.

use crate::cases::{Case, load};
use crate::common::*;
use crate::compare::Expected;
use crate::properties::seeded;
use branchbrot::bench::agreement;
use branchbrot::{Complex64, Decimal, Error, Field, Progress, Scene};
use dashu_int::IBig;
use proptest::prelude::*;

fn cases() -> Vec<Case> {
    load(include_str!("../data/deep.json"))
}

#[test]
fn the_fast_backends_agree_with_the_deep_cases() {
    on_fast_backends(|renderer, name| {
        for (index, case) in cases().iter().enumerate() {
            let lived = values(renderer, &case.with_field(Field::Escape));
            let inside: Vec<f64> = values(renderer, &case.with_field(Field::Growth))
                .iter()
                .map(|growth| growth.min(1.0))
                .collect();
            for (found, key) in [(lived, "escape"), (inside, "inside")] {
                let share = agreement::share(Field::Escape, &found, &case.rows(key)).unwrap();
                // Every backend here matches all; another driver's f32 may miss one pixel.
                let least = if name == "cpu" { 1.0 } else { 0.99 };
                assert!(share >= least, "{name}, case {index}, {key}: {share}");
            }
        }
    });
}

#[test]
fn the_reference_agrees_with_them_and_a_shifted_view_does_not() {
    for case in [0, 1, 4, 5].map(|index| cases().swap_remove(index)) {
        let mut scene = case.with_field(Field::Escape);
        assert_eq!(
            agreement::share(Field::Escape, &values(&reference(), &scene), &case.rows("escape"))
                .unwrap(),
            1.0
        );
        scene.rotate = 180.0;
        assert!(
            agreement::share(Field::Escape, &values(&cpu(), &scene), &case.rows("escape")).unwrap()
                < 0.8
        );
    }
}

/// Zooms along the edge of the set, a digit at a time, to a view of `escape` that has structure.
pub fn dive(settings: &str, digits: u32, depth_per_digit: u32) -> Scene {
    let mut scene = scene(&format!("field=distance size=12x12 {settings}"));
    for digit in 0..digits {
        scene.depth = Some(40 + depth_per_digit * digit);
        // The next view is 1.2 pixels wide, so it holds the set if that is a tenth of a pixel away. A
        // nearer pixel would lead to ever longer orbits, and into chaos.
        let (distances, span) = (values(&cpu(), &scene), scene.span.clone().unwrap());
        let unfitness = |pixel: usize| (distances[pixel] / 0.1).ln().abs();
        let best = (0..144).min_by(|&a, &b| unfitness(a).total_cmp(&unfitness(b))).unwrap();
        let step = |cells: f64| &span * &format!("{:.4}", cells / 12.0).parse::<Decimal>().unwrap();
        let center = scene.center.as_mut().unwrap();
        (center.re, center.im) = (
            &center.re + &step((best % 12) as f64 - 5.5),
            &center.im + &step(5.5 - (best / 12) as f64),
        );
        scene.span = Some(&span * &"0.1".parse().unwrap());
    }
    // In a view that is mostly chaotic, some pixels look settled by luck, so the depth stops short.
    scene = with(&scene, "field=escape size=10x8");
    let mut lengths = values(&cpu(), &scene);
    lengths.sort_by(f64::total_cmp);
    scene.depth = scene.depth.min(Some(lengths[72] as u32 + 1));
    // A pixel that outlives every settled escape by far is alive or not as rounding decides.
    let settled = |scene: &Scene| agreement::settled_values_by(&cpu(), scene).unwrap();
    let escapes = settled(&scene).into_iter().flatten().map(|length| length as u32);
    let longest = escapes.filter(|&length| Some(length) < scene.depth).max();
    scene.depth = longest.map(|length| length + 1).or(scene.depth);
    while settled(&scene).iter().flatten().count() < 64 {
        scene.depth = scene.depth.map(|depth| depth - 1);
    }
    scene
}

pub fn assert_agrees(scene: &Scene) {
    Expected::values(&with(scene, "size=10x8")).assert_matched();
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn random_deep_places_agree_with_the_reference(
        formula in proptest::sample::select(vec![
            "exponent=5/2", "exponent=7/3", "exponent=2", "exponent=7", "exponent=15/4", "exponent=5/2 sheet=0",
            "exponent=2.5 branches=principal", "exponent=2.37 branches=principal cut=100",
            "exponent=5/2 julia=-0.9,1.1", "exponent=2 julia=-0.1,0.9",
        ]),
        center in (-0.2..0.2, -0.2..0.2),
        digits in 6..40_u32,
    ) {
        let place = dive(&format!("{formula} center={},{} span=3", center.0, center.1), digits, 12);
        // A dive can end on a branch cut, where the set breaks off.
        prop_assume!(is_varied(&values(&cpu(), &place)));
        assert_agrees(&place);
    }
}

#[test]
fn both_sides_of_each_change_of_precision_agree() {
    // With eight rows, f32 gives out at a span of about 3e-5, f64 at 1e-12, and f64's range at 1e-133.
    let case = cases().swap_remove(2);
    for (span, depth) in
        [("1e-4", 20), ("1e-5", 24), ("1e-11", 44), ("1e-13", 50), ("1e-128", 445), ("1e-140", 485)]
    {
        assert_agrees(&with(&case.scene, &format!("field=escape span={span} depth={depth}")));
    }
}

#[test]
fn a_cut_across_the_view_parts_the_two_sides() {
    // The first step takes the power of the root, which lies on the cut. In the parameter plane the two
    // sides of the real axis are mirror images, so that cut is tried in a Julia set.
    for place in
        ["cut=180 center=-0.82,0 julia=0.3,0.2", "cut=90 center=0,0.93", "cut=45 center=0.61,0.61"]
    {
        Expected::values(&scene(&format!(
            "branches=principal exponent=2.37 {place} span=1e-40 size=8x6 rotate=10 field=zeros depth=30"
        )))
        .assert_matched();
    }
    // Here the two sides of the cut live for different lengths.
    assert_agrees(&scene(
        "branches=principal exponent=2.5 julia=0.3,1.2 center=-1,0 span=1e-30 rotate=10 field=escape depth=200",
    ));
}

#[test]
fn a_path_that_runs_along_the_escape_radius_is_judged_exactly() {
    assert_agrees(&scene("exponent=2 center=-2,0 span=1e-50 size=8x6 field=escape depth=200"));
}

#[test]
fn every_field_agrees_at_a_tiny_copy() {
    let copy = cases().swap_remove(3).scene.with("size", "6x5").unwrap();
    let period = 37.0;
    // Pixels round the copy escape after five to six laps, and rounding decides just when.
    // After seven, only the copy is left.
    for (field, laps) in [("count", 7.0), ("composite", 7.0), ("zeros", 2.0)] {
        let scene = with(&copy, &format!("field={field} effort=256 depth={}", laps * period));
        Expected::values(&scene).assert_matched();
    }
    // The reference runs hundreds of laps of every path, so two pixels are all that it can afford.
    let pair = with(&copy, &format!("size=2x1 span=1e-25 depth={period}"));
    Expected::values(&with(&pair, "field=lyapunov")).assert_matched();
    on_fast_backends(|renderer, name| {
        assert_eq!(values(renderer, &with(&pair, "field=period")), [period; 2], "{name}");
    });
}

#[test]
fn a_span_of_1e_5000_agrees_with_the_reference() {
    let view = scene("exponent=2 center=0,1 span=1e-5000 size=2x2 field=escape");
    let expected = values(&reference(), &view);
    assert!(is_varied(&expected));
    on_fast_backends(|renderer, name| assert_eq!(values(renderer, &view), expected, "{name}"));
}

#[test]
fn an_edge_lies_on_the_right_pixels_at_the_deepest_span() {
    // A filament this fine would need an orbit of 100,000 steps or more. The edge between two lengths
    // needs five: Newton's method finds the real c near 0.4 whose fifth step lands on the escape radius.
    const BITS: usize = 332_400;
    const DIGITS: usize = 100_020;
    let one = IBig::ONE << BITS;
    let mut c: IBig = &one * 2 / 5;
    for _ in 0..18 {
        let (mut z, mut slope) = (c.clone(), one.clone());
        for _ in 0..5 {
            (slope, z) = (((&z * slope) >> (BITS - 1)) + &one, ((&z * &z) >> BITS) + &c);
        }
        c -= ((z - &one * 2) << BITS) / slope;
    }
    let edge: Decimal = format!("0.{}", (c * IBig::from(10).pow(DIGITS)) >> BITS).parse().unwrap();
    // The centre is 1.7 pixels to the left of that edge, so an error in its orbit's last digits shows.
    let center = &edge - &"1.7e-100001".parse().unwrap();
    let view = scene(&format!(
        "exponent=2 center={center},0 span=1e-100000 rotate=30 size=12x10 field=escape depth=20"
    ));
    let length = |pixel: u32| {
        let offset = Complex64::new(f64::from(pixel % 12) - 5.5, 4.5 - f64::from(pixel / 12));
        if (offset * Complex64::cis(-30_f64.to_radians())).re > 1.7 { 4.0 } else { 5.0 }
    };
    assert_eq!(values(&cpu(), &view), Vec::from_iter((0..120).map(length)));
}

#[test]
fn building_an_orbit_tree_can_be_cancelled() {
    let progress = Progress::default();
    let outcome = std::thread::scope(|scope| {
        scope.spawn(|| {
            while progress.reference_fraction().is_none() {
                std::thread::yield_now();
            }
            progress.cancel();
        });
        cpu().values(&scene("center=0.6,0.1 span=1e-5000 size=8x6"), &progress)
    });
    assert!(matches!(outcome, Err(Error::Cancelled)));
}

#[test]
fn a_dense_tree_is_bounded_and_its_approximate_values_are_marked() {
    let stats = |field: &str| {
        cpu()
            .render(
                &scene(&format!("center=0.55,0.2 span=1e-30 size=2x2 depth=22 field={field}")),
                &Progress::default(),
                |_| Ok(()),
            )
            .unwrap()
    };
    assert_eq!((stats("escape").estimated, stats("count").estimated), (0.0, 1.0));
}

#[test]
fn probe_keeps_every_digit_of_its_point() {
    let at = cases()[7].scene.get("center").unwrap();
    let report: serde_json::Value = serde_json::from_str(&succeed(
        ".".as_ref(),
        &format!("probe --json --exponent 2 --depth 2960 --at {at}"),
    ))
    .unwrap();
    assert!(
        report["escape"] == 2960 && report["period"].as_u64() > Some(50),
        "{}",
        report["period"]
    );
}
