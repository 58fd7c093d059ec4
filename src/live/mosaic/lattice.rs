//! Chooses the pixels of the next mosaic. They line up with those of its sharpest source, since
//! every resampling blurs.

use crate::live::bounds::Bounds;
use crate::scene::Size;
use crate::scene::view::View;
use num_complex::Complex64;

/// A mosaic has at most this many times the pixels of the view.
const MOST_AREA: f64 = 4.0;
/// A mosaic's sides are multiples of this, so that its texture can serve a later one.
const SIDE_STEP: u32 = 64;
/// A draft whose pixels are wider than this many of the view's is enlarged as it is merged. The
/// merge interpolates better than a frame can afford to.
pub const COARSE_PITCH: f64 = 2.0;

/// What is known of the mosaic that a draft is merged into.
pub struct Older<'a> {
    pub view: &'a View,
    /// The least blur of any part that is in view, in the view's pixels.
    pub least_blur: f64,
}

/// The view of a mosaic that holds all of `shown`, and what lies near it of `draft`. No side is
/// longer than `longest_side`.
pub fn view_for(shown: &View, draft: &View, older: Option<Older>, longest_side: u32) -> View {
    let pitch_of = |view: &View| view.mapping_to(shown).factor.norm();
    let whole = Bounds::of(shown.size);
    let drafted = Bounds::of(draft.size).mapped(&draft.mapping_to(shown));
    let region = |reach: f64| whole.union(&drafted.intersection(&whole.grown(reach)));
    let sharper = older.filter(|older| older.least_blur < pitch_of(draft).log2() - 0.1);
    let aligned = match sharper {
        None if pitch_of(draft) > COARSE_PITCH => covering(draft, 0.5, shown, &region(1.0)),
        None => covering(draft, 1.0, shown, &region(1.0)),
        Some(older) if pitch_of(older.view) > 0.6 * older.least_blur.exp2().max(1.0) => {
            covering(older.view, 1.0, shown, &region(1.0))
        }
        Some(older) => {
            covering(shown, (0.7 * older.least_blur.exp2()).max(1.0), shown, &region(1.0))
        }
    };
    let fits = |view: &View| {
        view.size.area() as f64 <= MOST_AREA * whole.area() + f64::from(SIDE_STEP).powi(2) * 16.0
            && view.size.width.max(view.size.height) <= longest_side
    };
    let unaligned = || covering(shown, 1.0, shown, &region(0.3));
    aligned.filter(fits).or_else(|| unaligned().filter(fits)).unwrap_or_else(|| shown.clone())
}

/// The view that covers `region` of `shown` with pixels `pitch` times as wide as those of `anchor`,
/// and lined up with them. `None` if the two views are far apart.
fn covering(anchor: &View, pitch: f64, shown: &View, region: &Bounds) -> Option<View> {
    let mapping = Some(shown.mapping_to(anchor)).filter(|mapping| mapping.is_near())?;
    let Bounds { min, max } = region.mapped(&mapping);
    // The 1e-3 keeps a side that lies on a pixel's border from taking in the next pixel.
    let first = |place: f64| (place / pitch + 1e-3).floor();
    let first = Complex64::new(first(min.re), first(min.im));
    let extent = max / pitch - first;
    let side = |len: f64| ((len - 1e-3).ceil().clamp(1.0, 1e6) as u32).next_multiple_of(SIDE_STEP);
    let size = Size::new(side(extent.re), side(extent.im));
    Some(anchor.reframed((first + Bounds::of(size).extent() / 2.0) * pitch, pitch, size))
}
