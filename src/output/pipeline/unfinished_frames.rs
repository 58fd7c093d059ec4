//! Finds which frames of a film that is written to a folder are still to be rendered.
//!
//! While a film is unfinished, its scene file lies beside the frames as a marker. Another film
//! written to that folder moves marked frames into a subfolder. The frames of a finished film are
//! overwritten, like any other output.

use super::set_aside::{short_hash, unused_name};
use crate::engine::progress::Progress;
use crate::error::{Error, Result, bad_input};
use crate::output::atomic_file::{AtomicFile, create_folder};
use crate::output::formats::frames_folder::{path_of, refuse_longer_film};
use crate::output::options::SaveOptions;
use crate::output::target::Target;
use crate::scene::io::embedded;
use std::io::{self, Read, Seek};
use std::path::Path;

const MARKER: &str = "unfinished.toml";

/// Marks `folder` as holding an unfinished film, by writing the film's scene file there.
pub fn mark(target: &Target, folder: &Path) -> Result<()> {
    AtomicFile::write(&folder.join(MARKER), target.to_text().as_bytes())
}

pub fn unmark(folder: &Path) {
    let _ = std::fs::remove_file(folder.join(MARKER));
}

/// Whether `folder` holds a finished film of `frames` frames. Release 1 wrote no marker for an
/// unfinished film, so the last frame must exist too.
pub fn is_finished(folder: &Path, frames: u32) -> bool {
    !folder.join(MARKER).exists() && path_of(folder, frames.saturating_sub(1)).exists()
}

/// Creates `folder`, moves another unfinished film out of it and this film's earlier frames back
/// in, and returns the numbers of the frames that are still to be rendered.
pub fn begin(
    target: &Target,
    folder: &Path,
    options: &SaveOptions,
    progress: &Progress,
) -> Result<Vec<u32>> {
    create_folder(folder)?;
    let text = target.to_text();
    let failed = |error: io::Error| Error::write(folder, error);
    let aside = |text: &str| folder.join(format!("set-aside-{}", short_hash(text)));
    let other = std::fs::read_to_string(folder.join(MARKER)).ok().filter(|other| *other != text);
    if let Some(other) = other.filter(|_| !options.resume || aside(&text).is_dir()) {
        let aside = unused_name(aside(&other));
        std::fs::create_dir(&aside).and_then(|()| move_frames(folder, &aside)).map_err(failed)?;
        progress.tell(format!("another film's frames were here, and are now in {}; its own command will go on from them", aside.display()));
    }
    if aside(&text).is_dir() {
        move_frames(&aside(&text), folder)
            .and_then(|()| std::fs::remove_dir(aside(&text)))
            .map_err(failed)?;
    }
    refuse_longer_film(target, folder)?;
    let keeps_frames = options.resume || !is_finished(folder, target.frames());
    let mut frames = Vec::new();
    for (frame, path) in (0..target.frames()).map(|frame| (frame, path_of(folder, frame))) {
        progress.check_cancelled()?;
        match (keeps_frames && is_whole(&path, options.bits)).then(|| embedded::scene_text(&path)) {
            Some(Ok(Some(found))) if found == target.stored_scene(frame)?.to_toml() => {}
            Some(_) if options.resume => {
                return Err(bad_input!(
                    "{} is from a different scene; use another folder, or leave out --resume",
                    path.display()
                ));
            }
            _ => frames.push(frame),
        }
    }
    if frames.len() < target.frames() as usize {
        progress.tell(format!(
            "resuming, with {} frames done",
            target.frames() as usize - frames.len()
        ));
    }
    Ok(frames)
}

fn move_frames(from: &Path, to: &Path) -> io::Result<()> {
    let names: Vec<_> =
        std::fs::read_dir(from)?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<_>>()?;
    let is_frame = |name: &str| {
        name.strip_prefix("frame-")
            .and_then(|rest| rest.strip_suffix(".png"))
            .is_some_and(|number| number.parse::<u32>().is_ok())
    };
    names
        .iter()
        .filter(|name| name.to_str().is_some_and(|name| name == MARKER || is_frame(name)))
        .try_for_each(|name| std::fs::rename(from.join(name), to.join(name)))
}

/// Whether `path` is a complete PNG file with `bits` bits a channel. Frames are written atomically,
/// but may have been truncated since, as by an interrupted copy.
fn is_whole(path: &Path, bits: u8) -> bool {
    const BIT_DEPTH_OFFSET: usize = 24;
    let mut header = [0; BIT_DEPTH_OFFSET + 1];
    let mut end = [0; 8];
    let read = std::fs::File::open(path).and_then(|mut file| {
        file.read_exact(&mut header)?;
        file.seek(io::SeekFrom::End(-8)).and_then(|_| file.read_exact(&mut end))
    });
    read.is_ok() && header[BIT_DEPTH_OFFSET] == bits && end.starts_with(b"IEND")
}
