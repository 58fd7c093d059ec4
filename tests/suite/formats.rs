//! Each format, read back by a program that shares no code with its writer.

use crate::common::*;
use branchbrot::Scene;
use std::path::Path;
use std::process::Command;

const VIEW: &str = "paw --backend cpu --size 301x270 --field escape --depth 30 --samples 1";

pub fn tool(folder: &Path, program: &str, arguments: &[&str]) -> Vec<u8> {
    let output = Command::new(program).args(arguments).current_dir(folder).output();
    let output =
        output.unwrap_or_else(|_| panic!("{program} is missing; scripts/test installs it"));
    assert!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// The system's own Python, which has the packages that scripts/test installs.
pub fn python(folder: &Path, script: &str) {
    tool(folder, "/usr/bin/python3", &["-c", script]);
}

fn decoded(folder: &Path, file: &str, bits: &str) -> Vec<u8> {
    tool(folder, "convert", &[file, "-depth", bits, "-endian", "MSB", "rgb:-"])
}

#[test]
fn pictures_hold_the_same_pixels_and_the_same_scene() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for file in ["a.png", "a.tif", "a.JPG", "a.exr", "deep.png --bits 16", "deep.tiff --bits 16"] {
        succeed(folder, &format!("render {VIEW} -o {file}"));
        assert_eq!(
            Scene::open(folder.join(file.split(' ').next().unwrap())).unwrap(),
            Scene::open(folder.join("a.png")).unwrap()
        );
    }
    let (narrow, wide) = (decoded(folder, "a.png", "8"), decoded(folder, "deep.png", "16"));
    assert!(narrow == decoded(folder, "a.tif", "8") && wide == decoded(folder, "deep.tiff", "16"));
    assert!(
        wide.chunks(2).zip(&narrow).all(|(wide, &narrow)| wide[0].abs_diff(narrow) <= 1)
            && wide.chunks(2).any(|wide| wide[0] != wide[1])
    );
    let loss: u32 = decoded(folder, "a.JPG", "8")
        .iter()
        .zip(&narrow)
        .map(|(a, b)| u32::from(a.abs_diff(*b)))
        .sum();
    // At the default quality JPEG loses 2.6 steps of 255 on this picture.
    assert!(f64::from(loss) / (narrow.len() as f64) < 3.0);
    assert_eq!(std::fs::read_dir(folder).unwrap().count(), 6, "no draft is left");
}

#[test]
fn numpy_and_openexr_read_the_raw_fields() {
    let folder = tempfile::tempdir().unwrap();
    for output in ["a.exr", "escape.npy", "distance.npy --field distance"] {
        succeed(folder.path(), &format!("render {VIEW} -o {output}"));
    }
    // The OpenEXR library rewrites the file as one uncompressed tile, whose rows end the file.
    tool(folder.path(), "exrmaketiled", &["-z", "none", "-t", "512", "512", "a.exr", "plain.exr"]);
    let header = String::from_utf8(tool(folder.path(), "exrheader", &["a.exr"])).unwrap();
    assert!(
        ["N, 32-bit unsigned", "NF, 32-bit float", "IterationsBias (type int): 0"]
            .iter()
            .all(|line| header.contains(line))
    );
    python(
        folder.path(),
        "import numpy as np
escape, distance = np.load('escape.npy'), np.load('distance.npy')
row = np.dtype([(name, kind, 301) for name, kind in zip('B DEX DEY G N NF R escape estimated high low error'.split(), 'f2 f4 f4 f2 u4 f4 f2 f4 u4 u4 u4 f4'.split())])
exr = np.frombuffer(open('plain.exr', 'rb').read()[-270 * row.itemsize:], row)
assert escape.shape == (270, 301) and escape.dtype == '<f8' and 0 < (escape == 30).mean() < 1
assert (exr['escape'] == escape).all() and not exr['estimated'].any() and not exr['error'].any()
assert ((exr['high'].astype('u8') << np.uint64(32) | exr['low']).view('f8') == escape).all()
assert (exr['N'] == np.where(escape == 30, 2**32 - 1, escape)).all()
assert 0 <= exr['NF'].min() and 0.9 < exr['NF'].max() < 1
assert np.allclose(np.hypot(exr['DEX'], exr['DEY']), distance, atol=1e-6)
assert exr['DEY'][0, 150] < 0 and 0.5 < exr['R'].max() <= 1",
    );
}

#[test]
fn a_picture_compressed_in_parallel_and_one_wider_than_any_texture_are_whole() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--exponent 2 --field count --depth 2 --samples 1 --center 0,0";
    succeed(folder.path(), &format!("render {flags} --size 4100x4100 --span 4.1 -o large.png"));
    succeed(folder.path(), &format!("render {flags} --size 4100x16 --span 0.016 -o band.png"));
    let band =
        image::imageops::crop_imm(&picture(folder.path().join("large.png")), 0, 2042, 4100, 16)
            .to_image();
    assert!(band == picture(folder.path().join("band.png")));
    let wide = scene("field=count depth=6 size=20000x2 center=0,0.3 span=0.0004");
    on_every_gpu(|gpu, name| {
        // A pixel is 1,700 floats wide in f32, so few of the 40,000 can round over an edge.
        assert!(
            share_where(&values(gpu, &wide), &values(&cpu(), &wide), |a, b| a == b) > 0.9998,
            "{name}"
        )
    });
}

#[test]
fn four_programs_read_a_tiff_to_the_same_pixels() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for file in ["a.png", "a.tif", "deep.tif --bits 16"] {
        succeed(
            folder,
            &format!("render mandelbrot --backend cpu --size 301x277 --samples 1 -o {file}"),
        );
    }
    let expected = picture(folder.join("a.png")).into_raw();
    let by_ffmpeg = |file: &str, format: &str| {
        tool(folder, "ffmpeg", &["-i", file, "-f", "rawvideo", "-pix_fmt", format, "-"])
    };
    assert!(by_ffmpeg("a.tif", "rgb24") == expected && decoded(folder, "a.tif", "8") == expected);
    std::fs::write(folder.join("deep.raw"), by_ffmpeg("deep.tif", "rgb48le")).unwrap();
    python(
        folder,
        "import numpy, tifffile; from PIL import Image
expected = numpy.array(Image.open('a.png'))
assert (numpy.array(Image.open('a.tif')) == expected).all() and (tifffile.imread('a.tif') == expected).all()
assert (tifffile.imread('deep.tif').ravel() == numpy.fromfile('deep.raw', '<u2')).all()
for name in 'a.tif', 'deep.tif':
    file = tifffile.TiffFile(name)
    assert not file.is_bigtiff and file.pages[0].offset % 2 == 0
    assert Image.open(name).info['icc_profile'][16:20] == b'RGB '",
    );
}

#[test]
fn a_bias_moves_only_the_steps_outside_the_set() {
    let folder = tempfile::tempdir().unwrap();
    let [plain, biased] = ["", "--exr-bias 1024"].map(|flag| {
        succeed(
            folder.path(),
            &format!("render mandelbrot --backend cpu --size 48x32 {flag} -o a.exr"),
        );
        exr_channel(&folder.path().join("a.exr"), "N")
    });
    assert!(plain.contains(&0.0));
    let is_moved =
        |biased: f64, plain: f64| biased == if plain > 4e9 { plain } else { plain + 1024.0 };
    assert_eq!(share_where(&biased, &plain, is_moved), 1.0);
}
