//! The measure of the field `density` in vectors, for the walks of shallow and of deep views.
//! math/density.rs has the definition, in scalar form.

use super::elementary::rough_log2;
use crate::math::density::{
    BLUR, Limits, OpenSums, REACH_AT_ZERO, REACH_PER_SPREAD, STOP_END, STOP_START, WHOLE_PATH,
};
use crate::math::vector::{Mask, Real, splat, total};
use fearless_simd::{Simd, prelude::*};

/// `math::density::Node`, with one node in each lane of a vector.
#[derive(Clone, Copy)]
pub struct NodeLanes<S: Simd> {
    pub norm: Real<S>,
    pub spread: Real<S>,
}

/// The nodes of a vector whose paths go on, and the weights with which they do.
pub struct Survivors<S: Simd> {
    pub stays: Mask<S>,
    pub weight: Real<S>,
}

impl<S: Simd> NodeLanes<S> {
    #[inline(always)]
    fn within_reach(self) -> Real<S> {
        self.spread.mul_add(REACH_PER_SPREAD, REACH_AT_ZERO) - self.norm
    }

    #[inline(always)]
    fn bump(self, simd: S) -> Real<S> {
        let inverse_width = splat(simd, 1.0) / self.spread.mul_add(BLUR, 1.0);
        let height = (-self.norm).mul_add(inverse_width, 1.0).max(0.0);
        height * height * inverse_width
    }

    /// Weighs the nodes in the lanes `is_present`, whose parents had the weights `before`. Adds to
    /// `stopped` the density from the weight that they lose.
    #[inline(always)]
    pub fn weigh(
        self,
        simd: S,
        is_present: Mask<S>,
        before: Real<S>,
        stopped: &mut Real<S>,
    ) -> Survivors<S> {
        let counts = is_present & self.within_reach().simd_gt(0.0);
        let fading = (STOP_END - STOP_START).recip();
        let weight = self.spread.mul_add(-fading, STOP_END * fading).min(before);
        let stops = counts & self.spread.simd_gt(STOP_START);
        if stops.to_bitmask() != 0 {
            let share = (before - weight.max(0.0)) * self.bump(simd);
            let is_finite = self.spread.simd_lt(1e200);
            *stopped += (stops & is_finite).select(share, splat(simd, 0.0));
        }
        Survivors { stays: counts & self.spread.simd_lt(STOP_END), weight }
    }
}

/// `OpenSums`, with a part of each sum in each lane of a vector.
pub struct SumLanes<S: Simd> {
    simd: S,
    log_root_spread: f64,
    bumps: Real<S>,
    paths: Real<S>,
    log_spreads: Real<S>,
}

impl<S: Simd> SumLanes<S> {
    #[inline(always)]
    pub fn new(simd: S, limits: &Limits) -> Self {
        let (zero, log_root_spread) = (splat(simd, 0.0), limits.log_root_spread);
        Self { simd, log_root_spread, bumps: zero, paths: zero, log_spreads: zero }
    }

    /// Adds the open nodes in the lanes `is_present`.
    #[inline(always)]
    pub fn add(&mut self, node: NodeLanes<S>, weight: Real<S>, is_present: Mask<S>) {
        let zero = splat(self.simd, 0.0);
        let path = (weight * WHOLE_PATH).min(1.0) * (node.within_reach() * WHOLE_PATH).min(1.0);
        let log = rough_log2(self.simd, node.spread).max(self.log_root_spread);
        self.bumps += is_present.select(weight * node.bump(self.simd), zero);
        self.paths += is_present.select(path, zero);
        self.log_spreads += is_present.select(path * log, zero);
    }

    #[inline(always)]
    pub fn totals(&self) -> OpenSums {
        OpenSums {
            bumps: total::<S>(self.bumps),
            paths: total::<S>(self.paths),
            log_spreads: total::<S>(self.log_spreads),
        }
    }
}
