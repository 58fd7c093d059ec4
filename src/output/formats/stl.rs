//! Binary STL.

use super::gltf::vector_bytes;
use crate::mesh::{Mesh, unit};
use std::io::{self, Write};

/// Writes the mesh, scaled so that the view is 100 units wide. STL has no unit of length, and 3D
/// printing programs assume millimetres.
pub fn write(mesh: &Mesh, out: &mut impl Write) -> io::Result<()> {
    write!(out, "{:80}", "branchbrot")?;
    out.write_all(&(mesh.triangles().count() as u32).to_le_bytes())?;
    mesh.triangles().try_for_each(|triangle| {
        let corners =
            triangle.map(|vertex| mesh.positions[vertex as usize].map(|part| 50.0 * part));
        out.write_all(&vector_bytes(
            [unit(mesh.face_normal(triangle))].into_iter().chain(corners),
        ))?;
        out.write_all(&[0; 2])
    })
}
