//! What a picture by blocks is made of.

use super::copies::CopyAhead;
use super::sheet_set::SheetSet;
use crate::math::ramp::ramp;
use crate::scene::ResolvedScene;

/// The plane round a copy fades out as the mean density within the copy's own plane rises to this.
pub const VISIBLE_DENSITY: f64 = 0.01;

/// The parts of a picture of one plane. A copy of the set is a plane of its own.
#[derive(Debug, Default)]
pub struct Plane {
    /// The share, from 0 to 1, that the plain walk has in the picture. It falls as a zoom passes
    /// from the plain walk to blocks.
    pub plain_share: f64,
    pub sheets: Option<SheetSet>,
    pub copies: Vec<CopyLayer>,
    /// Whether the whole view lies in a solid part, so that it is of one colour.
    pub is_solid: bool,
    /// About how many of the densest sheets are drawn, or `None` if all sheets are.
    pub focus: Option<u32>,
    /// About the mean density that blocks draw, in this plane and in its copies.
    pub mean_density: f64,
    pub ahead: Vec<CopyAhead>,
}

/// A copy of the set, which is added to the picture of the plane round it.
#[derive(Debug)]
pub struct CopyLayer {
    /// From 0 to 1, as the copy fades in.
    pub weight: f64,
    /// Rises from 0 to 1 as the copy comes to be the subject of the view.
    pub largeness: f64,
    /// Whether all samples of a pixel are taken at its centre. Only a copy's outline needs more.
    pub is_sampled_once: bool,
    /// The roots that lead from c to the copy's 0.
    pub word: Vec<u8>,
    /// The view in the copy's own plane, for the plain walk.
    pub scene: ResolvedScene,
    pub plane: Plane,
}

impl CopyLayer {
    /// The mean density that blocks draw in the copy's own plane.
    pub fn mean_density(&self) -> f64 {
        self.plane.mean_density * (1.0 - self.plane.plain_share)
    }

    /// How fully the copy's own sheets take the place of those of the plane round it.
    pub fn cover(&self) -> f64 {
        let Plane { plain_share, mean_density, .. } = self.plane;
        self.weight * (1.0 - plain_share) * ramp(mean_density, 0.0, VISIBLE_DENSITY)
    }
}

impl Plane {
    /// Whether all samples of a pixel are equal.
    pub fn is_sampled_once(&self) -> bool {
        self.plain_share == 0.0
            && self.sheets.iter().all(|set| set.is_sampled_once)
            && self.copies.iter().all(|copy| copy.is_sampled_once)
    }

    /// A picture that the plain walk draws alone.
    pub fn plain() -> Self {
        Self { plain_share: 1.0, ..Self::default() }
    }
}
