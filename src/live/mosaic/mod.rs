//! The mosaic: one texture that holds the sharpest of what is known in and round the view.

pub mod coverage;
pub mod display;
mod feather;
mod lattice;
mod shading;

pub use shading::Mosaic;

use super::bounds::Bounds;
use super::device::LiveDevice;
use super::pipelines::{MOST_BLUR, Sources};
use super::textures::{Texture, TextureKind};
use super::tiles::{TILE, TileMask};
use crate::scene::view::{Mapping, View};
use bytemuck::Zeroable;
use coverage::Coverage;
use lattice::{COARSE_PITCH, Older};
use shading::{draw, source};
use std::sync::Arc;

/// The blur of a draft in its own pixels. It has one sample in each, where the still has several.
pub const DRAFT_BLUR: f64 = 0.2;
/// The blur that is added by resampling between pixels.
const RESAMPLING_BLUR: f64 = 0.15;
/// The blur that is added for each width of the view that it pans, since the colours' scale follows
/// the view.
const STALENESS_PER_WIDTH: f64 = 0.5;
/// The width of a draft's soft rim, as a share of its height.
const RIM: f32 = 0.04;
/// A mosaic that is more blurred than a draft by this much has nothing to add to it.
const USELESS_BLUR: f64 = 0.4;

/// The painted tiles of one pass.
pub struct Painted<'a> {
    pub view: &'a View,
    pub picture: Texture,
    pub tiles: Arc<TileMask>,
    /// The value of `Mosaic::subject` for the pass's scene.
    pub subject: u64,
    /// Whether a draft takes the place of the whole mosaic, however sharp that is.
    pub replaces: bool,
}

/// The mosaic with a draft merged into `older`, for a view that is now at `shown`.
pub fn with_draft(
    device: &LiveDevice,
    older: Option<&Mosaic>,
    draft: Painted,
    shown: &View,
) -> Mosaic {
    let older = older.filter(|_| !draft.replaces);
    let known = older.filter(|older| older.subject == draft.subject).map(|older| Older {
        view: &older.view,
        least_blur: older.coverage_of(shown).blurs(shown.size).fold(f64::INFINITY, f64::min),
    });
    let to_draft = shown.mapping_to(draft.view);
    let (blur, seen) = (-to_draft.factor.norm().log2(), Bounds::of(shown.size).mapped(&to_draft));
    let is_enough = !draft.tiles.members.contains(&false)
        && [seen.min, seen.max]
            .into_iter()
            .all(|corner| Bounds::of(draft.view.size).contains(corner))
        && blur <= COARSE_PITCH.log2()
        && known.as_ref().is_none_or(|known| known.least_blur > blur + USELESS_BLUR);
    if is_enough {
        return alone(draft, DRAFT_BLUR);
    }
    let longest_side = device.gpu.device.limits().max_texture_dimension_2d;
    let view = lattice::view_for(shown, draft.view, known, longest_side);
    merged(device, older, draft, view, DRAFT_BLUR)
}

/// The mosaic with the tiles of the still laid over `older`.
pub fn with_still(device: &LiveDevice, older: Option<&Mosaic>, still: Painted) -> Mosaic {
    let view = still.view.clone();
    if still.tiles.members.contains(&false) {
        return merged(device, older, still, view, 0.0);
    }
    alone(still, 0.0)
}

/// The mosaic that is just one whole picture, which has this `blur`.
fn alone(Painted { view, picture, tiles, subject, .. }: Painted, blur: f64) -> Mosaic {
    let mut coverage = Coverage::default();
    coverage.add(Mapping::IDENTITY, view.size, &tiles, blur);
    Mosaic { view: view.clone(), texture: picture, coverage, is_opaque: true, subject }
}

/// The blur that a move adds to a mosaic, beyond what enlarging it does. `to_older` maps the new
/// view's pixels to the older's.
fn staleness(to_older: &Mapping, new: &View, older: &View) -> f64 {
    let is_aligned = (to_older.factor - 1.0).norm() < 1e-9
        && [to_older.shift.re, to_older.shift.im]
            .iter()
            .all(|shift| (shift - shift.round()).abs() < 1e-3);
    let widths =
        (to_older.apply(new.middle()) - older.middle()).norm() / f64::from(older.size.width);
    // What was drawn for a much closer view has other colours, however sharp it is.
    let octaves_out = (new.span.log2() - older.span.log2() - 0.25).max(0.0);
    f64::from(!is_aligned) * RESAMPLING_BLUR + STALENESS_PER_WIDTH * widths + octaves_out
}

/// `blur` is that of the painted tiles in their own pixels. With 0 they are final.
fn merged(
    device: &LiveDevice,
    older: Option<&Mosaic>,
    new: Painted,
    view: View,
    blur: f64,
) -> Mosaic {
    let (gpu, to_new) = (&device.gpu, view.mapping_to(new.view));
    let older = older.map(|older| (older, view.mapping_to(&older.view)));
    let older = older.filter(|(_, to_older)| to_older.is_near());
    let (mut coverage, mut sources) = (Coverage::default(), Sources::zeroed());
    sources.staleness = MOST_BLUR as f32;
    sources.older = source(&to_new, new.view.size);
    if let Some((older, to_older)) = older {
        sources.older = source(&to_older, older.view.size);
        if older.subject == new.subject {
            let staleness = staleness(&to_older, &view, &older.view);
            coverage = older.coverage.seen_from(&to_older);
            coverage.store(view.size, staleness);
            sources.staleness = staleness as f32;
        }
    }
    coverage.add(to_new, new.view.size, &new.tiles, blur);
    coverage.store(view.size, 0.0);

    let is_final = blur == 0.0;
    let tile_width = f64::from(TILE);
    let to_tiles =
        Mapping { factor: tile_width.recip().into(), shift: -new.tiles.corner / tile_width };
    sources.mask = source(&to_new.then(&to_tiles), new.tiles.tiles);
    sources.newer = source(&to_new, new.view.size);
    sources.newer.blur = if is_final { -1.0 } else { sources.newer.blur + blur as f32 };
    sources.rim_steepness =
        if is_final { 1e3 } else { (RIM * new.view.size.height as f32).recip() };
    let texels = if is_final { feather::wide(&new.tiles) } else { feather::narrow(&new.tiles) };
    let mask = device.textures.filled(gpu, TextureKind::Mask, new.tiles.tiles, &texels);
    let is_coarse = to_new.factor.norm() < 0.99;
    let pipeline = if is_coarse { &device.pipelines.merge_coarse } else { &device.pipelines.merge };
    let older_texture = older.map_or(&new.picture, |(older, _)| &older.texture);
    let texture = device.textures.take(gpu, TextureKind::Picture, view.size);
    draw(device, pipeline, sources, &[&new.picture, older_texture, &mask], &texture);
    Mosaic { view, texture, coverage, is_opaque: false, subject: new.subject }
}
