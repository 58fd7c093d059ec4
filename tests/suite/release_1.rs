//! Release 1's library and command line, locked by using them. This file compiles and passes
//! against release 1 too. Nothing in it may be changed to suit a later release.

use crate::common::{run, succeed};
use branchbrot::*;
use serde_json::Value;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

fn spelt<T: FromStr<Err = Error> + Display + Debug + Clone + PartialEq>(table: &[(&str, T)]) {
    for (text, value) in table {
        assert_eq!((&text.parse::<T>().unwrap(), &*value.to_string()), (value, *text));
    }
}

fn reads_back<T: FromStr<Err = Error> + Display + Debug + Clone + PartialEq>(text: &str) -> T {
    let value: T = text.parse().unwrap();
    spelt(&[(text, value.clone())]);
    value
}

#[test]
fn types_keep_their_traits() {
    fn shared<T: Send + Sync + 'static>() {}
    fn value<T: Clone + Debug + Send + Sync>() {}
    fn choice<T: Copy + Eq + Default>() {}
    fn key<T: Copy + Ord + Hash>() {}
    fn exact<T: Eq + Default>() {}
    fn error<T: std::error::Error + Send + Sync>() {}
    shared::<Renderer>();
    error::<Error>();
    value::<(Adapter, AttractingCycle, Paths, Probe, Progress, Stats, Boundary, Center, Tile)>();
    value::<(Curve, SaveOptions, Scene, Film, Keyframe, Orbit, Mesh, MeshOptions, Palette)>();
    choice::<(Backend, Branches, Edges, Method, Overlay, Scale, Easing, MeshKind)>();
    key::<(Payload, Shard)>();
    exact::<(Decimal, Point, Exponent)>();
    assert!(Paths::default().longest.is_empty() && Mesh::default().parts.is_empty());
    assert!(!Curve::default().is_closed);
}

