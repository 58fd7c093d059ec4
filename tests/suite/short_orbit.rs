//! Deep views of whole exponents, which follow one period of the centre's orbit.

use crate::common::*;
use crate::compare::Expected;
use crate::deep::{assert_agrees, dive};
use branchbrot::{Progress, Renderer, Size};

const SEAHORSE: &str = "exponent=2 center=-0.743643908041274519886726,0.131825923574324509717824 depth=6000 field=escape";

#[test]
fn squares_cubes_and_fifth_powers_agree_with_the_reference() {
    for (exponent, digits) in [(2, 9), (2, 60), (3, 30), (5, 18), (12, 18), (64, 9)] {
        assert_agrees(&dive(&format!("exponent={exponent} center=0.11,0.07 span=3"), digits, 14));
    }
}

#[test]
fn pixels_go_round_an_orbit_many_times_whatever_their_tiles() {
    let view = scene(&format!("{SEAHORSE} span=3e-13 size=16x12"));
    Expected::values(&view).assert_matched();
    let large = view.with("size", "120x90").unwrap();
    assert_eq!(values(&cpu(), &large), values(&cpu().tile_size(Size::new(13, 7)), &large));
}

#[test]
fn the_greatest_depth_costs_little_inside_a_copy() {
    let copy = "exponent=2 center=-1.99999999999999,0 span=2e-15 size=12x12 field=escape";
    let centers = branchbrot::nearest_center(
        &scene(copy),
        &"-1.99999999999999,0".parse().unwrap(),
        1,
        &Progress::default(),
    );
    let center = centers.unwrap();
    let view =
        scene(&format!("{copy} depth=2000000000 center={} span={}", center.point, center.size));
    on_fast_backends(|renderer, name| {
        let (progress, mut inside) = (Progress::default(), 0);
        renderer
            .render(&view, &progress, |tile| {
                inside += tile.values().filter(|&lived| lived == 2e9).count();
                Ok(())
            })
            .unwrap();
        assert!(
            (60..144).contains(&inside) && progress.nodes() < 10_000_000,
            "{name}: {inside}, {}",
            progress.nodes()
        );
    });
}

#[test]
fn the_set_repeats_round_i_far_below_the_range_of_any_float() {
    // There the orbit falls on a cycle of two steps with the multiplier 4 + 4i, whose eighth power is 2^20.
    let lengths = |renderer: &Renderer, laps: f64| {
        let log = -20.0 * laps * 2_f64.log10();
        let span = format!("{}e{}", 10_f64.powf(log - log.floor()), log.floor());
        let lived = values(
            renderer,
            &scene(&format!("exponent=2 center=0,1 span={span} size=8x6 depth=30000 field=escape")),
        );
        Vec::from_iter(lived.iter().map(|lived| lived - 16.0 * laps))
    };
    let near = lengths(&reference(), 3.0);
    assert!(is_varied(&near));
    // At 1e-6081, just past where `gpu` has no other method than a short orbit.
    on_fast_backends(|renderer, name| assert_eq!(lengths(renderer, 1010.0), near, "{name}"));
}

#[test]
fn a_short_orbit_serves_the_deepest_span() {
    // Filaments this fine take minutes, so these views are flat; deep.rs has one with an edge. The first
    // centre is 1e-30 from the set, and its length depends on every step of its orbit.
    for center in ["1e-30,1", "-1,0"] {
        let view = scene(&format!("exponent=2 center={center} size=2x2 field=escape depth=99"));
        let expected = values(&reference(), &with(&view, "span=1e-50"));
        assert_eq!(expected[0] < 99.0, center == "1e-30,1");
        on_fast_backends(|renderer, name| {
            assert_eq!(values(renderer, &with(&view, "span=1e-100000")), expected, "{name}");
        });
    }
}

