//! The estimate of the count from a bounded frontier.

use crate::common::*;
use branchbrot::{Progress, Renderer, Scene};

const VIEW: &str = "size=64x64 center=0.01,0.02 span=3.2";

/// The median and the 99th percentile of the relative error over inside pixels.
fn errors(renderer: &Renderer, counts: &[f64], effort: u32) -> (f64, f64) {
    errors_of(renderer, &scene(&format!("{VIEW} field=growth depth=20 effort={effort}")), counts)
}

fn errors_of(renderer: &Renderer, scene: &Scene, counts: &[f64]) -> (f64, f64) {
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
        let (median, tail) = errors(renderer, &counts, Scene::default().effort);
        // The draws give 0.19% and 2.5% on `cpu`, and 0.24% and 3.4% in the order that `gpu` takes.
        assert!(
            median <= 0.0027 && tail <= if name == "cpu" { 0.029 } else { 0.039 },
            "{name}: {median} {tail}"
        );
        assert!(errors(renderer, &counts, 512).1 < tail / 5.0, "{name}");
        assert!(
            errors(renderer, &counts, 2).1 > 0.04,
            "{name}: too little effort should fail the bound"
        );
    });
}

#[test]
fn the_estimated_count_is_unbiased() {
    // `composite` draws evenly, and `growth` by its tables. At 1e-20 the draws follow an orbit tree.
    for (view, depth) in [
        ("center=0.55,0.2 span=0.2", 14),
        ("center=0.55,-0.2 span=1e-20", 14),
        ("center=0.5,0.3 span=0.1 exponent=7/3", 9),
    ] {
        let view = scene(&format!("{view} depth={depth} size=64x64 effort=8"));
        let counts = values(&cpu(), &with(&view, "field=count"));
        for field in ["growth", "composite"] {
            on_fast_backends(|renderer, name| {
                let draws = [1, 2].map(|seed| {
                    values(renderer, &with(&view, &format!("field={field} seed={seed}")))
                });
                assert_ne!(draws[0], draws[1]);
                let pairs = draws.iter().flat_map(|growths| growths.iter().zip(&counts));
                let ratios =
                    Vec::from_iter(pairs.map(|(growth, count)| growth.powi(depth) / count));
                let n = ratios.len() as f64;
                let mean = ratios.iter().sum::<f64>() / n;
                let error =
                    ratios.iter().map(|ratio| (ratio - mean).powi(2)).sum::<f64>().sqrt() / n;
                // Four standard errors come to under 3%, so a bias of that size would show.
                assert!(
                    error < 0.0075 && (mean - 1.0).abs() < 4.0 * error,
                    "{name} {field} {}: {mean} +- {error}",
                    view.to_flags()
                );
            });
        }
    }
}

#[test]
fn growth_stays_the_same_where_counts_pass_the_range_of_floats() {
    // At the greater depth the count is about 2^1200, and its running sum has been rescaled twice.
    for view in ["field=growth size=32x32", "field=composite size=8x8"] {
        let view = scene(&format!("{view} center=0.5,0.2 span=0.01 effort=6"));
        let median = |renderer: &Renderer, depth: u32| {
            let mut growths = values(renderer, &with(&view, &format!("depth={depth}")));
            growths.sort_by(f64::total_cmp);
            growths[growths.len() / 2]
        };
        let expected = median(&cpu(), 400);
        on_fast_backends(|renderer, name| {
            let found = median(renderer, 1300);
            // The first steps weigh less at the greater depth, which lowers the growth by up to 0.07%.
            assert!((found / expected - 1.0).abs() < 0.002, "{name}: {found} for {expected}");
        });
    }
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
    // Each gain is about four fifths of the least that a backend reaches.
    for (view, gain) in [
        ("julia=-0.5,0.1 center=0,0 span=2.8 depth=16 size=48x48", 9.0),
        ("exponent=7/3 julia=0.5,0.4 center=0,0 span=3 depth=10 size=48x48", 23.0),
        ("center=-0.3,-0.55 span=0.3 depth=16 size=120x120", 2.0),
    ] {
        let growth = scene(&format!("{view} field=growth"));
        let stored = growth.to_flags().replace("--", "").replace('=', "=\"").replace(' ', "\"\n");
        let old = Scene::from_toml(&format!("version = 1\n{stored}\"")).unwrap();
        let counts = values(&cpu(), &growth.clone().with("field", "count").unwrap());
        on_fast_backends(|renderer, name| {
            let [before, now] = [&old, &growth].map(|scene| errors_of(renderer, scene, &counts).0);
            assert!(before > gain * now, "{name} {view}: {before} {now}");
        });
    }
}

