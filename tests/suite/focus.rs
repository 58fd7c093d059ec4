//! Close pictures of `density`, which are drawn by blocks and tables, and the sheets in focus.

use crate::common::*;
use branchbrot::image::{RgbImage, imageops};
use branchbrot::{
    Backend, Decimal, Progress, Renderer, Scene, Size, Stats, densest_sheet, dive, nearest_center,
};

const CLOSE: &str = "center=-0.89282177,1.13863615 span=1e-6";
const DEEP: &str = "center=0.1329658084340912056756019522082291666667,1.1419444884871176830265866040163541666667 span=1e-30";
/// Release 2 draws this view in one colour.
const DENSE: &str = "center=0.9854005540935830601952058512442708333333,0.3600419310149617108832508697809375 span=1e-11";
const COPY: &str = "center=-0.95123328768733783495,1.129184490036865344533 span=4.3e-12";
/// In release 2 other sheets hide this copy.
const HIDDEN_COPY: &str =
    "center=-0.951233287688321519045754047267707,1.129184490037707977665864047402616 span=2.7e-24";

fn small(view: &str) -> Scene {
    scene(&format!("size=96x64 dither=false {view}"))
}

fn drawn(renderer: &Renderer, scene: &Scene) -> RgbImage {
    renderer.picture(scene, &Progress::default()).unwrap()
}

/// The same scene with release 2's defaults, by which every pixel is walked from its root.
fn walked_plainly(scene: &Scene) -> Scene {
    Scene::from_toml(&scene.to_toml().replace("version = 3", "version = 2")).unwrap()
}

fn saved(renderer: &Renderer, scene: &Scene) -> (RgbImage, Stats) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.png");
    let stats = renderer.save(scene, &path, &Progress::default()).unwrap();
    assert_ran_on(renderer, &stats);
    (picture(path), stats)
}

/// The root mean square of the gaps between two pictures, in 8-bit steps.
fn gap(first: &RgbImage, second: &RgbImage) -> f64 {
    assert_eq!(first.dimensions(), second.dimensions());
    let squares = first.iter().zip(second.iter()).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2));
    (squares.sum::<f64>() / first.len() as f64).sqrt()
}

/// The gap between a picture and itself, moved by `pixels`. It is 0 for a flat picture.
fn gap_when_moved(picture: &RgbImage, pixels: u32) -> f64 {
    let part = |left| {
        imageops::crop_imm(picture, left, 0, picture.width() - pixels, picture.height()).to_image()
    };
    gap(&part(0), &part(pixels))
}

/// The share of the pixels that have the blue and violet of solid parts.
fn solid_share(picture: &RgbImage) -> f64 {
    let is_solid = |pixel: &&branchbrot::image::Rgb<u8>| pixel[2] > 150 && pixel[0] < 110;
    picture.pixels().filter(is_solid).count() as f64 / (picture.len() / 3) as f64
}

#[test]
fn all_sheets_by_blocks_look_like_the_plain_walk() {
    for view in [
        CLOSE,
        &format!("{CLOSE} rotate=33 sheet=0"),
        "exponent=7/3 center=1.1910695,1.0749807 span=1e-6",
        "julia=-0.89282177,1.13863615 center=-0.9,1.14 span=0.02",
        &format!("{DEEP} size=48x32"),
        // A path passes so near 0 here that it jumps to the discs round c.
        "center=-0.95123328768733783495,1.129184490036865344533 span=1e-8 size=48x32",
    ] {
        let view = small(view);
        let plain = drawn(&cpu(), &walked_plainly(&view));
        let (by_blocks, stats) = saved(&cpu(), &with(&view, "focus=all"));
        assert_eq!((stats.sheets_in_focus, stats.estimated), (None, 1.0), "{}", view.to_flags());
        // 8 steps is the promise of docs/sheets.md. A move by one pixel is several times that.
        assert!(gap(&plain, &by_blocks) < 8.0, "{}: {}", view.to_flags(), gap(&plain, &by_blocks));
        assert!(gap_when_moved(&plain, 1) > 16.0, "{}", view.to_flags());
    }
}

