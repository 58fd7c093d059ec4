//! A scripted flight: a held zoom in a live view, with no window, at a monitor's pace.

use crate::engine::backend::gpu::{Adapter, Gpu};
use crate::engine::plan::backend_choice::Backend;
use crate::error::{Result, bad_input};
use crate::live::{LiveDevice, LiveView, Phase};
use crate::scene::{Decimal, Scene, Size};
use std::time::{Duration, Instant};

/// A point at the edge of one exponent's set, which has detail all the way down to 1e-30.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// The exponent, as a flag takes it.
    pub exponent: &'static str,
    /// The point, as a flag takes it.
    pub center: &'static str,
}

/// Where the flights go.
pub const PLACES: [Place; 2] = [
    Place {
        exponent: "5/2",
        center: "0.1329658084340912056756019522082291666667,1.1419444884871176830265866040163541666667",
    },
    Place {
        exponent: "2",
        center: "-0.77568376800905379746948350393474104572,0.13646736829469012473327440961784876519",
    },
];

/// The span at which a flight starts, with the whole set in view.
pub const FIRST_SPAN: f64 = 5.0;
/// The speed of the viewer's held zoom, in halvings of the span a second.
const OCTAVES_PER_SECOND: f64 = 2.0;
/// The time between a monitor's refreshes, and the part of it for which the card computes.
const REFRESH: Duration = Duration::from_micros(16_667);
const CARD_TIME: Duration = Duration::from_micros(12_500);

/// One flight, and what computes it.
#[derive(Clone, Debug)]
pub struct Flight {
    /// Where the flight goes.
    pub place: Place,
    /// The span at which it ends.
    pub last_span: Decimal,
    /// The size of its frames.
    pub size: Size,
    /// What computes its samples.
    pub backend: Backend,
}

/// What a flight has measured. Shares run from 0 to 1.
#[derive(Clone, Debug, Default, serde::Serialize)]
pub struct FlightReport {
    /// The frames that were drawn in a second.
    pub frames_per_second: f64,
    /// The samples that were computed in a second.
    pub samples_per_second: f64,
    /// The mean share of the picture that was sharp to about one pixel.
    pub fresh_share: f64,
    /// The mean width of the finest detail on show, in pixels.
    pub detail_width: f64,
    /// The share of the frames in which the card was given something to compute.
    pub computing_share: f64,
    /// The samples that the processor computed.
    pub samples_on_processor: u64,
    /// The mean time for a frame inside the live view's calls, with the driver's part of them.
    pub host_milliseconds: f64,
    /// The longest such time of any frame.
    pub longest_host_milliseconds: f64,
}

/// Draws one frame as a window would, and returns the time spent in the live view's calls.
fn draw_frame(gpu: &Gpu, view: &mut LiveView, scene: &Scene) -> Result<Duration> {
    let started = Instant::now();
    view.show(scene)?;
    view.poll(Duration::ZERO)?;
    view.texture()?;
    let drawing = started.elapsed();
    gpu.poll(wgpu::PollType::wait_indefinitely())?;
    let polling = Instant::now();
    view.poll(CARD_TIME)?;
    let host = drawing + polling.elapsed();
    std::thread::sleep(REFRESH.saturating_sub(started.elapsed()));
    Ok(host)
}

impl Flight {
    fn scene_at(&self, span: Decimal) -> Result<Scene> {
        let Place { exponent, center } = self.place;
        let scene = Scene::default().with("exponent", exponent)?.with("center", center)?;
        Ok(Scene { size: self.size, samples: 1, span: Some(span), ..scene })
    }

    /// Checks the flight's size and its last span.
    ///
    /// # Errors
    /// `Input` if either is invalid, or if the span is too wide for a zoom of at least one halving.
    pub fn check(&self) -> Result<()> {
        self.scene_at(self.last_span.clone())?.validate()?;
        let widest = FIRST_SPAN / 2.0;
        match self.last_span.to_f64() <= widest {
            true => Ok(()),
            false => Err(bad_input!(
                "a flight starts at a span of {FIRST_SPAN}, so it must end at {widest} or less"
            )),
        }
    }

    /// Flies on a device of `adapter`, from the finished picture of the whole set. `gpu_mebibytes` is
    /// the memory for stacks, or 0 for the default.
    ///
    /// # Errors
    /// `Input` if the size or the span is invalid, or the device's fault.
    pub fn fly(&self, adapter: &Adapter, gpu_mebibytes: u32) -> Result<FlightReport> {
        self.check()?;
        let gpu = Gpu::open(adapter, adapter.capacity().with_mebibytes(gpu_mebibytes))?;
        let mut view = LiveView::new(&LiveDevice::on(gpu.clone())?, self.backend);
        let mut scene = self.scene_at(Decimal::from_f64(FIRST_SPAN))?;
        while view.status().phase != Phase::Done {
            draw_frame(&gpu, &mut view, &scene)?;
        }
        let seconds = (FIRST_SPAN.log2() - self.last_span.log2()) / OCTAVES_PER_SECOND;
        let (first, started) = (view.status(), Instant::now());
        let (mut sums, mut frames) = (FlightReport::default(), 0.0);
        while started.elapsed().as_secs_f64() < seconds {
            let octaves = OCTAVES_PER_SECOND * started.elapsed().as_secs_f64();
            scene.span = Some(Decimal::exp2(FIRST_SPAN.log2() - octaves));
            let dispatches = gpu.stats().submitted_dispatches;
            let host = 1e3 * draw_frame(&gpu, &mut view, &scene)?.as_secs_f64();
            let status = view.status();
            frames += 1.0;
            sums.fresh_share += status.fresh_share;
            sums.detail_width += status.detail_width;
            sums.computing_share += f64::from(gpu.stats().submitted_dispatches > dispatches);
            sums.host_milliseconds += host;
            sums.longest_host_milliseconds = sums.longest_host_milliseconds.max(host);
        }
        let (last, seconds) = (view.status(), started.elapsed().as_secs_f64());
        let samples_on_processor = last.samples_on_processor - first.samples_on_processor;
        let samples = samples_on_processor + last.samples_on_card - first.samples_on_card;
        Ok(FlightReport {
            frames_per_second: frames / seconds,
            samples_per_second: samples as f64 / seconds,
            fresh_share: sums.fresh_share / frames,
            detail_width: sums.detail_width / frames,
            computing_share: sums.computing_share / frames,
            samples_on_processor,
            host_milliseconds: sums.host_milliseconds / frames,
            longest_host_milliseconds: sums.longest_host_milliseconds,
        })
    }
}
