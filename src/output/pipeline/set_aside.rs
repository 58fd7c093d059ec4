//! Decides whether unfinished work found under an output's name is resumed, or renamed to make way.

use super::journal::Journal;
use super::work_header::{Header, Source};
use crate::engine::progress::Progress;
use crate::error::{Error, Result, bad_input};
use crate::output::options::SaveOptions;
use std::path::{Path, PathBuf};

/// Opens the journal at `path` for the render that `header` describes, which `source` will compute.
///
/// Finished tiles of the same render are kept, and so is their tile size. Another render's journal
/// is renamed, and is found again when that render is repeated. With `options.resume`, another
/// render's journal is an error, unless this render has a renamed journal to go back to.
pub fn begin(
    path: &Path,
    header: Header,
    source: Source,
    options: &SaveOptions,
    progress: &Progress,
) -> Result<Journal> {
    let must_resume = options.resume;
    let file = Journal::lock(path)?;
    let failed = |error: std::io::Error| Error::write(path, error);
    let earlier = Journal::read(file.try_clone().map_err(failed)?, path)
        .map_err(|error| error.within(path.display()));
    // The name to which another render's journal at `path` must be moved, if there is one.
    let other_work = match earlier {
        Ok(Some(mut earlier))
            if earlier.header.is_same_work(&header)
                && (must_resume || earlier.may_share_backend_with(&source)) =>
        {
            progress.tell(format!("resuming, with {} done", earlier.contents()));
            if let Some(other) = earlier.sources.iter().find(|other| !other.agrees_with(&source)) {
                progress.tell(format!("the earlier tiles are from {other} and the rest will be from {source}, which may round differently"));
            }
            earlier.append_as(source)?;
            return Ok(earlier);
        }
        Ok(Some(earlier)) if earlier.has_work() => {
            let backend = earlier.sources.last().and_then(|source| source.backend.clone());
            Some(set_aside_path(path, &earlier.header, backend.as_deref()))
        }
        Ok(_) => None,
        Err(error) if must_resume => return Err(error),
        Err(error) => {
            log::warn!("{error}");
            Some(path.with_added_extension("unreadable"))
        }
    };
    // This render's own journal, if another render has set it aside.
    let own_work = [source.backend.as_deref(), None]
        .into_iter()
        .map(|backend| set_aside_path(path, &header, backend))
        .find(|own| own.is_file() && Some(own) != other_work.as_ref());
    if other_work.is_some() && own_work.is_none() && must_resume {
        return Err(bad_input!(
            "{} holds work on a different scene or format; repeat that command, or leave out --resume to set it aside",
            path.display()
        ));
    }
    if other_work.is_none() && own_work.is_none() {
        file.set_len(0).map_err(failed)?;
        let mut journal = Journal::empty(file, path, header);
        return journal.append_as(source).map(|()| journal);
    }
    // Windows does not rename a file that is open.
    drop(file);
    if let Some(aside) = other_work.map(unused_name) {
        std::fs::rename(path, &aside).map_err(failed)?;
        progress.tell(format!(
            "other unfinished work was here, and is now in {}; its own command will go on from it",
            aside.display()
        ));
    }
    own_work.map_or(Ok(()), |own| std::fs::rename(own, path)).map_err(failed)?;
    begin(path, header, source, options, progress)
}

/// The name under which the journal of `header` is kept while another render uses `path`.
fn set_aside_path(path: &Path, header: &Header, backend: Option<&str>) -> PathBuf {
    path.with_added_extension(short_hash(&format!(
        "{}{:?}{:?}{backend:?}",
        header.target,
        header.payloads,
        [header.shard.number, header.shard.of]
    )))
}

/// Eight hexadecimal digits that depend only on `text`, for use in a file name.
pub fn short_hash(text: &str) -> String {
    format!("{:08x}", crc32fast::hash(text.as_bytes()))
}

/// `path` if nothing has that name, and otherwise `path` with `.2`, `.3` or so on added.
pub fn unused_name(path: PathBuf) -> PathBuf {
    let numbered = (2..).map(|number: u32| path.with_added_extension(number.to_string()));
    [path.clone()].into_iter().chain(numbered).find(|path| !path.exists()).unwrap_or_default()
}
