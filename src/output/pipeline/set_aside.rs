//! Decides whether the work found under an output's name is gone on from or set aside.

use super::journal::Journal;
use super::work_header::{Header, Source};
use crate::engine::progress::Progress;
use crate::error::{Error, Result, bad_input};
use std::path::{Path, PathBuf};

/// Opens the journal at `path` for the work of `header`, to be done by `source`. Finished tiles of
/// that work are kept, and so is their tile size. Other work is renamed, and found again when its
/// turn comes; with `must_resume` it is refused instead.
pub fn begin(
    path: &Path,
    header: Header,
    source: Source,
    must_resume: bool,
    progress: &Progress,
) -> Result<Journal> {
    let file = Journal::lock(path)?;
    let failed = |error: std::io::Error| Error::write(path, error);
    let earlier = Journal::read(file.try_clone().map_err(failed)?, path)
        .map_err(|error| error.within(path.display()));
    let other = match earlier {
        Ok(Some(mut earlier))
            if earlier.header.is_same_work(&header) && (must_resume || earlier.suits(&source)) =>
        {
            progress.tell(format!("resuming, with {} tiles done", earlier.tiles()));
            if let Some(other) = earlier.sources.iter().find(|other| !other.agrees_with(&source)) {
                progress.tell(format!("the earlier tiles are from {other} and the rest will be from {source}, which may round differently"));
            }
            earlier.append_as(source)?;
            return Ok(earlier);
        }
        Ok(Some(earlier)) if earlier.tiles() > 0 => {
            let backend = earlier.sources.last().and_then(|source| source.backend.clone());
            Some(name_for(path, &earlier.header, backend.as_deref()))
        }
        Ok(_) => None,
        Err(error) if must_resume => return Err(error),
        Err(_) => Some(path.with_added_extension("unreadable")),
    };
    let own = [source.backend.as_deref(), None].map(|backend| name_for(path, &header, backend));
    let own = own.into_iter().find(|own| own.is_file() && Some(own) != other.as_ref());
    if other.is_some() && own.is_none() && must_resume {
        return Err(bad_input!(
            "{} holds work on a different scene or format; repeat that command, or leave out --resume to set it aside",
            path.display()
        ));
    }
    if other.is_none() && own.is_none() {
        file.set_len(0).map_err(failed)?;
        let mut journal = Journal::empty(file, path, header);
        return journal.append_as(source).map(|()| journal);
    }
    // Windows does not rename a file that is open.
    drop(file);
    if let Some(aside) = other.map(unused) {
        std::fs::rename(path, &aside).map_err(failed)?;
        progress.tell(format!(
            "other unfinished work was here, and is now in {}; its own command will go on from it",
            aside.display()
        ));
    }
    own.map_or(Ok(()), |own| std::fs::rename(own, path)).map_err(failed)?;
    begin(path, header, source, must_resume, progress)
}

/// Where work is kept while another's has its name.
fn name_for(path: &Path, header: &Header, backend: Option<&str>) -> PathBuf {
    path.with_added_extension(tag(&format!(
        "{}{:?}{:?}{backend:?}",
        header.target, header.payloads, header.shard
    )))
}

/// A short name that follows from the text.
pub fn tag(text: &str) -> String {
    format!("{:08x}", crc32fast::hash(text.as_bytes()))
}

/// The path itself, or with a number added if it is taken.
pub fn unused(path: PathBuf) -> PathBuf {
    let numbered = (2..).map(|number: u32| path.with_added_extension(number.to_string()));
    [path.clone()].into_iter().chain(numbered).find(|path| !path.exists()).unwrap_or_default()
}
