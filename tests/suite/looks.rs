//! Relief, the inside's colour, repeating colours, stripes and traps.

use crate::common::*;
use crate::compare::Expected;
use branchbrot::{Progress, Scene, Size};
use image::RgbImage;

fn shown(scene: &Scene) -> RgbImage {
    cpu().picture(scene, &Progress::default()).unwrap()
}

fn brightness(picture: &RgbImage, x: u32, y: u32) -> u32 {
    picture[(x, y)].0.iter().map(|&channel| u32::from(channel)).sum()
}

#[test]
fn a_round_hill_is_lit_on_the_side_of_the_light() {
    // The Julia set of 0 is the unit circle, and the lengths rise towards it.
    let hill =
        "exponent=2 julia=0,0 center=0,0 span=4 size=41x41 palette=0:gray,1:gray dither=false";
    let flat = brightness(&shown(&scene(hill)), 4, 20);
    for (light, [near, far]) in
        [(180, [(6, 20), (34, 20)]), (90, [(20, 6), (20, 34)]), (-45, [(30, 30), (10, 10)])]
    {
        let [weak, strong] = [0.3, 1.0]
            .map(|relief| shown(&scene(&format!("{hill} relief={relief} light={light}"))));
        let order = [(&strong, far), (&weak, far), (&weak, near), (&strong, near)]
            .map(|(picture, (x, y))| brightness(picture, x, y));
        assert!(
            order.is_sorted_by(|a, b| a < b) && (order[1]..order[2]).contains(&flat),
            "{light}: {order:?}"
        );
    }
}

#[test]
fn a_relief_is_the_same_in_tiles_shards_memory_and_exr() {
    let (folder, flags) = (
        tempfile::tempdir().unwrap(),
        "mandelbrot --size 60x40 --relief 1 --repeat 9 --inside teal --backend cpu",
    );
    succeed(folder.path(), &format!("render {flags} --tile 7x5 -o tiles.png"));
    (1..=2).for_each(|shard| {
        _ = succeed(folder.path(), &format!("render {flags} --shard {shard}/2 -o parts"))
    });
    succeed(folder.path(), "assemble parts -o shards.png");
    let lit = Scene::open(folder.path().join("tiles.png")).unwrap();
    let plain = lit.clone().with("relief", "0").unwrap().with("repeat", "none").unwrap();
    let recolored = cpu()
        .tile_size(Size::new(9, 9))
        .samples(&plain, &Progress::default())
        .unwrap()
        .recolor(&lit)
        .unwrap();
    for other in [
        picture(folder.path().join("tiles.png")),
        picture(folder.path().join("shards.png")),
        recolored,
    ] {
        assert!(other == shown(&lit) && other != shown(&plain));
    }
    succeed(folder.path(), &format!("render {flags} -o x.exr"));
    let channels = exr::prelude::read_first_flat_layer_from_file(folder.path().join("x.exr"))
        .unwrap()
        .layer_data
        .channel_data
        .list;
    let greens =
        channels.iter().find(|channel| channel.name == *"G").unwrap().sample_data.values_as_f32();
    assert!(
        greens
            .zip(shown(&lit).pixels())
            .all(|(light, pixel)| (light - (f32::from(pixel[1]) / 255.0).powf(2.2)).abs() < 0.02)
    );
}

#[test]
fn the_inside_is_dark_unless_it_has_a_colour_of_its_own() {
    let middle = |settings: &str| {
        shown(&scene(&format!("center=0,0 span=3 size=21x21 dither=false {settings}")))[(10, 10)].0
    };
    assert!(middle("exponent=2 palette=magma").iter().all(|&channel| channel < 9));
    for formula in ["exponent=2", "exponent=2 field=stripes", "field=growth", ""] {
        assert_eq!(middle(&format!("{formula} inside=#204060")), [0x20, 0x40, 0x60], "{formula}");
    }
    let stored = Scene::from_toml(
        "version = 1\nexponent = 2\npalette = magma\ncenter = '0,0'\nspan = 0.1\nsize = 1x1",
    )
    .unwrap();
    assert!(brightness(&shown(&stored), 0, 0) > 600);
}

#[test]
fn colours_repeat_every_so_many_steps_at_any_zoom() {
    // Round i, lengths grow by exactly 16 when the span shrinks by 2^20.
    let at = |span: f64, steps: u32| {
        shown(&scene(&format!(
            "exponent=2 center=0,1 span={span:e} size=24x16 samples=1 dither=false repeat={steps}"
        )))
    };
    let gap = |steps: u32| {
        at(1e-9, steps)
            .iter()
            .zip(at(1e-9 / 2_f64.powi(60), steps).iter())
            .map(|(a, b)| a.abs_diff(*b))
            .max()
            .unwrap()
    };
    assert!(gap(48) <= 2 && gap(12) <= 2 && gap(32) > 100);
}

#[test]
fn stripes_and_traps_agree_with_the_reference_on_the_longest_path() {
    for view in [
        "exponent=2 center=-0.6,0.5 span=1 depth=30",
        "center=-0.9,1.14 span=0.6 depth=12",
        "exponent=7/3 sheet=10 center=0,0.3 span=3 depth=8",
        "exponent=2.7 branches=principal julia=0.4,0.6 center=0,0.1 span=2.4 depth=20",
        "exponent=2 center=0,1 span=1e-60 depth=400",
        "exponent=4/2 center=0,2 julia=-2,0 span=1e-20 depth=9",
    ] {
        for field in ["stripes", "trap"] {
            let view = scene(&format!("{view} field={field} size=16x12"));
            Expected::values(&view).assert_matched();
        }
    }
    // The paths of this view pass within 1e-50 of 0.
    Expected::values(&with(&Scene::open("deep-star").unwrap(), "field=stripes size=4x3"))
        .assert_matched();
    // On the positive real axis every direction is 0.
    assert_eq!(
        values(&cpu(), &scene("exponent=2 center=0.5,0 span=1e-3 size=1x1 field=stripes")),
        [1.0]
    );
}
