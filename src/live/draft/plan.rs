//! Chooses a draft: the part of the plane that it covers, its resolution and its tiles.

use super::motion::Velocity;
use crate::live::bounds::Bounds;
use crate::live::mosaic::DRAFT_BLUR;
use crate::live::mosaic::coverage::Coverage;
use crate::live::tiles::{TILE, TILE_AREA, TileMask};
use crate::scene::Size;
use crate::scene::view::View;
use num_complex::Complex64;
use std::sync::Arc;

/// The points at which a draft's region is searched for blurred parts.
const LATTICE: Size = Size { width: 41, height: 25 };
/// A part is drawn again only if that lowers its blur by this much.
const LEAST_GAIN: f64 = 0.15;
/// The resolutions that are tried in each octave.
const PITCHES_PER_OCTAVE: f64 = 6.0;
/// The fewest pixels along a draft's longer side.
const FEWEST_PIXELS: f64 = 48.0;
/// The share of the view that is added on each side of a moving draft, in case the motion changes.
const MARGIN: f64 = 0.03;

pub struct Plan {
    pub view: View,
    pub tiles: Arc<TileMask>,
    /// The width of the draft's pixels in those of the view when it was planned.
    pub pitch: f64,
    /// Whether no draft of this region can be coarser.
    pub is_coarsest: bool,
    /// The value of `Region::is_receding`.
    pub replaces: bool,
}

impl Plan {
    pub fn samples(&self) -> f64 {
        (self.tiles.count() * TILE_AREA as usize) as f64
    }
}

/// The part of the plane that a draft is to cover.
pub struct Region {
    /// In the pixels of the present view.
    bounds: Bounds,
    /// The least pitch that is of use.
    finest: f64,
    /// Whether the finest draft is worth making even where the picture is as sharp already.
    is_always_renewed: bool,
    /// Whether the view is zooming out. What was drawn for a closer view has other colours, and
    /// would stand out as a box, so all of it is drawn again.
    is_receding: bool,
}

impl Region {
    /// The view itself, at a pitch of `finest` or more.
    pub fn at_rest(view: &View, finest: f64) -> Self {
        Self { bounds: Bounds::of(view.size), finest, is_always_renewed: false, is_receding: false }
    }

    /// What a moving `view` will show from `from` seconds ahead until `until`. In a zoom, a draft's
    /// pixels are at least `finest` times as wide as the view's will be.
    pub fn ahead(view: &View, velocity: Velocity, from: f64, until: f64, finest: f64) -> Self {
        let at = |seconds: f64| Bounds::of(view.size).mapped(&velocity.after(seconds, view));
        let margin = if velocity.speed(view) > 0.0 { MARGIN } else { 0.0 };
        let later_pitch = velocity.after(from.midpoint(until), view).factor.norm();
        Self {
            bounds: at(from).union(&at(until)).grown(margin),
            finest: if velocity.is_zooming() { finest * later_pitch } else { 1.0 },
            is_always_renewed: velocity.is_zooming(),
            is_receding: velocity.is_zooming() && velocity.growth.re > 0.0,
        }
    }
}

/// The limits of one draft.
pub struct Budget {
    pub samples: f64,
    /// The most pixels, whether or not they are computed.
    pub area: f64,
    pub longest_side: u32,
}

