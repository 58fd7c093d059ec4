//! Finds a small copy of the set near a point, at any zoom.

use super::centers::{Center, bits_for, check_for_centers, for_search};
use crate::engine::progress::Progress;
use crate::error::{Error, Result, bad_input};
use crate::math::nucleus::{self, SearchLimits};
use crate::scene::{Decimal, Point, ResolvedScene, Scene, Size, limits};
use num_complex::Complex64;

/// The centre of a small copy of the set near `point`: the one that the point lies on, or else a
/// near one of low period, which fits in the view. This works at any zoom. The result has `digits` decimal places, or more if the copy is too
/// small for those.
///
/// # Errors
///
/// [`Error::Input`](crate::Error::Input) if the scene is invalid, is a Julia set or has an exponent
/// of 1 or less; if `digits` is not from 1 to 10,000; if a part of `point` is beyond ±1e6; or if no
/// copy is found. [`Error::Cancelled`](crate::Error::Cancelled) if `progress` is cancelled.
pub fn nearest_center(
    scene: &Scene,
    point: &Point,
    digits: u32,
    progress: &Progress,
) -> Result<Center> {
    // A copy is about twice as high as its `size`, so one of half the view's height just fits.
    let largest_share = 0.5;
    let search = CopySearch::new(scene, point, digits, largest_share, progress)?;
    let searches = [CopySearch::under_point, CopySearch::at_point, CopySearch::on_rings];
    searches.into_iter().find_map(|find| find(&search).transpose()).unwrap_or(Err(no_copy()))
}

/// A quicker [`nearest_center`], which looks only along the paths of `point` itself, for a copy whose size
/// is at most `largest_share` of the view's height.
pub(crate) fn nearest_within(
    scene: &Scene,
    point: &Point,
    digits: u32,
    largest_share: f64,
    progress: &Progress,
) -> Result<Center> {
    CopySearch::new(scene, point, digits, largest_share, progress)?.at_point()?.ok_or_else(no_copy)
}

fn no_copy() -> Error {
    bad_input!(
        "no small copy of the set was found near that point; try nearer to the set's edge, or in a closer view"
    )
}

/// A search for one copy of the set near a point.
struct CopySearch<'a> {
    scene: ResolvedScene,
    point: &'a Point,
    digits: u32,
    largest_share: f64,
    progress: &'a Progress,
}

impl<'a> CopySearch<'a> {
    /// The widest radius that is searched round a start, as a share of the span.
    const WIDEST_REACH: f64 = 0.2;

    fn new(
        scene: &Scene,
        point: &'a Point,
        digits: u32,
        largest_share: f64,
        progress: &'a Progress,
    ) -> Result<Self> {
        check_for_centers(scene, digits)?;
        point.check()?;
        let scene = for_search(
            Scene { size: Size::new(1, 1), ..scene.clone().with_fixed_depths() },
            progress,
        )?;
        Ok(Self { scene, point, digits, largest_share, progress })
    }

    /// The copy that the point lies on, which has a better claim than a speck nearer to its middle.
    fn under_point(&self) -> Result<Option<Center>> {
        /// About the radius of a copy's body, as a share of its size.
        const BODY: f64 = 0.6;
        let is_under = |copy: &Center| {
            let [right, up] = [&copy.point.re - &self.point.re, &copy.point.im - &self.point.im]
                .map(|gap| gap.ratio(&copy.size));
            right.hypot(up) <= BODY
        };
        Ok(self.around(self.point, Self::WIDEST_REACH, 0)?.filter(is_under))
    }

    /// Small radii go first, so that a near copy wins.
    fn at_point(&self) -> Result<Option<Center>> {
        let tries = [(0.01, 0), (0.04, 0), (Self::WIDEST_REACH, limits::CENTER_PERIOD)];
        let search = |(reach, most_single_period): (f64, u32)| {
            self.around(self.point, reach, most_single_period).transpose()
        };
        tries.into_iter().find_map(search).transpose()
    }

    /// Starts from places round the point. The point's own paths can all keep away from 0, as they
    /// do in front of a cusp, and Newton's method never leaves an axis of symmetry.
    fn on_rings(&self) -> Result<Option<Center>> {
        const STARTS: u32 = 4;
        let ring = |radius: f64| {
            (0..STARTS).map(move |index| {
                Complex64::from_polar(
                    radius,
                    (f64::from(index) + 1.3) * std::f64::consts::TAU / f64::from(STARTS),
                )
            })
        };
        let search = |offset: Complex64| {
            let moved = |part: &Decimal, share: f64| {
                part + &(&self.scene.view.span * &Decimal::from_f64(share).significant(3))
            };
            let start = Point {
                re: moved(&self.point.re, offset.re),
                im: moved(&self.point.im, offset.im),
            };
            self.around(&start, offset.norm().clamp(0.04, Self::WIDEST_REACH / 2.0), 0).transpose()
        };
        // The gap in front of a cusp can be far narrower than the view.
        [2e-4, 1e-3, 4e-3, 0.016, 0.06, 0.25]
            .into_iter()
            .flat_map(ring)
            .find_map(search)
            .transpose()
    }

    /// `reach` is the radius of the search, as a share of the span.
    fn around(&self, start: &Point, reach: f64, most_single_period: u32) -> Result<Option<Center>> {
        let log2_span = self.scene.view.span.log2();
        let limits = SearchLimits {
            log2_reach: log2_span + reach.log2(),
            log2_largest: log2_span + self.largest_share.log2(),
            most_period: self.scene.depth.max(100),
            most_single_period,
            least_bits: bits_for(self.digits),
        };
        let formula = self.scene.formula.up_to(self.scene.depth);
        let found = nucleus::nearest(&formula, start, limits, &mut || self.progress.add_nodes(1))?;
        Ok(found.map(|found| {
            Center::of(&found, self.digits.max((8 - found.size().magnitude()).max(0) as u32))
        }))
    }
}
