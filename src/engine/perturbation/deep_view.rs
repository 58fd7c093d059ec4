//! One deep view, and the orbit of its centre, which is built when first needed and shared with
//! nearby views.

use super::linear_steps::LinearSteps;
use super::orbit_source::OrbitSource;
use super::orbit_tree::OrbitTree;
use super::short_orbit::{self, ShortOrbit};
use super::short_orbit_builder;
pub use super::tables::PerturbationTables;
use super::tree_builder::{self, Coverage};
use crate::engine::data::grid::Grid;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::number::{Number, Wide};
use crate::scene::Point;
use crate::scene::view::View;
use num_complex::Complex64;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// A view reuses an earlier view's orbit if the orbit's centre is within this many of the view's
/// half-diagonals. Further out, all pixels have large offsets and lose precision: 8 costs about 3
/// bits.
const FURTHEST_REUSE: f64 = 8.0;
/// An orbit is built for pixels this many halvings finer than its first view's, so that zooming in
/// does not rebuild it at once. Each spare halving makes the orbit longer.
const SPARE_OCTAVES: f64 = 5.0;

/// The orbit of one centre, in both of its forms. Each form is built when it is first needed.
#[derive(Debug)]
struct SharedOrbit {
    /// The view whose centre is followed, and the greatest depth that the orbit serves.
    source: OrbitSource,
    coverage: Coverage,
    tree: Mutex<Option<Arc<OrbitTree>>>,
    short_orbit: Mutex<Option<Arc<ShortOrbit>>>,
}

/// What one view needs for its pixels to be computed as offsets from the orbit of a nearby centre.
#[derive(Debug)]
pub struct DeepView {
    shared: Arc<SharedOrbit>,
    view: View,
    /// The width of a pixel in the plane.
    pub pitch: Wide,
    /// Where the view's samples lie, in pixels from the orbit's centre.
    pub grid: Grid,
    /// The density of the field `stripes`, whose terms the linear steps sum.
    stripes: u8,
    tables: OnceLock<Arc<PerturbationTables>>,
    /// Whether pixels may skip steps by linear approximation. It is off only to measure what that
    /// gains.
    pub takes_linear_steps: bool,
}

impl DeepView {
    /// Shares the orbit of `earlier` if that is valid for this view. Builds nothing yet.
    pub fn new(source: OrbitSource, grid: &Grid, stripes: u8, earlier: Option<&Self>) -> Self {
        let OrbitSource { formula, view, depth } = source;
        let pitch =
            Wide::exp2(view.span.log2()) * Complex64::from(f64::from(view.size.height).recip());
        let offset_from = |center: &Point| {
            let part = |to: &crate::scene::Decimal, from| {
                (to - from).ratio(&view.span) * f64::from(view.size.height)
            };
            Complex64::new(part(&view.center.re, &center.re), part(&view.center.im, &center.im))
        };
        let center_of = |shared: &SharedOrbit| shared.source.view.center.clone();
        let is_near = |shared: &&Arc<SharedOrbit>| {
            let checks_cut = (formula.fan() == 1 || formula.sheet.is_some())
                && formula.exponent.value().fract() != 0.0;
            let reach = (pitch.log2_modulus() - shared.coverage.log2_pitch).exp2()
                * (FURTHEST_REUSE + 1.0)
                * half_diagonal(&view);
            shared.source.formula == formula
                && (!checks_cut || reach <= shared.coverage.extent)
                && shared.coverage.log2_pitch <= pitch.log2_modulus()
                && offset_from(&center_of(shared)).norm() <= FURTHEST_REUSE * half_diagonal(&view)
        };
        let near = earlier.map(|earlier| &earlier.shared).filter(is_near);
        let shared =
            near.filter(|shared| shared.source.depth >= depth).cloned().unwrap_or_else(|| {
                // If only the depth has grown, a short orbit that ended before its own depth is
                // complete, and can be kept.
                let whole_orbit =
                    near.filter(|shared| shared.source.view == view).and_then(|shared| {
                        let orbit = shared.short_orbit.try_lock().ok()?.clone()?;
                        ((orbit.end() as u32) < shared.source.depth).then_some(orbit)
                    });
                // Build some spare levels, since the default depth grows as the view zooms in.
                let depth = depth + (depth / 4).min(4096) + 64;
                let coverage = Coverage {
                    log2_pitch: pitch.log2_modulus() - SPARE_OCTAVES,
                    // Enough for the furthest reuse by a view with pixels twice as large as these.
                    extent: (SPARE_OCTAVES + 1.0).exp2()
                        * (FURTHEST_REUSE + 1.0)
                        * half_diagonal(&view),
                };
                Arc::new(SharedOrbit {
                    source: OrbitSource { formula: formula.clone(), view: view.clone(), depth },
                    coverage,
                    tree: Mutex::default(),
                    short_orbit: Mutex::new(whole_orbit),
                })
            });
        let grid = grid.in_pixels(offset_from(&center_of(&shared)));
        Self {
            shared,
            view,
            pitch,
            grid,
            stripes,
            tables: OnceLock::new(),
            takes_linear_steps: true,
        }
    }

