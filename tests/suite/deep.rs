//! Deep zoom, against the cases and against the reference in full precision.

use crate::cases::{Case, load};
use crate::common::*;
use crate::properties::seeded;
use branchbrot::bench::agreement;
use branchbrot::{Decimal, Error, Field, Progress, Scene};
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
                assert!(share >= 0.97, "{name}, case {index}, {key}: {share}");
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

/// Zooms toward the longest-lived outside pixel, again and again, down to a span of 10^-digits.
pub fn dive(settings: &str, digits: u32, depth_per_digit: u32) -> Scene {
    let mut scene = scene(&format!("field=escape size=12x12 {settings}"));
    for digit in 0..digits {
        let (depth, span) = (40 + depth_per_digit * digit, scene.span.clone().unwrap());
        scene.depth = Some(depth);
        let lived = values(&cpu(), &scene);
        let best = (0..144)
            .filter(|&i| lived[i] < f64::from(depth) - 12.0)
            .max_by(|&i, &j| lived[i].total_cmp(&lived[j]))
            .unwrap_or(77);
        let step = |cells: f64| &span * &format!("{:.4}", cells / 12.0).parse::<Decimal>().unwrap();
        let center = scene.center.as_mut().unwrap();
        (center.re, center.im) = (
            &center.re + &step((best % 12) as f64 - 5.5),
            &center.im + &step(5.5 - (best / 12) as f64),
        );
        scene.span = Some(&span * &"0.1".parse().unwrap());
    }
    // In a view that is mostly chaotic, some pixels look settled by luck, so the depth stops short.
    let mut lengths = values(&cpu(), &scene.clone().with("size", "30x24").unwrap());
    lengths.sort_by(f64::total_cmp);
    if lengths[lengths.len() / 5] >= scene.depth.unwrap().into() {
        // Nearly all are inside, by chance, and the few that escape late are lost among them.
        scene.depth = scene.depth.min(Some(lengths[0] as u32 + 20));
    }
    scene = scene.with("size", "10x8").unwrap();
    while agreement::settled_values_by(&cpu(), &scene).unwrap().iter().flatten().count() < 70 {
        scene.depth = scene.depth.map(|depth| depth * 15 / 16);
    }
    scene
}

pub fn assert_agrees(scene: &Scene) {
    let scene = &scene.clone().with("size", "10x8").unwrap();
    let settled = agreement::settled_values(scene).unwrap();
    let count = settled.iter().flatten().count() as f64;
    assert!(count >= 50.0, "{count} settled in {}", scene.to_flags());
    on_fast_backends(|renderer, name| {
        let share = agreement::share(scene.field.unwrap(), &values(renderer, scene), &settled);
        let wrong = ((1.0 - share.unwrap()) * count).round();
        // f32 may miss 1% of the settled pixels, which here rounds to one.
        let allowed = f64::from(name != "cpu");
        assert!(wrong <= allowed, "{name}: {wrong} of {count} wrong in {}", scene.to_flags());
    });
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
        assert_agrees(&dive(&format!("{formula} center={},{} span=3", center.0, center.1), digits, 12));
    }
}

#[test]
fn both_sides_of_each_change_of_precision_agree() {
    // With eight rows, f32 gives out at a span of about 3e-5, f64 at 1e-12, and f64's range at 1e-133.
    let case = cases().swap_remove(2);
    for (span, depth) in
        [("1e-4", 20), ("1e-5", 24), ("1e-11", 44), ("1e-13", 50), ("1e-128", 445), ("1e-140", 485)]
    {
        assert_agrees(
            &[("span", span), ("depth", &depth.to_string())]
                .iter()
                .fold(case.with_field(Field::Escape), |scene, (key, value)| {
                    scene.with(key, value).unwrap()
                }),
        );
    }
}

#[test]
fn a_cut_across_the_view_parts_the_two_sides() {
    // The first step takes the root c itself, which lies on the cut.
    for (cut, center) in [("180", "-0.82,0"), ("90", "0,0.93"), ("45", "0.61,0.61")] {
        let view = scene(&format!(
            "branches=principal exponent=2.37 cut={cut} center={center} span=1e-40 size=8x6 rotate=10 field=zeros depth=30"
        ));
        let expected = values(&reference(), &view);
        assert!(cut == "180" || expected.iter().any(|least| (least - expected[0]).abs() > 1e-3));
        on_fast_backends(|renderer, name| {
            assert_eq!(
                share_where(&values(renderer, &view), &expected, |a, b| (a - b).abs() < 1e-4),
                1.0,
                "{name} {cut}"
            )
        });
    }
    // This one is on the set's edge, so that the two sides also have detail.
    assert_agrees(&scene(
        "branches=principal exponent=2.5 julia=2,0 radius=9 center=-1.5,0 span=1e-30 size=8x6 field=escape depth=200",
    ));
}

#[test]
fn a_path_that_runs_along_the_escape_radius_is_judged_exactly() {
    assert_agrees(&scene("exponent=2 center=-2,0 span=1e-50 size=8x6 field=escape depth=200"));
}

#[test]
fn every_field_agrees_at_a_tiny_copy() {
    let copy = cases().swap_remove(3).scene.with("size", "6x5").unwrap();
    let period =
        values(&cpu(), &copy.clone().with("field", "period").unwrap().with("size", "1x1").unwrap())
            [0];
    assert!(period > 10.0);
    for (field, laps) in
        [("count", 3.0), ("composite", 3.0), ("zeros", 2.0), ("period", 1.0), ("lyapunov", 1.0)]
    {
        let mut scene = copy
            .clone()
            .with("field", field)
            .unwrap()
            .with("depth", &(laps * period).to_string())
            .unwrap();
        if laps == 1.0 {
            // The reference runs hundreds of laps of every path.
            scene = scene.with("size", "2x1").unwrap().with("span", "1e-25").unwrap();
        }
        let expected = values(&reference(), &scene);
        on_fast_backends(|renderer, name| {
            let close = |a: f64, b: f64| a == b || (a - b).abs() <= 0.05 * b.abs();
            assert!(
                share_where(&values(renderer, &scene), &expected, close) >= 0.9,
                "{name} {field}"
            );
        });
    }
}

#[test]
fn the_deepest_span_works_and_building_its_reference_can_be_cancelled() {
    let view = scene("exponent=2 center=0,1 span=1e-5000 size=8x6 field=escape");
    let expected = values(&reference(), &view.clone().with("size", "2x2").unwrap());
    on_fast_backends(|renderer, name| {
        assert_eq!(values(renderer, &view.clone().with("size", "2x2").unwrap()), expected, "{name}")
    });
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
