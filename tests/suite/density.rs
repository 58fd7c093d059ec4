//! The field `density`.

use crate::common::*;
use branchbrot::Progress;

#[test]
fn the_fast_backends_equal_the_plain_recursion() {
    for view in [
        "center=0.01,0.02 span=3.2 depth=10",
        "center=-0.835,0.975 span=0.01 depth=16",
        "exponent=7/3 center=1.1910695,1.0749807 span=1e-6 depth=40",
        "julia=-0.9,1.1 center=0.1,0.2 span=1 depth=14",
        "sheet=01 center=0.01,0.02 span=2.5 depth=10",
        "exponent=2 center=0,1 span=1e-30 depth=200",
    ] {
        let scene = scene(&format!("{view} field=density size=16x12 effort=300"));
        let expected = values(&reference(), &scene);
        assert!(expected.iter().filter(|&&value| value > 1e-3).count() >= 8, "{view}");
        on_fast_backends(|renderer, name| {
            // A path stops a level sooner or later where its spread rounds to the other side of 1.
            let share = share_where(&values(renderer, &scene), &expected, |a, b| {
                (a - b).abs() <= 1e-5 + 0.02 * b
            });
            assert!(share >= 0.97, "{name} {view}: {share}");
        });
    }
}

#[test]
fn a_deep_branching_view_agrees_with_big_floats() {
    let scene = branchbrot::Scene::open("deep-star")
        .unwrap()
        .with("field", "density")
        .unwrap()
        .with("size", "4x3")
        .unwrap();
    let expected = values(&reference(), &scene);
    assert!(expected.iter().any(|&value| value > 1e-3));
    on_fast_backends(|renderer, name| {
        let share = share_where(&values(renderer, &scene), &expected, |a, b| {
            (a - b).abs() <= 1e-5 + 0.02 * b
        });
        assert!(share > 0.9, "{name}: {share}");
    });
}

#[test]
fn in_a_solid_part_it_is_the_count() {
    let solid = scene("center=0.1,0.1 span=0.01 depth=40 field=density size=8x8");
    on_fast_backends(|renderer, name| {
        assert!(
            values(renderer, &solid)
                .iter()
                .all(|value| (value / 2.0_f64.powi(40) - 1.0).abs() < 1e-4),
            "{name}"
        );
    });
}

#[test]
fn one_sample_is_nearer_to_sixteen_than_it_is_for_composite() {
    let gap = |field: &str| {
        let draw = |samples: u32| {
            let view = format!(
                "exponent=7/3 center=1.1910695,1.0749807 span=2e-7 size=48x32 palette=gray field={field} samples={samples}"
            );
            cpu().picture(&scene(&view), &Progress::default()).unwrap().into_raw()
        };
        let (one, many) = (draw(1), draw(16));
        let mean = many.iter().map(|&value| f64::from(value)).sum::<f64>() / many.len() as f64;
        let squares = |gaps: Vec<f64>| gaps.iter().map(|gap| gap * gap).sum::<f64>();
        let noise =
            squares(one.iter().zip(&many).map(|(&a, &b)| f64::from(a) - f64::from(b)).collect());
        (noise / squares(many.iter().map(|&value| f64::from(value) - mean).collect())).sqrt()
    };
    let [density, composite] = ["density", "composite"].map(gap);
    assert!(density < 0.55 && density < 0.75 * composite, "{density} {composite}");
}
