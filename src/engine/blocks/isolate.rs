//! Finds the densest sheet at a place in a picture, so that it can be drawn alone.

use super::beam::{Beam, SCORE_LEVEL, Search, Sheet};
use super::frame::Frame;
use super::plane::Plane;
use super::sheet_set::{SheetSet, ViewSheet};
use super::tables::Tables;
use crate::engine::data::grid::Grid;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::scene::ResolvedScene;
use num_complex::Complex64;

/// A sheet's density is averaged over a cross of pixels this far from the place, since a click is
/// not aimed at one pixel.
const AIM_PIXELS: f64 = 3.0;
/// The search is for one sheet, and draws nothing, so a narrow beam and a coarse table are enough.
const BEAM_WIDTH: f64 = 64.0;
const TEXELS_PER_PIXEL: f64 = 1.0;

/// The word of the densest of the sheets that `plane` shows, `from_middle` pixels to the right of
/// its middle and above it. `None` if none of them passes there.
pub fn among_shown(plane: &Plane, from_middle: Complex64) -> Option<Vec<u8>> {
    let in_copy = plane.copies.iter().find_map(|copy| {
        let grid = Grid::of(&copy.scene.view);
        let is_on_copy = (grid.center + grid.across * grid.pitch * from_middle).norm()
            < copy.scene.formula.bounding_radius();
        match copy.plane.plain_share {
            1.0 => is_on_copy.then(|| copy.word.clone()),
            _ => among_shown(&copy.plane, from_middle),
        }
    });
    in_copy.or_else(|| {
        let set = plane.sheets.as_ref()?;
        let density = |sheet: &ViewSheet| {
            let alone = SheetSet { sheets: vec![sheet.clone()], ..set.clone() };
            let cross =
                [Complex64::ZERO, Complex64::ONE, Complex64::I, -Complex64::ONE, -Complex64::I];
            cross
                .iter()
                .map(|arm| alone.density_at(from_middle + arm * AIM_PIXELS, &mut Vec::new()))
                .sum::<f32>()
        };
        let densities = Vec::from_iter(set.sheets.iter().map(density));
        let best = (0..densities.len()).max_by(|&a, &b| densities[a].total_cmp(&densities[b]))?;
        (densities[best] > 0.0).then(|| set.words.roots(set.sheets[best].word))
    })
}

/// The word of the densest sheet through the middle of `scene`'s view, among those longer than the
/// scene's own word. It is the shortest such word that spreads over the whole view.
///
/// # Errors
/// `Cancelled` if `progress` is cancelled.
pub fn through_middle(scene: &ResolvedScene, progress: &Progress) -> Result<Option<Vec<u8>>> {
    let frame = Frame::of(scene);
    let (tables, key) =
        (Tables::default(), frame.table_key(scene.formula.radius, TEXELS_PER_PIXEL));
    let table = tables.get(key.clone(), tables.map(&key), SCORE_LEVEL, progress)?;
    let log2_view = frame.zoom.log2_reach();
    let log2_last_radius =
        (log2_view - (frame.zoom.half_diagonal / AIM_PIXELS).log2().max(4.0)) as i32;
    let mut beam = Beam::new(Search::of(&frame, &table, BEAM_WIDTH, log2_last_radius));
    let mut len = frame.power.sheet.len() + 1;
    while beam.log2_radius > log2_last_radius {
        beam.halve(progress)?;
        if f64::from(beam.log2_radius) >= log2_view {
            len = len.max(beam.sheets.iter().map(|sheet| sheet.level as usize).min().unwrap_or(0));
        }
    }
    let density = |sheet: &&Sheet| beam.density(sheet) * sheet.weight;
    let long_enough = beam.sheets.iter().filter(|sheet| sheet.level as usize >= len);
    let best = long_enough.max_by(|a, b| density(a).total_cmp(&density(b)));
    Ok(best.map(|sheet| beam.words.roots(sheet.word)[..len].to_vec()))
}
