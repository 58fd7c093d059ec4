//! Deep views of whole exponents, which follow one period of the centre's orbit.

use crate::common::*;
use crate::deep::{assert_agrees, dive};
use branchbrot::bench::agreement;
use branchbrot::{Field, Progress, Size};
use exr::prelude::read_first_flat_layer_from_file;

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
    let settled = agreement::settled_values(&view).unwrap();
    on_fast_backends(|renderer, name| {
        assert!(
            agreement::share(Field::Escape, &values(renderer, &view), &settled).unwrap() > 0.99,
            "{name}"
        );
    });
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
    let lengths = |renderer, laps: f64| {
        let log = -20.0 * laps * 2_f64.log10();
        let span = format!("{}e{}", 10_f64.powf(log - log.floor()), log.floor());
        let lived = values(
            renderer,
            &scene(&format!("exponent=2 center=0,1 span={span} size=8x6 depth=30000 field=escape")),
        );
        Vec::from_iter(lived.iter().map(|lived| lived - 16.0 * laps))
    };
    let cpu = cpu();
    let near = lengths(&cpu, 3.0);
    assert!(near.iter().any(|&lived| lived != near[0]));
    assert_eq!(lengths(&cpu, 1500.0), near);
    let deepest = scene("exponent=2 center=-1,0 span=1e-100000 size=2x2 field=escape depth=99");
    on_fast_backends(|renderer, name| assert_eq!(values(renderer, &deepest), [99.0; 4], "{name}"));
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
            let channels =
                read_first_flat_layer_from_file(&path).unwrap().layer_data.channel_data.list;
            let channel = |name: &str| {
                let channel = channels.iter().find(|channel| channel.name == *name).unwrap();
                Vec::from_iter(channel.sample_data.values_as_f32().map(f64::from))
            };
            assert!(
                share_where(&channel("escape"), &values(renderer, &view), |a, b| a == b) > 0.97,
                "{name}"
            );
            let lengths =
                Vec::from_iter(channel("DEX").iter().zip(channel("DEY")).map(|(x, y)| x.hypot(y)));
            let distances = values(renderer, &view.clone().with("field", "distance").unwrap());
            assert!(distances.iter().any(|&distance| distance > 0.1));
            assert!(
                share_where(&lengths, &distances, |a, b| (a - b).abs() <= 0.01 * b + 1e-4) > 0.97,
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
    let (expected, folder) = (values(&reference(), &view), tempfile::tempdir().unwrap());
    on_fast_backends(|renderer, name| {
        assert!(
            share_where(&values(renderer, &view), &expected, |a, b| (a - b).abs() <= 0.05 * b)
                > 0.97,
            "{name}"
        );
        let (inside, path) = (
            scene("exponent=2 center=-1,0.1 span=1e-30 depth=2000 size=2x2"),
            folder.path().join("x.exr"),
        );
        renderer.save(&inside, &path, &Progress::default()).unwrap();
        let channels = read_first_flat_layer_from_file(&path).unwrap().layer_data.channel_data.list;
        let lengths =
            &channels.iter().find(|channel| channel.name == *"escape").unwrap().sample_data;
        assert!(lengths.values_as_f32().all(|lived| lived == 2000.0), "{name}");
    });
}
