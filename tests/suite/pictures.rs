//! Colours, edges, overlays and labels.

use crate::common::*;
use image::RgbImage;

fn render(flags: &str) -> RgbImage {
    let folder = tempfile::tempdir().unwrap();
    succeed(folder.path(), &format!("render --backend cpu {flags} -o x.png"));
    any_picture(folder.path().join("x.png"))
}

#[test]
fn edges_overlays_labels_and_equalised_colours_have_no_seams() {
    let flags = "--size 257x131 --field escape --depth 6 --edges --overlay principal --equalize --caption --axes";
    let whole = render(flags);
    assert!(whole.pixels().collect::<std::collections::HashSet<_>>().len() > 100);
    assert!(whole == render(&format!("{flags} --tile 50x7 --threads 3")));
}

#[test]
fn an_edge_is_a_thin_line_on_the_boundary() {
    // After one step of z^2 the boundary is the circle of radius sqrt(2).
    let ink = render(
        "--exponent 2 --julia 0,0 --depth 1 --edges --center 0,0 --span 4 --size 200x200 --palette 0:black,1:white",
    );
    let mut total = 0.0;
    for (x, y, pixel) in ink.enumerate_pixels().filter(|(.., pixel)| pixel[0] > 0) {
        assert!(
            ((f64::from(x) - 99.5).hypot(f64::from(y) - 99.5) - 50.0 * 2.0_f64.sqrt()).abs() < 1.6
        );
        total += (f64::from(pixel[0]) / 255.0).powf(2.2);
    }
    let width = total / (std::f64::consts::TAU * 50.0 * 2.0_f64.sqrt());
    // The line is 1.28 pixels wide.
    assert!((1.2..1.35).contains(&width), "{width}");
}

#[test]
fn the_overlay_covers_the_principal_set() {
    let view = "--size 60x60 --center 0,0 --span 3 --depth 12 --samples 1";
    let laid_over = render(&format!("{view} --field count --palette gray --overlay principal"));
    let principal = values(
        &reference(),
        &scene("size=60x60 center=0,0 span=3 depth=12 field=count branches=principal"),
    );
    let is_green: Vec<f64> =
        laid_over.pixels().map(|pixel| f64::from(pixel[1] > pixel[0].saturating_add(30))).collect();
    assert_eq!(share_where(&is_green, &principal, |green, inside| green >= inside), 1.0);
    // The outline of the overlay lies just outside the set, and takes 8% of the pixels.
    assert!(share_where(&is_green, &principal, |green, inside| green == inside) > 0.915);
}

#[test]
fn equalising_spreads_the_pixels_evenly_over_the_palette() {
    let dark_share = |flag: &str| {
        let picture = render(&format!(
            "--size 64x64 --exponent 2 --center 0.4,1.2 --span 0.8 --samples 1 --palette gray {flag}"
        ));
        // The middle of the palette, mixed in Oklab.
        picture.pixels().filter(|pixel| pixel[0] < 99).count() as f64 / 4096.0
    };
    assert!((dark_share("--equalize") - 0.5).abs() < 0.03 && dark_share("--scale linear") > 0.9);
}

#[test]
fn anchors_offset_and_cycles_place_the_colours() {
    let color = |flags: &str| {
        render(&format!("--size 1x1 --center 0,0 --span 0.1 --field count {flags}"))
            .get_pixel(0, 0)
            .0
    };
    assert_eq!(color("--palette 0:#000064,0.12:white,1:#336699"), [0x33, 0x66, 0x99]);
    assert_eq!(color("--palette 0:red,0.4:lime,0.6:lime,1:red --offset 0.5"), [0, 255, 0]);
    assert_eq!(color("--palette 0:red,1:blue --cycles 2"), [255, 0, 0]);
}

#[test]
fn a_quarter_turn_turns_the_picture_anticlockwise() {
    let view = "size=30x30 center=0.1,0.2 span=3 field=count depth=6";
    let (level, turned) =
        (values(&cpu(), &scene(view)), values(&cpu(), &scene(&format!("{view} rotate=90"))));
    assert!(is_varied(&level));
    assert!((0..900).all(|i| turned[(29 - i % 30) * 30 + i / 30] == level[i]));
}

#[test]
fn a_caption_changes_only_its_corner_and_axes_keep_the_size() {
    let flags = "--size 400x300 --field count --depth 5";
    let (plain, captioned, framed) =
        (render(flags), render(&format!("{flags} --caption")), render(&format!("{flags} --axes")));
    let changed: Vec<u32> = plain
        .enumerate_pixels()
        .filter(|&(x, y, pixel)| captioned.get_pixel(x, y) != pixel)
        .map(|(_, y, _)| y)
        .collect();
    assert!(changed.len() > 500 && changed.iter().all(|&y| y > 260));
    assert_eq!((framed.dimensions(), framed.get_pixel(0, 299).0), ((400, 300), [255; 3]));
}
