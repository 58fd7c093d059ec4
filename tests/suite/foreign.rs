//! Other programs' palettes and locations, in small files with the quirks of real ones.

use branchbrot::{Palette, Scene};
use std::fs;

pub const FILES: [(&str, &str); 12] = [
    ("a.map", "  0 10\t20   a comment, with 1 2 3\r\n\r\n100 110 120\r\n256 255 7\t\r\n\u{1a}"),
    (
        "a.ggr",
        "GIMP Gradient\nName: Caf\u{e9}\n2\n0 0.1 0.5 1 0 0 1 0 1 0 1 0 1 0 0\n0.5 0.75 1 0 1 0 1 0 0 0.2 1 2 0\n",
    ),
    (
        "a.ugr",
        "first {\ngradient:\n title=\"index=7 opacity:\" smooth=no index=0 color=255 index=200\n color=16711680\nopacity:\n smooth=no index=50 opacity=255\n}\n\n\
         Second one {\ngradient:\n title=\"x\" index=-100 color=200 index=100 color=100\n}\n",
    ),
    ("a.kfp", "IterDiv: 0.02\r\nColors: 1,2,3,40,50,60,\r\nMultiColors: \r\n"),
    (
        "a.kfr",
        "Re: -0.123456789012345678901234567890000\r\nIm: 0.75\r\nZoom: 1.00e014\r\nIterations: 5000\r\nPower: 3\r\nFractalType: 0\r\nImagPointsUp: 1\r\n",
    ),
    (
        "a.f3.toml",
        "location.real = \"\"\"\\\n-0.1234567890123456\\\n7890123456789\\\n\"\"\"\nlocation.imag = \"0.75\"\nlocation.zoom = \"1e14\"\n[bailout]\niterations = 5000\n[[formula]]\npower = 3\nabs_x = false\n",
    ),
    (
        "a.toml",
        "version = 1\nexponent = \"7/3\"\ncenter = \"-0.9,1.14\"\npalette = \"0:red,1:blue\"\nframes = 9\n[[keyframe]]\nat = 0.5\nspan = 1e-9\n",
    ),
    (
        "a.gpl",
        "GIMP Palette\nName: Two\nColumns: 2\n# A remark\n  1   2   3\tfirst one\n250 251 252\n",
    ),
    (
        "a.xpf",
        ";A remark (with brackets)\n(initstate)\n(palette 1 7 0)\n(formula 'mandel3)\n(angle 20)(maxiter 300)\n(view -0.25 0.75 1e-3 1e-3)\n",
    ),
    (
        "a.par",
        "comment { type=none }\nFirst { ; a remark\n reset=2004 type=mandel4 corners=-1/1/-0.5/1 maxiter=90 inside=0\n colors=00Az00<1>0\\\n  0z\n }\n\
         Second {\n type=julzpower center-mag=0.5/0.25/4/1/30 params=0.3/0.4/2.5/0 logmap=yes\n}\nThird { type=newton }\n",
    ),
    ("a.palette", "version = 1\ncolors = \"0:#010203,1:#fafbfc\"\n"),
    (
        "b.kfr",
        "Re: -0.16\nIm: 1.035\nZoom: 40\nIterations: 9000000000\nRatio: 400\nRotateAngle: 30\nIterDiv: 0.25\nColorOffset: 256\nColors: 1,2,3,40,50,60,\nInteriorColor: 9,8,7,\nSlopes: 1\nSlopeRatio: 30\nSlopeAngle: 90\nMultiColor: 1\n",
    ),
];

pub fn open<T>(
    name: &str,
    text: &str,
    read: impl Fn(&str) -> branchbrot::Result<T>,
) -> Result<T, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), text).unwrap();
    read(folder.path().join(name).to_str().unwrap()).map_err(|error| error.to_string())
}

fn anchors(index: usize, suffix: &str) -> String {
    open(FILES[index].0, FILES[index].1, |path| format!("{path}{suffix}").parse::<Palette>())
        .unwrap()
        .to_string()
}

