//! The viewer's 3D mode: a mesh of the scene, and the camera that orbits the mesh.

pub mod canvas;

use crate::engine::plan::backend_choice::Backend;
use crate::engine::task::{BackgroundTask, Waker, finished};
use crate::error::Result;
use crate::mesh::raster::{self, Ball, Orbit};
use crate::mesh::{Mesh, MeshKind, MeshOptions};
use crate::renderer::Renderer;
use crate::scene::{Scene, Size};
use std::sync::Arc;

/// A mesh with the vertex normals and the bounding ball that are needed to draw it.
pub struct LitMesh {
    pub mesh: Mesh,
    pub normals: Vec<[f32; 3]>,
    pub bounds: Ball,
}

#[derive(PartialEq)]
struct MeshInputs {
    scene: Scene,
    kind: MeshKind,
}

pub struct MeshView {
    pub kind: MeshKind,
    /// The iteration depth of a `MeshKind::Sheets` mesh. A stack ignores it.
    pub depth: u32,
    pub orbit: Orbit,
    pub mesh: Option<Arc<LitMesh>>,
    pub building: Option<BackgroundTask<LitMesh>>,
    built: Option<MeshInputs>,
}

impl MeshView {
    pub fn new() -> Self {
        Self {
            kind: MeshKind::Sheets,
            depth: 2,
            orbit: Orbit::default(),
            mesh: None,
            building: None,
            built: None,
        }
    }

    /// Starts building a new mesh if the scene or the kind of mesh has changed.
    pub fn follow(&mut self, scene: &Scene, waker: &Waker) {
        let kind = self.kind;
        let (depth, span) = if kind == MeshKind::Sheets {
            (Some(self.depth), scene.span.clone().filter(|span| span.to_f64() < 2.5))
        } else {
            (None, None)
        };
        let center = span.as_ref().and(scene.center.clone());
        let scene = Scene { depth, center, span, size: Size::new(1, 1), ..scene.clone() };
        let wanted = Some(MeshInputs { scene: scene.clone(), kind });
        if self.built != wanted {
            self.built = wanted;
            self.building = Some(BackgroundTask::spawn(waker, move |progress| {
                let options = MeshOptions { kind, ..MeshOptions::default() };
                let mesh = Renderer::new(Backend::Cpu).mesh(&scene, &options, progress)?;
                Ok(LitMesh { normals: mesh.normals(), bounds: raster::bounds(&mesh), mesh })
            }));
        }
    }

    /// Takes in a newly built mesh. Returns `None` if no build has finished.
    pub fn receive(&mut self) -> Option<Result<()>> {
        let built = finished(&mut self.building)?;
        Some(built.map(|lit| {
            self.orbit.hidden.retain(|name| lit.mesh.parts.iter().any(|(part, _)| part == name));
            self.mesh = Some(Arc::new(lit));
        }))
    }
}
