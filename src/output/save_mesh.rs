//! Writes a mesh as glTF, as STL, or as a picture.

use super::atomic_file::{AtomicFile, check_writable};
use super::formats::{gltf, png, stl};
use crate::error::{Error, Result, bad_input};
use crate::mesh::Mesh;
use crate::mesh::raster::{self, Orbit};
use crate::scene::Scene;
use crate::scene::io::decode::extension;
use std::io::{BufWriter, Write};
use std::path::Path;

/// The longest side of a mesh's picture, in pixels. It is limited because the picture is drawn
/// whole in memory.
const LARGEST_PICTURE_SIDE: u32 = 16_384;

/// Checks that `Mesh::save` can write `path`, so that bad input fails before the mesh is built.
pub fn check(path: &Path, scene: &Scene) -> Result<()> {
    check_format(path, scene)?;
    check_writable(path)
}

fn check_format(path: &Path, scene: &Scene) -> Result<()> {
    match extension(path).as_str() {
        "png" if scene.size.width.max(scene.size.height) > LARGEST_PICTURE_SIDE => Err(bad_input!(
            "size: the picture of a mesh has at most {LARGEST_PICTURE_SIDE} pixels a side"
        )),
        "glb" | "stl" | "png" => Ok(()),
        _ => Err(bad_input!(
            "{} has an unknown extension; use one of: glb, stl, png",
            path.display()
        )),
    }
}

impl Mesh {
    /// Writes `.glb` or `.stl`, or a `.png` of the scene's size as seen from `orbit`. The parts
    /// that `orbit` hides are left out.
    ///
    /// # Errors
    ///
    /// - [`Error::Input`] if the mesh has no parts, if `orbit` hides an unknown part or every part,
    ///   if `scene` is invalid or too large, or if `path` has an unknown extension or cannot be
    ///   created.
    /// - [`Error::Write`] if writing the file fails.
    pub fn save(&self, path: impl AsRef<Path>, scene: &Scene, orbit: &Orbit) -> Result<()> {
        let path = path.as_ref();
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
        let mut shown = self.clone();
        shown.parts.retain(|(name, _)| !orbit.hidden.contains(name));
        if shown.parts.is_empty() {
            return Err(bad_input!("hide: every part is hidden; leave at least one"));
        }
        scene.validate()?;
        check_format(path, scene)?;
        let file = AtomicFile::create(path)?;
        let mut out = BufWriter::new(file.file());
        let written = match extension(path).as_str() {
            "glb" => gltf::write(&shown, &mut out),
            "stl" => stl::write(&shown, &mut out),
            _ => png::write(
                &mut out,
                scene.size,
                8,
                None,
                scene.to_toml(),
                &mut raster::draw(self, &self.normals(), orbit, scene.size, 3).as_flattened(),
            ),
        };
        written.and_then(|()| out.flush()).map_err(|error| Error::write(path, error))?;
        drop(out);
        file.commit()
    }
}
