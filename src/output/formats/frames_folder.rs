//! A film as numbered PNG files, each with its own scene.

use super::png;
use crate::error::{Result, bad_input};
use crate::output::atomic_file::{AtomicFile, create_folder};
use crate::output::options::SaveOptions;
use crate::output::rows::Rows;
use crate::output::target::Target;
use crate::scene::Scene;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// The width of the number is fixed, so that names sort in the order of the frames.
fn path_of(folder: &Path, frame: u32) -> PathBuf {
    folder.join(format!("frame-{frame:06}.png"))
}

/// Makes the folder, and lists the frames to render.
pub fn missing(target: &Target, folder: &Path, resume: bool) -> Result<Vec<u32>> {
    create_folder(folder)?;
    let past_end = path_of(folder, target.frames());
    if past_end.exists() {
        return Err(bad_input!(
            "{} is left from a longer film, and would play after this one; use another folder",
            past_end.display()
        ));
    }
    let mut frames = Vec::new();
    for (frame, path) in (0..target.frames()).map(|frame| (frame, path_of(folder, frame))) {
        match (resume && is_whole(&path)).then(|| Scene::open(&path)) {
            Some(Ok(found)) if found == target.scene(frame)? => {}
            Some(_) => {
                return Err(bad_input!(
                    "{} is from a different scene; use another folder, or leave out --resume",
                    path.display()
                ));
            }
            None => frames.push(frame),
        }
    }
    Ok(frames)
}

/// Frames are written atomically, but may have been truncated since, as by an interrupted copy.
fn is_whole(path: &Path) -> bool {
    use io::{Read, Seek};
    let mut end = [0; 8];
    let read = std::fs::File::open(path).and_then(|mut file| {
        file.seek(io::SeekFrom::End(-8)).and_then(|_| file.read_exact(&mut end))
    });
    read.is_ok() && end.starts_with(b"IEND")
}

pub fn write(
    target: &Target,
    folder: &Path,
    frames: &[u32],
    options: &SaveOptions,
    mut rows: Rows,
) -> io::Result<()> {
    for &frame in frames {
        let (scene, path) =
            (target.scene(frame).map_err(io::Error::other)?, path_of(folder, frame));
        let file = AtomicFile::create_as(&path, &path.with_extension("draft"))
            .map_err(io::Error::other)?;
        let mut out = BufWriter::new(file.file());
        png::write(&mut out, scene.size, options.bits, scene.to_toml(), &mut rows)?;
        out.flush()?;
        drop(out);
        file.commit().map_err(io::Error::other)?;
    }
    Ok(())
}
