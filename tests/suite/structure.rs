//! Traced boundaries, centres, backward iteration and meshes.

use crate::common::*;
use branchbrot::{Boundary, MeshOptions, Progress, centers, trace};
use num_complex::Complex64;
use std::collections::HashMap;

fn traced(settings: &str, through: Option<&str>) -> Boundary {
    trace(
        &scene(settings),
        through.map(|point| point.parse().unwrap()).as_ref(),
        if through.is_some() { 3000 } else { 1_000_000 },
        &Progress::default(),
    )
    .unwrap()
}

fn points(boundary: &Boundary) -> impl Iterator<Item = Complex64> {
    boundary.curves.iter().flat_map(|curve| &curve.points).map(|&[re, im]| Complex64::new(re, im))
}

#[test]
fn the_boundary_closes_after_winding_once_for_each_sheet() {
    for (settings, curves, windings) in [
        ("depth=1", 1, 2.0),
        ("depth=2", 1, 4.0),
        ("depth=3", 1, 8.0),
        ("exponent=7/3 depth=2", 1, 9.0),
        ("exponent=4/2 depth=2", 4, 1.0),
        ("exponent=2 depth=6", 1, 1.0),
    ] {
        let boundary = traced(settings, None);
        assert_eq!(boundary.curves.len(), curves, "{settings}");
        for curve in &boundary.curves {
            let turned: f64 = curve
                .points
                .windows(2)
                .map(|pair| {
                    (Complex64::new(pair[1][0], pair[1][1])
                        / Complex64::new(pair[0][0], pair[0][1]))
                    .arg()
                })
                .sum();
            assert!(
                curve.is_closed && (turned / std::f64::consts::TAU - windings).abs() < 1e-9,
                "{settings}: {turned}"
            );
        }
    }
    // Here 0 escapes at its second step, so each later step doubles the number of parts.
    for (depth, parts) in [(1, 1), (2, 2), (3, 4), (5, 16)] {
        let settings = format!("exponent=2 julia=3,0 radius=4 depth={depth} span=8 center=0,0");
        let curves = traced(&settings, None).curves;
        assert!(curves.len() == parts && curves.iter().all(|curve| curve.is_closed), "{settings}");
    }
}

/// The least distance to the 5/2 curve that any path from `z` gives, by Newton's formula.
fn gap(z: Complex64, slope: Complex64, c: Complex64, steps: u32) -> f64 {
    if steps == 0 || z.norm() > 4.0 {
        return if steps == 0 { (z.norm() - 2.0).abs() / slope.norm() } else { f64::MAX };
    }
    [1.0, -1.0]
        .map(|sign| {
            gap(sign * z.powf(2.5) + c, sign * 2.5 * z.powf(1.5) * slope + 1.0, c, steps - 1)
        })
        .into_iter()
        .fold(f64::MAX, f64::min)
}

#[test]
fn every_point_lies_on_the_true_curve() {
    for (settings, through) in [
        ("depth=3 span=4", None),
        ("depth=6 center=-0.9,1.14 span=0.3", None),
        ("depth=20 center=-0.82,1.21 span=0.05", Some("-0.81,1.22")),
    ] {
        let boundary = traced(settings, through);
        let (depth, pixel) =
            (boundary.scene.depth.unwrap(), boundary.scene.span.clone().unwrap().to_f64() / 1080.0);
        assert!(
            points(&boundary).count() > 1000 && (through.is_none() || boundary.curves.len() == 1)
        );
        assert!(
            points(&boundary).step_by(7).all(|c| gap(c, Complex64::ONE, c, depth) < 1e-3 * pixel),
            "{settings}"
        );
        assert!(
            points(&boundary).take(50).any(|c| gap(
                c + 0.01 * pixel,
                Complex64::ONE,
                c + 0.01 * pixel,
                depth
            ) > 1e-3 * pixel)
                || depth == 20
        );
    }
}

