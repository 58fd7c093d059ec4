//! The set in three dimensions: meshes, and pictures of them.

pub mod raster;
mod sheets;
mod stack;

use crate::color::ramp::Linear;
use crate::engine::context::RenderContext;
use crate::engine::progress::Progress;
use crate::error::Result;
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
    /// The shape.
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
    /// A sheet's word or `stack`, and its triangles, anticlockwise from above or from outside.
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
    let mesh = match options.kind {
        MeshKind::Sheets => sheets::build(context, scene, options.resolution, progress)?,
        MeshKind::Stack => stack::build(context, scene, options, progress)?,
    };
    if mesh.parts.is_empty() {
        return Err(crate::error::bad_input!(
            "no part of the set is in this view; move --center or widen --span"
        ));
    }
    Ok(mesh)
}

pub fn minus(a: [f32; 3], b: [f32; 3]) -> [f32; 3] {
    std::array::from_fn(|axis| a[axis] - b[axis])
}

pub fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// Straight up, for a vector of no length.
pub fn unit(vector: [f32; 3]) -> [f32; 3] {
    let length = dot(vector, vector).sqrt();
    if length > 1e-18 { vector.map(|part| part / length) } else { [0.0, 0.0, 1.0] }
}

impl Mesh {
    pub(crate) fn triangles(&self) -> impl Iterator<Item = &[u32; 3]> {
        self.parts.iter().flat_map(|(_, triangles)| triangles)
    }

    /// Its length is twice the triangle's area.
    pub(crate) fn face_normal(&self, triangle: &[u32; 3]) -> [f32; 3] {
        let [a, b, c] = triangle.map(|vertex| self.positions[vertex as usize]);
        let (u, v) = (minus(b, a), minus(c, a));
        [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]]
    }

    pub(crate) fn normals(&self) -> Vec<[f32; 3]> {
        let mut sums = vec![[0.0; 3]; self.positions.len()];
        for triangle in self.triangles() {
            let normal = self.face_normal(triangle);
            triangle.iter().for_each(|&vertex| {
                (0..3).for_each(|axis| sums[vertex as usize][axis] += normal[axis])
            });
        }
        sums.into_iter().map(unit).collect()
    }
}
