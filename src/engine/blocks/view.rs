//! One view that is drawn by blocks. Its picture is planned when it is first needed.

use super::checkpoint::Checkpoints;
use super::frame::{Frame, Zoom};
use super::plane::Plane;
use super::planner::Planner;
use super::tables::Tables;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::scene::{Field, Purpose, ResolvedScene};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

#[derive(Debug)]
pub struct BlockView {
    scene: ResolvedScene,
    /// The value of `Planner::is_draft`.
    is_draft: bool,
    tables: Tables,
    checkpoints: Checkpoints,
    /// Is held while the picture is planned, so that other threads wait for that plan.
    planning: Mutex<()>,
    plane: OnceLock<Arc<Plane>>,
}

/// Whether the view is close enough for blocks to have a part in its picture, given a focus.
pub fn is_close(scene: &ResolvedScene) -> bool {
    Zoom::of(scene).plain_share() < 1.0
}

/// Whether one method draws all of `scenes`, so that their shades are on one scale. They are not
/// where a zoom passes from the plain walk to blocks.
pub fn have_one_method<'a>(scenes: impl IntoIterator<Item = &'a ResolvedScene> + Clone) -> bool {
    let is_plain = |scene: &ResolvedScene| scene.focus.is_none() || !is_close(scene);
    let is_by_blocks = |scene: &ResolvedScene| {
        scene.focus.is_some() && Zoom::of(scene).thinned().plain_share() == 0.0
    };
    scenes.clone().into_iter().all(is_plain) || scenes.into_iter().all(is_by_blocks)
}

impl BlockView {
    /// `None` if the scene is drawn by the plain walk alone. Shares the tables and the checkpoints
    /// of `earlier`.
    pub fn of(scene: &ResolvedScene, earlier: Option<&Self>) -> Option<Self> {
        // The scenes of edges, overlays and raw channels are copies of the picture's, with its focus.
        let is_picture = scene.field == Field::Density && scene.purpose == Purpose::Picture;
        (is_picture && scene.focus.is_some() && is_close(scene)).then(|| Self::new(scene, earlier))
    }

    fn new(scene: &ResolvedScene, earlier: Option<&Self>) -> Self {
        Self {
            scene: scene.clone(),
            is_draft: false,
            tables: earlier.map(|view| view.tables.clone()).unwrap_or_default(),
            checkpoints: earlier.map(|view| view.checkpoints.clone()).unwrap_or_default(),
            planning: Mutex::default(),
            plane: OnceLock::new(),
        }
    }

    /// The same view as one of a moving picture, which is planned sooner but not reproducibly.
    pub fn as_draft(&self) -> Self {
        Self { is_draft: true, ..Self::new(&self.scene, Some(self)) }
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
            is_draft: self.is_draft,
            tables: &self.tables,
            checkpoints: &self.checkpoints,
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::job_for_tests::job_of;
    use num_complex::Complex64;

    #[test]
    fn a_draft_takes_up_the_earlier_search_and_draws_about_the_same() {
        let at = |re: &str, span: &str| {
            let center = format!("0.98540055409358306019{re},0.36004193101496171088325");
            format!("center = '{center}'\nspan = '{span}'\nsize = '64x36'\nfield = 'density'")
        };
        let plan = |view: &BlockView| {
            let progress = Progress::default();
            let set = view.plane(None, &progress).unwrap().sheets.clone().unwrap();
            let density = |x| set.density_at(Complex64::new(f64::from(x), 3.0), &mut Vec::new());
            (Vec::from_iter((-30..30).map(density)), progress.work())
        };
        let first = job_of(&at("52", "2e-21"), None);
        plan(first.blocks.as_ref().unwrap());
        let next = job_of(&at("58", "1e-21"), Some(&first)).blocks.unwrap();
        let ((draft, draft_work), (fresh, fresh_work)) = (plan(&next.as_draft()), plan(&next));
        let gap: f32 = draft.iter().zip(&fresh).map(|(draft, fresh)| (draft - fresh).abs()).sum();
        assert!(gap < 0.05 * fresh.iter().sum::<f32>(), "{gap}");
        assert!(3 * draft_work < fresh_work, "{draft_work} {fresh_work}");
    }
}
