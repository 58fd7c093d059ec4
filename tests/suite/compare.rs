//! Compares a backend's numbers with expected ones, as closely as its floats allow.
//!
//! Rounding acts like a small move of the sample, and chaotic orbits magnify that move. So each
//! expected pixel comes with its *drift*: how much its value changes when it moves by a hundredth of
//! its width, four ways. A pixel with a small drift is *settled*, and only settled pixels are compared.

use crate::common::*;
use branchbrot::bench::suite::{SimdSets, processors};
use branchbrot::{Backend, Decimal, Field, Progress, Renderer, Scene};

/// The moves that give a pixel's drift, in pixels.
pub const NUDGES: [[f64; 2]; 4] = [[0.01, 0.0], [-0.01, 0.0], [0.0, 0.01], [0.0, -0.01]];

/// How far a backend may be from the expected values.
#[derive(Clone, Copy)]
pub struct Tolerance {
    /// The error allowed to a pixel that does not drift, as a share of `Reading::unit`.
    pub rounding: f64,
    /// The further error allowed, as a share of the pixel's drift.
    pub drift: f64,
    /// The share of the settled pixels that may be wrong outright.
    pub misses: f64,
}

impl Tolerance {
    /// The largest error measured beyond the drift's share is 1e-7, from values that are stored in
    /// f32, and no settled pixel is wrong.
    pub const F64: Self = Self { rounding: 1e-6, drift: 0.01, misses: 0.0 };
    /// Mesa's software drivers stay within 3e-7 beyond the drift's share. The rest is for cards,
    /// whose sines and logarithms WGSL allows to be coarser, and for the odd chaotic pixel.
    pub const F32: Self = Self { rounding: 1e-4, drift: 0.1, misses: 0.01 };

    pub fn of(renderer: &Renderer) -> Self {
        if renderer.backend() == Backend::Gpu { Self::F32 } else { Self::F64 }
    }
}

/// Which numbers of a scene are compared. Kernels work each of these out separately.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    /// The values of a field.
    Values(Field),
    /// The greys of a 16-bit picture, from 0 to 1.
    Greys,
    /// `N` plus `NF` of an EXR file: the smooth length, from the walk that also gives the distance.
    ExrLengths,
    /// The length of `DEX` and `DEY` of an EXR file.
    ExrDistances,
}

impl Reading {
    fn take(self, renderer: &Renderer, scene: &Scene) -> Vec<f64> {
        let progress = Progress::default();
        match self {
            Self::Values(_) => values(renderer, scene),
            Self::Greys => {
                let scene = with(scene, "samples=1 palette=gray dither=false");
                let samples = renderer.samples(&scene, &progress).unwrap();
                assert_ran_on(renderer, samples.stats());
                let picture = samples.recolor_16(&scene).unwrap();
                picture.pixels().map(|pixel| f64::from(pixel[1]) / 65535.0).collect()
            }
            Self::ExrLengths | Self::ExrDistances => {
                let folder = tempfile::tempdir().unwrap();
                let (path, scene) = (folder.path().join("x.exr"), with(scene, "samples=1"));
                assert_ran_on(renderer, &renderer.save(&scene, &path, &progress).unwrap());
                let (names, combine): (_, fn(f64, f64) -> f64) = match self {
                    Self::ExrLengths => (["escape", "NF"], |whole, fraction| whole + fraction),
                    _ => (["DEX", "DEY"], f64::hypot),
                };
                let [first, second] = names.map(|name| exr_channel(&path, name));
                first.into_iter().zip(second).map(|(a, b)| combine(a, b)).collect()
            }
        }
    }

    /// The size against which an error in `value` is measured; 0 where values must be equal.
    fn unit(self, value: f64) -> f64 {
        match self {
            _ if !value.is_finite() => 0.0,
            Self::Values(Field::Escape | Field::Period) => 0.0,
            // A logarithm, whose error does not shrink with its value.
            Self::Values(Field::Lyapunov) => value.abs().max(1.0),
            // These are sums and differences of numbers near 1, so small values are no more exact.
            Self::Values(Field::Density | Field::Trap | Field::Stripes) => value.max(0.1),
            Self::Values(Field::Zeros) => value,
            // Rounding moves a sample, so a distance far below a pixel is no more exact than one pixel.
            Self::Values(_) | Self::ExrDistances => value.abs().max(1.0),
            Self::Greys => 1.0,
            // The fraction is kept in one f32 with the whole steps.
            Self::ExrLengths => 1.0 + value / 4.0,
        }
    }

    /// The greatest drift of a settled pixel.
    fn most_drift(self, value: f64) -> f64 {
        match self {
            Self::Values(Field::Count) => 0.01 * value,
            // A growth moves in jumps, as its count does: by this much for 1% at a depth of 10.
            Self::Values(Field::Growth | Field::Composite) if value > 0.0 => 0.001 * value,
            Self::Greys | Self::ExrLengths => 0.05,
            _ => 0.05 * self.unit(value),
        }
    }
}

