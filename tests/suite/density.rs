//! The field `density`.

use crate::common::*;
use crate::compare::{Expected, Reading, Tolerance};
use branchbrot::bench::suite::{SimdSets, processors};
use branchbrot::{Field, Progress, Scene};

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
        Expected::values(&scene).assert_matched();
    }
}

#[test]
fn a_deep_branching_view_agrees_with_big_floats() {
    let star = with(&Scene::open("deep-star").unwrap(), "field=density size=4x3");
    Expected::values(&star).assert_matched();
}

#[test]
fn deep_views_keep_the_density_of_release_2_at_every_vector_width() {
    // The middle of a copy, its edge, and a view whose paths are cut short by the depth.
    for (view, expected) in [
        (
            "center=-0.95123328768733783495,1.129184490036865344533 span=1e-13",
            [766.966, 767.056, 767.065, 767.037, 767.05, 767.137],
        ),
        (
            "center=-0.95123328768833783495,1.129184490036865344533 span=1e-13",
            [36.9842, 35.0674, 38.5021, 37.9935, 35.1198, 36.4213],
        ),
        (
            "center=-0.1130869927892058424161183521109375,-1.2669800838657081777670604163409375 span=1e-16 depth=75",
            [2.85821, 2.65529, 2.86172, 2.68718, 2.6926, 3.11776],
        ),
    ] {
        let view = scene(&format!("{view} field=density size=3x2"));
        for renderer in processors(SimdSets::All) {
            let found = values(&renderer, &view);
            // The vector walk's rough logarithms move an estimate by up to 3e-4 of itself.
            let is_close = |(a, b): (&f64, f64)| (a - b).abs() <= 1e-3 * b;
            assert!(found.iter().zip(expected).all(is_close), "{}: {found:?}", view.to_flags());
        }
    }
}

#[test]
fn solid_parts_are_marked_agree_across_backends_and_follow_the_growth() {
    let solid = scene("center=0.45,0.3 span=0.5 depth=40 field=density size=16x16");
    // The reference makes no estimates, so `cpu` is the standard for `gpu`.
    for view in ["", "exponent=7/3", "center=0.6,0.45 span=0.004", "julia=0.5,0.4 span=2"] {
        let expected = Expected::by(&cpu(), &with(&solid, view), Reading::Values(Field::Density));
        // An estimate extrapolates a logarithm, which magnifies f32's rounding to 3e-4.
        let tolerance = Tolerance { rounding: 2e-3, ..Tolerance::F32 };
        on_every_gpu(|gpu, name| expected.assert_matched_by(gpu, name, tolerance));
    }
    let expected = values(&cpu(), &solid);
    assert!(cpu().render(&solid, &Progress::default(), |_| Ok(())).unwrap().estimated > 0.9);
    let growths = values(&cpu(), &solid.with("field", "growth").unwrap());
    let pairs = Vec::from_iter(
        (0..200).map(|at| (growths[at] < growths[255 - at]) == (expected[at] < expected[255 - at])),
    );
    // The two fields order 186 of these pairs alike, and chance would give 100.
    assert!(pairs.iter().filter(|&&agrees| agrees).count() > 180);
}

#[test]
fn there_is_no_seam_where_solid_parts_begin() {
    // A line of pixels from the edge well into the set, each 1/40 of its width from the last.
    let bits = Vec::from_iter((0..1100).map(|step| {
        let center = format!("center={},0.45", 0.85 - f64::from(step) * 4e-4);
        values(&cpu(), &scene(&format!("{center} span=0.016 size=1x1 depth=48 field=density")))[0]
            .log2()
    }));
    assert!(bits[0] < 4.0 && bits[1099] > 12.0, "{} {}", bits[0], bits[1099]);
    let steepest = bits.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f64::max);
    // The steepest step is 0.28 of a doubling, and a seam would be several doublings.
    assert!(steepest < 0.35, "{steepest}");
}

#[test]
fn a_deep_copy_is_solid_alike_on_every_backend() {
    let center = "center=-1.030546383828810423548229944,0.490648347765997984182842509";
    let copy = scene(&format!("{center} span=2e-15 size=8x6 field=density"));
    let expected = values(&cpu(), &copy);
    assert!(expected.iter().filter(|&&value| value > 1e3).count() > 4);
    on_every_gpu(|renderer, name| {
        // Half of these pixels are unsettled, yet f32 keeps every estimate within 1% of that of f64.
        let share = share_where(&values(renderer, &copy), &expected, |a, b| {
            (a - b).abs() <= 0.02 * b + 1e-5
        });
        assert!(share > 0.97, "{name}: {share}");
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
    // The noise of `density` is 0.193 of its contrast, and that of `composite` 0.72.
    assert!(density < 0.2 && density < 0.3 * composite, "{density} {composite}");
}
