//! One deep view: its orbit tree or its short orbit, which nearby views share, and its own linear steps.

use super::chain_steps::{self, ChainStep};
use super::linear_steps::LinearSteps;
use super::orbit_source::OrbitSource;
use super::orbit_tree::OrbitTree;
use super::plain_offsets;
use super::short_orbit::{self, ShortOrbit};
use crate::engine::data::grid::Grid;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::number::{Number, Wide};
use crate::scene::Point;
use crate::scene::view::View;
use num_complex::Complex64;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// A tree serves views whose centre is within this many of their half-diagonals of its own. Further
/// out, pixels share large offsets and lose precision: 8 costs about 3 bits.
const FURTHEST_REUSE: f64 = 8.0;
/// A tree is built for pixels 2^5 times finer than the first view's, so that zooming in does not
/// rebuild it at once. Each spare octave makes the tree deeper.
const SPARE_OCTAVES: f64 = 5.0;

/// An orbit tree, built when it is first needed.
#[derive(Debug)]
struct SharedTree {
    /// Its centre is the tree's, and its depth the deepest that the tree serves.
    source: OrbitSource,
    log2_pitch: f64,
    /// In pixels of that pitch: a cut within this distance of a node gets nodes for its far side.
    extent: f64,
    tree: Mutex<Option<Arc<OrbitTree>>>,
    /// The inner `None` means that there is none.
    short_orbit: Mutex<Option<Option<Arc<ShortOrbit>>>>,
    /// The progress handle of the thread that last started to build the tree.
    builder: Mutex<Progress>,
}

/// What one view needs in order to be computed as offsets.
#[derive(Debug)]
pub struct DeepView {
    shared: Arc<SharedTree>,
    view: View,
    pub pitch: Wide,
    /// In pixels from the tree's centre.
    pub grid: Grid,
    tables: OnceLock<Arc<PerturbationTables>>,
    pub takes_linear_steps: bool,
}

#[derive(Debug)]
pub struct PerturbationTables {
    pub tree: Arc<OrbitTree>,
    pub linear_steps: LinearSteps,
    pub(super) plain_offsets: Vec<f32>,
    pub(super) chain_steps: Vec<ChainStep>,
    pub(super) binomials: [f64; 8],
    pub pitch: Wide,
}

impl PerturbationTables {
    /// The distance within which two nodes of a path count as a cycle: 1e-4 of that between pixels.
    pub fn cycle_tolerance(&self) -> Wide {
        self.pitch * Wide::exp2(self.tree.log2_rebase_contraction) * Complex64::from(1e-4)
    }

    /// Whether offsets can be plain f64. They are squared to compare sizes, and (2^-450)² leaves
    /// about 120 bits above the smallest normal f64, 2^-1022, for offsets of less than a pixel.
    pub fn fits_f64(&self) -> bool {
        self.tree.log2_least_spacing > -450.0
    }
}

