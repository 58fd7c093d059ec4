//! The size and position of the window: chosen at the start, and recorded for the next start.

use super::{OpenWindow, Viewer};
use crate::scene::Scene;
use crate::viewer::storage::last_view::LastView;
use crate::viewer::ui;
use winit::dpi::{PhysicalPosition, PhysicalSize};
use winit::event_loop::ActiveEventLoop;
use winit::window::{Window, WindowAttributes};

impl Viewer {
    pub fn last_view(&self) -> LastView {
        LastView {
            scene: Scene { size: self.windowed_size, ..self.state.history.completed() },
            window: self.place,
            hides_panel: !self.state.shows_panel,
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
            self.windowed_size = self.state.history.scene().size;
        }
    }

    /// A window that fits the picture and the panel on the screen, where the last one was left.
    pub(super) fn window_attributes(&self, event_loop: &ActiveEventLoop) -> WindowAttributes {
        let monitor =
            event_loop.primary_monitor().or_else(|| event_loop.available_monitors().next());
        let panel = f64::from(ui::PANEL_WIDTH)
            * f64::from(self.state.shows_panel)
            * monitor.as_ref().map_or(1.0, |monitor| monitor.scale_factor());
        let room = monitor
            .map(|monitor| monitor.size())
            .filter(|size| size.height > 100)
            .unwrap_or(PhysicalSize::new(1920, 1080));
        let picture = self.state.history.scene().size;
        let [width, height] = [picture.width, picture.height].map(f64::from);
        let shrink = ((f64::from(room.width) - panel) / width)
            .min(0.92 * f64::from(room.height) / height)
            .min(1.0);
        let size =
            PhysicalSize::new((width * shrink).max(64.0) + panel, (height * shrink).max(64.0));
        let mut attributes = Window::default_attributes()
            .with_title("branchbrot")
            .with_maximized(self.place.is_maximized)
            .with_inner_size(size.cast::<u32>());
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
