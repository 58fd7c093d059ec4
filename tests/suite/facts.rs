//! Answers that are known in closed form.

use crate::common::*;
use branchbrot::{Complex64, Renderer};

/// The value at one point.
pub fn at(renderer: &Renderer, settings: &str, re: f64, im: f64) -> f64 {
    values(renderer, &scene(&format!("size=1x1 span=0.001 center={re},{im} {settings}")))[0]
}

fn turned_share(renderer: &Renderer, exponent: &str, degrees: f64) -> f64 {
    let view = format!("exponent={exponent} field=count depth=7 size=48x48 center=0,0 span=3");
    let turned = values(renderer, &scene(&format!("{view} rotate={degrees}")));
    share_where(&values(renderer, &scene(&view)), &turned, |a, b| a == b)
}

#[test]
fn the_set_is_symmetric_under_turns_by_a_circle_over_p_minus_q() {
    on_fast_backends(|renderer, name| {
        for (exponent, degrees) in [("5/2", 120.0), ("7/3", 90.0), ("-3/2", 72.0), ("4/2", 180.0)] {
            // Rounding may move a path over the radius in a few of the 2,304 pixels.
            assert!(turned_share(renderer, exponent, degrees) > 0.998, "{name} {exponent}");
            assert!(turned_share(renderer, exponent, degrees / 2.0) < 0.9, "{name} {exponent}");
        }
    });
}

#[test]
fn the_set_is_symmetric_about_the_real_axis_and_not_the_imaginary() {
    on_fast_backends(|renderer, name| {
        let counts = values(renderer, &scene("field=count depth=10 size=40x40 center=0,0 span=3"));
        let upside_down: Vec<f64> = counts.chunks(40).rev().flatten().copied().collect();
        let mirrored: Vec<f64> =
            counts.chunks(40).flat_map(|row| row.iter().rev().copied()).collect();
        assert_eq!(counts, upside_down, "{name}");
        assert!(share_where(&counts, &mirrored, |a, b| a == b) < 0.6, "{name}");
    });
}

#[test]
fn every_path_survives_in_the_inner_disc_and_none_beyond_the_outer() {
    on_fast_backends(|renderer, name| {
        for (exponent, b, q) in
            [("5/2", 2.5_f64, 2.0_f64), ("7/3", 7.0 / 3.0, 3.0), ("3/2", 1.5, 2.0)]
        {
            let (inner, outer) = ((b - 1.0) * b.powf(-b / (b - 1.0)), (1.0 / (b - 1.0)).exp2());
            for (sin, cos) in (0..6).map(|i| f64::from(i).sin_cos()) {
                let count = at(
                    renderer,
                    &format!("exponent={exponent} field=count depth=12"),
                    inner * cos,
                    inner * sin,
                );
                assert_eq!(count, q.powi(12), "{name} {exponent}");
                let settings = format!("exponent={exponent} field=escape depth=100");
                assert!(
                    at(renderer, &settings, 1.001 * outer * cos, 1.001 * outer * sin) < 100.0,
                    "{name} {exponent}"
                );
            }
        }
        assert!(at(renderer, "field=count depth=16", 0.42, 0.0) < 65536.0, "{name}");
    });
}

#[test]
fn counts_do_not_wrap() {
    on_fast_backends(|renderer, name| {
        for depth in [31, 32, 33, 63, 64, 65, 1000] {
            assert_eq!(
                at(renderer, &format!("field=count depth={depth}"), 0.1, 0.1),
                2.0_f64.powi(depth),
                "{name}"
            );
        }
        assert_eq!(at(renderer, "field=count depth=1100", 0.1, 0.1), f64::INFINITY, "{name}");
    });
}

/// The definition, for |c| below 0.115 and b from 7/3: the disc of radius 0.9 then maps into itself.
fn count_by_definition(z: Complex64, c: Complex64, (p, q): (u32, u32), steps: i32) -> f64 {
    if steps == 0 || z.norm() <= 0.9 {
        return f64::from(q).powi(steps);
    }
    let power = z.powf(f64::from(p) / f64::from(q));
    let root = |k: u32| Complex64::cis(std::f64::consts::TAU * f64::from(k) / f64::from(q));
    let children = (0..q).map(|k| power * root(k) + c);
    children
        .filter(|child| child.norm() <= 2.0)
        .map(|child| count_by_definition(child, c, (p, q), steps - 1))
        .sum()
}