#[test]
fn one_walk_gives_the_channels_of_an_exr_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.exr");
    for view in [
        &format!("{SEAHORSE} span=3e-13"),
        "center=-0.9,1.14 span=0.3 depth=30 field=escape",
        "exponent=2 center=-1.9999999999999678,0 span=1e-13 depth=200 field=escape radius=1e5",
        "exponent=5/4 field=escape depth=12 span=60 center=0,1",
    ] {
        let view = scene(&format!("{view} size=24x16 samples=1"));
        on_fast_backends(|renderer, name| {
            let stats = renderer.save(&view, &path, &Progress::default()).unwrap();
            assert_ran_on(renderer, &stats);
            let channel = |name: &str| exr_channel(&path, name);
            assert!(
                share_where(&channel("escape"), &values(renderer, &view), |a, b| a == b) > 0.97,
                "{name}"
            );
            let lengths =
                Vec::from_iter(channel("DEX").iter().zip(channel("DEY")).map(|(x, y)| x.hypot(y)));
            let distances = values(renderer, &with(&view, "field=distance"));
            assert!(distances.iter().any(|&distance| distance > 0.1));
            assert!(
                share_where(&lengths, &distances, |a, b| (a - b).abs() <= 1e-5 * b) > 0.9,
                "{name}"
            );
        });
    }
}

#[test]
fn a_huge_radius_overflows_nothing_and_the_inside_of_an_exr_file_has_its_depth() {
    let view = scene(
        "exponent=5 radius=1e6 center=0.78585949285971140674772817,0.18044748031069637137440635 span=1e-20 depth=500 size=8x6 field=distance",
    );
    Expected::values(&view).assert_matched();
    let folder = tempfile::tempdir().unwrap();
    on_fast_backends(|renderer, name| {
        let (inside, path) = (
            scene("exponent=2 center=-1,0.1 span=1e-30 depth=2000 size=2x2"),
            folder.path().join("x.exr"),
        );
        renderer.save(&inside, &path, &Progress::default()).unwrap();
        assert_eq!(exr_channel(&path, "escape"), [2000.0; 4], "{name}");
    });
}

#[test]
fn the_tips_of_the_needles_agree_with_the_reference_at_every_pixel() {
    for place in [
        "exponent=2 center=-1.9999999862123215,0 span=2e-14",
        "exponent=2 center=-2,0 span=1e-30",
        "exponent=2 center=-2,0 span=1e-300",
        "exponent=2 center=-2.00000000000000000001,0 span=3e-20",
        "exponent=4 center=-1.25992104989487316476721,0 span=1e-15",
        "exponent=8 center=-1.1040895136738123,0 span=1e-14",
    ] {
        let view = scene(&format!("{place} depth=2000 size=16x10 field=escape"));
        let distance = with(&view, "field=distance");
        let (lengths, distances) = (values(&reference(), &view), values(&reference(), &distance));
        assert!(is_varied(&lengths), "{place}");
        on_fast_backends(|renderer, name| {
            assert_eq!(values(renderer, &view), lengths, "{name}: {place}");
            let is_near = |found: f64, expected: f64| (found / expected - 1.0).abs() < 0.01;
            assert!(
                share_where(&values(renderer, &distance), &distances, is_near) > 0.98,
                "{name}: {place}"
            );
        });
    }
}

#[test]
fn the_distance_just_outside_the_tip_is_the_same_at_any_zoom() {
    let tip = scene("exponent=2 center=-2,0 size=8x2 field=distance depth=40000");
    let wide = values(&cpu(), &with(&tip, "span=1e-9"));
    for span in ["1e-40", "1e-3000"] {
        on_fast_backends(|renderer, name| {
            let found = values(renderer, &with(&tip, &format!("span={span}")));
            assert_eq!(
                share_where(&found[..4], &wide[..4], |a, b| (a / b - 1.0).abs() < 0.01),
                1.0,
                "{name}: {found:?}"
            );
        });
    }
}

#[test]
fn a_high_power_keeps_its_pixels_apart_at_its_tip() {
    let tip = "center=-1.01072086377137602645246644823929167065797080,0 span=1e-20";
    let view = scene(&format!("exponent=66 {tip} depth=600 field=escape size=12x6 rotate=5"));
    assert_eq!(values(&cpu(), &view), values(&reference(), &view));
}