#[test]
fn values_keep_their_names() {
    use Field::*;
    spelt(&[("count", Count), ("escape", Escape), ("growth", Growth), ("distance", Distance)]);
    spelt(&[
        ("composite", Composite),
        ("zeros", Zeros),
        ("period", Period),
        ("lyapunov", Lyapunov),
    ]);
    spelt(&[
        ("auto", Backend::Auto),
        ("gpu", Backend::Gpu),
        ("cpu", Backend::Cpu),
        ("reference", Backend::Reference),
    ]);
    spelt(&[("all", Branches::All), ("principal", Branches::Principal)]);
    spelt(&[
        ("off", Edges::Off),
        ("auto", Edges::Auto),
        ("over", Edges::Over),
        ("alone", Edges::Alone),
    ]);
    spelt(&[("forward", Method::Forward), ("inverse", Method::Inverse)]);
    spelt(&[
        ("none", Overlay::None),
        ("principal", Overlay::Principal),
        ("inverse", Overlay::Inverse),
    ]);
    spelt(&[
        ("auto", Scale::Auto),
        ("linear", Scale::Linear),
        ("sqrt", Scale::Sqrt),
        ("log", Scale::Log),
    ]);
    spelt(&[
        ("linear", Easing::Linear),
        ("in", Easing::In),
        ("out", Easing::Out),
        ("smooth", Easing::Smooth),
    ]);
    spelt(&[("sheets", MeshKind::Sheets), ("stack", MeshKind::Stack)]);
    spelt(&[
        ("picture", Payload::Picture),
        ("values", Payload::Values),
        ("exr", Payload::Exr),
        ("picture8", Payload::Picture8),
    ]);
    spelt(&[("2/3", Shard::new(2, 3).unwrap())]);
    spelt(&[("3x4", Size { width: 3, height: 4 }), ("5x6", Size::new(5, 6))]);

    let (two, half): (Decimal, Decimal) = (reads_back("2"), reads_back("0.5"));
    assert_eq!([&two + &half, &two - &half, &two * &half].map(|x| x.to_f64()), [2.5, 1.5, 1.0]);
    assert!(half < two);
    spelt(&[("2,0.5", Point { re: two, im: half })]);
    let exponent: Exponent = reads_back("4/2");
    assert_eq!((exponent.value(), exponent.fraction()), (2.0_f64, Some((4_i32, 2_u32))));
    assert_eq!(reads_back::<Sheet>("0110").roots(), [0_u8, 1, 1, 0]);
    reads_back::<Palette>("0:#000080,1:#ffd700");
    for name in
        "frostfire magma inferno plasma viridis cividis ice twilight spectrum duality gray paper"
            .split(' ')
    {
        assert!(
            Palette::names()
                .any(|known: &'static str| known == reads_back::<Palette>(name).to_string())
        );
    }
    let presets = "whole whole-1 whole-2 whole-3 whole-14 paw paw-3 paw-4 paw-5 paw-6 paw-12 antenna julia \
                   julia-frost deep-copy deep-star comet twins compass pentagon wreath inversion periods \
                   mandelbrot seahorse";
    let listed = succeed(".".as_ref(), "presets");
    assert!(presets.split(' ').all(|name| Scene::open(name).is_ok() && listed.contains(name)));
}

const SCENE_FLAGS: &str = "--exponent=7/3 --cut=90 --sheet=01 --julia=0.1,0.2 --depth=4 --radius=3 \
    --center=0,0.5 --span=3 --rotate=10 --size=12x8 --field=count --effort=5 --seed=9 --edges=over \
    --overlay=principal --samples=2 --palette=ice --scale=log --equalize --cycles=2 --offset=0.5 \
    --dither=false --caption";

fn every_member() -> Result<Scene> {
    let mut scene = Scene::default();
    (scene.exponent, scene.branches, scene.cut) = ("7/3".parse()?, Branches::All, 90.0_f64);
    (scene.sheet, scene.julia) = (Some("01".parse()?), Some("0.1,0.2".parse()?));
    (scene.depth, scene.radius, scene.rotate) = (Some(4_u32), Some(3.0_f64), 10.0_f64);
    (scene.center, scene.span) = (Some("0,0.5".parse()?), Some("3".parse()?));
    (scene.size, scene.field, scene.method) =
        (Size::new(12, 8), Some(Field::Count), Method::Forward);
    (scene.effort, scene.seed, scene.samples) = (5_u32, 9_u64, 2_u32);
    (scene.edges, scene.overlay, scene.scale) = (Edges::Over, Overlay::Principal, Scale::Log);
    (scene.palette, scene.cycles, scene.offset) = (Some("ice".parse()?), 2.0_f64, 0.5_f64);
    (scene.equalize, scene.dither, scene.caption, scene.axes) = (true, false, true, false);
    Ok(scene)
}

#[test]
fn scenes_and_films_keep_their_members() -> Result<()> {
    let mut scene = every_member()?;
    scene.validate()?;
    assert_eq!(Scene::from_toml(&scene.to_toml())?, scene);
    assert!(SCENE_FLAGS.split(' ').all(|flag| scene.to_flags().contains(flag)));
    scene.set("depth", "5")?;
    assert_eq!(scene.clone().with("seed", "1")?.get("depth"), Some("5".to_owned()));

    let mut keyframe = Keyframe::at(0.5).with("span", "1")?;
    (keyframe.at, keyframe.easing) = (1.0_f64, Some(Easing::In));
    let mut film = Film::new(scene.clone());
    (film.frames, film.fps, film.easing, film.denominator) = (3_u32, 10.0_f64, Easing::Out, 4_u32);
    film.keyframes.push(keyframe);
    assert_eq!(Film::from_toml(&film.to_toml())?, film);
    assert_eq!((film.start, Film::open("paw")?.start), (scene, Scene::open("paw")?));
    Ok(())
}

#[test]
fn the_renderer_keeps_its_methods() -> Result<()> {
    let (folder, scene, progress) =
        (tempfile::tempdir().unwrap(), every_member()?, Progress::default());
    let path = |name: &str| folder.path().join(name);
    let renderer = Renderer::new(Backend::Cpu)
        .threads(2_usize)
        .tile_size(Size::new(12, 4))
        .force(true)
        .share_work(true);
    let mut values: Vec<f64> = Vec::new();
    let stats: Stats = renderer.render(&scene, &progress, |tile: Tile| {
        assert_eq!(
            (tile.origin(), tile.size()),
            ((0_u32, values.len() as u32 / 12), Size::new(12, 4))
        );
        assert!(!tile.estimated().any(|is_estimate: bool| is_estimate));
        values.extend(tile.values());
        Ok(())
    })?;
    assert_eq!(values, renderer.values(&scene, &Progress::default())?);
    let Stats { backend, adapter, elapsed, nodes, estimated, .. } = stats;
    assert!(backend == Backend::Cpu && adapter.contains("threads") && elapsed > Duration::ZERO);
    assert_eq!((nodes, estimated), (progress.nodes(), 0.0_f64));
    assert_eq!((progress.fraction(), progress.reference_fraction()), (1.0_f64, None::<f64>));
    assert_eq!(progress.take_notices(), Vec::<String>::new());

    let adapter: Adapter = adapters().remove(0);
    let (name, _): (String, bool) = (adapter.name(), adapter.is_software());
    let on_gpu = Renderer::on_adapter(adapter).save(&scene, path("gpu.png"), &progress)?;
    assert_eq!((on_gpu.backend, on_gpu.adapter), (Backend::Gpu, name));

    let mut options = SaveOptions::default();
    (options.bits, options.quality, options.resume) = (16_u8, 50_u8, true);
    (options.shard, options.keep) = (Some(Shard::new(1, 1)?), vec![Payload::Picture]);
    let _: Stats = renderer.save_with(&scene, path("parts"), &options, &progress)?;
    let () = renderer.assemble(path("parts"), path("joined.tif"), &options, &progress)?;
    assert_eq!(Scene::open(path("joined.tif"))?, scene);
    let film = Film::from_toml("size = 8x8\nframes = 2\n[[keyframe]]\nrotate = 5")?;
    let _: Stats = renderer.animate(&film, path("film.gif"), &SaveOptions::default(), &progress)?;

    progress.cancel();
    assert!(matches!(renderer.values(&scene, &progress), Err(Error::Cancelled)));
    for error in [
        Error::Input("x".to_owned()),
        Error::Unavailable("x".to_owned()),
        Error::DeviceLost("x".to_owned()),
    ] {
        if let Error::Write { path, source, .. } = &error {
            let _: (&PathBuf, &std::io::Error) = (path, source);
        }
        assert!(error.to_string().ends_with('x'));
    }
    Ok(())
}

#[test]
fn analysis_and_meshes_keep_their_results() -> Result<()> {
    let (renderer, progress) = (Renderer::new(Backend::Cpu), Progress::default());
    let scene = Scene::default().with("depth", "2")?;
    let Probe { depth, pixel, values, survivors, paths, .. } =
        renderer.probe(&scene, &"0.1,0".parse()?, &progress)?;
    assert!(depth == 2_u32 && pixel > Decimal::default() && survivors == [2.0_f64, 4.0]);
    assert!(values.contains(&(Field::Count, 4.0_f64, false)) && paths.longest[0] == [0.1_f64, 0.0]);
    let AttractingCycle { points, lyapunov, .. } = &paths.cycles[0];
    assert!(points.len() == 1 && *lyapunov < 0.0_f64);

    let Boundary { scene: traced, curves, .. } =
        trace(&scene, None::<&Point>, 100_000_u32, &progress)?;
    let Curve { points, is_closed, .. } = &curves[0];
    assert!(traced.span.is_some() && *is_closed && points.first() == points.last());
    let Center { point, period, sheet, size, .. } =
        centers(&scene, 2_u32, 5_u32, &progress)?.remove(2);
    assert_eq!((point, period, sheet, size), ("1,0".parse()?, 2_u32, vec![1_u8], "0.362".parse()?));
    let near = Scene::default().with("exponent", "2")?.with("span", "0.5")?;
    assert_eq!(nearest_center(&near, &"-1.76,0".parse()?, 5_u32, &progress)?.period, 3);

    let mut options = MeshOptions::default();
    (options.kind, options.resolution, options.exponents) =
        (MeshKind::Sheets, 12_u32, [2.0_f64, 3.0]);
    let mesh: Mesh = renderer.mesh(&scene, &options, &progress)?;
    let _: (&Vec<[f32; 3]>, &Vec<[f32; 3]>, &[u32; 3]) =
        (&mesh.positions, &mesh.colors, &mesh.parts[0].1[0]);
    let mut orbit = Orbit::default();
    (orbit.azimuth, orbit.elevation, orbit.zoom) = (1.0_f32, 2.0_f32, 3.0_f32);
    orbit.hidden = vec![mesh.parts[0].0.clone()];
    assert_ne!(orbit, Orbit::default());
    mesh.save(tempfile::tempdir().unwrap().path().join("x.glb"), &scene, &orbit)
}

#[test]
fn commands_keep_their_flags() {
    let folder = tempfile::tempdir().unwrap();
    let engine = "--backend cpu --threads 1 --tile 4x4 --force --bits 8 --quality 80 --resume";
    for command in [
        format!("render {SCENE_FLAGS} --branches all --method forward --axes=false {engine} --output a.png"),
        format!("render a.png {engine} --shard 1/1 --keep picture,values,exr -o parts"),
        "assemble parts --bits 16 --quality 1 --output b.tif".to_owned(),
        format!("animate a.png --to span=1 rotate=0 --frames 2 --fps 5 --easing in --denominator 3 {engine} -o c.gif"),
        "probe a.png --at -0.5,0 --backend reference".to_owned(),
        "trace --depth 2 --at 1,1 --max-points 500 --output d.csv".to_owned(),
        "trace --depth 2 --through 1,1 -o d.svg".to_owned(),
        "centers --period 2 --digits 5 --output e.json".to_owned(),
        "centers --exponent 2 --span 0.5 --near -1.76,0".to_owned(),
        "mesh --kind sheets --resolution 8 --hide 00 --camera -10,20 --zoom 2 --backend cpu --size 8x8 -o f.png".to_owned(),
        "mesh --kind stack --exponents 2,3 --resolution 8 --backend cpu --output f.stl".to_owned(),
        "devices".to_owned(),
        "completions bash".to_owned(),
        "man".to_owned(),
        "--version".to_owned(),
    ] {
        succeed(folder.path(), &command);
    }
    assert_eq!(Scene::open(folder.path().join("b.tif")).unwrap(), every_member().unwrap());
    // With no display, status 1 shows that the flags were accepted; bad input gives 2.
    let status = |command: &str| run(folder.path(), command).status.code();
    assert_eq!(status("view a.png --backend cpu --frame-log log"), Some(1));
    assert_eq!(status("view --span 0"), Some(2));
}

#[test]
fn reports_keep_their_layouts() {
    let folder = tempfile::tempdir().unwrap();
    let text = |command: &str| succeed(folder.path(), command);
    for (command, within, keys) in [
        (
            "render --size 4x4 --backend cpu --stats -o a.npy",
            "",
            "backend adapter seconds nodes estimated",
        ),
        (
            "probe --at 0.1,0 --depth 2 --json",
            "",
            "at depth pixel count escape growth distance zeros period lyapunov estimated survivors path cycles",
        ),
        ("probe --at 0.1,0 --depth 2 --json", "/cycles/0", "period lyapunov points"),
        ("centers --period 2 --json", "/0", "re im period sheet size"),
        (
            "bench --json --only 12 --size 8x8 --every-simd",
            "/results/1",
            "scene backend adapter software seconds nodes nodes_per_second baseline_depth ratio agreement compile_seconds gpu_seconds lanes_busy dispatches",
        ),
    ] {
        let report: Value = serde_json::from_str(&text(command)).unwrap();
        assert!(
            keys.split(' ').all(|key| report.pointer(within).unwrap().get(key).is_some()),
            "{command}"
        );
    }
    assert!(text("trace --depth 1").starts_with("curve,re,im\n0,"));
    assert!(text("centers --period 2 --digits 3").ends_with("\n1,0,2,\"1\",0.362\n"));
    assert!(text("centers --period 1").starts_with("re,im,period,sheet,size\n"));
}