#[test]
fn every_backend_draws_the_same_sheets() {
    // The last two views have a part by the plain walk, which the reference could not finish.
    let handover = "center=-0.89282177,1.13863615 span=8e-4 overlay=principal edges=over";
    for (view, judge) in [
        (CLOSE, reference()),
        (DEEP, reference()),
        (DENSE, reference()),
        (COPY, cpu()),
        (handover, cpu()),
    ] {
        let view = small(&format!("{view} size=48x32"));
        let (expected, _) = saved(&judge, &view);
        on_fast_backends(|renderer, name| {
            // The reference looks each pixel up on its own, so at other levels of the table than a
            // block does. That leaves 3 steps, and 7 round a hole in so small a picture.
            let gap = gap(&expected, &saved(renderer, &view).0);
            assert!(gap < 8.0, "{name}, {}: {gap}", view.to_flags());
        });
    }
    let (view, mut pictures) = (small(DENSE), Vec::new());
    on_fast_backends(|renderer, _| pictures.push(drawn(renderer, &view)));
    // A texture unit may round its interpolation to 8 bits.
    assert!(pictures.iter().all(|picture| gap(picture, &pictures[0]) < 1.0));
}

#[test]
fn tiles_and_threads_change_no_pixel() {
    for view in [DENSE, COPY, &format!("{CLOSE} focus=all")] {
        let view = small(view);
        let tiled = Renderer::new(Backend::Cpu).threads(1).tile_size(Size::new(23, 9));
        assert!(saved(&cpu(), &view).0 == saved(&tiled, &view).0, "{}", view.to_flags());
        assert!(gap(&saved(&cpu(), &view).0, &drawn(&cpu(), &view)) < 0.1);
    }
}

#[test]
fn no_seam_shows_between_blocks() {
    for view in [CLOSE, DENSE, HIDDEN_COPY] {
        let picture = drawn(&cpu(), &small(&format!("{view} size=256x128")));
        let step = |x: u32| {
            let column = |x| imageops::crop_imm(&picture, x, 0, 1, 128).to_image();
            gap(&column(x - 1), &column(x))
        };
        let mean_step = |within: u32| (1..16).map(|block| step(16 * block + within)).sum::<f64>();
        let inside = (mean_step(1) + mean_step(15)) / 2.0;
        assert!(mean_step(0) < 1.12 * inside, "{view}: {} for {inside}", mean_step(0));
    }
}

#[test]
fn views_inside_the_body_show_no_grid_of_blocks_and_are_not_black() {
    for view in [
        "exponent=7/2 center=0.5,0.45 span=1e-9",
        "exponent=4/3 center=0.2,0.3 span=1e-6",
        "julia=0.2,0.3 center=-0.7759991486624489270603988513258995712,-0.6385117986765249452159674142227955712 span=1e-29",
    ] {
        let picture = drawn(&cpu(), &small(view));
        // The mean brightness of the pixels at one place in every block.
        let mean_at = |place: u32| {
            let pixels =
                picture.enumerate_pixels().filter(|(x, y, _)| x % 16 == place && y % 16 == place);
            pixels
                .map(|(_, _, pixel)| pixel.0.map(f64::from).iter().sum::<f64>() / 3.0)
                .sum::<f64>()
                / 24.0
        };
        let (corners, centers) =
            (mean_at(0).midpoint(mean_at(15)), mean_at(7).midpoint(mean_at(8)));
        assert!(centers > 30.0 && (corners - centers).abs() < 12.0, "{view}: {corners} {centers}");
    }
}

