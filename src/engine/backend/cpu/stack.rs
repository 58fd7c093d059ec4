//! A search's stack of branches not yet tried.
//!
//! A surviving path pushes a branch at most levels and never pops them, so the stack is a ring that
//! keeps only the newest. In the rare search that needs an overwritten one, the pixel starts again
//! with a larger ring.

use super::column::{Aligned, Column};
use crate::math::vector::{LANE_NUMBERS, Mask, Vector, load, store};
use fearless_simd::{Simd, prelude::*};
use num_complex::Complex64;

/// Small enough for all lanes' stacks to stay in the second-level cache. Unit tests start at 1,
/// because a search long enough to outgrow 64 is too chaotic to compare with anything.
const FIRST_CAPACITY: usize = if cfg!(test) { 1 } else { 64 };

/// A small whole number added to this appears in the low bits of the sum.
const LANE_BIAS: f64 = (1_u64 << 52) as f64;

#[derive(Clone, Copy, Default)]
pub struct Branch {
    pub z: Complex64,
    pub level: f64,
}

#[derive(Default)]
pub struct BranchStack {
    /// A ring whose length is a power of two, once it is first used.
    ring: Vec<Branch>,
    /// Separate from the ring, so that searches without slopes keep them out of the cache.
    slopes: Vec<Complex64>,
    top: usize,
    /// The oldest entry that has not been overwritten.
    bottom: usize,
}

impl BranchStack {
    #[inline(always)]
    pub fn reset(&mut self) {
        (self.top, self.bottom) = (0, 0);
    }

    #[inline(always)]
    pub fn push(&mut self, branch: Branch, slope: Option<Complex64>) {
        if self.ring.is_empty() {
            self.resize(FIRST_CAPACITY);
        }
        let capacity = self.ring.len();
        self.ring[self.top & (capacity - 1)] = branch;
        if let Some(slope) = slope {
            self.slopes[self.top & (capacity - 1)] = slope;
        }
        self.top += 1;
        self.bottom = self.bottom.max(self.top.saturating_sub(capacity));
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<(Branch, &Complex64)> {
        (self.top > self.bottom).then(|| {
            self.top -= 1;
            let slot = self.top & (self.ring.len() - 1);
            (self.ring[slot], &self.slopes[slot])
        })
    }

    /// For an empty stack: if entries were overwritten, enlarges it and returns true.
    #[inline(always)]
    pub fn grow_if_overflowed(&mut self) -> bool {
        let overflowed = self.bottom > 0;
        if overflowed {
            self.resize((self.bottom + self.ring.len()).next_power_of_two() * 2);
            self.reset();
        }
        overflowed
    }

    #[cold]
    fn resize(&mut self, capacity: usize) {
        self.ring.resize(capacity, Branch::default());
        self.slopes.resize(capacity, Complex64::ZERO);
    }
}

/// The branches that one step of all lanes has yet to push. Gathering them first, and pushing them
/// in one loop, saves a branch misprediction for each vector.
pub struct DeferredBranches {
    z: Column,
    slope: Column,
    lane: Aligned,
    len: usize,
}

impl DeferredBranches {
    pub fn with_room(len: usize) -> Self {
        Self {
            z: Column::with_room(len),
            slope: Column::with_room(len),
            lane: Aligned::with_room(len),
            len: 0,
        }
    }

    #[inline(always)]
    pub fn append<S: Simd>(
        &mut self,
        simd: S,
        keep: Mask<S>,
        first_lane: usize,
        z: Vector<S>,
        slope: Option<Vector<S>>,
    ) {
        self.z.store(self.len, z.compressed(keep));
        if let Some(slope) = slope {
            self.slope.store(self.len, slope.compressed(keep));
        }
        store::<S>(
            (load(simd, &LANE_NUMBERS, 0) + (LANE_BIAS + first_lane as f64)).compress(keep),
            &mut self.lane,
            self.len,
        );
        self.len += keep.to_bitmask().count_ones() as usize;
    }

    /// Each branch's lane, value and slope.
    #[inline(always)]
    pub fn drain<const SLOPE: bool>(
        &mut self,
    ) -> impl Iterator<Item = (usize, Complex64, Option<Complex64>)> {
        let len = std::mem::take(&mut self.len);
        let (lanes, re, im) = (&self.lane[..len], &self.z.re[..len], &self.z.im[..len]);
        let (slope_re, slope_im) = (&self.slope.re[..len], &self.slope.im[..len]);
        (0..len).map(move |i| {
            let slope = SLOPE.then(|| Complex64::new(slope_re[i], slope_im[i]));
            (usize::from(lanes[i].to_bits() as u8), Complex64::new(re[i], im[i]), slope)
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::{Backend, Progress, Renderer, Scene};

    #[test]
    fn a_search_that_outgrows_its_stack_is_still_exact() {
        let scene = Scene::default().with("field", "escape").unwrap().with("depth", "20").unwrap();
        let scene = scene.with("size", "48x48").unwrap();
        let values = |backend| Renderer::new(backend).values(&scene, &Progress::default()).unwrap();
        assert_eq!(values(Backend::Cpu), values(Backend::Reference));
    }
}
