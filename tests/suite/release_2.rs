//! What release 2 added to the library and the command line, locked by using it; release_1.rs has the
//! rest. This file compiles and passes against release 2. Nothing in it may be changed to suit a later
//! release.

use crate::common::{run, succeed};
use branchbrot::*;
use exr::prelude::{AttributeValue, MetaData, SampleType, Text};
use serde_json::Value;
use std::fmt::{Debug, Display};
use std::fs;
use std::io::Read;
use std::str::FromStr;

fn spelt<T: FromStr<Err = Error> + Display + Debug + PartialEq>(table: &[(&str, T)]) {
    for (text, value) in table {
        assert_eq!((&text.parse::<T>().unwrap(), &*value.to_string()), (value, *text));
    }
}

#[test]
fn types_keep_their_traits() {
    fn value<T: Clone + Debug + Send + Sync + 'static>() {}
    fn plain<T: Copy + Eq + Debug + Send + Sync>() {}
    fn exact<T: Clone + Eq + Debug + Send + Sync>() {}
    fn ordered<T: Ord>() {}
    value::<Samples>();
    plain::<(Color, Field, Size, Payload, Shard)>();
    plain::<(Backend, Branches, Edges, Method, Overlay, Scale, Easing, MeshKind)>();
    exact::<(Sheet, Decimal, Point, Exponent)>();
    ordered::<Decimal>();
    assert_eq!(Color::default(), Color([0_u8; 3]));
    assert_eq!(Keyframe::at(1.0), Keyframe::at(1.0));
    let error = Error::GpuRejected("x".to_owned());
    assert!(error.to_string().ends_with('x') && matches!(error, Error::GpuRejected(_)));
}

#[test]
fn values_keep_their_names() -> Result<()> {
    spelt(&[("density", Field::Density), ("stripes", Field::Stripes), ("trap", Field::Trap)]);
    spelt(&[("numbers", Payload::Numbers)]);
    spelt(&[("#000080", Color([0, 0, 128]))]);
    assert_eq!("navy".parse::<Color>()?.0, [0, 0, 128]);
    for name in ["aurora", "geode", "silk"] {
        assert!(Palette::names().any(|known| known == name));
        assert_eq!(name.parse::<Palette>()?.to_string(), name);
    }

    spelt(&[("-7/3", Exponent::new(-7_i32, 3_u32)?), ("2.7", Exponent::try_from(2.7_f64)?)]);
    spelt(&[("3e-400", Decimal::scientific(3.0_f64, -400_i32)?)]);
    spelt(&[("0.1", Decimal::try_from(0.1_f64)?)]);
    let complex: Complex64 = num_complex::Complex64::new(0.5, -2.0);
    spelt(&[("0.5,-2", Point::new(0.5_f64, -2.0_f64)?), ("0.5,-2", Point::try_from(complex)?)]);
    assert_eq!(Point::try_from(complex)?.to_complex(), complex);
    const SIZE: Size = Size::new(3, 4);
    assert_eq!((SIZE.width, SIZE.height), (3_u32, 4_u32));
    Ok(())
}

const SCENE_FLAGS: &str = "--exponent=7/3 --depth=9 --center=0,0.5 --span=3 --size=12x8 --field=escape \
    --edges=over --edge-depth=3 --samples=1024 --repeat=8 --inside=navy --relief=0.5 --light=60";

fn every_new_member() -> Result<Scene> {
    let mut scene =
        Scene::new(Exponent::new(7, 3)?).with_view(Complex64::new(0.0, 0.5), 3.0_f64)?;
    (scene.depth, scene.size, scene.field) = (Some(9), Size::new(12, 8), Some(Field::Escape));
    (scene.edges, scene.edge_depth, scene.samples) = (Edges::Over, Some(3_u32), 1024);
    (scene.repeat, scene.inside) = (Some(8.0_f64), Some(Color([0, 0, 128])));
    (scene.relief, scene.light) = (0.5_f64, 60.0_f64);
    Ok(scene)
}

