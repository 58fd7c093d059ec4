//! The sizes of the bars and the panel round the picture, in egui's points. Each is a multiple of 4, and
//! so a whole number of pixels at the usual scale factors.

use egui::Vec2;

pub const TOP_BAR_HEIGHT: f32 = 36.0;
pub const STATUS_BAR_HEIGHT: f32 = 24.0;
const WIDE_PANEL: f32 = 300.0;
const NARROW_PANEL: f32 = 240.0;
/// A picture that is narrower than this has the narrow panel beside it.
const LEAST_PICTURE_WITH_WIDE_PANEL: f32 = 600.0;

/// The panel's width in a window of this width, or `None` if it would leave no room for the picture.
pub fn panel_width(window_width: f32) -> Option<f32> {
    let width = if window_width >= LEAST_PICTURE_WITH_WIDE_PANEL + WIDE_PANEL {
        WIDE_PANEL
    } else {
        NARROW_PANEL
    };
    (window_width > width + 16.0).then_some(width)
}

/// What a window needs beyond a picture of this width.
pub fn margins(picture_width: f32, has_panel: bool) -> Vec2 {
    let panel =
        if picture_width >= LEAST_PICTURE_WITH_WIDE_PANEL { WIDE_PANEL } else { NARROW_PANEL };
    Vec2::new(f32::from(has_panel) * panel, TOP_BAR_HEIGHT + STATUS_BAR_HEIGHT)
}
