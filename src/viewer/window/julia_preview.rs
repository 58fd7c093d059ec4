//! The panel's small picture of the Julia set of the point under the cursor.

use crate::engine::progress::Progress;
use crate::engine::resolve::framed;
use crate::error::Result;
use crate::scene::defaults::escape_radius;
use crate::scene::{Decimal, Edges, Overlay, Point, Purpose, ResolvedScene, Scene, Size};
use crate::viewer::progressive::{ProgressiveView, Services};
use crate::viewer::state::State;

pub struct JuliaPreview {
    pub picture: ProgressiveView,
    /// The Julia set's parameter c: the point where the cursor last was on the main picture.
    parameter: Option<Point>,
}

impl JuliaPreview {
    pub fn new(services: &Services) -> Self {
        Self { picture: ProgressiveView::new(services), parameter: None }
    }

    /// Shows the Julia set under the cursor, or keeps the last one while the cursor is elsewhere.
    pub fn follow(&mut self, state: &State, size: Size) -> Result<()> {
        self.parameter.take_if(|_| state.cursor.is_some());
        let c = self.parameter.get_or_insert_with(|| state.focus_point()).clone();
        if let Ok(scene) = julia_scene(state.history.scene(), c, size) {
            self.picture.set_scene(&scene, state.backend)?;
        }
        Ok(())
    }
}

/// The scene of the Julia preview for parameter `c`. Its span does not depend on `c`, so the
/// preview keeps one scale as the cursor moves.
fn julia_scene(scene: &Scene, c: Point, size: Size) -> Result<ResolvedScene> {
    let span =
        if scene.exponent.value() > 1.0 { (1.6 * escape_radius(scene)).min(8.0) } else { 6.0 };
    framed(
        &Scene {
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
        },
        Purpose::Picture,
        &Progress::default(),
    )
    .map(|scene| ResolvedScene::new(&scene, Purpose::Picture))
}
