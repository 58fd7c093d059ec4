//! The fast backends against the reference, on random scenes.

use crate::common::*;
use crate::compare::{Expected, Tolerance};
use branchbrot::Scene;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

prop_compose! {
    pub fn any_view()(
        center in (-1.2..1.2, -1.2..1.2),
        span in 0.3..4.0,
        rotate in prop_oneof![Just(0.0), -180.0..180.0],
        julia in proptest::option::weighted(0.3, (-1.0..1.0, -1.0..1.0)),
        radius in proptest::option::weighted(0.3, 0.8..10.0),
    ) -> String {
        let julia = julia.map_or("none".to_owned(), |(re, im): (f64, f64)| format!("{re},{im}"));
        let radius = radius.map_or("auto".to_owned(), |radius: f64| radius.to_string());
        format!("size=20x15 center={},{} span={span} rotate={rotate} julia={julia} radius={radius}", center.0, center.1)
    }
}

prop_compose! {
    pub fn all_branches()(
        q in prop_oneof![6 => 1..=5_i32, 1 => 6..=64_i32],
        exponent in prop_oneof![4 => 1.1..5.0, 2 => -3.0..1.1, 1 => 5.0..40.0],
        bits in 3.0..11.0,
        view in any_view(),
    ) -> Scene {
        let depth = ((bits / f64::from(q.max(2)).log2()) as u32).max(1);
        scene(&format!("exponent={}/{q} depth={depth} {view}", f64::round(exponent * f64::from(q))))
    }
}

prop_compose! {
    pub fn principal()(
        exponent in prop_oneof![-6.0..8.0, (-48..64).prop_map(|eighths| f64::from(eighths) / 8.0), -1000.0..1000.0],
        cut in -400.0..400.0,
        depth in 1..20,
        view in any_view(),
    ) -> Scene {
        scene(&format!("branches=principal exponent={exponent} cut={cut} depth={depth} {view}"))
    }
}

/// The reference's values of a field. A random view that is flat or chaotic is drawn again.
fn expected(scene: &Scene, settings: &str) -> Result<Expected, TestCaseError> {
    let expected = Expected::values(&with(scene, settings));
    prop_assume!(expected.has_structure());
    Ok(expected)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn cpu_equals_the_reference_on_all_branches(scene in all_branches()) {
        let mut is_flat = true;
        for field in ["field=count", "field=escape"] {
            let expected = values(&reference(), &with(&scene, field));
            prop_assert_eq!(&values(&cpu(), &with(&scene, field)), &expected);
            is_flat &= !is_varied(&expected);
        }
        // A flat view must be right too, but does not count as one of the cases.
        prop_assume!(!is_flat);
    }

    #[test]
    fn cpu_agrees_with_the_reference_on_the_principal_branch(scene in principal()) {
        expected(&scene, "field=escape")?.assert_matched_by(&cpu(), "cpu", Tolerance::F64);
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn the_fast_backends_agree_with_the_reference_on_all_branches(scene in all_branches()) {
        let both = [expected(&scene, "field=count")?, expected(&scene, "field=escape")?];
        both.iter().for_each(Expected::assert_matched);
    }

    #[test]
    fn the_fast_backends_agree_with_the_reference_on_the_principal_branch(scene in principal()) {
        let both = [expected(&scene, "field=count")?, expected(&scene, "field=escape")?];
        both.iter().for_each(Expected::assert_matched);
    }

    #[test]
    fn distance_and_unsampled_growth_match_the_reference(scene in all_branches()) {
        prop_assume!(scene.exponent.value() > 1.2);
        expected(&scene, "field=composite effort=2048")?.assert_matched();
    }
}
