//! The live view, on a device of the test's own, with no window.

use crate::common::*;
use branchbrot::{Backend, Error, LiveDevice, LiveView, Phase, Renderer, Scene, wgpu};
use image::RgbImage;
use std::time::{Duration, Instant};

const CLOSE: &str = "center=-0.89282177,1.13863615";

struct Embedder {
    device: wgpu::Device,
    queue: wgpu::Queue,
    view: LiveView,
}

fn scene_of(settings: &str) -> Scene {
    let mut scene = Scene::default().with("size", "64x48").unwrap();
    for (key, value) in settings.split(' ').filter_map(|setting| setting.split_once('=')) {
        scene.set(key, value).unwrap();
    }
    scene
}

impl Embedder {
    /// The device has wgpu's default limits and no timestamps.
    fn new(backend: Backend) -> Self {
        let descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
            backends: wgpu::Backends::PRIMARY,
            ..descriptor
        });
        let adapter = pollster::block_on(instance.request_adapter(&Default::default())).unwrap();
        let (device, queue) =
            pollster::block_on(adapter.request_device(&Default::default())).unwrap();
        let view = LiveView::new(&LiveDevice::new(&adapter, &device, &queue).unwrap(), backend);
        Self { device, queue, view }
    }

    fn frame(&mut self, scene: &Scene) {
        self.view.show(scene).unwrap();
        self.view.texture().unwrap();
        self.view.poll(Duration::from_millis(10)).unwrap();
        std::thread::sleep(Duration::from_millis(5));
    }

    /// Draws the scene that `scene_at` gives for each frame's number, until `is_over`.
    fn run(
        &mut self,
        scene_at: impl Fn(i32) -> Scene,
        is_over: impl Fn(&LiveView, i32) -> bool,
    ) -> Scene {
        let started = Instant::now();
        let is_last = |&frame: &i32| {
            assert!(started.elapsed().as_secs() < 120, "gave up: {:?}", self.view);
            self.frame(&scene_at(frame));
            is_over(&self.view, frame)
        };
        scene_at((0..).find(is_last).unwrap())
    }

    fn pixels(&mut self) -> RgbImage {
        let texture = self.view.texture().unwrap().unwrap().texture();
        let (width, height) = (texture.width(), texture.height());
        assert_eq!(4 * width % 256, 0);
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: (4 * width * height).into(),
            usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
            mapped_at_creation: false,
        });
        let layout =
            wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * width), ..Default::default() };
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let target = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
        encoder.copy_texture_to_buffer(texture.as_image_copy(), target, texture.size());
        self.queue.submit([encoder.finish()]);
        buffer.map_async(wgpu::MapMode::Read, .., Result::unwrap);
        self.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        let bytes = buffer.get_mapped_range(..).unwrap();
        RgbImage::from_vec(
            width,
            height,
            bytes.chunks(4).flat_map(|bgra| [bgra[2], bgra[1], bgra[0]]).collect(),
        )
        .unwrap()
    }

    fn assert_comes_to_rest_on(&mut self, scene: &Scene, renderer: &Renderer) {
        self.run(|_| scene.clone(), |view, _| view.status().phase == Phase::Done);
        let status = self.view.status();
        assert_eq!((status.backend, status.fresh_share), (Some(renderer.backend()), 1.0));
        let (shown, rendered) =
            (self.pixels(), renderer.picture(scene, &Default::default()).unwrap());
        let alike = shown.iter().zip(rendered.iter()).filter(|(a, b)| a.abs_diff(**b) <= 1).count();
        assert!(
            alike as f64 >= 0.995 * shown.len() as f64,
            "{alike} values of {}",
            scene.to_flags()
        );
    }
}

fn rms(a: &RgbImage, b: &RgbImage) -> f64 {
    let squares = a.iter().zip(b.iter()).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2));
    (squares.sum::<f64>() / a.len() as f64).sqrt()
}

#[test]
fn after_any_motion_it_comes_to_rest_on_the_rendered_picture() {
    let motions: [fn(f64) -> String; 5] = [
        |time| format!("center={},0.3 span=3", time / 8.0),
        |time| format!("center=0,0 span=3 rotate={}", 3.0 * time),
        |time| format!("center=0,0 span=3 julia=-0.9,{}", time / 20.0),
        |time| format!("center=0,0 span=3 branches=principal exponent=2.1{time}"),
        |time| format!("{CLOSE} span={}", 1e-5 * 0.8_f64.powf(time)),
    ];
    for backend in [Backend::Cpu, Backend::Gpu] {
        let (mut embedder, renderer) = (Embedder::new(backend), Renderer::new(backend));
        for motion in motions {
            let scene =
                embedder.run(|frame| scene_of(&motion(frame.into())), |_, frame| frame == 9);
            embedder.assert_comes_to_rest_on(&scene, &renderer);
        }
    }
}

