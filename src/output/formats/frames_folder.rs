//! A film as numbered PNG files, each with its own scene.

use super::png;
use crate::error::{Result, bad_input};
use crate::output::atomic_file::AtomicFile;
use crate::output::rows::Rows;
use crate::output::target::Target;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// The path of a frame's file. The number is padded with zeros, so that names sort in frame order.
pub fn path_of(folder: &Path, frame: u32) -> PathBuf {
    folder.join(format!("frame-{frame:06}.png"))
}

/// Fails if `folder` holds a frame past the end of `target`, which players would append to the
/// film.
pub fn refuse_longer_film(target: &Target, folder: &Path) -> Result<()> {
    let past_end = path_of(folder, target.frames());
    if past_end.exists() {
        return Err(bad_input!(
            "{} is left from a longer film, and would play after this one; use another folder",
            past_end.display()
        ));
    }
    Ok(())
}

pub fn write(
    target: &Target,
    folder: &Path,
    frames: &[u32],
    bits: u8,
    pool: &rayon::ThreadPool,
    mut rows: Rows,
) -> io::Result<()> {
    for &frame in frames {
        let scene = target.stored_scene(frame).map_err(io::Error::other)?;
        let path = path_of(folder, frame);
        let file = AtomicFile::create_as(&path, &path.with_extension("draft"))
            .map_err(io::Error::other)?;
        let mut out = BufWriter::new(file.file());
        png::write(&mut out, scene.size, bits, Some(pool), scene.to_toml(), &mut rows)?;
        out.flush()?;
        drop(out);
        file.commit().map_err(io::Error::other)?;
    }
    Ok(())
}
