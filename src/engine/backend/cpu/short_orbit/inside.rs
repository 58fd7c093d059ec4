//! Finds the pixels that are inside the set, between their passes along a short orbit.

use crate::math::cycle_test::{AnchorSchedule, Tolerance, has_returned};
use crate::math::number::Wide;

/// What decides whether a pixel is inside.
#[derive(Clone, Copy)]
pub struct InsideLimits {
    pub depth: f64,
    pub degree: i32,
    /// The binary exponent of a pixel's width.
    pub pitch: i32,
    /// The least site index in the batch.
    pub first_site: usize,
    pub sites: usize,
}

pub struct InsideTest {
    limits: InsideLimits,
    /// Pixels are tested once in this many passes.
    interval: u64,
    /// An earlier value for each site.
    anchors: Vec<Option<Wide>>,
    moved_at: Option<u64>,
    moves_anchors: bool,
}

impl InsideTest {
    pub fn new(limits: InsideLimits, interval: u64) -> Self {
        Self { limits, interval, anchors: Vec::new(), moved_at: None, moves_anchors: false }
    }

    /// Whether the pixels are to be tested before this `pass`. If so, it readies the test.
    pub fn begin(&mut self, pass: u64) -> bool {
        let is_due = pass > 0 && pass.is_multiple_of(self.interval);
        if is_due {
            self.moves_anchors = AnchorSchedule::ON_SHORT_ORBIT.is_due(self.moved_at, pass);
            self.moved_at = if self.moves_anchors { Some(pass) } else { self.moved_at };
        }
        is_due
    }

    /// Whether a pixel that has the value `z` after these `steps` must go on. It need not if it has
    /// reached the depth, or has come back to an earlier value.
    #[inline(always)]
    pub fn goes_on(&mut self, site: usize, steps: f64, z: Wide) -> bool {
        let InsideLimits { depth, degree, pitch, first_site, sites } = self.limits;
        if self.anchors.is_empty() {
            self.anchors.resize(sites, None);
        }
        // log2 of the gap that counts as a return. The next step multiplies a gap by about z^(d-1),
        // and should leave it under 2^-17 of a pixel. But f64 cannot resolve less than about 2^-50
        // of z.
        let tolerance = (pitch - 17)
            .saturating_sub((degree - 1).saturating_mul(z.exponent + 1))
            .max(z.exponent - 50);
        let anchor = &mut self.anchors[site - first_site];
        let tolerance = Tolerance::Exponent(tolerance.min(z.exponent - 10));
        let is_cycle = anchor.is_some_and(|anchor| has_returned(z, anchor, tolerance));
        *anchor = if self.moves_anchors { Some(z) } else { *anchor };
        steps <= depth && !is_cycle
    }
}