#[test]
fn a_dense_view_has_structure_and_says_that_it_is_partial() {
    let view = small(DENSE);
    let (picture, stats) = saved(&cpu(), &view);
    assert!(gap_when_moved(&picture, 4) > 25.0);
    assert!(gap_when_moved(&drawn(&cpu(), &with(&view, "focus=all size=24x16")), 4) < 3.0);
    assert!((1..=8).contains(&stats.sheets_in_focus.unwrap()));
    assert!(saved(&cpu(), &with(&view, "focus=2")).1.sheets_in_focus.unwrap() <= 2);
    assert_eq!(saved(&cpu(), &small(DEEP)).1.sheets_in_focus, None);

    let folder = tempfile::tempdir().unwrap();
    let flags = format!("render {} --backend cpu -o x.png", view.to_flags());
    assert!(
        String::from_utf8(run(folder.path(), &flags).stderr).unwrap().contains("densest sheets")
    );
    let stats: serde_json::Value =
        serde_json::from_str(&succeed(folder.path(), &format!("{flags} --stats"))).unwrap();
    assert!(stats["sheets_in_focus"].is_u64());
    let stored = Scene::open(folder.path().join("x.png").to_str().unwrap()).unwrap();
    assert!(stored.to_toml().contains("focus = \"auto\"") && stored.to_toml().contains("densest"));
    assert!(drawn(&cpu(), &stored) == drawn(&cpu(), &view));
}

/// The largest gap between the neighbours among `scenes`, in units of the median gap.
fn worst_jump(scenes: impl Iterator<Item = Scene>) -> f64 {
    let renderer = cpu().share_work(true);
    // Sheets are compared and not their fine grain, which any move changes.
    let pictures =
        Vec::from_iter(scenes.map(|scene| imageops::thumbnail(&drawn(&renderer, &scene), 12, 8)));
    let mut gaps = Vec::from_iter(pictures.windows(2).map(|pair| gap(&pair[0], &pair[1])));
    gaps.sort_by(f64::total_cmp);
    gaps[gaps.len() - 1] / gaps[gaps.len() / 2]
}

#[test]
fn a_zoom_has_no_jump() {
    // Each zoom passes a change of discs, and the first passes from the plain walk to blocks.
    for (view, span) in [(CLOSE, 1.2e-3), (DENSE, 1e-11), (&format!("{DENSE} focus=2"), 1e-8)] {
        let at =
            |step: i32| small(&format!("{view} size=48x32 span={:e}", span * 0.97_f64.powi(step)));
        let jump = worst_jump((0..32).map(at));
        assert!(jump < 3.0, "{view}: {jump}");
    }
}

#[test]
fn a_pan_has_no_jump() {
    let start = small(&format!("{DENSE} size=48x32 focus=4"));
    let at = |step: i32| {
        let mut scene = start.clone();
        let moved: Decimal = format!("{}e-13", 3 * step).parse().unwrap();
        scene.center.as_mut().unwrap().re = &start.center.as_ref().unwrap().re + &moved;
        scene
    };
    let jump = worst_jump((0..40).map(at));
    assert!(jump < 3.0, "{jump}");
}

#[test]
fn a_copy_is_drawn_where_paths_survive() {
    // Only solid parts take this colour, so it gives a copy's outline. A turn by 60° spoils the match.
    let view = small(&format!("{COPY} size=48x32 span=3e-12 inside=#00ff00"));
    let outline = |scene: &Scene| {
        Vec::from_iter(drawn(&cpu(), scene).pixels().map(|pixel| pixel.0 == [0, 255, 0]))
    };
    let lengths = values(&cpu(), &with(&view, "field=escape depth=1500"));
    let inside = Vec::from_iter(lengths.iter().map(|&length| length == 1500.0));
    let misplaced = |scene: &Scene| {
        outline(scene).iter().zip(&inside).filter(|&(&own, &inside)| own && !inside).count()
    };
    assert!(outline(&view).iter().filter(|&&is_solid| is_solid).count() > 120);
    assert!(
        misplaced(&view) < 3 && misplaced(&with(&view, "rotate=60")) > 8,
        "{}",
        misplaced(&view)
    );
    assert!(solid_share(&drawn(&cpu(), &small(HIDDEN_COPY))) > 0.05);
}

#[test]
fn a_zoom_into_the_edge_of_a_copy_keeps_its_structure() {
    let place = dive(&small(COPY), &"1e-19".parse().unwrap(), &Progress::default()).unwrap();
    assert!(gap_when_moved(&drawn(&cpu(), &place), 4) > 15.0, "{}", place.to_flags());
}