#[test]
fn palettes_have_the_colours_of_their_files() {
    assert_eq!(anchors(0, ""), "0:#000a14,0.5:#646e78,1:#ffff07");
    let gimp = anchors(1, "");
    // The first segment's middle is at a fifth of its width, and it goes round through yellow.
    assert!(
        gimp.starts_with("0:#ff0000,")
            && gimp.contains(",0.1015625:#feff00,")
            && gimp.ends_with(",1:#000033"),
        "{gimp}"
    );
    assert_eq!(anchors(2, ""), "0:#ff0000,0.5:#0000ff,1:#ff0000");
    assert_eq!(anchors(2, ":SECOND ONE"), "0:#960000,0.25:#640000,0.75:#c80000,1:#960000");
    assert_eq!(anchors(3, ""), "0:#030201,0.5:#3c3228,1:#030201");
    assert_eq!([anchors(7, ""), anchors(10, "")], ["0:#010203,1:#fafbfc"; 2]);
    assert!(anchors(9, ":first").ends_with(":#800080,1:#0000ff"));
    let with_prose = open("x.map", "1 2 3\n4 5 6\n\n256 shades, made by hand\nin 1993", |path| {
        path.parse::<Palette>()
    });
    assert_eq!(with_prose.unwrap().to_string(), "0:#010203,1:#040506");
}

#[test]
fn a_file_is_known_by_its_content() {
    for (name, text) in FILES {
        let read = |path: &str| {
            Scene::open(path)
                .map(|scene| scene.to_flags())
                .or_else(|_| path.parse::<Palette>().map(|palette| palette.to_string()))
        };
        for other in ["plain", "x.txt", "x.toml"] {
            assert_eq!(open(other, text, read).unwrap(), open(name, text, read).unwrap(), "{name}");
        }
    }
}

#[test]
fn locations_open_at_the_same_place_and_scale() {
    for (name, text) in [FILES[4], FILES[5]] {
        let scene = open(&name.to_uppercase(), text, |path| Scene::open(path)).unwrap();
        assert_eq!(
            scene.to_flags().replace(" --size=1024x576", ""),
            "--exponent=3 --depth=5000 --center=-0.12345678901234567890123456789,0.75 --span=4e-14"
        );
    }
    let span = |name: &str, text: &str| {
        open(name, text, |path| Scene::open(path)).unwrap().get("span").unwrap()
    };
    assert_eq!(
        [
            span("b.f3.toml", "program = \"fraktaler-3\""),
            span("b.kfr", "Re: 0\nIm: 1\nZoom: 1E1086")
        ],
        ["4", "4e-1086"]
    );
}

#[test]
fn what_cannot_be_drawn_is_refused_by_name() {
    for (name, text, cause) in [
        ("x.kfr", "Re: 0\nIm: 0\nZoom: 1\nFractalType: 1", "Burning Ship"),
        ("x.kfr", "Re: 0\nIm: 0\nZoom: 1\nUseHybridFormula: 1", "UseHybridFormula"),
        ("x.kfr", "Re: 0\nZoom: 1", "`Im: ...`"),
        ("x.kfr", "Re: 0\nIm: 0\nZoom: 0", "zoom"),
        ("x.f3.toml", "", "is empty"),
        ("x.f3.toml", "[[formula]]\nopcodes = 'absx sqr add'", "the opcode `absx`"),
        ("x.xpf", "(formula 'newton)", "the formula `newton`"),
        ("x.xpf", "(formula 'mandel)\n(plane 1)", "line 2: it uses the plane `1`"),
        ("x.xpf", "(view 0 0 1", "closing bracket"),
        ("x.par", "a { type=manzpower params=0/0/2/1 }", "complex exponent"),
        ("x.par", "a { type=lambda }\nb { }", "the type `lambda`"),
        (
            "x.upr",
            "a {\nfractal:\n title=\"a\"\nmapping:\n center=0/0 magn=1\n}",
            "Ultra Fractal parameter file",
        ),
        ("x.toml", "real = '0'\nimag = '1'\nzoom = '1E9'\niterations = 9", "rust-fractal"),
        ("x.par", "a { type=mandel invert=0.5/0/0 }", "`invert`"),
        ("x.frm", "Mine { z = 0: z = z * z + pixel, |z| < 4 }", "formulas"),
        ("x.svg", "<svg width=\"1\" />", "SVG"),
        ("x.mp4", "\0\0\0 ftypisom", "video"),
        ("x.txt", "Dear reader,\nhello.", "unknown format"),
        ("x.f3.toml", "[[formula]]\nabs_x = true", "abs_x"),
        ("x.f3.toml", "[[formula]]\npower = 2\n[[formula]]\npower = 3", "hybrid"),
        ("x.f3.toml", "transform.exponential_map = true", "exponential_map"),
        (
            "x.f3.toml",
            "[location]\nzom = \"9\"",
            "line 2: `zom` is not a key; the nearest is `zoom`",
        ),
    ] {
        let refusal = open(name, text, |path| Scene::open(path)).unwrap_err();
        assert!(refusal.contains(cause), "{refusal}");
    }
}
