//! Every kernel's numbers against the reference: each measure, with each kind of step.
//!
//! Cycles and sheets are in family.rs, `density` in density.rs, and estimates in growth.rs. Most of
//! the time goes to compiling a kernel for each formula and field, so a new view of a formula that is
//! already here is nearly free.

use crate::cases::load;
use crate::common::*;
use crate::compare::{Expected, Reading};
use crate::deep::dive;
use branchbrot::{Field, Scene};

/// Checks each of `readings`: the names of fields, `smooth` for the smooth length as a picture shows
/// it, or `exr` for the length and the distance that one walk gives together.
fn assert_agree(view: &Scene, readings: &str) {
    for reading in readings.split(' ') {
        match reading {
            "smooth" => Expected::of(&with(view, "field=escape repeat=8"), Reading::Greys),
            "exr" => {
                Expected::of(&with(view, "field=escape"), Reading::ExrLengths).assert_matched();
                Expected::of(&with(view, "field=escape"), Reading::ExrDistances)
            }
            field => Expected::values(&with(view, &format!("field={field}"))),
        }
        .assert_matched();
    }
}

fn deep_case(index: usize, settings: &str) -> Scene {
    with(&load(include_str!("../data/deep.json"))[index].scene, settings)
}

#[test]
fn the_measures_of_one_branch_agree() {
    for (view, readings) in [
        ("exponent=2 center=-0.6,0.5 span=1 depth=60", "smooth distance exr"),
        // Most of these roots lie beyond the escape radius.
        ("exponent=2 center=0.3,0.2 span=90 depth=20", "smooth distance stripes trap"),
        ("exponent=2 julia=-0.8,0.156 radius=30 depth=60", "smooth distance exr zeros"),
        ("exponent=3 julia=0.1,0.9 depth=30", "smooth distance"),
        ("exponent=2.7 branches=principal cut=70 depth=20", "smooth distance"),
        // Values grow so slowly that a path ends by its count of steps after the escape.
        ("exponent=1.1 branches=principal cut=70 radius=3 span=6 depth=20", "smooth distance"),
        ("exponent=-2 depth=6", "smooth"),
    ] {
        assert_agree(&scene(&format!("size=24x18 center=0.013,0.021 span=3 {view}")), readings);
    }
}

#[test]
fn the_measures_of_all_branches_agree() {
    for (view, readings) in [
        ("depth=10", "smooth distance exr zeros"),
        ("center=-0.9,1.14 span=0.3 depth=20", "smooth distance exr"),
        ("julia=-0.9,1.1 depth=14", "smooth distance stripes trap zeros"),
        ("span=40 radius=5 depth=8", "smooth distance stripes"),
        ("exponent=7/3 depth=6", "smooth distance"),
        ("exponent=-3/2 depth=6", "smooth"),
    ] {
        assert_agree(&scene(&format!("size=24x18 center=0.013,0.021 span=3 {view}")), readings);
    }
}

#[test]
fn every_form_of_the_power_agrees() {
    // After two steps `zeros` is the modulus of a power plus c, so it shows any error in the power.
    for formula in [
        "exponent=2.875",
        "exponent=5.375 cut=-50",
        "exponent=-1.625 cut=100",
        "exponent=-2.37",
        "exponent=0.25",
        "exponent=13",
    ] {
        let view = "branches=principal size=24x18 center=0.013,0.021 span=2.4 radius=4 depth=2";
        assert_agree(&scene(&format!("{view} {formula}")), "zeros");
    }
}

#[test]
fn growth_is_exact_while_the_effort_holds_every_path() {
    // `composite` draws evenly. `growth` takes the walk with tables, given 1,024 pixels.
    for view in ["depth=9", "julia=-0.5,0.1 depth=9", "exponent=7/3 depth=5", "sheet=10 depth=9"] {
        let view = scene(&format!("size=40x30 center=0.45,0.6 span=1 effort=512 {view}"));
        assert_agree(&view, "growth composite");
    }
}

#[test]
fn the_shades_that_pictures_are_coloured_by_agree() {
    // A GPU works out a sample's shade apart from its value, so values alone would not show a fault.
    for view in [
        "field=count depth=10",
        "field=count depth=6 exponent=7/3",
        "field=composite depth=9 effort=512",
        "field=density depth=10 effort=300",
        "field=zeros depth=6",
        "field=period depth=4",
        "field=lyapunov depth=4",
        "field=period exponent=2 depth=30",
        "field=lyapunov exponent=2 depth=30",
    ] {
        let view = scene(&format!("size=24x18 center=0.013,0.021 span=2.6 {view}"));
        let expected = Expected::of(&view, Reading::Greys);
        let has_cycles = matches!(view.field, Some(Field::Period | Field::Lyapunov));
        if has_cycles { expected.except_rims() } else { expected }.assert_matched();
    }
}

#[test]
fn the_measures_of_a_short_orbit_agree() {
    for (view, readings) in [
        // Round a copy, where pixels start the orbit again many times.
        (deep_case(7, "size=10x8 span=3e-76 depth=1500"), "distance"),
        // Lengths are chaotic so near to the copy, and are compared further out.
        (deep_case(7, "size=10x8 span=1e-66 depth=1500"), "smooth exr"),
        (deep_case(5, "size=10x8 depth=400"), "smooth distance"),
        // Offsets start below the range of f64.
        (deep_case(6, "size=8x6 span=1e-320 depth=1000"), "smooth distance"),
        // Above this power, the reference ends a path short of the escape radius, where c is
        // already negligible. The further step that `cpu` takes changes distances by up to 3e-4.
        (dive("exponent=10 center=0.11,0.07 span=3", 18, 14), "distance"),
    ] {
        assert_agree(&view, readings);
    }
}

#[test]
fn the_measures_of_an_orbit_tree_agree() {
    for (view, readings) in [
        (deep_case(1, "size=8x6"), "distance stripes trap density composite"),
        // At the cases' own depths, too few lengths and counts are settled.
        (deep_case(1, "size=8x6 depth=108"), "smooth count"),
        (deep_case(0, "depth=27"), "count"),
        // Too fine for f32, but not for f64.
        (deep_case(0, ""), "smooth distance stripes trap zeros density composite"),
        // Offsets need an exponent of their own on `cpu` too.
        (deep_case(2, "size=4x3 span=1e-140 depth=520"), "distance stripes density"),
        (dive("exponent=5/2 julia=-0.9,1.1 center=0.1,0.1 span=3", 16, 12), "distance density"),
        (dive("exponent=7/3 center=0.1,0.1 span=3", 14, 12), "distance"),
        (
            dive("exponent=2.37 branches=principal cut=100 center=0.1,0.1 span=3", 20, 12),
            "distance",
        ),
        (deep_case(7, "size=8x6 span=3e-76 depth=1500"), "stripes trap"),
    ] {
        assert_agree(&view, readings);
    }
}

#[test]
fn the_fields_keep_their_definitions() {
    // The backends share the constants of these fields, so they would all agree on a wrong one. Each
    // number is the sum of the view's values, as release 2 gives it.
    for (field, sum) in [
        ("distance", 58.1230801),
        ("density", 47.1823600),
        ("stripes", 19.8502289),
        ("trap", 19.8024690),
    ] {
        let view = scene(&format!("center=-0.9,1.14 span=0.6 depth=12 size=8x6 field={field}"));
        let found: f64 = values(&reference(), &view).iter().sum();
        // The sums are written to seven places.
        assert!((found - sum).abs() < 1e-6, "{field}: {found}");
    }
}
