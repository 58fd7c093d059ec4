//! The fields that make up one picture.

use super::job::Job;
use crate::engine::blocks::plane::Plane;
use crate::error::Result;
use crate::scene::{Branches, Field, Formula, Method, Overlay, Purpose, ResolvedScene};

/// One `T` for the scene's field, and one for each field that is drawn over it.
#[derive(Clone, Debug)]
pub struct Layers<T> {
    pub field: T,
    /// For the `count` whose changes from pixel to pixel are drawn as edges.
    pub edges: Option<T>,
    /// For the overlaid set: the principal branch's set, or the Julia set by backward iteration.
    pub overlay: Option<T>,
}

impl<T> Layers<T> {
    pub fn only(field: T) -> Self {
        Self { field, edges: None, overlay: None }
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> + Clone {
        [&self.field].into_iter().chain(&self.edges).chain(&self.overlay)
    }

    /// Applies `change` to each layer that is present.
    ///
    /// # Errors
    /// The first error of `change`.
    pub fn try_map<U>(&self, mut change: impl FnMut(&T) -> Result<U>) -> Result<Layers<U>> {
        Ok(Layers {
            field: change(&self.field)?,
            edges: self.edges.as_ref().map(&mut change).transpose()?,
            overlay: self.overlay.as_ref().map(&mut change).transpose()?,
        })
    }
}

impl Layers<Job> {
    /// Whether all samples of a pixel are known to be equal, as in a picture that has been planned
    /// and is drawn by blocks, with no large copy.
    pub fn has_equal_samples(&self) -> bool {
        let plane = self.field.blocks.as_ref().and_then(|view| view.planned());
        plane.is_some_and(Plane::is_sampled_once) && self.iter().count() == 1
    }

    /// The jobs of a scene, which reuse what they can of `earlier`. A scene that was resolved for
    /// values gets no edges and no overlay.
    ///
    /// # Errors
    /// `Input` if a view is too fine for backward iteration.
    pub fn of(scene: &ResolvedScene, earlier: Option<&Self>) -> Result<Self> {
        let field = Job::after(scene, earlier.map(|jobs| &jobs.field))?;
        if scene.purpose == Purpose::Values {
            return Ok(Self::only(field));
        }
        let edges = scene.edge_depth.map(|depth| {
            let count = ResolvedScene {
                field: Field::Count,
                depth,
                method: Method::Forward,
                ..scene.clone()
            };
            Job::after(&count, earlier.and_then(|jobs| jobs.edges.as_ref()))
        });
        let overlay = match scene.overlay {
            Overlay::None => None,
            Overlay::Inverse => Some(Job::new(&ResolvedScene {
                method: Method::Inverse,
                field: Field::Count,
                ..scene.clone()
            })),
            Overlay::Principal => Some(Job::after(
                &principal_set(scene),
                earlier.and_then(|jobs| jobs.overlay.as_ref()),
            )),
        };
        Ok(Self { field, edges: edges.transpose()?, overlay: overlay.transpose()? })
    }
}

/// The set of the principal branch, in the scene's view.
fn principal_set(scene: &ResolvedScene) -> ResolvedScene {
    let formula = Formula { branches: Branches::Principal, sheet: None, ..scene.formula.clone() };
    // The `distance` field shows the set's filaments, which no pixel's centre would hit.
    let field = if formula.exponent.value() > 1.0 { Field::Distance } else { Field::Count };
    ResolvedScene { formula, field, method: Method::Forward, ..scene.clone() }
}
