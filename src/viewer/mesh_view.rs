//! The viewer's 3D mode: a mesh of the scene, and the latest picture of it.

use super::task::{BackgroundTask, Waker, finished};
use crate::engine::plan::backend_choice::Backend;
use crate::error::Result;
use crate::mesh::raster::{self, Orbit};
use crate::mesh::{Mesh, MeshKind, MeshOptions};
use crate::renderer::Renderer;
use crate::scene::{Scene, Size};
use std::sync::Arc;

/// What a picture shows: the camera, the size, and the samples across a pixel.
type PictureRequest = (Orbit, Size, usize);

pub struct MeshView {
    pub kind: MeshKind,
    /// Of the sheets.
    pub depth: u32,
    pub orbit: Orbit,
    /// With its normals.
    pub mesh: Option<Arc<(Mesh, Vec<[f32; 3]>)>>,
    building: Option<BackgroundTask<(Mesh, Vec<[f32; 3]>)>>,
    built: Option<(Scene, MeshKind)>,
    drawing: Option<BackgroundTask<egui::ColorImage>>,
    request: Option<PictureRequest>,
    pub picture: Option<Arc<egui::ColorImage>>,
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
            drawing: None,
            request: None,
            picture: None,
        }
    }

    /// Rebuilds or redraws what is out of date. Only a still camera gets supersampling.
    pub fn follow(&mut self, scene: &Scene, waker: &Waker) {
        let (kind, size) = (self.kind, scene.size);
        let (depth, span) = if kind == MeshKind::Sheets {
            (Some(self.depth), scene.span.clone().filter(|span| span.to_f64() < 2.5))
        } else {
            (None, None)
        };
        let scene = Scene {
            depth,
            center: span.as_ref().and(scene.center.clone()),
            span,
            size: Size::new(1, 1),
            ..scene.clone()
        };
        if self.built.as_ref() != Some(&(scene.clone(), kind)) {
            self.built = Some((scene.clone(), kind));
            self.building = Some(BackgroundTask::spawn(waker, move |progress| {
                let mesh = Renderer::new(Backend::Cpu).mesh(
                    &scene,
                    &MeshOptions { kind, resolution: 160, ..MeshOptions::default() },
                    progress,
                )?;
                let normals = mesh.normals();
                Ok((mesh, normals))
            }));
        }
        let is_still = self
            .request
            .as_ref()
            .is_some_and(|(orbit, shown, _)| (orbit, *shown) == (&self.orbit, size));
        let request = (self.orbit.clone(), size, if is_still { 2 } else { 1 });
        if let Some(mesh) = self
            .mesh
            .clone()
            .filter(|_| self.drawing.is_none() && self.request.as_ref() != Some(&request))
        {
            self.request = Some(request.clone());
            self.drawing = Some(BackgroundTask::spawn(waker, move |_| {
                let pixels = raster::draw(&mesh.0, &mesh.1, &request.0, size, request.2);
                Ok(egui::ColorImage::from_rgb(
                    [size.width as usize, size.height as usize],
                    pixels.as_flattened(),
                ))
            }));
        }
    }

    /// `None` if no task has finished.
    pub fn receive(&mut self) -> Option<Result<()>> {
        let drawn = finished(&mut self.drawing)
            .map(|outcome| outcome.map(|picture| self.picture = Some(Arc::new(picture))));
        finished(&mut self.building)
            .map(|outcome| {
                outcome.map(|mesh| (self.mesh, self.request) = (Some(Arc::new(mesh)), None))
            })
            .or(drawn)
    }
}
