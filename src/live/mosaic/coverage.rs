//! The host's record of how sharp each part of a picture is. A *blur* is log2 of the width, in
//! pixels, of the finest detail that is shown.

use crate::live::bounds::Bounds;
use crate::live::tiles::TileMask;
use crate::scene::Size;
use crate::scene::view::Mapping;
use num_complex::Complex64;
use std::sync::Arc;

/// The most passes that are remembered. Forgetting one only has its part computed again.
const MOST_FOOTPRINTS: usize = 24;

/// The part of a picture that one pass has given.
#[derive(Clone)]
struct Footprint {
    /// From the picture's pixels to the pass's own.
    to_own: Mapping,
    tiles: Arc<TileMask>,
    /// The part of the pass that is still in the picture, in its own pixels.
    kept: Bounds,
    /// The blur in the picture's pixels.
    blur: f64,
}

#[derive(Clone, Default)]
pub struct Coverage(Vec<Footprint>);

impl Coverage {
    /// Adds the `tiles` of a pass of this `size`, which have `blur` in the pass's own pixels.
    /// `to_own` maps the picture's pixels to those.
    pub fn add(&mut self, to_own: Mapping, size: Size, tiles: &Arc<TileMask>, blur: f64) {
        if to_own.is_near() {
            let blur = blur - to_own.factor.norm().log2();
            self.0.push(Footprint { to_own, tiles: tiles.clone(), kept: Bounds::of(size), blur });
        }
    }

    /// The same coverage for another picture, whose pixels `to_this` maps to this one's.
    pub fn seen_from(&self, to_this: &Mapping) -> Self {
        let magnification = -to_this.factor.norm().log2();
        let moved = |footprint: &Footprint| Footprint {
            to_own: to_this.then(&footprint.to_own),
            blur: footprint.blur + magnification,
            ..footprint.clone()
        };
        Self(self.0.iter().filter(|_| to_this.is_near()).map(moved).collect())
    }

    /// Keeps only what a texture of `size` holds, and adds `staleness` to every blur.
    pub fn store(&mut self, size: Size, staleness: f64) {
        self.0.retain_mut(|Footprint { to_own, kept, blur, .. }| {
            *kept = kept.intersection(&Bounds::of(size).mapped(to_own));
            *blur = blur.max(0.0) + staleness;
            kept.area() > 0.0 && to_own.is_near()
        });
        self.0.drain(..self.0.len().saturating_sub(MOST_FOOTPRINTS));
    }

    /// The blur at a position in the picture, which is infinite where nothing is known.
    pub fn blur_at(&self, position: Complex64) -> f64 {
        self.0.iter().rev().fold(f64::INFINITY, |least, Footprint { to_own, tiles, kept, blur }| {
            let own = to_own.apply(position);
            if *blur < least && kept.contains(own) && tiles.contains(own) { *blur } else { least }
        })
    }

    /// The blurs on a coarse lattice over a picture of `size`.
    pub fn blurs(&self, size: Size) -> impl Iterator<Item = f64> {
        Bounds::of(size).lattice(Size::new(16, 10)).map(|position| self.blur_at(position))
    }

    /// The share of a picture of `size` whose blur is at most `blur`.
    pub fn share_within(&self, size: Size, blur: f64) -> f64 {
        let within = Vec::from_iter(self.blurs(size).map(|own| f64::from(own <= blur)));
        within.iter().sum::<f64>() / within.len() as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_has_left_the_texture_stays_unknown_when_the_view_returns() {
        let size = Size::new(64, 32);
        let tiles =
            TileMask { corner: Complex64::ZERO, tiles: Size::new(2, 1), members: vec![true; 2] };
        let shift = |x: f64| Mapping { factor: Complex64::ONE, shift: x.into() };
        let mut coverage = Coverage::default();
        coverage.add(Mapping::IDENTITY, size, &Arc::new(tiles), 0.0);
        let closer = coverage.seen_from(&Mapping { factor: 0.25.into(), shift: Complex64::ZERO });
        assert_eq!(closer.blur_at(Complex64::new(60.0, 9.0)), 2.0);
        let mut panned = coverage.seen_from(&shift(32.0));
        panned.store(size, 0.5);
        let returned = panned.seen_from(&shift(-32.0));
        assert_eq!([0.4, 0.5].map(|blur| returned.share_within(size, blur)), [0.0, 0.5]);
    }
}