#[test]
fn the_needle_has_a_short_orbit_where_the_gpu_has_no_other_method() {
    let view =
        scene("exponent=2 center=-1.9999999999,0 span=1e-6500 size=8x6 depth=30000 field=escape");
    let expected = values(&cpu(), &view);
    assert!(is_varied(&expected));
    on_every_gpu(|renderer, name| assert_eq!(values(renderer, &view), expected, "{name}"));
}

#[test]
fn laps_round_a_copy_agree_with_the_reference_at_any_depth() {
    for (exponent, near) in [(2, "0,1"), (3, "-0.340625019316606640,1.271229878418706239")] {
        for span in ["1e-14", "1e-160"].into_iter().take(if exponent == 2 { 2 } else { 1 }) {
            let place = scene(&format!(
                "exponent={exponent} center={near} span={span} size=12x8 field=escape"
            ));
            let center =
                branchbrot::nearest_center(&place, &near.parse().unwrap(), 1, &Progress::default())
                    .unwrap();
            let span = &center.size * &"3".parse().unwrap();
            let view = with(
                &place,
                &format!("center={} span={span} depth={}", center.point, 40 * center.period),
            );
            let expected = values(&reference(), &view);
            assert!(is_varied(&expected) && expected.contains(&f64::from(40 * center.period)));
            assert!(share_where(&values(&cpu(), &view), &expected, |a, b| a == b) > 0.97);
            let distance = with(&view, "field=distance");
            let is_near = |found: f64, expected: f64| (found - expected).abs() <= 1e-3 * expected;
            assert!(
                share_where(&values(&cpu(), &distance), &values(&reference(), &distance), is_near)
                    > 0.97
            );
            on_fast_backends(|renderer, name| {
                let deepest = values(renderer, &with(&view, "depth=4000000000"));
                let is_same = |deep: f64, shallow: f64| {
                    deep == shallow || shallow == f64::from(40 * center.period)
                };
                assert!(
                    deepest.contains(&4e9) && share_where(&deepest, &expected, is_same) > 0.9,
                    "{name}"
                );
            });
        }
    }
}

#[test]
fn a_copy_is_found_from_in_front_of_a_cusp() {
    for (exponent, point, span) in [
        ("2", "0.26,0", 0.05),
        ("2", "0.27,0.0001", 0.05),
        ("3", "0.39,0", 0.02),
        ("2", "0.2501,0", 1e-3),
        ("3", "0.385,0", 1e-3),
    ] {
        let (view, point) =
            (scene(&format!("exponent={exponent} span={span}")), point.parse().unwrap());
        let found =
            branchbrot::nearest_center(&view, &point, 6, &Progress::default()).unwrap().point;
        let distance = (&found.re - &point.re).to_f64().hypot(found.im.to_f64());
        assert!(distance < span / 2.0, "{exponent}: {found}");
    }
}

#[test]
fn the_copy_under_the_point_wins_over_a_speck_beside_it() {
    let found = branchbrot::nearest_center(
        &scene("exponent=2 span=0.1"),
        &"-1.7499,0".parse().unwrap(),
        6,
        &Progress::default(),
    );
    assert_eq!(found.unwrap().period, 3);
}

#[test]
fn a_copy_of_long_period_is_found_and_gets_a_depth_that_shows_it() {
    let point = "-0.749999988411938335269741136503,0.000300000000000037647172900383";
    let neck = scene(&format!("exponent=2 center={point} span=1e-20"));
    let center =
        branchbrot::nearest_center(&neck, &point.parse().unwrap(), 1, &Progress::default());
    assert_eq!(center.unwrap().period, 10_525);

    let copy = "center=-0.274373970374072364038630549439110874555961,0.843444119565485032810326975666349005062944";
    let view = scene(&format!("exponent=2 {copy} span=3.7e-33 size=320x180 field=escape"));
    let deepest = values(&cpu(), &view).into_iter().fold(0.0, f64::max);
    assert!(deepest >= 50.0 * 922.0, "{deepest}");
}
