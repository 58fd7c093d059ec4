//! What the drafts need to know of their live view at one poll.

use super::motion::Motion;
use crate::live::device::LiveDevice;
use crate::live::mosaic::Mosaic;
use crate::live::target::Target;
use crate::scene::view::View;
use std::time::Instant;

pub struct Situation<'a> {
    pub device: &'a LiveDevice,
    pub target: &'a Target,
    pub motion: &'a Motion,
    pub mosaic: Option<&'a Mosaic>,
    pub is_moving: bool,
    /// The share of the view that the still has no sample of yet.
    pub missing_share: f64,
    /// Whether the still has been refused, so that drafts are all that the view will get.
    pub is_still_refused: bool,
}

impl Situation<'_> {
    pub fn view(&self) -> &View {
        &self.target.scene.view
    }

    /// The seconds by which the view lags behind the present.
    pub fn lag(&self) -> f64 {
        self.motion.age(Instant::now())
    }
}
