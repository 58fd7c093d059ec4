//! The estimate of the count from a bounded frontier.

use crate::common::*;
use branchbrot::{Progress, Renderer};

const VIEW: &str = "size=64x64 center=0.01,0.02 span=3.2";

/// The median and the 99th percentile of the relative error over inside pixels.
fn errors(renderer: &Renderer, counts: &[f64], effort: u32) -> (f64, f64) {
    errors_of(renderer, &scene(&format!("{VIEW} field=growth depth=20 effort={effort}")), counts)
}

fn errors_of(renderer: &Renderer, scene: &branchbrot::Scene, counts: &[f64]) -> (f64, f64) {
    let (growths, root) = (values(renderer, scene), f64::from(scene.depth.unwrap()).recip());
    let inside = growths.iter().zip(counts).filter(|&(_, &count)| count > 0.0);
    let mut errors: Vec<f64> =
        inside.map(|(growth, count)| (growth / count.powf(root) - 1.0).abs()).collect();
    errors.sort_by(f64::total_cmp);
    (errors[errors.len() / 2], errors[errors.len() * 99 / 100])
}

#[test]
fn growth_is_close_to_the_exact_count_and_converges_with_effort() {
    let counts = values(&cpu(), &scene(&format!("{VIEW} field=count depth=20")));
    on_fast_backends(|renderer, name| {
        let (median, tail) = errors(renderer, &counts, branchbrot::Scene::default().effort);
        assert!(median <= 0.005 && tail <= 0.04, "{name}: {median} {tail}");
        assert!(errors(renderer, &counts, 512).1 < tail / 2.0, "{name}");
        assert!(
            errors(renderer, &counts, 2).1 > 0.04,
            "{name}: too little effort should fail the bound"
        );
    });
}

#[test]
fn the_estimated_count_is_unbiased() {
    let view = "size=80x80 center=0.55,0.2 span=0.2 depth=14";
    let counts = values(&cpu(), &scene(&format!("{view} field=count")));
    on_fast_backends(|renderer, name| {
        let growths = values(renderer, &scene(&format!("{view} field=growth effort=12")));
        let ratios: Vec<f64> =
            growths.iter().zip(&counts).map(|(growth, count)| growth.powi(14) / count).collect();
        let n = ratios.len() as f64;
        let mean = ratios.iter().sum::<f64>() / n;
        let standard_error =
            (ratios.iter().map(|ratio| (ratio - mean).powi(2)).sum::<f64>() / n / n).sqrt();
        // Four standard errors come to under 3%, so a bias of that size would show.
        assert!(standard_error > 1e-4 && standard_error < 0.0075, "{name}: {standard_error}");
        assert!((mean - 1.0).abs() < 4.0 * standard_error, "{name}: {mean} +- {standard_error}");
    });
}

#[test]
fn growth_is_positive_exactly_inside_and_at_most_q() {
    on_fast_backends(|renderer, name| {
        let view = "size=32x32 center=0.01,0.02 span=3.2 depth=1500 effort=3";
        let escapes = values(renderer, &scene(&format!("{view} field=escape")));
        for (growth, escape) in
            values(renderer, &scene(&format!("{view} field=growth"))).into_iter().zip(escapes)
        {
            assert!(
                if escape == 1500.0 { (1.0..=2.0).contains(&growth) } else { growth == 0.0 },
                "{name}: {growth}"
            );
        }
    });
}

#[test]
fn values_not_marked_as_estimates_are_exact_and_the_seed_moves_only_the_others() {
    let counts = values(&cpu(), &scene(&format!("{VIEW} field=count depth=12")));
    on_fast_backends(|renderer, name| {
        let settings = format!("{VIEW} field=growth depth=12");
        let (mut growths, mut marks) = (Vec::new(), Vec::new());
        let stats = renderer.render(&scene(&settings), &Progress::default(), |tile| {
            growths.extend(tile.values());
            marks.extend(tile.estimated());
            Ok(())
        });
        let reseeded = values(renderer, &scene(&format!("{settings} seed=7")));
        let exact: Vec<usize> = (0..marks.len()).filter(|&i| !marks[i]).collect();
        assert_ran_on(renderer, stats.as_ref().unwrap());
        assert_eq!(stats.unwrap().estimated, 1.0 - exact.len() as f64 / 4096.0);
        assert!(exact.iter().filter(|&&i| counts[i] > 0.0).count() > 500);
        assert!(exact.iter().all(|&i| growths[i] == reseeded[i]) && growths != reseeded, "{name}");
        // Two pixels may differ by f32's rounding of a path on the edge.
        assert!(
            exact
                .iter()
                .filter(|&&i| (growths[i].powi(12) - counts[i]).abs() > 1e-5 * counts[i])
                .count()
                <= 2,
            "{name}"
        );
    });
}

#[test]
fn tables_beat_release_1_in_both_planes() {
    for (view, gain) in [
        ("julia=-0.5,0.1 center=0,0 span=2.8 depth=16 size=48x48", 5.0),
        ("exponent=7/3 julia=0.5,0.4 center=0,0 span=3 depth=10 size=48x48", 5.0),
        ("center=-0.3,-0.55 span=0.3 depth=16 size=120x120", 2.0),
    ] {
        let growth = scene(&format!("{view} field=growth"));
        let stored = growth.to_flags().replace("--", "").replace('=', "=\"").replace(' ', "\"\n");
        let old = branchbrot::Scene::from_toml(&format!("version = 1\n{stored}\"")).unwrap();
        let counts = values(&cpu(), &growth.clone().with("field", "count").unwrap());
        on_fast_backends(|renderer, name| {
            let [before, now] = [&old, &growth].map(|scene| errors_of(renderer, scene, &counts).0);
            assert!(before > gain * now, "{name} {view}: {before} {now}");
        });
    }
}

#[test]
fn guided_draws_are_unbiased_in_shallow_and_deep_views() {
    for span in ["0.02", "1e-20"] {
        let view = format!("size=64x64 center=0.55,-0.2 span={span} depth=14");
        let counts = values(&cpu(), &scene(&format!("{view} field=count")));
        on_fast_backends(|renderer, name| {
            let draws = [1, 2].map(|seed| {
                values(renderer, &scene(&format!("{view} field=growth effort=6 seed={seed}")))
            });
            assert_ne!(draws[0], draws[1]);
            let ratio = |(growth, count): (&f64, &f64)| growth.powi(14) / count;
            let mean = draws
                .iter()
                .flat_map(|growths| growths.iter().zip(&counts))
                .map(ratio)
                .sum::<f64>()
                / 8192.0;
            assert!((mean - 1.0).abs() < 0.02, "{name} {span}: {mean}");
        });
    }
}

#[test]
fn no_draw_dies_out_in_a_solid_part() {
    let solid = scene("field=growth center=0.5,0.2 span=0.01 size=96x64");
    on_fast_backends(|renderer, name| {
        let least = values(renderer, &solid).into_iter().fold(f64::MAX, f64::min);
        assert!(least > 1.5, "{name}: {least}");
    });
}

#[test]
fn values_with_no_field_keep_the_draws_of_release_1() {
    for formula in ["exponent = 1/2", "exponent = -3/2\njulia = 0.3,0.2"] {
        let text = format!("{formula}\ncenter = 0,0.1\nspan = 4\ndepth = 20\nsize = 64x64");
        let [now, before] = ["", "version = 1\n"].map(|version| {
            values(&cpu(), &branchbrot::Scene::from_toml(&format!("{version}{text}")).unwrap())
        });
        assert!(now == before && now.iter().any(|&growth| growth > 1.0), "{formula}");
    }
}
