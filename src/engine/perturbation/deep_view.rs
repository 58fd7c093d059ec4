//! One deep view: its orbit tree, which nearby views share, and its own linear steps.

use super::linear_steps::Skips;
use super::orbit_tree::ReferenceTree;
use crate::engine::data::grid::Grid;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::number::{Number, Wide};
use crate::scene::view::View;
use crate::scene::{Point, Scene};
use num_complex::Complex64;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// A tree serves views whose centre is within this many of their half-diagonals of its own.
const FURTHEST_REUSE: f64 = 8.0;
/// It is built for pixels this many octaves finer than the first view's.
const SPARE_OCTAVES: f64 = 5.0;

/// A reference tree, built when it is first needed.
#[derive(Debug)]
struct Source {
    /// Its centre is the tree's, and its depth the deepest that the tree serves.
    scene: Scene,
    log2_pitch: f64,
    /// In those pixels: how far out it has knots for the far side of a cut.
    extent: f64,
    tree: Mutex<Option<Arc<ReferenceTree>>>,
    /// Of whichever thread has last set about building it.
    builder: Mutex<Progress>,
}

/// What one view needs in order to be computed as offsets.
#[derive(Debug)]
pub struct Deep {
    source: Arc<Source>,
    view: View,
    pub pitch: Wide,
    /// In pixels from the tree's centre.
    pub grid: Grid,
    guide: OnceLock<Arc<Guide>>,
    pub skips_steps: bool,
}

#[derive(Debug)]
pub struct Guide {
    pub tree: Arc<ReferenceTree>,
    pub skips: Skips,
    pub pitch: Wide,
}

impl Guide {
    /// Whether offsets, and their squares, stay within the range of f64.
    pub fn fits_f64(&self) -> bool {
        self.tree.least_spread > -450.0
    }
}

impl Deep {
    /// Shares the tree of `earlier` if that serves. `scene` has its defaults filled in.
    pub fn new(scene: &Scene, grid: &Grid, earlier: Option<&Self>) -> Self {
        let view = View::of(scene);
        let pitch =
            Wide::exp2(view.span.log2()) * Complex64::from(f64::from(view.size.height).recip());
        let offset_from = |center: &Point| {
            let part = |to: &crate::scene::Decimal, from| {
                (to - from).ratio(&view.span) * f64::from(view.size.height)
            };
            Complex64::new(part(&view.center.re, &center.re), part(&view.center.im, &center.im))
        };
        let center_of = |source: &Source| source.scene.center.clone().unwrap_or_default();
        let serves = |source: &&Arc<Source>| {
            let formula = |scene: &Scene| {
                (
                    scene.exponent.clone(),
                    scene.branches,
                    scene.cut,
                    scene.sheet.clone(),
                    scene.julia.clone(),
                    scene.radius,
                )
            };
            let minds_cut = (scene.fan() == 1 || scene.sheet.is_some())
                && scene.exponent.value().fract() != 0.0;
            let reach = (pitch.log2_modulus() - source.log2_pitch).exp2()
                * (FURTHEST_REUSE + 1.0)
                * half_diagonal(&view);
            formula(&source.scene) == formula(scene)
                && (!minds_cut || reach <= source.extent)
                && source.scene.depth >= scene.depth
                && source.log2_pitch <= pitch.log2_modulus()
                && offset_from(&center_of(source)).norm() <= FURTHEST_REUSE * half_diagonal(&view)
        };
        let source =
            earlier.map(|earlier| &earlier.source).filter(serves).cloned().unwrap_or_else(|| {
                let depth = scene.depth.map(|depth| depth + (depth / 4).min(4096) + 64);
                Arc::new(Source {
                    scene: Scene { depth, ..scene.clone() },
                    log2_pitch: pitch.log2_modulus() - SPARE_OCTAVES,
                    tree: Mutex::default(),
                    builder: Mutex::default(),
                    extent: (SPARE_OCTAVES + 1.0).exp2()
                        * (FURTHEST_REUSE + 1.0)
                        * half_diagonal(&view),
                })
            });
        let grid = grid.in_pixels(offset_from(&center_of(&source)));
        Self { source, view, pitch, grid, guide: OnceLock::new(), skips_steps: true }
    }

    pub fn shares_tree_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.source, &other.source)
    }

    /// The scene whose centre the grid counts from.
    pub fn origin(&self) -> &Scene {
        &self.source.scene
    }

    /// While the tree is being built, how far that has got.
    pub fn reference_fraction(&self) -> Option<f64> {
        self.source.builder.lock().ok()?.reference_fraction()
    }

    pub fn guide(&self, progress: &Progress) -> Result<Arc<Guide>> {
        if let Some(guide) = self.guide.get() {
            return Ok(guide.clone());
        }
        let mut slot = self.source.tree.lock().unwrap_or_else(PoisonError::into_inner);
        let tree = match &*slot {
            Some(tree) => tree.clone(),
            None => {
                *self.source.builder.lock().unwrap_or_else(PoisonError::into_inner) =
                    progress.clone();
                slot.insert(Arc::new(ReferenceTree::grow(
                    &self.source.scene,
                    self.source.log2_pitch,
                    self.source.extent,
                    progress,
                )?))
                .clone()
            }
        };
        // The viewer's tiles and previews reach a little beyond the view.
        let furthest = self.pitch
            * Complex64::from(self.grid.center.norm() + half_diagonal(&self.view) + 96.0);
        let guide = || {
            let skips =
                if self.skips_steps { Skips::new(&tree, furthest) } else { Skips::none(&tree) };
            Arc::new(Guide { skips, tree: tree.clone(), pitch: self.pitch })
        };
        Ok(self.guide.get_or_init(guide).clone())
    }
}

fn half_diagonal(view: &View) -> f64 {
    f64::from(view.size.width).hypot(view.size.height.into()) / 2.0
}

#[cfg(test)]
mod tests {
    use crate::engine::framing::complete;
    use crate::engine::plan::job::Job;
    use crate::scene::Scene;

    #[test]
    fn a_nearby_view_shares_the_tree_and_any_other_does_not() {
        let scene = Scene::default().with("center", "0,1").unwrap().with("span", "1e-40").unwrap();
        let first = Job::new(&complete(&scene).unwrap()).unwrap();
        let shares = |key, value| {
            let next = Job::after(
                &complete(&scene.clone().with(key, value).unwrap()).unwrap(),
                Some(&first),
            )
            .unwrap();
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
