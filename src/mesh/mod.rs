//! The set in three dimensions: meshes, and pictures of them.

pub mod raster;
mod sheets;
mod stack;
mod vector;

pub use vector::{dot, minus, unit};

use crate::color::ramp::Linear;
use crate::engine::context::RenderContext;
use crate::engine::progress::Progress;
use crate::error::{Result, bad_input};
use crate::scene::Scene;
use crate::scene::text::{in_range, named};

/// Which shape [`Renderer::mesh`](crate::Renderer::mesh) makes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MeshKind {
    /// The sheets at a small depth, pulled apart in height and joined across the cuts.
    #[default]
    Sheets,
    /// The sets of the principal branch with the exponent as height, as a closed solid.
    Stack,
}

named!(MeshKind { "sheets" => Sheets, "stack" => Stack });

/// What [`Renderer::mesh`](crate::Renderer::mesh) makes, and how finely.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MeshOptions {
    /// Which shape is made.
    pub kind: MeshKind,
    /// Cells across the plane, from 8 to 1024. The default is 200.
    pub resolution: u32,
    /// The exponents at the bottom and the top of a stack. The default is 2 to 6.
    pub exponents: [f64; 2],
}

impl Default for MeshOptions {
    fn default() -> Self {
        Self { kind: MeshKind::Sheets, resolution: 200, exponents: [2.0, 6.0] }
    }
}

/// Triangles with a colour at each vertex. x and y are the plane's axes, and z is up; the longer
/// side of the view runs from -1 to 1.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Mesh {
    /// Each vertex's position.
    pub positions: Vec<[f32; 3]>,
    /// Each vertex's colour, in linear light.
    pub colors: Vec<Linear>,
    /// The named parts. Each has its name, which is a sheet's root numbers like `01` or else
    /// `stack`, and its triangles. A triangle is three vertex indices, anticlockwise from above or
    /// from outside.
    pub parts: Vec<(String, Vec<[u32; 3]>)>,
}

/// Builds a mesh over the scene's view, made square.
pub fn build(
    context: &RenderContext,
    scene: &Scene,
    options: &MeshOptions,
    progress: &Progress,
) -> Result<Mesh> {
    in_range(options.resolution, 8..=1024).map_err(|error| error.within("resolution"))?;
    let started = std::time::Instant::now();
    let mesh = match options.kind {
        MeshKind::Sheets => sheets::build(context, scene, options.resolution, progress)?,
        MeshKind::Stack => stack::build(context, scene, options, progress)?,
    };
    if mesh.parts.is_empty() {
        return Err(bad_input!(
            "no part of the set is in this view; move --center or widen --span"
        ));
    }
    log::debug!("built a mesh of {} vertices in {:.2?}", mesh.positions.len(), started.elapsed());
    Ok(mesh)
}

impl Mesh {
    pub(crate) fn triangles(&self) -> impl Iterator<Item = &[u32; 3]> {
        self.parts.iter().flat_map(|(_, triangles)| triangles)
    }

    /// A vector at right angles to the triangle, whose length is twice the triangle's area.
    pub(crate) fn face_normal(&self, triangle: &[u32; 3]) -> [f32; 3] {
        let [a, b, c] = triangle.map(|vertex| self.positions[vertex as usize]);
        let (u, v) = (minus(b, a), minus(c, a));
        [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]]
    }

    /// The unit normal at each vertex: the mean over the vertex's triangles, weighted by area.
    pub(crate) fn normals(&self) -> Vec<[f32; 3]> {
        let mut sums = vec![[0.0; 3]; self.positions.len()];
        for triangle in self.triangles() {
            let normal = self.face_normal(triangle);
            for &vertex in triangle {
                (0..3).for_each(|axis| sums[vertex as usize][axis] += normal[axis]);
            }
        }
        sums.into_iter().map(unit).collect()
    }
}

/// Splits a convex polygon of vertex indices into triangles that share its first vertex.
fn triangle_fan(polygon: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    polygon.windows(2).skip(1).map(|pair| [polygon[0], pair[0], pair[1]])
}
