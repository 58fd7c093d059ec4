//! Takes pixels near a copy of the set round the whole short orbit, lap after lap.
//!
//! While the staged step that spans the orbit is valid, a lap is z -> gain z^d + k, where k depends on
//! the pixel. In units of a suitable scale that is u -> u^d + k, which the loops for plain f64 iterate.

use super::batch::{Batch, Pixel};
use super::inside::{InsideLimits, InsideTest};
use super::kernels::Kernels;
use super::plain::Limits;
use crate::engine::perturbation::short_orbit::ShortOrbit;
use crate::engine::progress::NodeCounter;
use crate::error::Result;
use crate::math::number::{Number, Wide};
use num_complex::Complex64;

/// The laps between tests: for pixels that go on, and then ever fewer for those about to stop.
const BURSTS: [u32; 3] = [32, 4, 1];
/// Laps are taken only if they are valid up to this |u|. A pixel beyond it never comes back, so it is
/// noticed at the end of a burst.
const LEAST_RADIUS: f64 = 4.0;
/// A pixel stops at this |u| at the latest, so that f64 holds its slope.
const MOST_RADIUS: f64 = 1e60;

pub struct Laps {
    /// The loops for u, whose slopes are derivatives by k.
    kernels: Kernels,
    /// z is u times this.
    scale: Wide,
    /// How z changes in one lap for a move of one pixel, and how k does.
    drift: Wide,
    k_pitch: Complex64,
    radius: f64,
    /// The laps are valid for a pixel whose squared distance from the centre, in pixels, is below this.
    reach_norm: f64,
    period: f64,
    batches: [Batch; 2],
}

impl Laps {
    /// `None` unless laps are valid for some pixels, which are `pitch` wide.
    pub fn new(
        orbit: &ShortOrbit,
        kernels: &Kernels,
        pitch: Wide,
        capacity: usize,
    ) -> Option<Self> {
        let (whole, degree) = (orbit.steps[0], f64::from(orbit.degree));
        let root = -(degree - 1.0).recip();
        let scale = Wide::exp2(root * whole.gain.log2_modulus())
            * Complex64::cis(root * whole.gain.mantissa.arg());
        let radius =
            (f64::from(whole.radius) / degree - scale.log2_modulus()).exp2().min(MOST_RADIUS);
        let drift = whole.c_gain * pitch;
        let [k, k_pitch] = [orbit.wide(orbit.end()), drift].map(|z| (z / scale).to_complex());
        let reach_norm = (2.0 * (f64::from(whole.c_radius) - pitch.log2_modulus())).exp2();
        let is_of_use = radius >= LEAST_RADIUS
            && k_pitch.norm() < radius
            && k.norm() <= 1e6 * k_pitch.norm()
            && reach_norm > 1.0;
        is_of_use.then(|| Self {
            kernels: Kernels { c: k, pitch: 1.0, ..*kernels },
            scale,
            drift,
            k_pitch,
            radius,
            reach_norm,
            period: orbit.end() as f64,
            batches: [(); 2].map(|()| Batch::new(capacity, kernels.has_slopes)),
        })
    }

    /// Adds the pixel at `point`, in pixels from the centre, and returns whether laps are valid for it.
    #[inline(always)]
    pub fn admit(&mut self, site: usize, point: Complex64) -> bool {
        let is_valid = point.norm_sqr() < self.reach_norm;
        if is_valid {
            self.batches[0].push(Pixel::at_start(site, self.k_pitch * point));
        }
        is_valid
    }

    /// Takes all laps that are valid. `resume` is given each pixel that is not found to be inside the
    /// set, as it is after its last lap, but without its offset of c.
    pub fn run(
        &mut self,
        limits: InsideLimits,
        counter: &mut NodeCounter,
        mut resume: impl FnMut(Pixel<Wide>),
    ) -> Result<()> {
        let depth = limits.depth / self.period;
        let pitch = self.k_pitch.to_wide().exponent;
        let mut test = InsideTest::new(InsideLimits { depth, pitch, ..limits }, 1);
        let bailout = self.radius * self.radius;
        let [going, stopping] = &mut self.batches;
        for laps in BURSTS {
            for burst in 1.. {
                if going.len == 0 {
                    break;
                }
                counter.visit(going.len * laps as usize)?;
                self.kernels.take_burst(
                    laps,
                    Limits { bailout, large: bailout, depth },
                    going,
                    stopping,
                );
                if laps == BURSTS[0] && test.begin(burst) {
                    going.retain_from(0, |pixel| {
                        test.goes_on(pixel.site, pixel.steps, pixel.offset.to_wide())
                    });
                }
            }
            std::mem::swap(going, stopping);
        }
        going.retain_from(0, |&Pixel { offset, steps, site, slope, .. }| {
            let (offset, slope) = (self.scale * offset, self.drift * slope);
            resume(Pixel { offset, c_offset: Wide::ZERO, steps: steps * self.period, site, slope });
            false
        });
        Ok(())
    }
}