/// The finest draft of `region` that `budget` allows, of only the tiles that it would make sharper
/// than `known`. `None` if it would sharpen none.
pub fn plan(view: &View, known: &Coverage, region: &Region, budget: &Budget) -> Option<Plan> {
    let (bounds, extent) = (region.bounds, region.bounds.extent());
    let longer = extent.re.max(extent.im);
    let finest = (region.finest)
        .max((bounds.area() / budget.area).sqrt())
        .max(longer / f64::from(budget.longest_side - 4 * TILE));
    let coarsest = (longer / FEWEST_PIXELS).max(finest);
    let blurs = Vec::from_iter(bounds.lattice(LATTICE).map(|position| known.blur_at(position)));
    // The least blur that a draft of this pitch would improve on.
    let threshold =
        |pitch: f64| match region.is_receding || (region.is_always_renewed && pitch == finest) {
            true => f64::MIN,
            false => pitch.log2() + DRAFT_BLUR + LEAST_GAIN,
        };
    let is_affordable = |&pitch: &f64| {
        let threshold = threshold(pitch);
        let share =
            blurs.iter().filter(|&&blur| blur > threshold).count() as f64 / blurs.len() as f64;
        share * bounds.area() / (pitch * pitch) <= budget.samples
    };
    let pitches = (0..).map(|step| finest * (f64::from(step) / PITCHES_PER_OCTAVE).exp2());
    let pitch =
        pitches.take_while(|&pitch| pitch < coarsest).find(is_affordable).unwrap_or(coarsest);

    let tiles_along = |len: f64| (len / pitch / f64::from(TILE) - 1e-6).ceil().max(1.0) as u32;
    let mut tiles =
        TileMask::empty(Complex64::ZERO, Size::new(tiles_along(extent.re), tiles_along(extent.im)));
    let size = Size::new(tiles.tiles.width * TILE, tiles.tiles.height * TILE);
    let half = Bounds::of(size).extent() * (pitch / 2.0);
    // A corner on a pixel's corner lines a draft of the view's own pitch up with the view.
    let corner = (bounds.min + bounds.max) / 2.0 - half;
    let corner =
        if pitch == 1.0 { Complex64::new(corner.re.round(), corner.im.round()) } else { corner };
    let spacing = Complex64::new(
        extent.re / f64::from(LATTICE.width - 1),
        extent.im / f64::from(LATTICE.height - 1),
    );
    let threshold = threshold(pitch);
    for (position, _) in bounds.lattice(LATTICE).zip(blurs).filter(|&(_, blur)| blur > threshold) {
        // The blurred part may reach as far as the next points of the lattice.
        let [min, max] =
            [position - spacing, position + spacing].map(|place| (place - corner) / pitch);
        tiles.add_within(min, max);
    }
    (tiles.count() > 0).then(|| Plan {
        view: view.reframed(corner + half, pitch, size),
        tiles: Arc::new(tiles),
        pitch,
        is_coarsest: pitch == coarsest,
        replaces: region.is_receding,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Scene;
    use crate::scene::view::Mapping;

    fn view() -> View {
        View { size: Size::new(1280, 704), ..View::of(&Scene::default()) }
    }

    fn budget(samples: f64) -> Budget {
        Budget { samples, area: 3e6, longest_side: 8192 }
    }

    #[test]
    fn a_draft_is_as_fine_as_its_budget_allows() {
        let region = Region::at_rest(&view(), 1.0);
        for (samples, pitches) in [(1e9, 1.0..1.01), (6e4, 3.8..4.4), (0.0, 26.0..27.0)] {
            let plan = plan(&view(), &Coverage::default(), &region, &budget(samples)).unwrap();
            assert!(pitches.contains(&plan.pitch), "{}", plan.pitch);
            assert!(!plan.tiles.members.contains(&false));
        }
    }

    #[test]
    fn a_zoom_out_drafts_the_sharp_middle_again() {
        let sharp =
            plan(&view(), &Coverage::default(), &Region::at_rest(&view(), 1.0), &budget(1e9))
                .unwrap();
        let mut known = Coverage::default();
        known.add(Mapping::IDENTITY, sharp.view.size, &sharp.tiles, 0.0);
        let out = Velocity { growth: Complex64::ONE, drift: Complex64::ZERO };
        let wider =
            plan(&view(), &known, &Region::ahead(&view(), out, 0.1, 0.3, 1.0), &budget(1e5))
                .unwrap();
        assert!(wider.replaces && wider.pitch > 3.0 && !wider.tiles.members.contains(&false));
    }

    #[test]
    fn a_pan_drafts_only_what_comes_into_view_and_a_sharp_view_nothing() {
        let region = Region::at_rest(&view(), 1.0);
        let first = plan(&view(), &Coverage::default(), &region, &budget(1e9)).unwrap();
        let mut known = Coverage::default();
        known.add(Mapping::IDENTITY, first.view.size, &first.tiles, DRAFT_BLUR);
        assert!(plan(&view(), &known, &region, &budget(1e9)).is_none());
        let panned = known.seen_from(&Mapping { factor: Complex64::ONE, shift: 100.0.into() });
        let strip = plan(&view(), &panned, &region, &budget(1e5)).unwrap();
        assert_eq!(strip.pitch, 1.0);
        assert!(strip.tiles.contains(Complex64::new(1181.0, 9.0)) && strip.tiles.count() <= 5 * 22);
    }
}