#[test]
fn at_depth_five_the_curves_and_the_rendered_edges_are_the_same() {
    let folder = tempfile::tempdir().unwrap();
    let view = "--depth 5 --center -0.9,1.14 --span 0.3 --size 400x400";
    succeed(
        folder.path(),
        &format!("render {view} --edges --palette 0:black,1:white -o edges.png"),
    );
    succeed(folder.path(), &format!("trace {view} -o curves.svg"));
    crate::formats::tool(folder.path(), "rsvg-convert", &["-o", "curves.png", "curves.svg"]);
    let [edges, mut curves] =
        ["edges.png", "curves.png"].map(|name| picture(folder.path().join(name)));
    image::imageops::invert(&mut curves);
    for (ink, other) in [(&edges, &curves), (&curves, &edges)] {
        let inked: Vec<_> = ink
            .enumerate_pixels()
            .filter(|&(x, y, pixel)| {
                pixel[0] > 90 && (1..399).contains(&x) && (1..399).contains(&y)
            })
            .collect();
        let matched = inked
            .iter()
            .filter(|&&(x, y, _)| {
                (0..9).any(|i| other.get_pixel(x + i % 3 - 1, y + i / 3 - 1)[0] > 30)
            })
            .count();
        // All match here; another SVG renderer may ink a few pixels more faintly.
        assert!(
            inked.len() > 3000 && matched as f64 > 0.999 * inked.len() as f64,
            "{matched} of {}",
            inked.len()
        );
    }
    assert!(succeed(folder.path(), "trace --depth 1").starts_with("curve,re,im\n0,"));
}

#[test]
fn the_centres_of_each_period_are_all_found() {
    let count = |settings: &str, period| {
        centers(&scene(settings), period, 20, &Progress::default()).unwrap().len()
    };
    assert_eq!([1, 2, 3].map(|period| count("", period)), [1, 3, 21]);
    assert_eq!(
        [2, 3, 4, 5, 6, 10].map(|period| count("exponent=2", period)),
        [1, 3, 6, 15, 27, 495]
    );
    assert_eq!(count("exponent=2 center=-1.75,0 span=0.1", 3), 1);
}

#[test]
fn a_centre_has_its_digits_its_sheet_and_its_size() {
    let listing = succeed(".".as_ref(), "centers --period 3 --digits 8");
    assert!(
        listing.starts_with("re,im,")
            && listing.contains("\n0.55886902,0,3,")
            && listing.contains("\n0.4064177,0.64912616,3,")
    );
    for center in centers(&scene(""), 4, 20, &Progress::default()).unwrap() {
        let word: String = center.sheet.iter().map(u8::to_string).collect();
        let least = values(
            &reference(),
            &scene(&format!(
                "size=1x1 span=1e-3 center={} sheet={word} depth=3 field=zeros",
                center.point
            )),
        )[0];
        // On the cut, rounding decides which root is called which.
        assert!(least < 1e-9 || center.point.im.to_f64() == 0.0, "{center:?}");
    }
    // The real root of c^3 + 2c^2 + c + 1, and the known size of its copy.
    let airship = centers(&scene("exponent=2"), 3, 300, &Progress::default()).unwrap().remove(0);
    let (c, one) = (&airship.point.re, "1".parse().unwrap());
    let residue = &(&(c * &(&(c + &one) * &(c + &one))) + &one) * &"1e298".parse().unwrap();
    assert!(residue.to_f64().abs() < 1.0 && (airship.size.to_f64() - 0.019).abs() < 0.001);
}

#[test]
fn backward_iteration_finds_the_unit_circle_and_the_edge_of_the_forward_set() {
    let view = "center=0,0 span=3.2 size=200x200";
    let visits = values(&cpu(), &scene(&format!("{view} julia=0,0 method=inverse")));
    let gaps: Vec<f64> = (0..40_000)
        .filter(|&i| visits[i] > 0.0)
        .map(|i| ((i % 200) as f64 - 99.5).hypot((i / 200) as f64 - 99.5) - 62.5)
        .collect();
    assert!(gaps.len() > 400 && gaps.iter().all(|gap| gap.abs() < 1.0));
    let rabbit = format!("{view} exponent=2 julia=-0.12,0.75");
    let (visits, distances) = (
        values(&cpu(), &scene(&format!("{rabbit} method=inverse"))),
        values(&cpu(), &scene(&format!("{rabbit} field=distance"))),
    );
    let around = |i: usize| (0..25).map(move |k| i + k % 5 + k / 5 * 200 - 402);
    let is_edge =
        |i: usize| around(i).any(|j| distances[j] > 0.0) && around(i).any(|j| distances[j] < 1.0);
    assert!((0..40_000).filter(|&i| visits[i] > 0.0).all(is_edge));
    let rim: Vec<usize> =
        (0..40_000).filter(|&i| distances[i] > 0.0 && distances[i] < 0.2).collect();
    assert!(
        rim.iter().filter(|&&i| around(i).any(|j| visits[j] > 0.0)).count() as f64
            > 0.98 * rim.len() as f64
    );
}

