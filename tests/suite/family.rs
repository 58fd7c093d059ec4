//! The principal branch, sheets, cycles and the probe.

use crate::common::*;
use crate::compare::Expected;
use crate::facts::at;
use crate::properties::{all_branches, seeded};
use branchbrot::Renderer;
use proptest::prelude::*;
use serde_json::Value;

#[test]
fn the_mandelbrot_set_has_its_known_area() {
    on_fast_backends(|renderer, name| {
        let inside = values(
            renderer,
            &scene("exponent=2 field=count depth=5000 size=500x250 center=-0.75,0.625 span=1.25"),
        );
        let area = 2.0 * inside.iter().sum::<f64>() * (1.25_f64 / 250.0).powi(2);
        // Points that escape after the depth, and the lattice, add 0.12%.
        assert!((area / 1.50659 - 1.0).abs() < 0.002, "{name}: {area}");
    });
}

#[test]
fn the_positive_real_axis_leaves_the_set_where_it_should() {
    on_fast_backends(|renderer, name| {
        for (exponent, end) in [("2", 0.25), ("3", 0.384900), ("4", 0.472470), ("2.5", 0.325730)] {
            let settings = format!("branches=principal exponent={exponent} field=count depth=5000");
            assert_eq!(
                [end - 1e-5, end + 1e-5].map(|c| at(renderer, &settings, c, 0.0)),
                [1.0, 0.0],
                "{name} {exponent}"
            );
        }
    });
}

#[test]
fn known_periods_and_lyapunov_exponents() {
    let check = |renderer: &Renderer, name: &str| {
        for (c, period) in [
            (0.1, 1.0),
            (0.6, 1.0),
            (-0.5, 1.0),
            (1.02, 2.0),
            (-0.78, 3.0),
            (-0.8, 3.0),
            (1.0, 2.0),
            (1.5, 0.0),
        ] {
            assert_eq!(at(renderer, "field=period depth=6", c, 0.0), period, "{name} {c}");
        }
        for (c, period) in [
            (-0.5, 1.0),
            (-0.74, 1.0),
            (-1.0, 2.0),
            (-1.3, 4.0),
            (-1.755, 3.0),
            (-1.9, 0.0),
            (0.3, 0.0),
        ] {
            assert_eq!(
                at(renderer, "exponent=2 field=period depth=4000", c, 0.0),
                period,
                "{name} {c}"
            );
        }
        assert!(
            (at(renderer, "exponent=2 field=lyapunov", -0.5, 0.0) + 0.3119).abs() < 1e-4,
            "{name}"
        );
        // At c = -2 the path stays at 2, where the derivative is 4.
        assert!(
            (at(renderer, "exponent=2 field=lyapunov", -2.0, 0.0) - 4.0_f64.ln()).abs() < 1e-4,
            "{name}"
        );
        assert!(at(renderer, "field=lyapunov depth=6", 1.5, 0.0).is_nan(), "{name}");
        // These cycles pass far beyond the escape radius, and the last through infinity.
        for (c, period) in [(5.0, 1.0), (0.01, 2.0), (-1.0, 3.0)] {
            assert_eq!(at(renderer, "exponent=-2 field=period", c, 0.0), period, "{name} {c}");
        }
    };
    check(&reference(), "reference");
    on_fast_backends(check);
}

