//! Writes a mesh as glTF, as STL, or as a picture.

use super::atomic_file::AtomicFile;
use super::formats::{gltf, png, stl};
use crate::error::{Error, Result, bad_input};
use crate::mesh::Mesh;
use crate::mesh::raster::{self, Orbit};
use crate::scene::Scene;
use crate::scene::io::decode::extension;
use std::io::{BufWriter, Write};
use std::path::Path;

/// The picture of a mesh is made whole, in memory.
const LARGEST_PICTURE_SIDE: u32 = 16_384;

/// Checks all that could stop `Mesh::save`, so that it can be done before the mesh is built.
pub fn check(path: &Path, scene: &Scene) -> Result<AtomicFile> {
    match extension(path).as_str() {
        "png" if scene.size.width.max(scene.size.height) > LARGEST_PICTURE_SIDE => Err(bad_input!(
            "the picture of a mesh has at most {LARGEST_PICTURE_SIDE} pixels a side"
        )),
        "glb" | "stl" | "png" => AtomicFile::create(path),
        _ => Err(bad_input!(
            "{} has an unknown extension; use one of: glb, stl, png",
            path.display()
        )),
    }
}

impl Mesh {
    /// Writes `.glb` or `.stl`, or a `.png` of the scene's size as seen from `orbit`. The parts
    /// that `orbit` hides are left out.
    pub fn save(&self, path: impl AsRef<Path>, scene: &Scene, orbit: &Orbit) -> Result<()> {
        let (path, mut shown) = (path.as_ref(), self.clone());
        if self.parts.is_empty() {
            return Err(bad_input!("the mesh has no parts"));
        }
        if let Some(name) =
            orbit.hidden.iter().find(|name| self.parts.iter().all(|(part, _)| part != *name))
        {
            return Err(bad_input!(
                "hide: there is no sheet {}; one of them is {}",
                crate::scene::text::quoted(name),
                self.parts[0].0
            ));
        }
        shown.parts.retain(|(name, _)| !orbit.hidden.contains(name));
        if shown.parts.is_empty() {
            return Err(bad_input!("hide: every part is hidden; leave at least one"));
        }
        scene.validate()?;
        let file = check(path, scene)?;
        let mut out = BufWriter::new(file.file());
        let written = match extension(path).as_str() {
            "glb" => gltf::write(&shown, &mut out),
            "stl" => stl::write(&shown, &mut out),
            _ => png::write(
                &mut out,
                scene.size,
                (8, None),
                scene.to_toml(),
                &mut raster::draw(self, &self.normals(), orbit, scene.size, 3).as_flattened(),
            ),
        };
        written.and_then(|()| out.flush()).map_err(|error| Error::write(path, error))?;
        drop(out);
        file.commit()
    }
}
