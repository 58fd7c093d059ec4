//! Binary glTF.

use crate::mesh::Mesh;
use serde_json::json;
use std::io::{self, Write};

pub fn vector_bytes(vectors: impl IntoIterator<Item = [f32; 3]>) -> Vec<u8> {
    vectors.into_iter().flatten().flat_map(f32::to_le_bytes).collect()
}

/// Writes a `.glb` file with one node for each part of the mesh. All parts share the same vertices.
pub fn write(mesh: &Mesh, out: &mut impl Write) -> io::Result<()> {
    const FLOAT: u32 = 5126;
    const UNSIGNED_INT: u32 = 5125;
    // The mesh has z upward, and glTF has y upward.
    let upright = |[x, y, z]: [f32; 3]| [x, z, -y];
    let positions: Vec<[f32; 3]> = mesh.positions.iter().copied().map(upright).collect();
    let bound = |pick: fn(f32, f32) -> f32| {
        [0, 1, 2].map(|axis| positions.iter().map(|position| position[axis]).reduce(pick))
    };
    let mut arrays = vec![
        vector_bytes(positions.iter().copied()),
        vector_bytes(mesh.normals().into_iter().map(upright)),
        vector_bytes(mesh.colors.iter().copied()),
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