#[test]
fn a_sum_of_many_subtrees_carries_from_word_to_word() {
    for (p, q, depth) in [(5, 2, 34), (5, 2, 65), (5, 2, 300), (7, 3, 30), (7, 3, 41)] {
        let julia = scene(&format!(
            "exponent={p}/{q} julia=0.1,0.05 field=count depth={depth} size=8x8 center=0.7,0.7 span=0.3"
        ));
        let expected: Vec<f64> = (0..64)
            .map(|i| Complex64::new(f64::from(i % 8) - 3.5, 3.5 - f64::from(i / 8)))
            .map(|pixel| Complex64::new(0.7, 0.7) + pixel * 0.0375)
            .map(|z| count_by_definition(z, Complex64::new(0.1, 0.05), (p, q), depth))
            .collect();
        let full = f64::from(q).powi(depth);
        assert!(expected.iter().filter(|&&count| count > 5e9 && count < full).count() >= 5);
        on_fast_backends(|renderer, name| {
            // A path turns chaotic after some 45 steps in f64 and 15 in f32, and then carries a
            // share of the tree that is this small.
            let tolerance = if name == "cpu" { 1e-9 } else { 1e-4 };
            for (found, &expected) in values(renderer, &julia).into_iter().zip(&expected) {
                let error = (found - expected).abs();
                assert!(
                    error <= tolerance * expected.max(1e-3 * full),
                    "{name} {p}/{q} {depth}: {found} for {expected}"
                );
            }
        });
    }
}

#[test]
fn the_julia_set_of_zero_is_the_unit_circle() {
    on_fast_backends(|renderer, name| {
        assert_eq!(at(renderer, "julia=0,0 field=count depth=14", 0.6, 0.799), 16384.0, "{name}");
        assert_eq!(at(renderer, "julia=0,0 field=count depth=14", 0.6, 0.801), 0.0, "{name}");
    });
}

#[test]
fn one_path_survives_at_the_tip_of_four_halves() {
    on_fast_backends(|renderer, name| {
        assert_eq!(at(renderer, "exponent=4/2 field=count depth=200", -2.0, 0.0), 1.0, "{name}");
        assert_eq!(at(renderer, "exponent=4/2 field=count depth=200", -2.001, 0.0), 0.0, "{name}");
    });
}

#[test]
fn zero_follows_the_definitions() {
    let check = |renderer: &Renderer, name: &str| {
        for (exponent, count) in [
            ("5/2", 8.0),
            ("7/3", 27.0),
            ("1/2", 8.0),
            ("0/2", 8.0),
            ("-3/2", 0.0),
            ("-1/3", 0.0),
            ("-2", 0.0),
        ] {
            let settings = format!("exponent={exponent} field=count depth=3");
            assert_eq!(at(renderer, &settings, 0.0, 0.0), count, "{name} {exponent}");
        }
    };
    check(&reference(), "reference");
    on_fast_backends(check);
}

#[test]
fn distance_is_within_a_factor_of_four_of_the_truth() {
    let check = |renderer: &Renderer, name: &str| {
        let assert_near = |settings: &str, re: f64, im: f64, truth: f64| {
            let ratio = 0.001
                * at(renderer, &format!("field=distance depth=500 {settings}"), re, im)
                / truth;
            assert!((0.25..=4.0).contains(&ratio), "{name} {settings} at {re},{im}: {ratio}");
        };
        for gap in [0.001, 0.01, 0.1, 1.0, 3.0] {
            assert_near("julia=0,0", 0.6 * (1.0 + gap), 0.8 * (1.0 + gap), gap);
            assert_near("exponent=2", -2.0 - gap, 0.0, gap);
        }
        // Outside the unit circle the estimate is exactly r ln r, here in pixels of 0.001. The tolerance
        // is for f32, in which the logarithm of r = 1.1 is good to 1e-6.
        for r in [1.1_f64, 2.0, 4.0] {
            let found = at(renderer, "field=distance depth=500 julia=0,0", 0.6 * r, 0.8 * r);
            assert!((0.001 * found / (r * r.ln()) - 1.0).abs() < 1e-4, "{name} {r}: {found}");
        }
        assert_eq!(at(renderer, "field=distance depth=500", 0.1, 0.0), 0.0);
    };
    check(&reference(), "reference");
    on_fast_backends(check);
}

#[test]
fn escape_reaches_a_depth_of_a_hundred_thousand() {
    on_fast_backends(|renderer, name| {
        // Past the cusp at 1/4 by d, the orbit takes about pi / sqrt(d) steps to leave.
        let near_cusp = scene(
            "exponent=2 field=escape depth=100000 size=1x1 span=1e-5 center=0.2500152587890625,0",
        );
        assert!(
            (values(renderer, &near_cusp)[0] - std::f64::consts::PI * 256.0).abs() < 6.0,
            "{name}"
        );
        let view = "field=escape size=24x24 center=0.01,0.02 span=3.2";
        let deep = values(renderer, &scene(&format!("{view} depth=100000")));
        let shallow = values(&reference(), &scene(&format!("{view} depth=200")));
        // Of the 576 pixels, five are chaotic in f32 and none in f64.
        assert!(
            share_where(&deep, &shallow, |deep, shallow| deep.min(200.0) == shallow)
                > if name == "cpu" { 0.998 } else { 0.99 },
            "{name}"
        );
    });
}