#[test]
fn a_deep_view_that_fits_the_frontier_is_counted_exactly_in_vectors() {
    let center =
        "center=-0.1130869927892058424161183521109375,-1.2669800838657081777670604163409375";
    let view = scene(&format!("{center} span=1e-16 depth=78 size=40x32 effort=1000"));
    let counts = values(&cpu(), &with(&view, "field=count"));
    let growths = values(&cpu(), &with(&view, "field=growth"));
    // Taking the root and raising it again is right to about 1e-14.
    let is_root = |growth: f64, count: f64| (growth.powi(78) - count).abs() <= 1e-9 * count;
    assert_eq!(share_where(&growths, &counts, is_root), 1.0);
}

#[test]
fn no_draw_dies_out_in_a_solid_part() {
    let solid = scene("field=growth center=0.5,0.2 span=0.01 size=96x64");
    on_fast_backends(|renderer, name| {
        let least = values(renderer, &solid).into_iter().fold(f64::MAX, f64::min);
        // The least is about 1.87; a draw that died out would give 1.
        assert!(least > 1.84, "{name}: {least}");
    });
}

/// Checks ten pixels of a view of 64 by 64 against numbers that an earlier release gave, for `cpu`
/// and for `gpu`, which draws its nodes in another order.
fn assert_draws(view: &str, stored: [[f64; 10]; 2]) {
    assert_draws_at(view, [std::array::from_fn(|nth| 200 + 397 * nth); 2], stored);
}

/// Like `assert_draws`, for the pixels with these indices on `cpu` and on `gpu`.
fn assert_draws_at(view: &str, indices: [[usize; 10]; 2], stored: [[f64; 10]; 2]) {
    let view = scene(&format!("{view} size=64x64"));
    on_fast_backends(|renderer, name| {
        let backend = usize::from(name != "cpu");
        let (indices, stored) = (indices[backend], stored[backend]);
        let pixels = |scene: &Scene| {
            let all = values(renderer, scene);
            Vec::from(indices.map(|index| all[index]))
        };
        // The numbers have five places. A node on the edge of a pruning radius may round to the other
        // side on another processor or driver, and change the draws of one pixel.
        let matches =
            |found: Vec<f64>| share_where(&found, &stored, |a, b| (a - b).abs() < 1e-5) >= 0.9;
        assert!(matches(pixels(&view)), "{name} {}", view.to_flags());
        assert!(!matches(pixels(&with(&view, "seed=1"))), "these pixels are not drawn");
    });
}

#[test]
fn values_with_no_field_keep_the_draws_of_release_1() {
    // These numbers are from release 2, which kept release 1's way of drawing for such values.
    // Programs rely on them, so they must never change.
    assert_draws(
        "center=0.55,0.2 span=0.2 depth=14",
        [
            [
                1.93308, 1.87848, 1.81712, 1.72026, 1.71422, 1.94327, 1.90675, 1.82421, 1.80553,
                1.77519,
            ],
            [
                1.91170, 1.87998, 1.81331, 1.75518, 1.73260, 1.95109, 1.88334, 1.82064, 1.80743,
                1.80373,
            ],
        ],
    );
    assert_draws(
        "exponent=1/2 center=0,0.1 span=4 depth=14",
        [
            [0.0, 1.0, 1.41883, 1.44851, 1.0, 1.05076, 2.0, 1.80407, 1.0, 1.0],
            [0.0, 1.0, 1.40550, 1.44408, 1.0, 1.05076, 2.0, 1.81975, 1.0, 1.0],
        ],
    );
    assert_draws(
        "exponent=-3/2 julia=0.3,0.2 center=1,0.6 span=1 depth=14",
        [
            [
                1.55680, 1.57114, 1.52920, 1.48415, 1.49445, 1.55184, 1.56417, 1.55261, 1.53468,
                1.56280,
            ],
            [
                1.48120, 1.54646, 1.51481, 1.53191, 1.45413, 1.55753, 1.56559, 1.58605, 1.54126,
                1.47394,
            ],
        ],
    );
    assert_draws(
        "exponent=7/3 center=0.5,0.3 span=1e-20 depth=9",
        [
            [
                2.78758, 2.76552, 2.77195, 2.79679, 2.78680, 2.74450, 2.77659, 2.76403, 2.76690,
                2.76964,
            ],
            [
                2.80082, 2.80399, 2.76273, 2.74776, 2.85128, 2.83660, 2.71921, 2.80052, 2.80133,
                2.81161,
            ],
        ],
    );
}

