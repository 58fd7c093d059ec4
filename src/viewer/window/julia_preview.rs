//! The panel's small picture of the Julia set of the point under the cursor.

use crate::engine::plan::backend_choice::Backend;
use crate::engine::resolve::with_plain_depth;
use crate::live::{LiveDevice, LiveView};
use crate::scene::defaults::escape_radius;
use crate::scene::{Decimal, Edges, Overlay, Point, Purpose, Scene, Size};
use crate::viewer::state::State;

/// The decimal place to which c is rounded. Finer digits would not show, and would have the preview
/// drawn again in every frame of a zoom.
const PLACE_OF_C: isize = -3;

pub struct JuliaPreview {
    pub picture: LiveView,
    /// The Julia set's parameter c: the point where the cursor last was on the main picture.
    parameter: Option<Point>,
}

impl JuliaPreview {
    pub fn new(device: &LiveDevice, backend: Backend) -> Self {
        Self { picture: LiveView::new(device, backend), parameter: None }
    }

    /// Shows the Julia set under the cursor, or keeps the last one while the cursor is elsewhere.
    pub fn follow(&mut self, state: &State, size: Size) {
        self.parameter.take_if(|_| state.cursor.is_some());
        let Point { re, im } = self.parameter.get_or_insert_with(|| state.focus_point()).clone();
        let c = Point { re: re.round_to(PLACE_OF_C), im: im.round_to(PLACE_OF_C) };
        self.picture.set_backend(state.backend);
        // A formula that has no such Julia set leaves the last picture on show.
        let _ = self.picture.show(&julia_scene(state.history.scene(), c, size));
    }
}

/// The scene of the Julia preview for parameter `c`. Its span does not depend on `c`, so the
/// preview keeps one scale as the cursor moves.
fn julia_scene(scene: &Scene, c: Point, size: Size) -> Scene {
    let span =
        if scene.exponent.value() > 1.0 { (1.6 * escape_radius(scene)).min(8.0) } else { 6.0 };
    let julia = Scene {
        julia: Some(c),
        center: Some(Point::default()),
        span: Some(Decimal::from_f64(span)),
        rotate: 0.0,
        size,
        depth: None,
        samples: 1,
        edges: Edges::Off,
        overlay: Overlay::None,
        ..scene.clone()
    };
    with_plain_depth(julia.with_field_for(Purpose::Picture))
}
