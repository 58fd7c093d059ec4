//! Steers the autopilot by the picture itself, where that is drawn by blocks. Such a picture shows
//! only some sheets, so detail that a survey of all paths finds may not be seen in it.

use crate::engine::backend::blocks::on_cpu;
use crate::engine::backend::threads::thread_pool;
use crate::engine::blocks::copies::CopyAhead;
use crate::engine::blocks::plane::Plane;
use crate::engine::data::grid::{Patch, Rect, mix};
use crate::engine::data::sample::LEAST_DENSITY_SIZE;
use crate::engine::plan::job::Job;
use crate::engine::progress::Progress;
use crate::engine::resolve::with_plain_depth;
use crate::error::Result;
use crate::scene::view::View;
use crate::scene::{Edges, Purpose, ResolvedScene, Scene, Size};

/// The height, in pixels, of the small picture that is looked at.
const ROWS: u32 = 48;
/// The legs that wander among the sheets before the autopilot makes for a copy.
const LEGS_BETWEEN_COPIES: u32 = 6;
/// The autopilot makes only for a copy that is within this many halvings of the view.
const MOST_COPY_OCTAVES: f64 = 36.0;
/// A copy within this many halvings has been reached, and its edge is followed instead.
const REACHED_OCTAVES: f64 = 2.5;
/// Pixels above this size (a density of 64 times the median) are in a copy's solid part, where a
/// dive would find nothing.
const SOLID_ABOVE_MEDIAN: f32 = 6.0;

#[derive(Clone, Default)]
pub struct SheetPilot {
    /// The legs since the autopilot last made for a copy.
    wandering_legs: u32,
    /// The latest job, whose tables the next one shares.
    last: Option<Job>,
}

/// Where the next leg should go.
pub enum Course {
    /// The view is too wide for blocks.
    Unknown,
    /// The picture is blank.
    Back,
    /// To this place in the view, in pixels from its top left corner.
    To([f64; 2]),
}

impl SheetPilot {
    /// `key` varies the random choices.
    ///
    /// # Errors
    /// `Cancelled` if `progress` is cancelled, or `Unavailable` if no thread will start.
    pub fn course(
        &mut self,
        scene: &Scene,
        view: &View,
        key: u32,
        progress: &Progress,
    ) -> Result<Course> {
        let scale = f64::from(view.size.height) / f64::from(ROWS);
        let size = Size::new(
            ((f64::from(view.size.width) / scale).round() as u32).clamp(ROWS / 2, 4 * ROWS),
            ROWS,
        );
        let mut small = Scene { size, depth: None, edges: Edges::Off, ..scene.clone() };
        view.clone().apply_to(&mut small);
        let mut job = Job::after(
            &ResolvedScene::new(&with_plain_depth(small), Purpose::Picture),
            self.last.as_ref(),
        )?;
        let Some(blocks) = job.blocks.clone() else { return Ok(Course::Unknown) };
        let pool = thread_pool(1, 2 << 20)?;
        let plane = blocks.plane(Some(&pool), progress)?;
        self.last = Some(job.clone());
        job.plan_blocks(&pool, progress)?;
        if job.blocks.is_none() {
            return Ok(Course::Unknown);
        }
        let in_view = |right: f64, down: f64| {
            Course::To([
                f64::from(view.size.width) / 2.0 + right * scale,
                f64::from(view.size.height) / 2.0 + down * scale,
            ])
        };
        self.wandering_legs += 1;
        if let Some(copy) =
            nearest_copy(&plane).filter(|_| self.wandering_legs > LEGS_BETWEEN_COPIES)
        {
            return Ok(in_view(copy.from_middle.re, -copy.from_middle.im));
        }
        if plane.copies.iter().any(|copy| copy.largeness == 1.0 && copy.plane.plain_share == 1.0) {
            self.wandering_legs = 0;
        }
        let samples = on_cpu(&job, &pool)
            .compute(&[Patch::of_pixels(Rect::whole(size), [0.5; 2])], progress)?;
        let sizes = Vec::from_iter(samples.iter().map(|sample| -sample.shade));
        Ok(liveliest(&sizes, size, key, &plane)
            .map_or(Course::Back, |[right, down]| in_view(right, down)))
    }
}

/// The largest copy in the middle of the view that is within reach and has not been reached.
fn nearest_copy(plane: &Plane) -> Option<CopyAhead> {
    let is_fit = |copy: &CopyAhead| {
        (REACHED_OCTAVES..MOST_COPY_OCTAVES).contains(&copy.octaves)
            && copy.from_middle.norm() < f64::from(ROWS) / 2.0
    };
    let within = plane.copies.iter().filter_map(|copy| nearest_copy(&copy.plane));
    let is_at_copy =
        plane.copies.iter().any(|copy| copy.largeness == 1.0 && copy.plane.plain_share > 0.0);
    let own =
        plane.ahead.iter().copied().filter(is_fit).filter(|copy| !is_at_copy || copy.octaves < 4.0);
    own.chain(within).min_by(|a, b| a.octaves.total_cmp(&b.octaves))
}

/// A bright pixel near the middle with much contrast round it, in pixels to the right of the middle
/// and below it. `None` if the picture is blank.
fn liveliest(sizes: &[f32], size: Size, key: u32, plane: &Plane) -> Option<[f64; 2]> {
    let (width, height) = (size.width as usize, size.height as usize);
    let mut lit = Vec::from_iter(sizes.iter().copied().filter(|&size| size > LEAST_DENSITY_SIZE));
    lit.sort_by(f32::total_cmp);
    // The lower quartile stands for the median, since a copy's solid part may fill half the view.
    let usual = *lit.get(lit.len() / 4)?;
    let has_copy =
        plane.copies.iter().any(|copy| copy.largeness > 0.0 && copy.plane.plain_share > 0.0);
    let brightest = if has_copy { (usual + SOLID_ABOVE_MEDIAN).clamp(9.0, 11.0) } else { f32::MAX };
    let from_middle = |at: usize| {
        [
            (at % width) as f64 + 0.5 - width as f64 / 2.0,
            (at / width) as f64 + 0.5 - height as f64 / 2.0,
        ]
    };
    let merit = |at: usize| {
        let around =
            [at - 2, at + 2, at - 2 * width, at + 2 * width].map(|near| sizes[near].min(brightest));
        let contrast = around.iter().map(|near| (near - sizes[at]).abs()).sum::<f32>() / 4.0;
        let [right, down] = from_middle(at);
        let swerve = (right.hypot(down) / height as f64).powi(2) as f32;
        let luck = (mix(key ^ at as u32) % 256) as f32 / 512.0;
        sizes[at] + contrast.min(1.5) - 8.0 * swerve + luck
    };
    let inner = (2..height - 2).flat_map(|y| (2..width - 2).map(move |x| y * width + x));
    let fit = inner.filter(|&at| (LEAST_DENSITY_SIZE..brightest).contains(&sizes[at]));
    // The very brightest pixels lie on zeros, where a dive passes through long, plain rings.
    let mut fit = Vec::from_iter(fit);
    fit.sort_by(|&a, &b| sizes[a].total_cmp(&sizes[b]));
    fit.truncate(fit.len() - if has_copy { 0 } else { fit.len() / 8 });
    fit.into_iter().max_by(|&a, &b| merit(a).total_cmp(&merit(b))).map(from_middle)
}
