//! A proof's marks as PNG and as .npz. A mark is 1 for inside, -1 for outside and 0 for unknown.

use super::npz::{start_array, write_text};
use super::png;
use crate::scene::io::embedded::NPZ_SCENE;
use crate::scene::{Scene, Size};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use zip::ZipWriter;

/// The colours of outside, unknown and inside. They differ in lightness too, for print and for colour
/// blindness.
const COLORS: [[u8; 3]; 3] = [[250, 249, 245], [236, 141, 56], [24, 42, 96]];

pub fn write_png(file: &File, scene: &Scene, marks: &[i8]) -> io::Result<()> {
    let pixels = Vec::from_iter(marks.iter().map(|&mark| COLORS[(mark + 1) as usize]));
    let mut out = BufWriter::new(file);
    png::write(&mut out, scene.size, 8, None, scene.to_toml(), &mut pixels.as_flattened())?;
    out.flush()
}

pub fn write_npz(
    file: &File,
    scene: &Scene,
    marks: &[i8],
    [lower, upper]: [f64; 2],
) -> io::Result<()> {
    let (mut zip, Size { width, height }) = (ZipWriter::new(file), scene.size);
    start_array(&mut zip, "marks", "|i1", &[height, width])?;
    zip.write_all(bytemuck::cast_slice(marks))?;
    for (name, bound) in [("lower", lower), ("upper", upper)] {
        start_array(&mut zip, name, "<f8", &[])?;
        zip.write_all(&bound.to_le_bytes())?;
    }
    for key in ["center", "span"] {
        write_text(&mut zip, key, &scene.get(key).unwrap_or_default())?;
    }
    write_text(&mut zip, NPZ_SCENE, &scene.to_toml())?;
    Ok(zip.finish().map(drop)?)
}
