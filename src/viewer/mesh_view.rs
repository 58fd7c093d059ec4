//! The viewer's 3D mode: a mesh of the scene, and the latest picture of it.

use super::task::{Errand, Waker, finished};
use crate::engine::plan::backend_choice::Backend;
use crate::error::Result;
use crate::mesh::raster::{self, Orbit};
use crate::mesh::{Mesh, MeshKind, MeshOptions};
use crate::renderer::Renderer;
use crate::scene::{Scene, Size};
use std::sync::Arc;

/// What a picture shows: the camera, the size, and the samples across a pixel.
type Shot = (Orbit, Size, usize);

pub struct Showroom {
    pub kind: MeshKind,
    /// Of the sheets.
    pub depth: u32,
    pub orbit: Orbit,
    /// With its normals.
    pub mesh: Option<Arc<(Mesh, Vec<[f32; 3]>)>>,
    building: Option<Errand<(Mesh, Vec<[f32; 3]>)>>,
    built: Option<(Scene, MeshKind)>,
    drawing: Option<Errand<egui::ColorImage>>,
    shot: Option<Shot>,
    pub picture: Option<Arc<egui::ColorImage>>,
}

impl Showroom {
    pub fn new() -> Self {
        Self {
            kind: MeshKind::Sheets,
            depth: 2,
            orbit: Orbit::default(),
            mesh: None,
            building: None,
            built: None,
            drawing: None,
            shot: None,
            picture: None,
        }
    }

    /// Starts whatever is out of date. A moving camera gets quick pictures, and a still one a fine one.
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
            self.building = Some(Errand::spawn(waker, move |progress| {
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
            .shot
            .as_ref()
            .is_some_and(|(orbit, shown, _)| (orbit, *shown) == (&self.orbit, size));
        let shot = (self.orbit.clone(), size, if is_still { 2 } else { 1 });
        if let Some(mesh) = self
            .mesh
            .clone()
            .filter(|_| self.drawing.is_none() && self.shot.as_ref() != Some(&shot))
        {
            self.shot = Some(shot.clone());
            self.drawing = Some(Errand::spawn(waker, move |_| {
                let pixels = raster::draw(&mesh.0, &mesh.1, &shot.0, size, shot.2);
                Ok(egui::ColorImage::from_rgb(
                    [size.width as usize, size.height as usize],
                    pixels.as_flattened(),
                ))
            }));
        }
    }

    /// `None` if nothing has come.
    pub fn receive(&mut self) -> Option<Result<()>> {
        let drawn = finished(&mut self.drawing)
            .map(|outcome| outcome.map(|picture| self.picture = Some(Arc::new(picture))));
        finished(&mut self.building)
            .map(|outcome| {
                outcome.map(|mesh| (self.mesh, self.shot) = (Some(Arc::new(mesh)), None))
            })
            .or(drawn)
    }
}