#[test]
fn the_card_puts_sheets_copies_and_the_plain_walk_together_as_a_render_does() {
    let (mut embedder, renderer) = (Embedder::new(Backend::Gpu), Renderer::new(Backend::Gpu));
    for settings in [
        "center=-0.95123328768733783495,1.129184490036865344533 span=4.3e-12 samples=2",
        "julia=-0.9,0.9 center=0.9,0.3 span=0.09 samples=2",
        // The view and the depth are left open.
        "exponent=3",
    ] {
        embedder.assert_comes_to_rest_on(&scene_of(settings), &renderer);
    }
}

#[test]
fn a_zoom_that_never_rests_stays_sharp_and_right() {
    for backend in [Backend::Cpu, Backend::Gpu] {
        let mut embedder = Embedder::new(backend);
        // It starts at rest, and slows down, so that a busy machine catches up with it.
        let span = |frame: i32| 1e-5 / (1.0 + f64::from(frame)).sqrt();
        let scene_at = |frame: i32| scene_of(&format!("{CLOSE} size=128x96 span={}", span(frame)));
        let scene =
            embedder.run(scene_at, |view, frame| frame > 64 && view.status().fresh_share == 1.0);
        let (shown, status) = (embedder.pixels(), embedder.view.status());
        assert_eq!(status.samples_on_card > 0, backend == Backend::Gpu);
        let gap = |scene: &Scene| rms(&shown, &cpu().picture(scene, &Default::default()).unwrap());
        assert!(
            gap(&scene) < 20.0 && gap(&scene_at(0)) > 40.0,
            "{} {}",
            gap(&scene),
            gap(&scene_at(0))
        );
    }
}

#[test]
fn a_pan_by_whole_pixels_and_new_colours_reuse_the_samples() {
    let mut embedder = Embedder::new(Backend::Cpu);
    let mut cost = |settings: &str| {
        let before = embedder.view.status().samples_on_processor;
        let scene =
            scene_of(&format!("size=256x256 span=4 field=escape depth=20 samples=8 {settings}"));
        embedder.assert_comes_to_rest_on(&scene, &cpu());
        embedder.view.status().samples_on_processor - before
    };
    let whole = cost("center=0,0.3");
    assert!((1..whole / 3).contains(&cost("center=0.5,0.3")));
    assert_eq!(cost("center=0.5,0.3 palette=gray relief=0.5"), 0);
}

#[test]
fn a_bad_scene_is_refused_and_the_last_one_stays() {
    let mut embedder = Embedder::new(Backend::Cpu);
    assert!(embedder.view.texture().unwrap().is_none());
    let good = scene_of("center=0,0 span=3 exponent=2");
    embedder.assert_comes_to_rest_on(&good, &cpu());
    let mut no_samples = good.clone();
    no_samples.samples = 0;
    for (bad, cause) in [(scene_of("size=9000x10"), "pixels a side"), (no_samples, "samples")] {
        let error = embedder.view.show(&bad).unwrap_err();
        assert!(
            matches!(error, Error::Input { .. }) && error.to_string().contains(cause),
            "{error}"
        );
    }
    assert_eq!(embedder.view.status().phase, Phase::Done);

    embedder.view.show(&scene_of("center=0,0 span=3 field=count depth=90")).unwrap();
    let started = Instant::now();
    while embedder.view.poll(Duration::ZERO).is_ok() && embedder.view.status().is_busy {
        assert!(started.elapsed().as_secs() < 120);
        std::thread::sleep(Duration::from_millis(5));
    }
    let status = embedder.view.status();
    assert!(status.remark.unwrap().starts_with("Only a preview") && status.detail_width < 2.5);
}

#[test]
fn the_scripted_flight_reports_its_rates() {
    let folder = tempfile::tempdir().unwrap();
    let report = succeed(folder.path(), "bench --flight 1 --size 96x64 --only 5/2 --json");
    let report: serde_json::Value = serde_json::from_str(&report).unwrap();
    let [on_card, on_cpu] = [0, 1].map(|flight| &report["flights"][flight]["report"]);
    assert!(
        on_card["frames_per_second"].as_f64() > Some(0.0)
            && on_card["computing_share"].as_f64() > Some(0.0)
    );
    assert!(on_cpu["computing_share"] == 0.0 && on_cpu["detail_width"].as_f64() >= Some(1.0));
}
