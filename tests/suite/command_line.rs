//! The program as a user runs it.

use crate::common::*;
use serde_json::Value;
use std::fs;

#[test]
fn npy_holds_the_raw_field() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--field count --depth=9 --center -0.5,-0.25 --span 2 --size 7x5";
    let stats: Value =
        serde_json::from_str(&succeed(folder.path(), &format!("render {flags} --stats -o x.NPY")))
            .unwrap();
    assert!(stats["backend"].is_string() && stats["adapter"].is_string());
    assert!(stats["seconds"].as_f64() > Some(0.0) && stats["nodes"].as_u64() > Some(0));
    let bytes = fs::read(folder.path().join("x.NPY")).unwrap();
    let (header, data) = bytes.split_at(128);
    assert!(header.starts_with(
        b"\x93NUMPY\x01\x00\x76\x00{'descr': '<f8', 'fortran_order': False, 'shape': (5, 7), }"
    ));
    let stored: Vec<f64> =
        data.chunks(8).map(|bytes| f64::from_le_bytes(bytes.try_into().unwrap())).collect();
    assert_eq!(
        stored,
        values(&reference(), &scene("field=count depth=9 center=-0.5,-0.25 span=2 size=7x5"))
    );
}

#[test]
fn the_whole_set_is_framed_for_any_exponent_and_shape() {
    for exponent in ["5/2", "2", "3", "4/2", "3/2", "4/3", "15/4", "1/2", "-3/2", "96"] {
        for (width, height) in [(160, 90), (60, 120)] {
            let lived = values(
                &cpu(),
                &scene(&format!("exponent={exponent} size={width}x{height} field=escape depth=40")),
            );
            let inside: Vec<(usize, usize)> = (0..lived.len())
                .filter(|&i| lived[i] == 40.0)
                .map(|i| (i % width, i / width))
                .collect();
            let clear_of_edges =
                |&(x, y): &(usize, usize)| x > 0 && y > 0 && x < width - 1 && y < height - 1;
            assert!(inside.iter().all(clear_of_edges), "{exponent} touches the edge");
            assert!(inside.len() > lived.len() / 20, "{exponent} is small: {}", inside.len());
        }
    }
}

#[test]
fn antialiasing_averages_in_linear_light() {
    let folder = tempfile::tempdir().unwrap();
    // The unit circle cuts this pixel in half, between black and white.
    let flags =
        "--julia 0,0 --center 1,0 --span 0.01 --size 1x1 --field count --depth 20 --palette gray";
    succeed(folder.path(), &format!("render {flags} --samples 16 -o edge.png"));
    assert!(any_picture(folder.path().join("edge.png")).get_pixel(0, 0)[1].abs_diff(188) <= 1);
}

#[test]
fn a_machine_with_no_driver_still_renders() {
    let folder = tempfile::tempdir().unwrap();
    let without_drivers = |arguments: &str| {
        program(folder.path())
            .env("WGPU_ADAPTER_NAME", "no such card")
            .args(arguments.split(' '))
            .output()
            .unwrap()
    };
    assert!(without_drivers("render --size 32x18 -o a.png").status.success());
    assert!(String::from_utf8_lossy(&without_drivers("devices").stdout).contains("auto takes cpu"));
    let refused = without_drivers("render --size 32x18 --backend gpu -o b.png");
    assert_eq!(refused.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&refused.stderr).contains("mesa-vulkan-drivers"));
}

#[test]
fn a_view_too_fine_for_f32_with_no_deep_path_goes_to_the_cpu_or_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let render =
        "render --exponent -3/2 --center -0.82,1.21 --span 1e-8 --size 16x10 --stats -o x.npy";
    assert!(succeed(folder.path(), render).contains("\"backend\":\"cpu\""));
    let refused = run(folder.path(), &format!("{render} --backend gpu"));
    assert_eq!(refused.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&refused.stderr).contains("f32"));
}

#[test]
fn bench_reports_every_backend() {
    let folder = tempfile::tempdir().unwrap();
    let report: Value =
        serde_json::from_str(&succeed(folder.path(), "bench --json --only 12 --size 16x16"))
            .unwrap();
    let rows = report["results"].as_array().unwrap();
    assert_eq!(
        rows[..3].iter().map(|row| row["backend"].as_str().unwrap()).collect::<Vec<_>>(),
        ["baseline", "cpu", "gpu"]
    );
    assert!(rows[1..].iter().all(|row| row["agreement"] == 1.0 && row["nodes"].as_u64() < rows[0]["nodes"].as_u64()));
}

#[test]
fn the_baseline_counts_what_the_reference_does() {
    for exponent in ["5/2", "15/4", "7/3"] {
        let scene = scene(&format!(
            "exponent={exponent} field=count depth=6 size=20x20 center=0.01,0.02 span=3.2"
        ));
        assert_eq!(
            branchbrot::bench::baseline::count(&scene, scene.size).unwrap().survivors,
            values(&reference(), &scene)
        );
    }
}
