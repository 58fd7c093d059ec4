//! A search's stack of the branches that it has postponed.
//!
//! A surviving path pushes a branch at most levels and never pops any, so the stack is a ring
//! buffer that keeps only the newest. In the rare search that needs an overwritten branch, the
//! pixel starts again with a larger ring.

use crate::engine::backend::cpu::column::{Aligned, Column};
use crate::math::compress::compress;
use crate::math::vector::{LANE_NUMBERS, Mask, Vector, load, store};
use fearless_simd::{Simd, prelude::*};
use num_complex::Complex64;

/// The number of branches that a stack holds at first: few enough for all lanes' stacks to stay in
/// the second-level cache. Unit tests start at 1 so as to reach the code that enlarges it, since a
/// search long enough to outgrow 64 is too chaotic to compare with anything.
const FIRST_CAPACITY: usize = if cfg!(test) { 1 } else { 64 };

/// Adding a lane's number to this, 2^52, leaves that number in the low bits of the f64, from where
/// it is read with no conversion.
const LANE_BIAS: f64 = (1_u64 << 52) as f64;

#[derive(Clone, Copy, Default)]
pub struct Branch {
    pub z: Complex64,
    pub level: f64,
}

#[derive(Default)]
pub struct BranchStack {
    /// The ring buffer. It is empty until the first push, and then its length is a power of two.
    ring: Vec<Branch>,
    /// `Search::carried` for each branch in `ring`. It is stored apart, so that searches that carry
    /// nothing keep it out of the cache.
    carried: Vec<Complex64>,
    /// The number of branches pushed and not popped, including any that were overwritten.
    top: usize,
    /// The greatest `top` since the last reset. Every branch more than a ring's length below this
    /// has been overwritten. `pop` keeps it up to date, so that the more frequent `push` need not.
    highest: usize,
}

impl BranchStack {
    #[inline(always)]
    pub fn reset(&mut self) {
        (self.top, self.highest) = (0, 0);
    }

    #[inline(always)]
    pub fn push(&mut self, branch: Branch, carried: Option<Complex64>) {
        if self.ring.is_empty() {
            self.resize(FIRST_CAPACITY);
        }
        let capacity = self.ring.len();
        self.ring[self.top & (capacity - 1)] = branch;
        if let Some(carried) = carried {
            self.carried[self.top & (capacity - 1)] = carried;
        }
        self.top += 1;
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<(Branch, &Complex64)> {
        self.highest = self.highest.max(self.top);
        (self.top > self.highest.saturating_sub(self.ring.len())).then(|| {
            self.top -= 1;
            let slot = self.top & (self.ring.len() - 1);
            (self.ring[slot], &self.carried[slot])
        })
    }

    /// Call this once `pop` gives nothing. If branches were lost by overwriting, it enlarges and
    /// resets the stack and returns true, and the pixel must be searched again.
    #[inline(always)]
    pub fn grow_if_overflowed(&mut self) -> bool {
        let overflowed = self.highest > self.ring.len();
        if overflowed {
            self.resize(self.highest.next_power_of_two() * 2);
            self.reset();
        }
        overflowed
    }

    #[cold]
    fn resize(&mut self, capacity: usize) {
        self.ring.resize(capacity, Branch::default());
        self.carried.resize(capacity, Complex64::ZERO);
    }
}

/// The branches that all lanes have postponed in one step, before they are pushed on the lanes'
/// stacks. Gathering them first, and pushing them in one loop, saves a branch misprediction for
/// each vector.
pub struct DeferredBranches {
    z: Column,
    carried: Column,
    lane: Aligned,
    len: usize,
}

/// One branch out of `DeferredBranches`.
pub struct Deferred {
    pub lane: usize,
    pub z: Complex64,
    pub carried: Option<Complex64>,
}

impl DeferredBranches {
    pub fn with_room(len: usize) -> Self {
        Self {
            z: Column::with_room(len),
            carried: Column::with_room(len),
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
        carried: Option<Vector<S>>,
    ) {
        self.z.store(self.len, z.compressed(keep));
        if let Some(carried) = carried {
            self.carried.store(self.len, carried.compressed(keep));
        }
        let lanes = load(simd, &LANE_NUMBERS, 0) + (LANE_BIAS + first_lane as f64);
        store::<S>(compress(simd, lanes, keep), &mut self.lane, self.len);
        self.len += keep.to_bitmask().count_ones() as usize;
    }

    /// Removes and yields all branches. They have a `carried` value only if `CARRIES` is true.
    #[inline(always)]
    pub fn drain<const CARRIES: bool>(&mut self) -> impl Iterator<Item = Deferred> {
        let len = std::mem::take(&mut self.len);
        let (lanes, re, im) = (&self.lane[..len], &self.z.re[..len], &self.z.im[..len]);
        let (carried_re, carried_im) = (&self.carried.re[..len], &self.carried.im[..len]);
        (0..len).map(move |i| {
            let carried = CARRIES.then(|| Complex64::new(carried_re[i], carried_im[i]));
            let lane = usize::from(lanes[i].to_bits() as u8);
            Deferred { lane, z: Complex64::new(re[i], im[i]), carried }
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
