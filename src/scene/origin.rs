//! Where a scene's settings came from: which were chosen automatically, and by which rules.

use super::defaults::{best_field, picture_field, plain_edge_depth};
use super::{Edges, Field, Scene};
use std::sync::Arc;

/// A member that takes no part in comparisons.
#[derive(Clone, Debug, Default)]
pub struct Uncompared<T>(pub T);

impl<T> PartialEq for Uncompared<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// It was stored as version 1, and keeps release 1's defaults and colour curves.
    pub is_release_1: bool,
    /// It was stored so with no depth, and nobody has set one since.
    pub has_release_1_depth: bool,
    pub chosen: Option<ChosenDepths>,
    /// The field that was chosen for a picture, where values would get another.
    pub picture_field: Option<Field>,
    pub notices: Vec<String>,
}

/// Depths that were chosen for one view. They hold there, and are chosen again for any other.
#[derive(Clone, Debug)]
pub struct ChosenDepths {
    made_for: Arc<Scene>,
    pub is_depth_automatic: bool,
    pub edge_depth: Option<u32>,
}

impl Scene {
    /// If it was opened from another program's file: what that holds and this scene leaves out or changes.
    pub fn notices(&self) -> &[String] {
        &self.origin.0.notices
    }

    /// The scene as release 1 would have read it.
    pub(crate) fn into_release_1(mut self) -> Self {
        self.origin.0 = Origin {
            is_release_1: true,
            has_release_1_depth: self.depth.is_none(),
            ..Origin::default()
        };
        self
    }

    pub(crate) fn is_release_1(&self) -> bool {
        self.origin.0.is_release_1
    }

    /// Whether its field was chosen for a picture, and is not the one for its values.
    pub(crate) fn has_picture_field(&self) -> bool {
        self.field.is_some() && self.field == self.origin.0.picture_field
    }

    /// Decides `Edges::Auto`, which goes by whether a field is named.
    pub(crate) fn settle_edges(&mut self) {
        if self.edges == Edges::Auto {
            self.edges = if self.field.is_some() { Edges::Over } else { Edges::Alone };
        }
    }

    /// The scene with the field that its picture shows.
    pub(crate) fn for_picture(&self) -> Self {
        let mut scene = self.for_values();
        let field = picture_field(&scene);
        if scene.field.is_none() && field != best_field(&scene) {
            (scene.field, scene.origin.0.picture_field) = (Some(field), Some(field));
        }
        scene
    }

    /// The scene without a field that was chosen for a picture.
    pub(crate) fn for_values(&self) -> Self {
        let mut scene = self.clone();
        scene.settle_edges();
        scene.field.take_if(|_| self.has_picture_field());
        scene.origin.0.picture_field = None;
        scene
    }

    /// Only the members on which the automatic depths depend.
    pub(crate) fn for_depths(&self) -> Self {
        Self {
            exponent: self.exponent.clone(),
            branches: self.branches,
            cut: self.cut,
            sheet: self.sheet.clone(),
            julia: self.julia.clone(),
            depth: self.depth,
            radius: self.radius,
            center: self.center.clone(),
            span: self.span.clone(),
            field: self.field,
            method: self.method,
            edges: if self.edges == Edges::Off { Edges::Off } else { Edges::Over },
            ..Self::default()
        }
    }

    /// Records that the present depth, the given depth of the edges, or both, were chosen for the
    /// present view.
    pub(crate) fn mark_chosen(&mut self, is_depth_automatic: bool, edge_depth: Option<u32>) {
        self.origin.0.chosen = (is_depth_automatic || edge_depth.is_some()).then(|| ChosenDepths {
            made_for: Arc::new(self.for_depths()),
            is_depth_automatic,
            edge_depth,
        });
    }

    pub(crate) fn is_depth_automatic(&self) -> bool {
        let is_chosen = |chosen: &ChosenDepths| {
            chosen.is_depth_automatic && chosen.made_for.depth == self.depth
        };
        self.depth.is_none() || self.origin.0.chosen.as_ref().is_some_and(is_chosen)
    }

    /// Clears the depths that were chosen automatically.
    pub(crate) fn reopen_depths(&mut self) {
        self.depth = self.depth.filter(|_| !self.is_depth_automatic());
        self.origin.0.chosen = None;
    }

    /// Clears them if they were chosen for another view or formula.
    pub(crate) fn reopen_stale_depths(&mut self) {
        if self.origin.0.chosen.as_ref().is_some_and(|chosen| *chosen.made_for != self.for_depths())
        {
            self.reopen_depths();
        }
    }

    /// The scene with its chosen depths made explicit, so that they hold at any view.
    pub(crate) fn with_fixed_depths(mut self) -> Self {
        self.reopen_stale_depths();
        self.edge_depth =
            self.edge_depth.or(self.origin.0.chosen.take().and_then(|chosen| chosen.edge_depth));
        self
    }

    /// The depth of the count whose changes are the edges.
    pub(crate) fn edge_depth_in_use(&self) -> u32 {
        let chosen = self.origin.0.chosen.as_ref().and_then(|chosen| chosen.edge_depth);
        self.edge_depth.or(chosen).unwrap_or_else(|| plain_edge_depth(self))
    }
}
