//! Views that have hung or come out wrong, each with its right value.

use crate::common::*;
use crate::compare::Expected;
use branchbrot::{Progress, Renderer, Scene, Stats, nearest_center};
use std::collections::HashSet;

const SEAHORSE: &str = "-0.743643887037158704752191506114774,0.131825904205311970493132056385139";

fn stats(renderer: &Renderer, scene: &Scene) -> Stats {
    let folder = tempfile::tempdir().unwrap();
    let stats = renderer.save(scene, folder.path().join("x.png"), &Progress::default()).unwrap();
    assert_ran_on(renderer, &stats);
    stats
}

fn distinct(values: &[f64]) -> usize {
    values.iter().map(|value| value.to_bits()).collect::<HashSet<_>>().len()
}

#[test]
fn julia_sets_near_zero_take_few_nodes() {
    for (view, most_nodes) in [
        ("exponent=5/4 julia=0.1,0.1 field=escape", 600),
        ("exponent=5/4 julia=0.1,0.1 field=distance", 600),
        ("exponent=9/8 julia=0.01,0 field=distance span=2.4", 2000),
        ("exponent=9/8 julia=0,0", 100),
        ("julia=0,0 center=1,0 span=1e-40", 1000),
        ("julia=0,0 center=1,0 span=1e-3 field=count depth=60", 100),
    ] {
        let scene = scene(&format!("{view} size=32x32 samples=1"));
        on_fast_backends(|renderer, name| {
            let nodes = stats(renderer, &scene).nodes / 1024;
            assert!(nodes <= most_nodes, "{name} {view}: {nodes}");
        });
    }
}

#[test]
fn bounded_searches_equal_unpruned_ones() {
    for view in [
        "exponent=5/4 julia=0.1,0.1 depth=7",
        "exponent=7/3 julia=0,0 depth=5",
        "exponent=3/2 depth=12",
    ] {
        for field in ["escape", "count", "distance"] {
            let mut scene =
                scene(&format!("{view} field={field} size=12x12 center=0.01,0.02 span=4"));
            // Past this depth, most counts of 3/2 are unsettled.
            scene.depth =
                scene.depth.map(|depth| if field == "count" { depth.min(9) } else { depth });
            Expected::values(&scene).assert_matched();
        }
    }
}

#[test]
fn a_branch_that_outlives_the_first_path_by_one_step_is_not_pruned() {
    // For a small c the pruning radii are nearly exact, so a radius for one step too many shows. Here
    // it would shorten a quarter of the lengths, and in most views none.
    let view = "exponent=3/2 julia=-0.05,0.02 center=0.9,0.7 span=0.2 depth=10 size=16x16";
    Expected::values(&scene(&format!("{view} field=escape"))).assert_matched();
}

#[test]
fn a_search_that_spends_its_budget_is_marked() {
    // Every path lives about as long, and too near the circle for the radii to tell.
    let scene = scene(
        "julia=1e-22,0 center=1.00000000000000000001,0 span=1e-21 exponent=3/2 field=escape depth=160 effort=1 size=2x2 samples=1",
    );
    on_fast_backends(|renderer, name| {
        let Stats { nodes, estimated, .. } = stats(renderer, &scene);
        assert!(estimated == 1.0 && nodes < 4 * 500_000, "{name}: {estimated}, {nodes}");
    });
}

#[test]
fn orbits_through_zero_keep_their_pixels_apart() {
    // The second centre is a preimage of 0, and the third is a few views away from it.
    for center in ["0,0", "0.70710678118654752440084,-0.70710678118654752440084", "NEAR"] {
        for digits in [3, 5, 7, 9, 11, 15] {
            let center = center.replace("NEAR", &format!("8e-{digits},0"));
            let scene = scene(&format!(
                "exponent=2 julia=0,1 center={center} span=1e-{digits} field=distance size=12x12 depth=400"
            ));
            let precise = |index: usize| {
                branchbrot::bench::agreement::precise_value(
                    &scene,
                    [(index % 12) as f64 + 0.5, (index / 12) as f64 + 0.5],
                    5000,
                )
                .unwrap()
            };
            let expected = Vec::from_iter((0..144).map(precise));
            assert!(distinct(&expected) > 40);
            let check = |renderer: &Renderer, name: &str| {
                // Every backend here is within 0.001 of a pixel. The rest, and one miss, is for the
                // coarser functions of a card.
                let share =
                    share_where(&values(renderer, &scene), &expected, |a, b| (a - b).abs() <= 0.01);
                assert!(share > 0.99, "{name} {center} 1e-{digits}: {share}");
            };
            check(&reference(), "reference");
            on_fast_backends(check);
        }
    }
}