#[test]
fn scenes_and_films_keep_their_members() -> Result<()> {
    let scene = every_new_member()?;
    scene.validate()?;
    let flags = scene.to_flags().replace("'#000080'", "navy");
    assert_eq!(flags, SCENE_FLAGS);
    assert!(scene.to_toml().starts_with("version = "));
    assert_eq!(Scene::from_toml(&scene.to_toml())?.to_flags(), scene.to_flags());
    assert_eq!(scene.get("edge-depth").as_deref(), Some("3"));
    assert_eq!(scene.notices(), &[] as &[String]);
    let open = Scene::default();
    assert_eq!((open.edge_depth, open.repeat, open.inside), (None, None, None));
    assert_eq!((open.relief, open.light), (0.0, 135.0));

    let keyframe: Keyframe = Keyframe::at(1.0)
        .exponent(Exponent::new(7, 2)?)
        .cut(90.0_f64)
        .depth(5_u32)
        .julia(Point::new(0.1, 0.2)?)
        .center(Point::new(0.3, 0.4)?)
        .span(Decimal::try_from(0.5)?)
        .rotate(10.0_f64)
        .offset(0.25_f64)
        .cycles(2.0_f64);
    let mut film = Film::from_toml(
        "frame-by-frame = true\n[[keyframe]]\nexponent = 7/2\ncut = 90\ndepth = 5\njulia = 0.1,0.2\n\
         center = 0.3,0.4\nspan = 0.5\nrotate = 10\noffset = 0.25\ncycles = 2",
    )?;
    assert!(film.frame_by_frame && film.keyframes == [keyframe]);
    film.frame_by_frame = false;
    assert!(!Film::from_toml(&film.to_toml())?.frame_by_frame);
    Ok(())
}

#[test]
fn the_renderer_keeps_its_methods() -> Result<()> {
    type Picture16 = image::ImageBuffer<image::Rgb<u16>, Vec<u16>>;
    let (renderer, progress) = (Renderer::new(Backend::Cpu), Progress::default());
    assert_eq!(renderer.backend(), Backend::Cpu);
    let open = Scene::default().with("size", "12x8")?;
    let completed: Scene = renderer.complete(&open, &progress)?;
    assert!(completed.center.is_some() && completed.span.is_some());
    assert!(completed.field.is_some() && completed.depth.is_some());

    let samples: Samples = renderer.samples(&open, &progress)?;
    let (scene, stats): (&Scene, &Stats) = (samples.scene(), samples.stats());
    assert_eq!((scene.to_flags(), stats.backend), (completed.to_flags(), Backend::Cpu));
    let picture: image::RgbImage = renderer.picture(&open, &progress)?;
    assert_eq!(samples.picture()?, picture);
    let icy = open.clone().with("palette", "ice")?;
    let (narrow, wide): (image::RgbImage, Picture16) =
        (samples.recolor(&icy)?, samples.recolor_16(&icy)?);
    assert!(narrow != picture && wide.dimensions() == (12, 8));

    let mut pixels = 0;
    let outcome = renderer.try_render(&open, &progress, |tile: Tile| {
        pixels += tile.values().count();
        Ok::<(), Box<dyn std::error::Error>>(())
    });
    assert_eq!((outcome.unwrap().backend, pixels), (Backend::Cpu, 96));

    let start = open.with("exponent", "2")?;
    let place: Scene = dive(&start, &Decimal::try_from(0.1)?, &progress)?;
    assert!(place.span.unwrap().to_f64() <= 0.1);

    let first: Adapter = Adapter::find("1")?;
    assert_eq!(first.name(), adapters()[0].name());
    assert_eq!(Adapter::find(&first.name())?.name(), first.name());
    Ok(())
}

#[test]
fn commands_keep_their_flags() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let small = "--field count --depth 2 --size 8x8 --center 0,0 --span 3";
    for command in [
        format!("render {SCENE_FLAGS} --backend cpu -o a.png"),
        format!("render {small} --backend cpu --shard 1/1 --keep numbers -o parts"),
        "assemble parts --threads 1 -o b.npz".to_owned(),
        format!("animate {small} --to span=1 --frames 2 --frame-by-frame --backend cpu -o c.gif"),
        format!("animate {small} --to span=1 --frames 2 --adapter 1 --stats -o c.apng"),
        format!("render {small} --adapter 1 -o d.npy"),
        "completions zsh".to_owned(),
        "completions fish".to_owned(),
        "completions elvish".to_owned(),
        "completions powershell".to_owned(),
        "help render".to_owned(),
    ] {
        succeed(folder, &command);
    }
    let opened = Scene::open(folder.join("a.png")).unwrap();
    assert_eq!(opened.to_flags(), every_new_member().unwrap().to_flags());
    assert!(Film::open(folder.join("c.gif")).unwrap().frame_by_frame);
    // A refusal that lists the adapters shows that the flag was read, with no kernel to compile.
    for command in ["probe --at 0,0", "mesh -o e.glb"] {
        let output = run(folder, &format!("{command} --adapter 99"));
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(2) && said.contains(&adapters()[0].name()), "{said}");
    }
    // With no display, status 1 shows that the flags were accepted; bad input gives 2.
    assert_eq!(run(folder, "view a.png --adapter 1").status.code(), Some(1));
}

