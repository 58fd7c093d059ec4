//! The record of which of a scene's values branchbrot chose, and not the user.
//!
//! Once automatic values are filled in, they look like values that the user typed. The record lets
//! them be chosen again when the scene is changed, or is used for numbers in place of a picture.

use super::defaults::{picture_field, plain_edge_depth, values_field};
use super::rules::Rules;
use super::{Branches, Decimal, Edges, Exponent, Field, Method, Point, Purpose, Scene, Sheet};
use std::sync::Arc;

/// Which of a scene's values were chosen automatically. A program may change a scene's members
/// directly, so each entry holds only while the members still match it; [`Scene::choices`] gives
/// the entries that hold.
#[derive(Clone, Debug, Default)]
pub struct Automatic {
    /// The field that was chosen for a picture, if an array of values would default to another
    /// field.
    picture_field: Option<Field>,
    depths: Option<ChosenDepths>,
    /// Whether a missing depth is worked out from the span alone, with no trial render.
    skips_depth_trial: bool,
}

/// Which of a scene's two depths were chosen automatically.
#[derive(Clone, Copy, Debug)]
pub struct AutomaticDepths {
    /// Whether the scene's own depth was chosen automatically.
    pub is_depth_automatic: bool,
    /// The depth that was chosen for the edges, if one was.
    pub edge_depth: Option<u32>,
}

/// Depths that were chosen automatically for one view and formula, and hold for no other.
#[derive(Clone, Debug)]
struct ChosenDepths {
    made_for: Arc<DepthInputs>,
    /// False if only the edges' depth was chosen.
    is_depth_automatic: bool,
    edge_depth: Option<u32>,
}

/// The members of a scene on which its automatic depths depend, and the depth itself.
#[derive(Clone, Debug, PartialEq)]
pub struct DepthInputs {
    exponent: Exponent,
    branches: Branches,
    cut: f64,
    sheet: Option<Sheet>,
    julia: Option<Point>,
    radius: Option<f64>,
    field: Option<Field>,
    method: Method,
    pub center: Option<Point>,
    pub span: Option<Decimal>,
    pub depth: Option<u32>,
    pub has_edges: bool,
}

/// Where a scene's depth comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DepthSource {
    /// The user gave the depth.
    Given,
    /// The depth was chosen automatically for the present view.
    Chosen,
    /// The depth is missing, or was chosen for another view, so a trial render will find it.
    Trial,
    /// The depth is missing, and will be worked out from the span alone.
    Span,
}

/// Which of a scene's values are automatic, given the scene's present members.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Choices {
    /// Whether the field was chosen for a picture, and an array of values would default to another.
    pub has_picture_field: bool,
    pub depth: DepthSource,
    /// The automatic depth of the edges, if they have one and it is known without a trial.
    pub edge_depth: Option<u32>,
}

impl Scene {
    pub(crate) fn choices(&self) -> Choices {
        let chosen = self.depths_chosen_for_view();
        let depth = match (self.is_depth_automatic(), self.depth, chosen) {
            (false, ..) => DepthSource::Given,
            (true, Some(_), Some(_)) => DepthSource::Chosen,
            (true, None, _) if self.automatic.skips_depth_trial => DepthSource::Span,
            (true, ..) => DepthSource::Trial,
        };
        let is_edge_depth_known = self.edges != Edges::Off
            && self.edge_depth.is_none()
            && self.field.is_some()
            && matches!(depth, DepthSource::Given | DepthSource::Chosen)
            && (chosen.is_some() || !self.wants_edge_trial_at_given_depth());
        let edge_depth = || {
            chosen.and_then(|chosen| chosen.edge_depth).unwrap_or_else(|| plain_edge_depth(self))
        };
        Choices {
            has_picture_field: self.has_picture_field(),
            depth,
            edge_depth: is_edge_depth_known.then(edge_depth),
        }
    }

    /// The scene as it would be read from a file with these rules.
    pub(crate) fn with_rules(self, rules: &'static Rules) -> Self {
        let skips_depth_trial = self.depth.is_none() && !rules.tries_depth;
        Self { rules, automatic: Automatic { skips_depth_trial, ..Automatic::default() }, ..self }
    }

    /// Records that the user has set the member named `key`, whose value is then not automatic.
    pub(super) fn mark_given(&mut self, key: &str) {
        if key == "field" {
            self.automatic.picture_field = None;
        }
        if key == "depth" {
            self.allow_depth_trial();
            self.automatic.depths.iter_mut().for_each(|chosen| chosen.is_depth_automatic = false);
        }
    }

    /// The scene with this field, for its pictures and its values alike.
    pub(crate) fn with_field(mut self, field: Field) -> Self {
        self.field = Some(field);
        self.mark_given("field");
        self
    }

    /// Records that the present field was chosen for a picture.
    pub(super) fn mark_picture_field(&mut self) {
        self.automatic.picture_field = self.field;
    }

    /// Whether the field was chosen for a picture, and an array of values would default to another.
    pub(crate) fn has_picture_field(&self) -> bool {
        self.field.is_some() && self.field == self.automatic.picture_field
    }