/// The difference between two values. NaN is a value like any other, infinitely far from the rest.
fn gap(a: f64, b: f64) -> f64 {
    match (a - b).abs() {
        _ if a == b || (a.is_nan() && b.is_nan()) => 0.0,
        gap if gap.is_nan() => f64::INFINITY,
        gap => gap,
    }
}

/// What one pixel should be.
#[derive(Clone, Copy, Debug)]
pub struct Pixel {
    reading: Reading,
    value: f64,
    drift: f64,
}

impl Pixel {
    /// `nearby` are the pixel's values after each of `NUDGES`.
    pub fn new(reading: Reading, value: f64, nearby: impl IntoIterator<Item = f64>) -> Self {
        let drift = nearby.into_iter().map(|nearby| gap(nearby, value)).fold(0.0, f64::max);
        Self { reading, value, drift }
    }

    pub fn is_settled(self) -> bool {
        self.drift <= self.reading.most_drift(self.value)
    }

    pub fn accepts(self, found: f64, tolerance: Tolerance) -> bool {
        // An error of one step in a 16-bit picture is the picture's own rounding.
        let least = if self.reading == Reading::Greys { 1.5 / 65535.0 } else { 0.0 };
        let rounding = (tolerance.rounding * self.reading.unit(self.value)).max(least);
        gap(found, self.value) <= rounding + tolerance.drift * self.drift
    }
}

/// What a whole view should be.
pub struct Expected {
    scene: Scene,
    reading: Reading,
    pixels: Vec<Pixel>,
}

impl Expected {
    /// The reference's values of the scene's field.
    pub fn values(scene: &Scene) -> Self {
        let expected = Self::of(scene, Reading::Values(scene.field.unwrap()));
        if scene.field != Some(Field::Stripes) {
            return expected;
        }
        // A mean over a long path hardly drifts even where the path's end is chaotic. That is so
        // within 1e-4 of a pixel from the set: errors of 1% were measured up to 2e-5 from it.
        let distances = values(&cpu(), &with(&expected.scene, "field=distance"));
        expected.except(|pixel| distances[pixel] > 0.0 && distances[pixel] < 1e-4)
    }

    pub fn of(scene: &Scene, reading: Reading) -> Self {
        Self::by(&reference(), scene, reading)
    }

    pub fn by(standard: &Renderer, scene: &Scene, reading: Reading) -> Self {
        let completed = cpu().complete(scene, &Progress::default()).unwrap();
        // Naming the depth stops it from being chosen again for each moved view.
        let scene = with(&completed, &format!("depth={}", completed.depth.unwrap()));
        let span = scene.span.clone().unwrap();
        // Four more renders would be slow where the reference takes big floats, or runs many laps.
        let is_slow =
            span.to_f64() < 1e-11 || matches!(scene.field, Some(Field::Period | Field::Lyapunov));
        let drift_by = if is_slow { &cpu() } else { standard };
        let moved_by = |pixels: [f64; 2]| {
            let [right, up] = pixels.map(|pixels| {
                &span * &Decimal::try_from(pixels / f64::from(scene.size.height)).unwrap()
            });
            let mut moved = scene.clone();
            let center = moved.center.as_mut().unwrap();
            (center.re, center.im) = (&center.re + &right, &center.im + &up);
            reading.take(drift_by, &moved)
        };
        let (values, nearby) = (reading.take(standard, &scene), NUDGES.map(moved_by));
        // The drift is taken within one backend, so that a backend's error is never its own excuse.
        let unmoved =
            if drift_by.backend() == standard.backend() { &values } else { &moved_by([0.0; 2]) };
        let pixel = |at: usize| Pixel {
            value: values[at],
            ..Pixel::new(reading, unmoved[at], nearby.iter().map(|moved| moved[at]))
        };
        Self { pixels: (0..values.len()).map(pixel).collect(), scene, reading }
    }

    /// Leaves out the rims of the regions of each period. A cycle barely attracts there, and the
    /// fast searches may give it up.
    pub fn except_rims(self) -> Self {
        let exponents = values(&reference(), &with(&self.scene, "field=lyapunov"));
        self.except(|pixel| (-0.1..0.0).contains(&exponents[pixel]))
    }

    /// Leaves out the pixels whose indices `is_left_out` picks, as if they were unsettled.
    fn except(mut self, is_left_out: impl Fn(usize) -> bool) -> Self {
        for (_, pixel) in self.pixels.iter_mut().enumerate().filter(|(at, _)| is_left_out(*at)) {
            pixel.drift = f64::INFINITY;
        }
        self
    }

    fn settled(&self) -> impl Iterator<Item = (usize, Pixel)> {
        self.pixels.iter().copied().enumerate().filter(|(_, pixel)| pixel.is_settled())
    }