#[test]
fn growth_keeps_the_draws_of_release_2() {
    // A fault in the tables leaves the estimate unbiased and only makes it grainier, which statistics
    // hardly show. A deliberate change to the tables or the draws needs new numbers here.
    assert_draws(
        "field=growth center=0.55,0.2 span=0.2 depth=14",
        [
            [
                1.91095, 1.86905, 1.79281, 1.73784, 1.69027, 1.95796, 1.89647, 1.82499, 1.80274,
                1.77112,
            ],
            [
                1.91595, 1.86735, 1.79423, 1.73176, 1.68608, 1.95858, 1.89173, 1.82457, 1.79590,
                1.77000,
            ],
        ],
    );
    assert_draws(
        "field=growth exponent=7/3 center=-0.5,-0.3 span=0.1 depth=9",
        [
            [
                2.76459, 2.80087, 2.83355, 2.86432, 2.87361, 2.71049, 2.73683, 2.77358, 2.78760,
                2.83898,
            ],
            [
                2.76212, 2.80179, 2.83559, 2.85530, 2.88122, 2.70160, 2.74045, 2.77161, 2.79955,
                2.82714,
            ],
        ],
    );
    assert_draws(
        "field=growth julia=-0.5,0.1 center=0.3,0.3 span=0.5 depth=16",
        [
            [
                1.96116, 1.96080, 1.95950, 1.95798, 1.95737, 1.96408, 1.96379, 1.96524, 1.96373,
                1.96032,
            ],
            [
                1.96116, 1.96080, 1.95950, 1.95798, 1.95737, 1.96408, 1.96379, 1.96524, 1.96373,
                1.96032,
            ],
        ],
    );
    assert_draws(
        "field=growth center=0.55,-0.2 span=1e-20 depth=14",
        [
            [
                1.82971, 1.82769, 1.82895, 1.82994, 1.83157, 1.83015, 1.82926, 1.82971, 1.83190,
                1.83242,
            ],
            [
                1.82936, 1.82827, 1.82693, 1.82855, 1.83173, 1.82943, 1.82693, 1.83179, 1.82841,
                1.82872,
            ],
        ],
    );
}

#[test]
fn a_node_that_is_drawn_for_certain_keeps_its_weight() {
    // Few pixels have a node so heavy that its chance would pass 1, too few for statistics to show a
    // fault. These pixels have one, and the numbers are from release 2.
    assert_draws_at(
        "field=growth center=-0.8,0.4 span=0.2 depth=30 effort=100",
        [
            [1579, 2792, 2863, 2990, 3643, 3773, 3863, 3877, 3893, 3964],
            [1527, 2229, 2466, 3263, 3319, 3442, 3761, 3774, 3833, 4014],
        ],
        [
            [
                1.38559, 1.40830, 1.44616, 1.44644, 1.52046, 1.52662, 1.38050, 1.40657, 1.49458,
                1.53394,
            ],
            [
                1.40566, 1.42240, 1.35676, 1.51421, 1.48944, 1.45514, 1.47351, 1.51201, 1.50325,
                1.46546,
            ],
        ],
    );
}
