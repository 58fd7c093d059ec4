//! A place opens as its own program draws it, also from that program's pictures.

use crate::common::*;
use crate::foreign::{FILES, open};
use branchbrot::{Complex64, Scene};
use std::fs;

fn opened(name: &str, text: &str, entry: &str) -> Scene {
    open(name, text, |path| Scene::open(format!("{path}{entry}"))).unwrap()
}

#[test]
fn each_pixel_is_at_the_point_that_its_program_would_take() {
    let f3 = |more: &str| {
        format!(
            "location.real = '-0.16'\nlocation.imag = '1.035'\nlocation.zoom = '40'\nbailout.iterations = 40\n{more}"
        )
    };
    let kalles = |more: &str| format!("Re: -0.16\nIm: 1.035\nZoom: 40\nIterations: 40\n{more}");
    // Each with the turn of the plane, and whether the screen's y points down in it.
    for (name, text, degrees, is_down) in [
        ("x.f3.toml", f3("transform.rotate = 30.0"), 30.0, false),
        ("x.f3.toml", f3("transform.rotate = 30.0\ntransform.reflect = true"), 30.0, true),
        ("x.kfr", kalles(""), 0.0, true),
        ("x.kfr", kalles("RotateAngle: 30"), 30.0, true),
        ("x.kfr", kalles("RotateAngle: 30\nImagPointsUp: 1"), -30.0, false),
        ("x.xpf", "(maxiter 40)(angle 30)(view -0.16 1.035 0.1 0.1)".to_owned(), -30.0, true),
        ("x.par", "a { maxiter=40 center-mag=-0.16/1.035/20/1/30 }".to_owned(), -30.0, false),
        ("x.par", "a { maxiter=40 corners=-0.22667/-0.09333/1.085/0.985 }".to_owned(), 0.0, true),
    ] {
        let lived = |pixel: usize| {
            let (right, up) = ((pixel % 24) as f64 - 11.5, 8.5 - (pixel / 24) as f64);
            let offset = Complex64::new(right, if is_down { -up } else { up }) * 0.1 / 18.0;
            let c =
                Complex64::new(-0.16, 1.035) + offset * Complex64::cis(f64::to_radians(degrees));
            std::iter::successors(Some(c * c + c), |z| Some(z * z + c))
                .take(40)
                .take_while(|z| z.norm() <= 2.0)
                .count() as f64
        };
        let found = values(&cpu(), &opened(name, &text, "").with("size", "24x18").unwrap());
        let expected = Vec::from_iter((0..24 * 18).map(lived));
        assert!(is_varied(&expected) && found == expected, "{text}");
    }
}

#[test]
fn colours_and_relief_come_along_and_the_rest_is_named() {
    let kalles = opened("x", FILES[11].1, "");
    assert_eq!(
        kalles.to_flags(),
        "--exponent=2 --depth=4000000000 --center=-0.16,-1.035 --span=0.1 --rotate=30 --palette='0:#030201,0.5:#3c3228,1:#030201' \
         --offset=0.264578 --repeat=256 --inside='#070809' --relief=0.5 --light=90"
    );
    assert_eq!(
        kalles.notices()[1],
        "Left out: the iterations past 4000000000; its waves of colour"
    );
    let first = opened("x", FILES[9].1, "");
    assert!(
        first.to_flags().contains("--exponent=4 --depth=90 --center=0,0.25 --span=1.5")
            && first.to_flags().ends_with("--repeat=3 --inside='#000028'")
    );
    assert!(first.notices()[0].ends_with("`Second`, `Third`"));
    let second = opened("x", FILES[9].1, ":second");
    assert_eq!(
        second.to_flags(),
        "--exponent=2.5 --branches=principal --julia=0.3,0.4 --depth=150 --center=0.5,0.25 --span=0.5 --rotate=30 --size=1440x1080 \
         --scale=log --lengths=0.5,150"
    );
    assert!(second.notices().is_empty());
    assert_eq!(opened("x", FILES[8].1, "").notices()[1], "Left out: `palette`");
    let f3 = opened(
        "x",
        "program = 'fraktaler-3'\nimage.width = 576\n[[formula]]\nopcodes = 'store sqr mul sqr add'",
        "",
    );
    assert_eq!(["exponent", "size"].map(|key| f3.get(key).unwrap()), ["6", "576x576"]);
}

#[test]
fn the_command_line_says_what_is_left_out_and_flags_override_the_rest() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("b.kfr"), FILES[11].1).unwrap();
    let output = run(folder.path(), "render b.kfr --depth 50 --size 8x8 --backend cpu -o x.png");
    assert!(
        output.status.success()
            && String::from_utf8_lossy(&output.stderr).contains("note: Left out: ")
    );
}

#[test]
fn their_pictures_open_too() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("picture");
    for ((name, text), keyword) in
        [(FILES[4], "Comment"), (FILES[5], "Comment"), (FILES[8], "Metadata")]
    {
        let (expected, mut pictures) = (opened(name, text, ""), Vec::new());
        for is_packed in [false, true] {
            let mut bytes = Vec::new();
            let mut writer = png::Encoder::new(&mut bytes, 1, 1).write_header().unwrap();
            writer.write_image_data(&[0]).unwrap();
            match is_packed {
                true => writer.write_text_chunk(&png::text_metadata::ZTXtChunk::new(keyword, text)),
                false => {
                    writer.write_text_chunk(&png::text_metadata::TEXtChunk::new(keyword, text))
                }
            }
            .unwrap();
            writer.finish().unwrap();
            pictures.push(bytes);
        }
        let comment = |part: &[u8]| {
            [&[0xff, 0xfe][..], &(part.len() as u16 + 2).to_be_bytes(), part].concat()
        };
        let (head, tail) = text.as_bytes().split_at(20);
        pictures.push(
            [vec![0xff, 0xd8], comment(head), comment(tail), vec![0xff, 0xda, 0, 2]].concat(),
        );
        for bytes in pictures {
            fs::write(&path, bytes).unwrap();
            assert_eq!(Scene::open(&path).unwrap(), expected);
        }
    }
}