/// How often each edge is run one way more than the other, and in all.
fn edges<V: Copy + Ord + std::hash::Hash>(
    triangles: impl Iterator<Item = [V; 3]>,
) -> HashMap<(V, V), (i32, u32)> {
    let mut edges = HashMap::new();
    for (from, to) in triangles.flat_map(|[a, b, c]| [(a, b), (b, c), (c, a)]) {
        let (balance, uses): &mut (i32, u32) =
            edges.entry((from.min(to), from.max(to))).or_default();
        (*balance, *uses) = (*balance + if from < to { 1 } else { -1 }, *uses + 1);
    }
    edges
}

#[test]
fn the_stack_is_watertight_and_both_formats_load_in_other_readers() {
    let folder = tempfile::tempdir().unwrap();
    for output in [
        "stack.stl --kind stack",
        "stack.glb --kind stack",
        "sheets.glb --hide 01",
        "sheets.png --size 80x60",
    ] {
        succeed(folder.path(), &format!("mesh --backend cpu --resolution 40 -o {output}"));
    }
    let stl = stl_io::read_stl(&mut std::fs::File::open(folder.path().join("stack.stl")).unwrap())
        .unwrap();
    assert!(
        stl.faces.len() > 5000
            && edges(stl.faces.iter().map(|face| face.vertices))
                .values()
                .all(|&edge| edge == (0, 2))
    );
    assert!(
        edges(stl.faces.iter().skip(1).map(|face| face.vertices))
            .values()
            .any(|&edge| edge != (0, 2))
    );
    let load = |name: &str| gltf::Gltf::open(folder.path().join(name)).unwrap();
    let stack = load("stack.glb");
    let primitive = stack.meshes().next().unwrap().primitives().next().unwrap();
    let reader = primitive.reader(|_| stack.blob.as_deref());
    assert_eq!(
        (
            reader.read_indices().unwrap().into_u32().count(),
            reader.read_positions().unwrap().count()
        ),
        (3 * stl.faces.len(), stl.vertices.len())
    );
    assert_eq!(load("sheets.glb").nodes().count(), 3);
    assert!(
        picture(folder.path().join("sheets.png")).pixels().filter(|pixel| pixel[0] > 90).count()
            > 300
    );
}

#[test]
fn sheets_are_joined_across_the_cuts() {
    let mut options = MeshOptions::default();
    options.resolution = 60;
    // Both paths survive all over this view, and the cut runs from its middle to its left.
    let mesh =
        cpu().mesh(&scene("depth=1 center=0,0 span=1"), &options, &Progress::default()).unwrap();
    let all = edges(mesh.parts.iter().flat_map(|(_, triangles)| triangles.iter().copied()));
    let is_open_within = |(&(from, _), &(_, uses)): (&(u32, u32), &(i32, u32))| {
        uses == 1
            && (0.1..0.95).contains(
                &mesh.positions[from as usize][..2]
                    .iter()
                    .fold(0.0_f32, |far, part| far.max(part.abs())),
            )
    };
    assert!(mesh.parts.len() == 2 && !all.iter().any(is_open_within));
    assert!(
        edges(mesh.parts[0].1.iter().copied()).iter().any(is_open_within),
        "one sheet alone is open along the cut"
    );
    assert!(
        all.keys()
            .all(|&(a, b)| (mesh.positions[a as usize][2] - mesh.positions[b as usize][2]).abs()
                < 0.2)
    );
}
