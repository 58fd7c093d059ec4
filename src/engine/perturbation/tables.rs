//! The tables that the pixels of one deep view read as they follow an orbit tree.

use super::chain_steps::{self, ChainStep};
use super::flat_tree::FlatTree;
use super::linear_steps::LinearSteps;
use super::orbit_tree::OrbitTree;
use super::plain_offsets;
use crate::math::number::Wide;
use crate::math::secant::SecantSeries;
use num_complex::Complex64;
use std::sync::{Arc, OnceLock};

/// An orbit tree, which nearby views may share, with the shortcuts along it for one view.
#[derive(Debug)]
pub struct PerturbationTables {
    pub tree: Arc<OrbitTree>,
    pub linear_steps: LinearSteps,
    /// For each node of the tree, the least |offset|² at which a pixel may go on in plain f64.
    pub(super) plain_offsets: Vec<f32>,
    /// The quick exact step from each node of the tree.
    pub(super) chain_steps: Vec<ChainStep>,
    flat_tree: OnceLock<FlatTree>,
    pub series: SecantSeries,
    /// The width of a pixel in the plane.
    pub pitch: Wide,
}

impl PerturbationTables {
    /// `furthest` is the greatest distance in the plane from the tree's centre to any pixel.
    pub fn new(
        tree: Arc<OrbitTree>,
        linear_steps: LinearSteps,
        pitch: Wide,
        furthest: Wide,
    ) -> Self {
        let plain_offsets = plain_offsets::of(&tree);
        Self {
            chain_steps: chain_steps::of(&tree, &linear_steps, &plain_offsets, furthest),
            flat_tree: OnceLock::new(),
            series: SecantSeries::new(tree.power.exponent),
            linear_steps,
            plain_offsets,
            tree,
            pitch,
        }
    }

    /// The tree in plain f64, built on the first call. It is of use only if `fits_f64`.
    pub fn flat_tree(&self) -> &FlatTree {
        self.flat_tree.get_or_init(|| FlatTree::new(&self.tree, &self.linear_steps))
    }

    /// The distance within which two values of a path count as the same, and so show a cycle. It is
    /// 1e-4 of a pixel's width, scaled down by as much as rebasing draws pixels together.
    pub fn cycle_tolerance(&self) -> Wide {
        self.pitch * Wide::exp2(self.tree.log2_rebase_contraction) * Complex64::from(1e-4)
    }

    /// Whether offsets can be kept in f64, with no exponent of their own. They are squared to
    /// compare sizes, and (2^-450)² leaves about 120 bits above the smallest normal f64, 2^-1022,
    /// for offsets of less than a pixel.
    pub fn fits_f64(&self) -> bool {
        self.tree.log2_least_spacing > -450.0
    }
}
