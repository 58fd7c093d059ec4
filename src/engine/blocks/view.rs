//! One view that is drawn by blocks. Its picture is planned when it is first needed.

use super::detail::Detail;
use super::frame::{Frame, Zoom};
use super::plane::Plane;
use super::planner::Planner;
use super::tables::Tables;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::scene::{Field, Focus, Purpose, ResolvedScene};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

#[derive(Debug)]
pub struct BlockView {
    scene: ResolvedScene,
    focus: Focus,
    tables: Tables,
    /// Is held while the picture is planned, so that other threads wait for that plan.
    planning: Mutex<()>,
    plane: OnceLock<Arc<Plane>>,
}

/// Whether one method draws all of `scenes`, so that their shades are on one scale. They are not
/// where a zoom passes from the plain walk to blocks.
pub fn have_one_method<'a>(scenes: impl IntoIterator<Item = &'a ResolvedScene> + Clone) -> bool {
    let is_plain =
        |scene: &ResolvedScene| scene.focus.is_none() || Zoom::of(scene).plain_share() == 1.0;
    let is_by_blocks = |scene: &ResolvedScene| {
        scene.focus.is_some() && Zoom::of(scene).thinned().plain_share() == 0.0
    };
    scenes.clone().into_iter().all(is_plain) || scenes.into_iter().all(is_by_blocks)
}

impl BlockView {
    /// `None` if the scene is drawn by the plain walk alone. Shares the tables of `earlier`.
    pub fn of(scene: &ResolvedScene, earlier: Option<&Self>) -> Option<Self> {
        // The scenes of edges, overlays and raw channels are copies of the picture's, with its focus.
        if scene.field != Field::Density || scene.purpose != Purpose::Picture {
            return None;
        }
        Some(Self {
            focus: scene.focus.filter(|_| Zoom::of(scene).plain_share() < 1.0)?,
            scene: scene.clone(),
            tables: earlier.map(|view| view.tables.clone()).unwrap_or_default(),
            planning: Mutex::default(),
            plane: OnceLock::new(),
        })
    }

    /// What the picture is made of. The first call plans it on `pool`, or else on the global
    /// pool, and must not come from one of that pool's threads.
    ///
    /// # Errors
    /// `Cancelled` if `progress` is cancelled.
    pub fn plane(
        &self,
        pool: Option<&rayon::ThreadPool>,
        progress: &Progress,
    ) -> Result<Arc<Plane>> {
        let _planning = self.planning.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(plane) = self.plane.get() {
            return Ok(plane.clone());
        }
        let started = Instant::now();
        let planner = Planner {
            scene: &self.scene,
            focus: self.focus,
            detail: Detail::of(&self.scene),
            tables: &self.tables,
            progress,
        };
        let plan = || planner.plan(&Frame::of(&self.scene));
        let plane = pool.map_or_else(plan, |pool| pool.install(plan));
        progress.set_orbit_tree_share(None);
        let plane = plane?;
        log::debug!("found the view's sheets in {:.1?}", started.elapsed());
        Ok(self.plane.get_or_init(|| Arc::new(plane)).clone())
    }

    /// The picture's parts, if they have been planned already.
    pub fn planned(&self) -> Option<&Plane> {
        self.plane.get().map(|plane| &**plane)
    }
}
