//! The size and position of the window: chosen at the start, and recorded for the next start.

use super::{OpenWindow, Viewer, identity};
use crate::scene::{Scene, Size};
use crate::viewer::storage::last_view::LastView;
use crate::viewer::ui::layout;
use winit::dpi::{LogicalSize, PhysicalPosition, PhysicalSize};
use winit::event_loop::ActiveEventLoop;
use winit::window::WindowAttributes;

/// What the first scene's size is measured in.
#[derive(Clone, Copy, PartialEq)]
pub enum SizeUnit {
    Pixels,
    /// Pixels times the screen's scale factor.
    Points,
}

impl Viewer {
    pub fn last_view(&self) -> LastView {
        LastView {
            scene: Scene { size: self.windowed_size, ..self.state.history.completed() },
            window: self.place,
            hides_panel: !self.state.panel.is_shown,
            folder: Some(self.state.files.folder.clone()),
        }
    }

    pub(super) fn record_placement(&mut self) {
        let Some(OpenWindow { window, .. }) = &self.window else { return };
        self.place.is_maximized = window.is_maximized();
        if !self.place.is_maximized
            && !self.state.is_full_screen
            && window.is_minimized() != Some(true)
        {
            let corner = window.outer_position().ok();
            self.place.left = corner.map(|at| at.x);
            self.place.top = corner.map(|at| at.y);
            // A timeline takes rows from the picture, but the next window starts without one.
            let bars = f64::from(layout::margins(0.0, false).y) * window.scale_factor();
            let height = window.inner_size().height.saturating_sub(bars.round() as u32).max(1);
            self.windowed_size = Size::new(self.state.history.scene().size.width, height);
        }
    }

    /// A window that fits the picture and the panel on the screen, where the last one was left.
    pub(super) fn window_attributes(&self, event_loop: &ActiveEventLoop) -> WindowAttributes {
        let monitor =
            event_loop.primary_monitor().or_else(|| event_loop.available_monitors().next());
        let scale = monitor.as_ref().map_or(1.0, |monitor| monitor.scale_factor());
        let screen = monitor
            .map(|monitor| monitor.size())
            .filter(|size| size.height > 100)
            .unwrap_or(PhysicalSize::new(1920, 1080))
            .to_logical::<f64>(scale);
        let unit = if self.size_unit == SizeUnit::Pixels { scale } else { 1.0 };
        let picture = self.state.history.scene().size;
        let [width, height] = [picture.width, picture.height].map(|side| f64::from(side) / unit);
        let margins_for = |width: f64| layout::margins(width as f32, self.state.panel.is_shown);
        let (across, down) = (f64::from(margins_for(width).x), f64::from(margins_for(width).y));
        let shrink =
            ((screen.width - across) / width).min((0.92 * screen.height - down) / height).min(1.0);
        let [width, height] = [width, height].map(|side| (side * shrink).max(64.0 / scale));
        let size = LogicalSize::new(width + f64::from(margins_for(width).x), height + down);
        let mut attributes =
            identity::attributes().with_maximized(self.place.is_maximized).with_inner_size(size);
        // The screen that last held the window may have been unplugged since.
        let is_on_a_screen = |&PhysicalPosition { x, y }: &PhysicalPosition<i32>| {
            event_loop.available_monitors().any(|screen| {
                let corner = screen.position();
                let size = screen.size().cast::<i32>();
                (corner.x..corner.x + size.width - 64).contains(&x)
                    && (corner.y..corner.y + size.height - 64).contains(&y)
            })
        };
        let corner = self.place.left.zip(self.place.top).map(PhysicalPosition::from);
        if let Some(corner) = corner.filter(is_on_a_screen) {
            attributes = attributes.with_position(corner);
        }
        attributes
    }
}
