//! How finely a picture by blocks is sampled, which trades time against likeness to the plain walk.

use super::beam::SCORE_LEVEL;
use crate::scene::{Focus, ResolvedScene};

/// The most samples in a pixel that one look-up stands for. Interpolating between texels that are
/// half a pixel apart blurs about as much as averaging this many.
const SAMPLES_PER_LOOK_UP: u32 = 4;
/// The texels across a pixel where it is looked up once, and where each sample is.
const BLURRING_TEXELS: f64 = 2.0;
const SHARP_TEXELS: f64 = 3.5;
/// About the texels of level 0, with one texel across a pixel. Each further level has twice as many.
const TEXELS_AT_LEVEL_0: f64 = 440.0;
/// The most texels in one level. Its table then takes 20 MB, and finer levels gain nothing.
const MOST_TEXELS: f64 = 2.5e6;

#[derive(Clone, Copy)]
pub struct Detail {
    /// Whether all samples of a pixel are taken at its centre.
    pub is_sampled_once: bool,
    pub texels_per_pixel: f64,
    /// The table's finest level. A finer one takes longer to build, and saves steps in each block.
    pub finest: i32,
}

impl Detail {
    pub fn of(scene: &ResolvedScene) -> Self {
        let is_sampled_once =
            scene.focus != Some(Focus::All) && scene.samples <= SAMPLES_PER_LOOK_UP;
        let texels_per_pixel = if is_sampled_once { BLURRING_TEXELS } else { SHARP_TEXELS };
        let look_ups =
            scene.view.size.area() * u64::from(if is_sampled_once { 1 } else { scene.samples });
        let texels = (0.75 * look_ups as f64).min(MOST_TEXELS);
        let finest = (texels / (TEXELS_AT_LEVEL_0 * texels_per_pixel.powi(2))).log2() as i32;
        Self { is_sampled_once, texels_per_pixel, finest: finest.max(SCORE_LEVEL) }
    }
}