    pub fn shares_tree_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared)
    }

    /// What the orbit is built from. Its view may be an earlier one than this, and `grid` counts
    /// pixels from that view's centre.
    pub fn source(&self) -> &OrbitSource {
        &self.shared.source
    }

    /// The centre's short orbit, built on the first call. `None` if the formula does not allow
    /// one, so that the view needs `tables` instead.
    pub fn short_orbit(&self, progress: &Progress) -> Result<Option<Arc<ShortOrbit>>> {
        let SharedOrbit { source, coverage, short_orbit: slot, .. } = &*self.shared;
        let degree = short_orbit::degree_of(&source.formula, coverage.log2_pitch)
            .filter(|_| self.takes_linear_steps);
        let Some(degree) = degree else { return Ok(None) };
        let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
        if slot.is_none() {
            *slot = Some(Arc::new(short_orbit_builder::build(source, degree, progress)?));
        }
        Ok(slot.clone())
    }

    /// The orbit tree and this view's shortcuts along it, built on the first call.
    pub fn tables(&self, progress: &Progress) -> Result<Arc<PerturbationTables>> {
        if let Some(tables) = self.tables.get() {
            return Ok(tables.clone());
        }
        let mut slot = self.shared.tree.lock().unwrap_or_else(PoisonError::into_inner);
        let tree = match &*slot {
            Some(tree) => tree.clone(),
            None => {
                let SharedOrbit { source, coverage, .. } = &*self.shared;
                slot.insert(Arc::new(tree_builder::build(source, *coverage, progress)?)).clone()
            }
        };
        // The largest offset of any pixel, which limits where linear steps are valid. The extra 96
        // pixels cover the viewer's tiles and previews, which overhang the view.
        let furthest = self.pitch
            * Complex64::from(self.grid.center.norm() + half_diagonal(&self.view) + 96.0);
        let tables = || {
            let linear_steps = if self.takes_linear_steps {
                LinearSteps::new(&tree, furthest, self.stripes)
            } else {
                LinearSteps::none(&tree)
            };
            Arc::new(PerturbationTables::new(tree.clone(), linear_steps, self.pitch, furthest))
        };
        Ok(self.tables.get_or_init(tables).clone())
    }
}

fn half_diagonal(view: &View) -> f64 {
    f64::from(view.size.width).hypot(view.size.height.into()) / 2.0
}

#[cfg(test)]
mod tests {
    use crate::engine::job_for_tests::job_of;

    #[test]
    fn a_nearby_view_shares_the_tree_and_any_other_does_not() {
        let settings = [("center", "0,1"), ("span", "1e-40"), ("field", "composite")];
        let text = |changed: &str| -> String {
            let kept = settings.iter().filter(|(key, _)| *key != changed);
            kept.map(|(key, value)| format!("{key} = '{value}'\n")).collect()
        };
        let first = job_of(&text(""), None);
        let shares = |key, value| {
            let next = job_of(&format!("{}{key} = '{value}'", text(key)), Some(&first));
            next.deep.unwrap().shares_tree_with(first.deep.as_ref().unwrap())
        };
        assert!(
            shares("center", "3e-40,1")
                && shares("span", "1e-41")
                && shares("span", "1e-20")
                && shares("field", "escape")
        );
        assert!(
            !shares("center", "3e-38,1")
                && !shares("span", "1e-43")
                && !shares("exponent", "7/2")
                && !shares("depth", "9999")
        );
    }
}
