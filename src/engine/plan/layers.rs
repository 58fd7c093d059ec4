//! The fields that make up one picture.

use super::job::Job;
use crate::error::Result;
use crate::scene::{Branches, Edges, Field, Method, Overlay, Scene};

/// One `T` for the scene's field, and one for each field that is drawn over it.
#[derive(Clone, Debug)]
pub struct Layers<T> {
    pub field: T,
    /// The count whose changes are the edges.
    pub edges: Option<T>,
    /// The principal set, or the Julia set by backward iteration.
    pub overlay: Option<T>,
}

impl<T> Layers<T> {
    pub fn only(field: T) -> Self {
        Self { field, edges: None, overlay: None }
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> + Clone {
        [&self.field].into_iter().chain(&self.edges).chain(&self.overlay)
    }

    pub fn try_map<U>(&self, mut change: impl FnMut(&T) -> Result<U>) -> Result<Layers<U>> {
        Ok(Layers {
            field: change(&self.field)?,
            edges: self.edges.as_ref().map(&mut change).transpose()?,
            overlay: self.overlay.as_ref().map(&mut change).transpose()?,
        })
    }
}

impl Layers<Job> {
    /// `scene` must have its defaults filled in.
    pub fn of(scene: &Scene, earlier: Option<&Self>) -> Result<Self> {
        let edges = (scene.edges != Edges::Off).then(|| {
            Job::after(
                &Scene {
                    field: Some(Field::Count),
                    depth: Some(scene.edge_depth_in_use()),
                    method: Method::Forward,
                    ..scene.clone()
                },
                earlier.and_then(|jobs| jobs.edges.as_ref()),
            )
        });
        let overlay = (scene.overlay != Overlay::None).then(|| {
            if scene.overlay == Overlay::Inverse {
                return Job::new(&Scene {
                    method: Method::Inverse,
                    field: Some(Field::Count),
                    ..scene.clone()
                });
            }
            // The distance shows the filaments, which no pixel's centre would hit.
            let field = if scene.exponent.value() > 1.0 { Field::Distance } else { Field::Count };
            Job::after(
                &Scene {
                    branches: Branches::Principal,
                    sheet: None,
                    method: Method::Forward,
                    field: Some(field),
                    ..scene.clone()
                },
                earlier.and_then(|jobs| jobs.overlay.as_ref()),
            )
        });
        Ok(Self {
            field: Job::after(scene, earlier.map(|jobs| &jobs.field))?,
            edges: edges.transpose()?,
            overlay: overlay.transpose()?,
        })
    }
}
