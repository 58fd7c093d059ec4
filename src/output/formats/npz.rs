//! NumPy's .npz format: a ZIP archive of the values, and of what is needed to cite them.

use super::{Provenance, npy};
use crate::engine::data::grid::{Grid, Patch, Rect, Site};
use crate::output::payload::Number;
use crate::output::rows::read_bytes;
use crate::scene::io::embedded::NPZ_SCENE;
use crate::scene::{ResolvedScene, Size};
use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::Path;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipWriter};

/// Begins an array of this NumPy type and shape. Its data must be written next.
pub(super) fn start_array(
    zip: &mut ZipWriter<impl Write + Seek>,
    name: &str,
    kind: &str,
    shape: &[u32],
) -> io::Result<()> {
    let options = SimpleFileOptions::default()
        .compression_method(CompressionMethod::Stored)
        .last_modified_time(DateTime::default())
        .large_file(shape.iter().map(|&side| u64::from(side)).product::<u64>() >= 1 << 27);
    zip.start_file(format!("{name}.npy"), options)?;
    npy::write_header(zip, kind, shape)
}

pub(super) fn write_text(
    zip: &mut ZipWriter<impl Write + Seek>,
    name: &str,
    text: &str,
) -> io::Result<()> {
    start_array(zip, name, &format!("<U{}", text.chars().count()), &[])?;
    zip.write_all(&Vec::from_iter(text.chars().flat_map(|c| u32::from(c).to_le_bytes())))
}

/// Writes the archive from rows of `Number`. A ZIP archive holds its arrays one after another, so
/// the standard errors and the marks of estimates wait in temporary files in `spool_folder`. The
/// system's temporary folder would not do, since it is often in memory.
pub fn write(
    out: impl Write + Seek,
    scene: &ResolvedScene,
    Provenance { scene_file, made_by }: Provenance,
    spool_folder: &Path,
    mut rows: impl Read,
) -> io::Result<()> {
    let spool = || tempfile::tempfile_in(spool_folder).map(BufWriter::new);
    let (mut errors, mut mask) = (spool()?, spool()?);
    let mut zip = ZipWriter::new(out);
    let Size { width, height } = scene.view.size;

    start_array(&mut zip, "values", "<f8", &[height, width])?;
    for _ in 0..height {
        let row: Vec<Number> = bytemuck::pod_collect_to_vec(&read_bytes(
            &mut rows,
            width as usize * size_of::<Number>(),
        )?);
        zip.write_all(&Vec::from_iter(row.iter().flat_map(|number| number.value().to_le_bytes())))?;
        errors.write_all(&Vec::from_iter(
            row.iter().flat_map(|number| number.standard_error.to_le_bytes()),
        ))?;
        mask.write_all(&Vec::from_iter(row.iter().map(|number| number.estimated as u8)))?;
    }
    for (name, kind, spool) in [("standard_error", "<f4", errors), ("estimated", "|b1", mask)] {
        start_array(&mut zip, name, kind, &[height, width])?;
        let mut spool = spool.into_inner()?;
        spool.rewind()?;
        io::copy(&mut spool, &mut zip)?;
    }

    start_array(&mut zip, "points", "<c16", &[height, width])?;
    let grid = Grid::of(&scene.view);
    let pixels = Patch::of_pixels(Rect::whole(scene.view.size), [0.5; 2]);
    let columns = Vec::from_iter(grid.columns(&pixels));
    for row in grid.rows(&pixels) {
        let parts =
            columns.iter().map(|&column| Site::at(column, row).point).flat_map(|z| [z.re, z.im]);
        zip.write_all(&Vec::from_iter(parts.flat_map(f64::to_le_bytes)))?;
    }
    for (name, len, sign) in [("x", width, 1.0), ("y", height, -1.0)] {
        start_array(&mut zip, name, "<f8", &[len])?;
        let offset =
            |index: u32| sign * (f64::from(index) + 0.5 - f64::from(len) / 2.0) / f64::from(height);
        zip.write_all(&Vec::from_iter((0..len).map(offset).flat_map(f64::to_le_bytes)))?;
    }

    let (center, span) = (scene.view.center.to_string(), scene.view.span.to_string());
    for (name, text) in
        [(NPZ_SCENE, scene_file), ("center", &center), ("span", &span), ("made_by", made_by)]
    {
        write_text(&mut zip, name, text)?;
    }
    Ok(zip.finish().map(drop)?)
}