    /// Whether the view can show a fault: half of its pixels are settled, and no flat picture comes
    /// near to matching them.
    pub fn has_structure(&self) -> bool {
        let settled = self.settled().count();
        let matched_by = |flat: f64| {
            self.settled().filter(|(_, pixel)| pixel.accepts(flat, Tolerance::F32)).count()
        };
        // A value that nearly all pixels share is certain to be among a sample of every seventh.
        2 * settled >= self.pixels.len()
            && self.settled().step_by(7).all(|(_, flat)| 20 * matched_by(flat.value) < 19 * settled)
    }

    fn check(&self, found: &[f64], tolerance: Tolerance) -> Result<(), String> {
        let settled = self.settled().count();
        if !self.has_structure() {
            return Err(format!("the view is flat, or has only {settled} settled pixels"));
        }
        let wrong = self.settled().filter(|&(at, pixel)| !pixel.accepts(found[at], tolerance));
        let wrong = Vec::from_iter(wrong.map(|(at, pixel)| (at, found[at], pixel.value)));
        if wrong.len() as f64 <= (tolerance.misses * settled as f64).round() {
            return Ok(());
        }
        Err(format!(
            "{} of {settled} settled pixels are wrong; as (index, found, expected): {:?}",
            wrong.len(),
            &wrong[..wrong.len().min(4)]
        ))
    }

    pub fn assert_matched_by(&self, renderer: &Renderer, name: &str, tolerance: Tolerance) {
        let found = self.reading.take(renderer, &self.scene);
        if let Err(fault) = self.check(&found, tolerance) {
            panic!("{name}, {:?} of {}: {fault}", self.reading, self.scene.to_flags());
        }
    }

    /// Checks `cpu` with every instruction set, and `gpu` on every adapter.
    pub fn assert_matched(&self) {
        let check = |renderer: &Renderer, name: &str| {
            self.assert_matched_by(renderer, name, Tolerance::of(renderer))
        };
        processors(SimdSets::All).skip(1).for_each(|cpu| check(&cpu, "cpu"));
        on_fast_backends(check);
    }
}

const COAST: &str = "exponent=2 center=-0.6,0.5 span=1 depth=30 size=20x15";

#[test]
fn small_errors_and_a_few_wrong_pixels_fail() {
    for reading in [Reading::Values(Field::Distance), Reading::Greys, Reading::ExrLengths] {
        let field = if reading == Reading::ExrLengths { "escape" } else { "distance" };
        let expected = Expected::of(&scene(&format!("{COAST} field={field}")), reading);
        let right = Vec::from_iter(expected.pixels.iter().map(|pixel| pixel.value));
        let scaled = |factor: f64| Vec::from_iter(right.iter().map(|value| value * factor));
        let spoilt = |pixels: usize| {
            let mut found = right.clone();
            expected.settled().take(pixels).for_each(|(at, _)| found[at] = f64::NAN);
            found
        };
        for (tolerance, factor, pixels) in [(Tolerance::F64, 1.0002, 1), (Tolerance::F32, 1.002, 4)]
        {
            assert_eq!(expected.check(&right, tolerance), Ok(()));
            assert!(expected.check(&scaled(factor), tolerance).is_err(), "{reading:?}");
            assert!(expected.check(&spoilt(pixels), tolerance).is_err(), "{reading:?}");
        }
    }
}

#[test]
fn a_flat_or_chaotic_view_fails_even_against_itself() {
    for view in ["center=-0.1,0 span=0.1", "center=-0.743643887,0.131825904 span=1e-6 depth=9000"] {
        let view = scene(&format!("{COAST} field=escape {view}"));
        let found = values(&reference(), &view);
        assert!(Expected::values(&view).check(&found, Tolerance::F32).is_err());
    }
}

#[test]
fn shares_count_wrong_values_and_refuse_a_flat_view() {
    let share =
        |a: &[f64], b: &[f64]| std::panic::catch_unwind(|| share_where(a, b, |a, b| a == b)).ok();
    assert_eq!(share(&[1.0, 2.0, 3.0, f64::NAN], &[1.0, 2.0, 4.0, 5.0]), Some(0.5));
    assert_eq!([share(&[1.0; 4], &[1.0; 4]), share(&[1.0], &[1.0, 2.0])], [None; 2]);
}

#[test]
#[should_panic(expected = "is blank")]
fn a_blank_picture_is_refused_though_it_is_dithered() {
    let folder = tempfile::tempdir().unwrap();
    let (blank, path) = (
        scene("field=escape inside=gray center=0,0 span=0.1 size=16x16"),
        folder.path().join("x.png"),
    );
    cpu().save(&blank, &path, &Progress::default()).unwrap();
    picture(path);
}

#[test]
#[should_panic(expected = "it ran on")]
fn work_that_went_to_another_backend_is_refused() {
    let stats = cpu().render(&scene(COAST), &Progress::default(), |_| Ok(())).unwrap();
    assert_ran_on(&Renderer::new(Backend::Gpu), &stats);
}
