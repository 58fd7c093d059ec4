//! Meshes as glTF, as STL, and as pictures.

use super::png;
use crate::error::{Error, Result, bad_input};
use crate::mesh::raster::{self, Orbit};
use crate::mesh::{Mesh, unit};
use crate::output::atomic_file::WholeFile;
use crate::scene::Scene;
use crate::scene::io::file::extension;
use serde_json::json;
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// The picture of a mesh is made whole, in memory.
const LARGEST_PICTURE_SIDE: u32 = 16_384;

/// Checks all that could stop `Mesh::save`, so that it can be done before the mesh is built.
pub fn check(path: &Path, scene: &Scene) -> Result<WholeFile> {
    match extension(path).as_str() {
        "png" if scene.size.width.max(scene.size.height) > LARGEST_PICTURE_SIDE => Err(bad_input!(
            "the picture of a mesh has at most {LARGEST_PICTURE_SIDE} pixels a side"
        )),
        "glb" | "stl" | "png" => WholeFile::create(path),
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
            "glb" => write_glb(&shown, &mut out),
            "stl" => write_stl(&shown, &mut out),
            _ => png::write(
                &mut out,
                scene.size,
                8,
                scene.to_toml(),
                &mut raster::draw(self, &self.normals(), orbit, scene.size, 3).as_flattened(),
            ),
        };
        written.and_then(|()| out.flush()).map_err(|error| Error::write(path, error))?;
        drop(out);
        file.commit()
    }
}

fn floats(vectors: impl IntoIterator<Item = [f32; 3]>) -> Vec<u8> {
    vectors.into_iter().flatten().flat_map(f32::to_le_bytes).collect()
}

/// STL has no unit, and slicers take millimetres, so the view is made 100 wide.
fn write_stl(mesh: &Mesh, out: &mut impl Write) -> io::Result<()> {
    write!(out, "{:80}", "branchbrot")?;
    out.write_all(&(mesh.triangles().count() as u32).to_le_bytes())?;
    mesh.triangles().try_for_each(|triangle| {
        let corners =
            triangle.map(|vertex| mesh.positions[vertex as usize].map(|part| 50.0 * part));
        out.write_all(&floats([unit(mesh.face_normal(triangle))].into_iter().chain(corners)))?;
        out.write_all(&[0; 2])
    })
}

/// One node for each part, all over the same vertices.
fn write_glb(mesh: &Mesh, out: &mut impl Write) -> io::Result<()> {
    const FLOAT: u32 = 5126;
    const UNSIGNED_INT: u32 = 5125;
    // In glTF, y is up.
    let upright = |[x, y, z]: [f32; 3]| [x, z, -y];
    let positions: Vec<[f32; 3]> = mesh.positions.iter().copied().map(upright).collect();
    let bound = |pick: fn(f32, f32) -> f32| {
        [0, 1, 2].map(|axis| positions.iter().map(|position| position[axis]).reduce(pick))
    };
    let mut arrays = vec![
        floats(positions.iter().copied()),
        floats(mesh.normals().into_iter().map(upright)),
        floats(mesh.colors.iter().copied()),
    ];
    let mut accessors: Vec<_> = (0..3).map(|view| json!({ "bufferView": view, "componentType": FLOAT, "count": positions.len(), "type": "VEC3" })).collect();
    (accessors[0]["min"], accessors[0]["max"]) = (json!(bound(f32::min)), json!(bound(f32::max)));
    let (mut nodes, mut meshes) = (Vec::new(), Vec::new());
    for (name, triangles) in &mesh.parts {
        nodes.push(json!({ "name": name, "mesh": meshes.len() }));
        meshes.push(json!({ "primitives": [{ "attributes": { "POSITION": 0, "NORMAL": 1, "COLOR_0": 2 }, "indices": arrays.len(), "material": 0 }] }));
        accessors.push(json!({ "bufferView": arrays.len(), "componentType": UNSIGNED_INT, "count": 3 * triangles.len(), "type": "SCALAR" }));
        arrays
            .push(triangles.as_flattened().iter().flat_map(|index| index.to_le_bytes()).collect());
    }
    let mut len = 0;
    let view = |array: &Vec<u8>| {
        len += array.len();
        json!({ "buffer": 0, "byteOffset": len - array.len(), "byteLength": array.len() })
    };
    let views: Vec<_> = arrays.iter().map(view).collect();
    let material = json!({ "doubleSided": true, "pbrMetallicRoughness": { "metallicFactor": 0.0, "roughnessFactor": 0.6 } });
    let mut text = json!({
        "asset": { "version": "2.0", "generator": "branchbrot" },
        "scene": 0, "scenes": [{ "nodes": Vec::from_iter(0..nodes.len()) }], "nodes": nodes, "meshes": meshes,
        "materials": [material], "accessors": accessors, "bufferViews": views, "buffers": [{ "byteLength": len }],
    }).to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let word = |value: usize| (value as u32).to_le_bytes();
    out.write_all(
        [*b"glTF", word(2), word(28 + text.len() + len), word(text.len()), *b"JSON"].as_flattened(),
    )?;
    out.write_all(&text)?;
    out.write_all([word(len), *b"BIN\0"].as_flattened())?;
    arrays.iter().try_for_each(|array| out.write_all(array))
}
