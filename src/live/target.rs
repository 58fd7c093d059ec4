//! The scene that a live view is to show, as its drafts and its still know it.

use super::shared_jobs::SharedJobs;
use crate::engine::plan::backend_choice::Backend;
use crate::scene::{Field, ResolvedScene};

#[derive(Clone)]
pub struct Target {
    pub scene: ResolvedScene,
    /// The backend that was asked for, which may be `Auto`.
    pub backend: Backend,
    /// Counts the changes of the scene other than moves.
    pub subject: u64,
    pub jobs: SharedJobs,
}

impl Target {
    /// Whether the scene's cost is exponential in the depth. Its drafts then show a cheaper field.
    pub fn is_exponential(&self) -> bool {
        matches!(self.scene.field, Field::Count | Field::Zeros) && self.scene.formula.fan() > 1
    }

    /// Whether `next` is the target's scene seen from elsewhere. The depth may follow a zoom, but
    /// the user's choice of a new depth at the same span makes another picture.
    pub fn is_moved_to(&self, next: &ResolvedScene, is_depth_automatic: bool) -> bool {
        let scene = &self.scene;
        let may_deepen = is_depth_automatic || scene.view.span != next.view.span;
        let moved = ResolvedScene {
            view: next.view.clone(),
            depth: if may_deepen { next.depth } else { scene.depth },
            edge_depth: scene.edge_depth.map(|known| next.edge_depth.unwrap_or(known)),
            samples: next.samples,
            ..scene.clone()
        };
        moved == *next
    }
}
