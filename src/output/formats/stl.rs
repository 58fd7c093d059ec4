//! Binary STL.

use super::gltf::floats;
use crate::mesh::{Mesh, unit};
use std::io::{self, Write};

/// STL has no unit, and slicers take millimetres, so the view is made 100 wide.
pub fn write(mesh: &Mesh, out: &mut impl Write) -> io::Result<()> {
    write!(out, "{:80}", "branchbrot")?;
    out.write_all(&(mesh.triangles().count() as u32).to_le_bytes())?;
    mesh.triangles().try_for_each(|triangle| {
        let corners =
            triangle.map(|vertex| mesh.positions[vertex as usize].map(|part| 50.0 * part));
        out.write_all(&floats([unit(mesh.face_normal(triangle))].into_iter().chain(corners)))?;
        out.write_all(&[0; 2])
    })
}