impl DeepView {
    /// Shares the tree of `earlier` if it is valid for this view.
    pub fn new(source: OrbitSource, grid: &Grid, earlier: Option<&Self>) -> Self {
        let OrbitSource { formula, view, depth } = source;
        let pitch =
            Wide::exp2(view.span.log2()) * Complex64::from(f64::from(view.size.height).recip());
        let offset_from = |center: &Point| {
            let part = |to: &crate::scene::Decimal, from| {
                (to - from).ratio(&view.span) * f64::from(view.size.height)
            };
            Complex64::new(part(&view.center.re, &center.re), part(&view.center.im, &center.im))
        };
        let center_of = |shared: &SharedTree| shared.source.view.center.clone();
        let is_near = |shared: &&Arc<SharedTree>| {
            let checks_cut = (formula.fan() == 1 || formula.sheet.is_some())
                && formula.exponent.value().fract() != 0.0;
            let reach = (pitch.log2_modulus() - shared.log2_pitch).exp2()
                * (FURTHEST_REUSE + 1.0)
                * half_diagonal(&view);
            shared.source.formula == formula
                && (!checks_cut || reach <= shared.extent)
                && shared.log2_pitch <= pitch.log2_modulus()
                && offset_from(&center_of(shared)).norm() <= FURTHEST_REUSE * half_diagonal(&view)
        };
        let near = earlier.map(|earlier| &earlier.shared).filter(is_near);
        let shared =
            near.filter(|shared| shared.source.depth >= depth).cloned().unwrap_or_else(|| {
                // At the same view, an orbit that ended before its depth serves any greater one.
                let whole_orbit =
                    near.filter(|shared| shared.source.view == view).and_then(|shared| {
                        let orbit = shared.short_orbit.try_lock().ok()?.clone()??;
                        ((orbit.end() as u32) < shared.source.depth).then_some(orbit)
                    });
                // Spare levels, since the default depth grows as the view zooms in. `extent` covers
                // the furthest reuse by a view with pixels twice as large as these.
                let depth = depth + (depth / 4).min(4096) + 64;
                Arc::new(SharedTree {
                    source: OrbitSource { formula: formula.clone(), view: view.clone(), depth },
                    log2_pitch: pitch.log2_modulus() - SPARE_OCTAVES,
                    tree: Mutex::default(),
                    short_orbit: Mutex::new(whole_orbit.map(Some)),
                    builder: Mutex::default(),
                    extent: (SPARE_OCTAVES + 1.0).exp2()
                        * (FURTHEST_REUSE + 1.0)
                        * half_diagonal(&view),
                })
            });
        let grid = grid.in_pixels(offset_from(&center_of(&shared)));
        Self { shared, view, pitch, grid, tables: OnceLock::new(), takes_linear_steps: true }
    }

    pub fn shares_tree_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared)
    }

    /// What the orbit is built from. `grid` counts pixels from the centre of its view.
    pub fn source(&self) -> &OrbitSource {
        &self.shared.source
    }

    /// While the orbit tree is being built, the fraction that is done.
    pub fn reference_fraction(&self) -> Option<f64> {
        self.shared.builder.lock().ok()?.reference_fraction()
    }

    pub fn short_orbit(&self, progress: &Progress) -> Result<Option<Arc<ShortOrbit>>> {
        let SharedTree { source, log2_pitch, short_orbit: slot, builder, .. } = &*self.shared;
        let degree = short_orbit::degree_of(&source.formula, *log2_pitch)
            .filter(|_| self.takes_linear_steps);
        let Some(degree) = degree else { return Ok(None) };
        let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
        if slot.is_none() {
            *builder.lock().unwrap_or_else(PoisonError::into_inner) = progress.clone();
            let sizes = [*log2_pitch, source.view.span.log2()];
            *slot = Some(ShortOrbit::grow(source, degree, sizes, progress)?.map(Arc::new));
        }
        Ok(slot.clone().flatten())
    }

    pub fn tables(&self, progress: &Progress) -> Result<Arc<PerturbationTables>> {
        if let Some(tables) = self.tables.get() {
            return Ok(tables.clone());
        }
        let mut slot = self.shared.tree.lock().unwrap_or_else(PoisonError::into_inner);
        let tree = match &*slot {
            Some(tree) => tree.clone(),
            None => {
                *self.shared.builder.lock().unwrap_or_else(PoisonError::into_inner) =
                    progress.clone();
                slot.insert(Arc::new(OrbitTree::grow(
                    &self.shared.source,
                    self.shared.log2_pitch,
                    self.shared.extent,
                    progress,
                )?))
                .clone()
            }
        };
        // The largest offset of c, which limits the linear steps' radii. The 96 pixels cover the
        // viewer's tiles and previews, which overhang the view.
        let furthest = self.pitch
            * Complex64::from(self.grid.center.norm() + half_diagonal(&self.view) + 96.0);
        let tables = || {
            let linear_steps = if self.takes_linear_steps {
                LinearSteps::new(&tree, furthest)
            } else {
                LinearSteps::none(&tree)
            };
            let plain_offsets = plain_offsets::of(&tree);
            Arc::new(PerturbationTables {
                chain_steps: chain_steps::of(&tree, &linear_steps, &plain_offsets, furthest),
                binomials: chain_steps::binomials(tree.power.exponent),
                linear_steps,
                plain_offsets,
                tree: tree.clone(),
                pitch: self.pitch,
            })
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