    /// A copy of the scene with only the field that the user named, if any. `Edges::Auto` is
    /// decided here, since it depends on whether a field was named.
    pub(crate) fn with_open_field(&self) -> Self {
        let mut scene = self.clone();
        if scene.edges == Edges::Auto {
            scene.edges = if scene.field.is_some() { Edges::Over } else { Edges::Alone };
        }
        scene.field.take_if(|_| self.has_picture_field());
        scene.automatic.picture_field = None;
        scene
    }

    /// The scene with its own field, or else the default one for `purpose`.
    pub(crate) fn with_field_for(&self, purpose: Purpose) -> Self {
        let mut scene = self.with_open_field();
        if scene.field.is_none() {
            let (for_values, for_picture) = (values_field(&scene), picture_field(&scene));
            scene.field = Some(if purpose == Purpose::Picture { for_picture } else { for_values });
            if scene.field != Some(for_values) {
                scene.mark_picture_field();
            }
        }
        scene
    }

    pub(crate) fn depth_inputs(&self) -> DepthInputs {
        DepthInputs {
            exponent: self.exponent.clone(),
            branches: self.branches,
            cut: self.cut,
            sheet: self.sheet.clone(),
            julia: self.julia.clone(),
            radius: self.radius,
            field: self.field,
            method: self.method,
            center: self.center.clone(),
            span: self.span.clone(),
            depth: self.depth,
            has_edges: self.edges != Edges::Off,
        }
    }

    /// Lets a trial render find a missing depth, even under rules that take it from the span.
    pub(crate) fn allow_depth_trial(&mut self) {
        self.automatic.skips_depth_trial = false;
    }

    /// Whether a trial render is needed to choose the depth of the edges.
    pub(crate) fn wants_edge_trial(&self, is_depth_automatic: bool) -> bool {
        match is_depth_automatic {
            true => self.has_open_edge_depth(),
            false => self.wants_edge_trial_at_given_depth(),
        }
    }

    /// Whether edges are drawn at a depth that is left to be chosen. The edges of the `count` field
    /// share the field's depth.
    pub(crate) fn has_open_edge_depth(&self) -> bool {
        self.edges != Edges::Off && self.edge_depth.is_none() && self.field != Some(Field::Count)
    }

    /// Whether the edges need a trial render although the user gave the field's depth. They need
    /// none if that depth is small, since they then share it.
    pub(crate) fn wants_edge_trial_at_given_depth(&self) -> bool {
        self.has_open_edge_depth()
            && self.rules.tries_edge_depth
            && self.depth != Some(plain_edge_depth(self))
    }

    /// Records which depths were chosen automatically for the present view.
    pub(crate) fn mark_chosen(&mut self, depths: AutomaticDepths) {
        let AutomaticDepths { is_depth_automatic, edge_depth } = depths;
        self.automatic.depths = (is_depth_automatic || edge_depth.is_some()).then(|| {
            ChosenDepths { made_for: Arc::new(self.depth_inputs()), is_depth_automatic, edge_depth }
        });
    }

    fn depths_chosen_for_view(&self) -> Option<&ChosenDepths> {
        self.automatic.depths.as_ref().filter(|chosen| *chosen.made_for == self.depth_inputs())
    }

    /// Whether the depth, the edges' depth or both were chosen for the present view.
    pub(crate) fn has_chosen_depths(&self) -> bool {
        self.depths_chosen_for_view().is_some()
    }

    /// Whether the depth is open, or was chosen for some view and has not been changed since.
    pub(crate) fn is_depth_automatic(&self) -> bool {
        let is_chosen = |chosen: &ChosenDepths| {
            chosen.is_depth_automatic && chosen.made_for.depth == self.depth
        };
        self.depth.is_none() || self.automatic.depths.as_ref().is_some_and(is_chosen)
    }

    /// Clears the depths that were chosen automatically.
    pub(crate) fn reopen_depths(&mut self) {
        self.depth = self.depth.filter(|_| !self.is_depth_automatic());
        self.automatic.depths = None;
    }

    /// Clears the automatic depths if they were chosen for another view or formula.
    pub(crate) fn reopen_stale_depths(&mut self) {
        if !self.has_chosen_depths() {
            self.reopen_depths();
        }
    }

    /// The scene with its chosen depths made explicit, so that they hold at any view.
    pub(crate) fn with_fixed_depths(mut self) -> Self {
        self.reopen_stale_depths();
        let chosen = self.automatic.depths.take();
        self.edge_depth = self.edge_depth.or(chosen.and_then(|chosen| chosen.edge_depth));
        self
    }

    /// The depth at which paths are counted to draw edges: the user's, the recorded automatic one,
    /// or else the default.
    pub(crate) fn edge_depth_in_use(&self) -> u32 {
        let chosen = self.automatic.depths.as_ref().and_then(|chosen| chosen.edge_depth);
        self.edge_depth.or(chosen).unwrap_or_else(|| plain_edge_depth(self))
    }
}