#[test]
fn cycles_and_zeros_agree_with_the_reference() {
    for settings in [
        "depth=4",
        "exponent=7/3 depth=3",
        "exponent=-3/2 depth=3",
        "depth=4 julia=1.02,0",
        "exponent=2 depth=30",
        "exponent=-2 depth=12",
        "exponent=2.7 branches=principal cut=70 depth=20",
        "exponent=3 depth=20 julia=0.1,0.9",
    ] {
        let view = scene(&format!("size=24x24 center=0.013,0.021 span=2.6 {settings}"));
        for field in ["field=period", "field=lyapunov"] {
            Expected::values(&with(&view, field)).except_rims().assert_matched();
        }
        Expected::values(&with(&view, "field=zeros")).assert_matched();
    }
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn the_principal_set_lies_inside_the_set_of_all_branches(scene in all_branches(), cut in -360..720_i32) {
        let all = with(&scene, &format!("field=escape cut={cut}"));
        prop_assume!(is_varied(&values(&cpu(), &all)));
        on_fast_backends(|renderer, name| {
            let principal = values(renderer, &with(&all, "branches=principal"));
            // The two kernels round differently, which may show in one chaotic pixel of the 300.
            assert!(share_where(&principal, &values(renderer, &all), |one, all| one <= all) > 0.996, "{name}");
        });
    }

    #[test]
    fn the_counts_of_all_sheets_add_up_to_the_whole(scene in all_branches(), cut in -360..720_i32) {
        let fan = scene.exponent.fraction().unwrap().1;
        prop_assume!((2..=5).contains(&fan) && scene.depth >= Some(2));
        let whole = with(&scene, &format!("field=count cut={cut}"));
        prop_assume!(is_varied(&values(&cpu(), &whole)));
        on_fast_backends(|renderer, name| {
            let mut sums = vec![0.0; 300];
            for word in (0..fan * fan).map(|word| format!("{}{}", word / fan, word % fan)) {
                let counts = values(renderer, &with(&whole, &format!("sheet={word}")));
                sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
            }
            // A sheet's kernel rounds differently, so in f32 one pixel may lose or gain a path.
            let least = if name == "cpu" { 1.0 } else { 0.996 };
            assert!(share_where(&sums, &values(renderer, &whole), |a, b| a == b) >= least, "{name}");
        });
    }
}

#[test]
fn every_field_of_a_sheet_agrees_with_the_reference() {
    for settings in ["sheet=101 cut=40", "exponent=7/3 sheet=21 depth=5", "sheet=0000000000000"] {
        for field in ["count", "escape", "composite", "zeros"] {
            let scene = scene(&format!(
                "size=24x24 center=0.013,0.021 span=2.8 effort=512 depth=9 field={field} {settings}"
            ));
            Expected::values(&scene).assert_matched();
        }
    }
}

#[test]
fn probe_reports_every_field_the_survivors_the_path_and_the_cycles() {
    let probe = |flags: &str| {
        serde_json::from_str::<Value>(&succeed(".".as_ref(), &format!("probe --json {flags}")))
            .unwrap()
    };
    let report = probe("--at -0.78,0 --depth 12");
    for field in ["count", "escape", "zeros", "period", "distance"] {
        let expected = at(
            &reference(),
            &format!("field={field} depth={}", if field == "period" { 3 } else { 12 }),
            -0.78,
            0.0,
        );
        assert!((report[field].as_f64().unwrap() - expected).abs() < 1e-9, "{field}");
    }
    assert_eq!(
        report["survivors"][4].as_f64().unwrap(),
        at(&reference(), "field=count depth=5", -0.78, 0.0)
    );
    assert_eq!(
        (report["path"].as_array().unwrap().len(), &report["cycles"][0]["period"]),
        (13, &report["period"])
    );
    assert_eq!(report["cycles"][0]["lyapunov"], report["lyapunov"]);

    let outside = probe("--at 1,1 --exponent 2 --depth 5");
    assert_eq!(
        (&outside["survivors"], &outside["path"]),
        (&serde_json::json!([0, 0, 0, 0, 0]), &serde_json::json!([[1.0, 1.0]]))
    );
    let dense = probe("--at 0.5,0.1 --depth 300");
    assert!(
        dense["count"].is_null() && dense["estimated"][0] == "growth" && dense["escape"] == 300
    );
    assert!(
        succeed(".".as_ref(), "probe --exponent 2 --at -0.5,0")
            .contains("period 1, Lyapunov exponent -0.3119")
    );
}