#[test]
fn a_copy_in_a_dense_place_is_shown_on_its_own_sheet() {
    let (mut view, progress) = (small(DENSE), Progress::default());
    let copy = nearest_center(&view, view.center.as_ref().unwrap(), 1, &progress).unwrap();
    view.center = Some(copy.point.clone());
    view.span = Some(&copy.size * &"5".parse().unwrap());
    view.sheet = copy.sheet_to_show(&view, &progress).unwrap();
    assert!(solid_share(&drawn(&cpu(), &view)) > 0.04, "{}", view.to_flags());
    // A copy that is seen anyway leaves the other sheets in the picture.
    let view = small(COPY);
    let copy = nearest_center(&view, view.center.as_ref().unwrap(), 1, &progress).unwrap();
    assert_eq!(copy.sheet_to_show(&view, &progress).unwrap(), None);
}

#[test]
fn the_densest_sheet_at_a_point_passes_through_it() {
    for view in [CLOSE, DENSE, "center=-0.9,1.14 span=0.3"] {
        let mut view = small(view);
        let (point, mut len) = (view.center.clone().unwrap(), 0);
        for _ in 0..2 {
            let sheet = densest_sheet(&view, &point, &Progress::default()).unwrap();
            assert!(sheet.roots().len() > len);
            len = sheet.roots().len();
            view.sheet = Some(sheet);
            let around = values(&cpu(), &with(&view, "field=density size=9x9"));
            assert!(around[40] > 0.0, "{}", view.to_flags());
        }
    }
    let outside = densest_sheet(&small(CLOSE), &"1.9,0".parse().unwrap(), &Progress::default());
    assert!(outside.unwrap_err().to_string().contains("no sheet"));
}

#[test]
fn values_and_older_scenes_keep_the_plain_walk() {
    let view = small(&format!("{CLOSE} field=density size=24x16"));
    let older = walked_plainly(&view);
    assert_eq!(values(&cpu(), &with(&view, "focus=1")), values(&cpu(), &older));
    assert!(saved(&cpu(), &older).1.estimated < 0.5);
    assert!(older.to_toml().starts_with("version = 2") && !older.to_toml().contains("focus"));
    let upgraded = with(&older, "focus=auto");
    assert!(drawn(&cpu(), &upgraded) == drawn(&cpu(), &view));
    assert_eq!(Scene::from_toml(&upgraded.to_toml()).unwrap(), upgraded);
}

#[test]
fn a_bad_focus_is_refused_by_name() {
    for text in ["0", "-3", "2049", "some", "1.5"] {
        let error =
            Scene::default().with("focus", text).and_then(|scene| scene.validate()).unwrap_err();
        assert_eq!(error.key(), Some("focus"), "{text}: {error}");
    }
}

#[test]
fn a_film_keeps_its_brightness_where_the_method_changes() {
    let folder = tempfile::tempdir().unwrap();
    let start = small(&format!("{DENSE} size=32x24 span=2e-3 samples=1")).to_flags();
    succeed(
        folder.path(),
        &format!("animate {start} --to span=2e-4 --frames 18 --backend cpu -o film"),
    );
    let mut frames = Vec::from_iter(
        std::fs::read_dir(folder.path().join("film")).unwrap().map(|entry| entry.unwrap().path()),
    );
    frames.retain(|path| path.extension().is_some_and(|extension| extension == "png"));
    assert_eq!(frames.len(), 18);
    for frame in frames.iter().map(picture) {
        // Each frame's own colour scale gives about 130. A frame with another's is washed out or dark.
        let mean =
            frame.iter().map(|&channel| f64::from(channel)).sum::<f64>() / frame.len() as f64;
        assert!((95.0..175.0).contains(&mean), "{mean}");
    }
}

#[test]
fn a_dense_julia_set_has_structure_at_every_span() {
    for span in [0.1, 0.05, 0.02, 0.008, 0.004, 1e-3] {
        let view =
            format!("julia=0.9854,0.36 center=0.06787738395872502,-1.0042198598656641 span={span}");
        assert!(
            gap_when_moved(&drawn(&cpu(), &small(&format!("{view} size=48x32"))), 4) > 15.0,
            "{span}"
        );
    }
}
