//! How the parts of a picture by blocks add up: the sheets, the copies and the plain walk.
//!
//! The parts are combined as *sizes*, log2(1 + density / faint), which is what is coloured. The
//! steps work on a stack of sizes, both in evaluator.rs and in shaders/publish.wgsl.

use crate::engine::blocks::plane::{CopyLayer, Plane};
use crate::engine::blocks::sheet_set::SheetSet;
use crate::engine::data::grid::{Grid, Patch};
use crate::engine::plan::job::Job;
use crate::error::Result;
use std::cmp::Reverse;
use std::sync::Arc;

/// The size of a view that is solid all over. Any large one gives the same colour.
const SOLID_SIZE: f32 = 28.0;

/// With `is_centered`, a part is sampled at the pixels' centres, wherever the samples belong.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// Pushes one size for all samples.
    Even { size: f32 },
    /// Pushes the sizes of one of `Recipe::sheet_sets`.
    Sheets { index: usize, is_centered: bool },
    /// Moves the top sizes `share` of the way to those of one of `Recipe::walks`.
    Blend { index: usize, is_centered: bool, share: f32 },
    /// Multiplies the top sizes. A solid part's density is huge, so it is the size that fades.
    Fade { weight: f32 },
    /// Replaces the two top sizes with the size of their densities' sum.
    Sum,
}

/// The indices of one plane's parts in a `Recipe`, and those of its copies'.
struct Indices {
    sheets: Option<usize>,
    walk: Option<usize>,
    copies: Vec<Self>,
    /// How many planes this stands for, with its copies and theirs.
    planes: usize,
}

pub struct Recipe {
    pub sheet_sets: Vec<SheetSet>,
    /// The jobs of the parts that the plain walk draws.
    pub walks: Vec<Job>,
    plane: Arc<Plane>,
    indices: Indices,
}

/// The same samples, each moved to the centre of its pixel.
pub fn centered(patches: &[Patch]) -> Vec<Patch> {
    let centered =
        |patch: &Patch| Patch { first: patch.first.map(|place| place.floor() + 0.5), ..*patch };
    patches.iter().map(centered).collect()
}

impl Recipe {
    /// The recipe of `job`'s picture, which has been planned as `plane`.
    ///
    /// # Errors
    /// As for `Job::new`.
    pub fn new(plane: &Arc<Plane>, job: &Job) -> Result<Self> {
        let (mut sheet_sets, mut walks) = (Vec::new(), Vec::new());
        let plain = || Ok(Job { blocks: None, ..job.clone() });
        let indices = gather(plane, &plain, &mut sheet_sets, &mut walks)?;
        Ok(Self { sheet_sets, walks, plane: plane.clone(), indices })
    }

    /// The steps that leave the sizes of `patches` on the stack. Copies that cannot show there are
    /// left out.
    pub fn steps(&self, patches: &[Patch]) -> Vec<Step> {
        steps_of(&self.plane, &self.indices, patches, false)
    }
}

fn gather(
    plane: &Plane,
    job: &dyn Fn() -> Result<Job>,
    sheet_sets: &mut Vec<SheetSet>,
    walks: &mut Vec<Job>,
) -> Result<Indices> {
    let sheets = plane.sheets.is_some().then_some(sheet_sets.len());
    sheet_sets.extend(plane.sheets.clone());
    let walk = (plane.plain_share > 0.0).then_some(walks.len());
    walks.extend(walk.map(|_| job()).transpose()?);
    let of_copy =
        |copy: &CopyLayer| gather(&copy.plane, &|| Job::new(&copy.scene), sheet_sets, walks);
    let copies: Vec<Indices> = plane.copies.iter().map(of_copy).collect::<Result<_>>()?;
    let planes = 1 + copies.iter().map(|copy| copy.planes).sum::<usize>();
    Ok(Indices { sheets, walk, copies, planes })
}

fn steps_of(plane: &Plane, indices: &Indices, patches: &[Patch], is_centered: bool) -> Vec<Step> {
    let mut copies = Vec::from_iter(plane.copies.iter().zip(&indices.copies));
    copies.retain(|(copy, _)| patches.iter().any(|patch| may_show(copy, patch)));
    // With the largest term first, the stack's height is at most log2 of the number of planes, plus 2.
    copies.sort_by_key(|(_, indices)| Reverse(indices.planes));
    let mut terms = Vec::from_iter(copies.into_iter().map(|(copy, indices)| {
        let steps = steps_of(&copy.plane, indices, patches, is_centered || copy.is_sampled_once);
        [steps, vec![Step::Fade { weight: copy.weight as f32 }]].concat()
    }));
    terms.extend(indices.sheets.map(|index| vec![Step::Sheets { index, is_centered }]));
    let mut terms = terms.into_iter();
    let even = Step::Even { size: if plane.is_solid { SOLID_SIZE } else { 0.0 } };
    let mut steps = terms.next().unwrap_or(vec![even]);
    steps.extend(terms.flat_map(|term| term.into_iter().chain([Step::Sum])));
    let share = plane.plain_share as f32;
    steps.extend(indices.walk.map(|index| Step::Blend { index, is_centered, share }));
    steps
}

/// False if no sample of `patch` is near enough to `copy` to show any of it.
fn may_show(copy: &CopyLayer, patch: &Patch) -> bool {
    /// A path's bump reaches about this many pixels beyond the set.
    const BLUR_PIXELS: f64 = 4.0;
    let grid = Grid::of(&copy.scene.view);
    let radius = 1.1 * copy.scene.formula.bounding_radius() / grid.pitch + BLUR_PIXELS;
    let origin = -(grid.center / grid.across).conj() / grid.pitch;
    let is_near = |axis: usize, origin: f64, side: u32, samples: u32| {
        let first = patch.first[axis] - f64::from(side) / 2.0;
        !(origin + radius < first
            || origin - radius > first + f64::from(samples) * patch.stride[axis])
    };
    is_near(0, origin.re, grid.size.width, patch.size.width)
        && is_near(1, origin.im, grid.size.height, patch.size.height)
}