#[test]
fn the_automatic_depth_is_what_the_view_needs_and_stays_automatic() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let deep = scene(&format!("exponent=2 center={SEAHORSE} span=1e-18 size=32x18"));
    let depth = cpu().complete(&deep, &Progress::default()).unwrap().depth.unwrap();
    assert!(values(&cpu(), &deep).iter().filter(|&&steps| steps == f64::from(depth)).count() < 6);
    assert!((8069..50_000).contains(&depth));

    succeed(
        folder,
        &format!("render --exponent 2 --center {SEAHORSE} --span 1 --size 32x18 -o wide.png"),
    );
    let depth_of = |flags: &str| {
        succeed(folder, &format!("render wide.png {flags} -o x.png"));
        Scene::open(folder.join("x.png")).unwrap().depth.unwrap()
    };
    assert_eq!(
        [depth_of("--span 1e-18"), depth_of("--span 1e-18 --depth 640"), depth_of("")],
        [depth, 640, 640]
    );

    succeed(folder, "animate wide.png --to span=1e-18 --frames 37 --samples 1 -o frames");
    let depths = Vec::from_iter((0..37).map(|frame| {
        Scene::open(folder.join(format!("frames/frame-{frame:06}.png"))).unwrap().depth.unwrap()
    }));
    assert!(
        depths[36] >= depth
            && depths.windows(2).all(|pair| pair[1].max(pair[0]) < 2 * pair[1].min(pair[0])),
        "{depths:?}"
    );
}

#[test]
fn a_cut_inside_the_set_parts_the_zeros_of_a_deep_view() {
    let scene = scene(
        "exponent=2.7 branches=principal julia=-0.12034196091360831,-0.02984303810376949 \
         center=0.37011196952362374,0.8248865761142662 span=5.4e-11 size=4x3 field=zeros",
    );
    on_fast_backends(|renderer, name| {
        let row =
            Vec::from_iter(values(renderer, &scene)[..4].iter().map(|value| (value * 1e4).round()));
        assert_eq!(row, [215.0, 215.0, 615.0, 615.0], "{name}");
    });
}

#[test]
fn orbits_that_converge_too_slowly_or_overflow_are_marked() {
    for view in [
        "exponent=2 center=0.24999,0 span=1e-7 field=period depth=100",
        "exponent=-2 julia=0,0 center=0,0 span=0.016 field=lyapunov depth=12",
    ] {
        let scene = scene(&format!("{view} size=2x2 samples=1"));
        assert_eq!(stats(&cpu(), &scene).estimated, 1.0, "{view}");
    }
}

#[test]
fn long_orbits_keep_their_shades() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--exponent 2 --center -0.75,3.4e-6 --span 7e-11 --depth 1000000 --size 1x200 --samples 1 --palette gray --bits 16";
    succeed(folder.path(), &format!("render {flags} --backend cpu -o x.png"));
    let greys: HashSet<u16> =
        image::open(folder.path().join("x.png")).unwrap().to_luma16().iter().copied().collect();
    assert!(greys.len() >= 194, "{}", greys.len());
}

#[test]
fn equalized_colours_have_no_step_far_from_the_set() {
    let scene =
        scene("exponent=2 equalize=true palette=gray size=400x225 center=-0.7,0 span=6 samples=1");
    on_fast_backends(|renderer, name| {
        let picture = renderer.picture(&scene, &Progress::default()).unwrap();
        let step = (1..140)
            .map(|x| picture.get_pixel(x, 90)[0].abs_diff(picture.get_pixel(x - 1, 90)[0]))
            .max();
        assert!(step < Some(8), "{name}: {step:?}");
    });
}

#[test]
fn edges_and_counts_show_at_any_zoom() {
    for (center, span) in
        [("-0.93352028271,1.17628445662", "0.0053"), ("-0.89282177,1.13863615", "1e-6")]
    {
        let view = scene(&format!("center={center} span={span} size=96x54 samples=1 field=escape"));
        let draw = |edges: &str| {
            cpu()
                .picture(&view.clone().with("edges", edges).unwrap(), &Progress::default())
                .unwrap()
        };
        let inked = draw("over").pixels().zip(draw("off").pixels()).filter(|(a, b)| a != b).count();
        assert!((100..4500).contains(&inked), "{span}: {inked}");
        assert!(
            distinct(&values(&cpu(), &view.clone().with("field", "count").unwrap())) > 1,
            "{span}"
        );
    }
}

#[test]
fn the_copy_that_fills_the_view_is_the_nearest() {
    let view = scene("exponent=2 center=-1.755,0 span=0.1");
    let copy =
        nearest_center(&view, view.center.as_ref().unwrap(), 6, &Progress::default()).unwrap();
    assert!(copy.period == 3 && (copy.point.re.to_f64() + 1.754878).abs() < 1e-6);
}