#[test]
fn other_programs_files_keep_opening() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str, text: &str| {
        let path = folder.path().join(name);
        fs::write(&path, text).unwrap();
        path.to_str().unwrap().to_owned()
    };
    let par = "a { }\nb { type=mandel center-mag=-0.5/0/20 logmap=yes decomp=8 colors=000<1>zzz }";
    let par = path("x.par", par) + ":b";
    for place in [
        &path("x.kfr", "Re: -0.5\nIm: 0\nZoom: 40"),
        &path("x.f3.toml", "location.real = '-0.5'\nlocation.zoom = '40'"),
        &path("x.xpf", "(view -0.5 0 0.1 0.1)"),
        &par,
    ] {
        let scene = Scene::open(place)?;
        assert_eq!((scene.center, scene.span), ("-0.5,0".parse().ok(), "0.1".parse().ok()));
    }
    assert!(Scene::open(&par)?.notices().iter().any(|notice| notice.contains("decomp")));
    for palette in [
        path("x.gpl", "GIMP Palette\n0 0 0\n255 255 255"),
        path("x.palette", "version = 1\ncolors = \"0:#000000,1:#ffffff\""),
        par,
    ] {
        assert!(palette.parse::<Palette>()?.to_string().starts_with("0:#000000,"), "{palette}");
    }
    Ok(())
}

#[test]
fn reports_keep_their_layouts() {
    let folder = tempfile::tempdir().unwrap();
    let text = |command: &str| succeed(folder.path(), command);
    let report = |command: &str| serde_json::from_str::<Value>(&text(command)).unwrap();
    assert!(report("probe --at 0.1,0 --depth 2 --json")["density"].is_number());
    let bench = report("bench --json --only 12 --size 8x8 --adapter 1");
    for (within, keys) in [
        ("", "version size threads results system drivers"),
        ("/drivers/0", "adapter driver"),
        ("/results/2", "agreement_with_cpu failure"),
    ] {
        assert!(keys.split(' ').all(|key| bench.pointer(within).unwrap().get(key).is_some()));
    }
    let devices = text("devices");
    assert!(devices.starts_with(&format!("gpu  {}, ", adapters()[0].name())));
    assert!(devices.contains("\ncpu  ") && devices.contains("\nauto takes "));
    for (command, name) in [("trace --depth 1", "a.csv"), ("centers --period 2", "b.json")] {
        text(&format!("{command} --exponent 7/3 -o {name}"));
        let beside = Scene::open(folder.path().join(format!("{name}.toml"))).unwrap();
        assert_eq!(beside.exponent.fraction(), Some((7, 3)));
    }
}

#[test]
fn files_of_numbers_keep_their_layouts() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["x.npz", "x.exr"] {
        let view = "--field count --depth 3 --center 1,2 --span 2 --rotate 5 --size 4x2";
        succeed(folder.path(), &format!("render {view} --backend cpu -o {name}"));
    }
    let mut npz =
        zip::ZipArchive::new(fs::File::open(folder.path().join("x.npz")).unwrap()).unwrap();
    for (names, kind, shape) in [
        ("values", "<f8", "(2, 4"),
        ("standard_error", "<f4", "(2, 4"),
        ("estimated", "|b1", "(2, 4"),
        ("points", "<c16", "(2, 4"),
        ("x", "<f8", "(4,"),
        ("y", "<f8", "(2,"),
        ("scene center span made_by", "<U", "()"),
    ] {
        for name in names.split(' ') {
            let mut bytes = Vec::new();
            npz.by_name(&format!("{name}.npy")).unwrap().read_to_end(&mut bytes).unwrap();
            let header = String::from_utf8_lossy(&bytes);
            assert!(header.contains(&format!("'descr': '{kind}")), "{name}");
            assert!(header.contains(&format!("'shape': {shape}")), "{name}");
        }
    }

    let header = &MetaData::read_from_file(folder.path().join("x.exr"), false).unwrap().headers[0];
    for (names, kind) in [
        ("R G B", SampleType::F16),
        ("count NF DEX DEY standard_error", SampleType::F32),
        ("N estimated exact_high exact_low", SampleType::U32),
    ] {
        for name in names.split(' ') {
            let channel = header.channels.list.iter().find(|channel| channel.name == *name);
            assert_eq!(channel.map(|channel| channel.sample_type), Some(kind), "{name}");
        }
    }
    for (name, start) in [
        ("branchbrot", "version = "),
        ("branchbrot_center", "1,2"),
        ("branchbrot_span", "2"),
        ("branchbrot_rotate", "5"),
        ("branchbrot_made_by", "branchbrot "),
    ] {
        let found = &header.own_attributes.other[&Text::from(name)];
        assert!(matches!(found, AttributeValue::Text(text) if text.to_string().starts_with(start)));
    }
}
