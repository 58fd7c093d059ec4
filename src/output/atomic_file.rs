//! Files that appear whole or not at all.

use crate::error::{Error, Result, bad_input};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;
use tempfile::{NamedTempFile, TempPath};

/// A file that is written as a draft: a temporary file beside its destination. `commit` renames the
/// draft to the destination, and dropping an `AtomicFile` uncommitted removes the draft.
pub struct AtomicFile {
    draft: NamedTempFile,
    _listed: Listed,
    path: PathBuf,
}

/// The paths of all drafts (files still being written), for `exit_without_drafts` to remove.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A guard that removes its draft's path from `DRAFTS` when it is dropped.
struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        DRAFTS.lock().unwrap_or_else(PoisonError::into_inner).retain(|draft| *draft != self.0);
    }
}

/// Removes every file that is still being written, and ends the process at once.
pub fn exit_without_drafts(status: i32) -> ! {
    // The lock is held until the process ends, so that no other thread can list a new draft.
    let drafts = DRAFTS.lock().unwrap_or_else(PoisonError::into_inner);
    drafts.iter().for_each(|draft| _ = std::fs::remove_file(draft));
    std::process::exit(status)
}

/// The error for an output path that cannot be written to, which counts as bad input.
pub fn refusal(path: &Path, cause: &dyn std::fmt::Display) -> Error {
    bad_input!(
        "cannot write {}: {cause}; choose a name in a folder that exists and is writable",
        path.display()
    )
}

/// Checks that a file can be created at `path`, so that a bad name fails before any work is done.
pub fn check_writable(path: &Path) -> Result<()> {
    AtomicFile::create(path).map(drop)
}

impl AtomicFile {
    pub fn create(path: &Path) -> Result<Self> {
        match path.metadata() {
            Ok(found) if found.is_dir() => return Err(refusal(path, &"it is a folder")),
            Ok(found) if !found.is_file() => {
                return Err(refusal(path, &"it is not an ordinary file"));
            }
            Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
                return Err(refusal(path, &error.kind()));
            }
            _ => {}
        }
        let mut builder = tempfile::Builder::new();
        // Temporary files are private by default; this one should obey the umask like any other.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let draft = builder.prefix(".branchbrot-").tempfile_in(folder_of(path));
        Ok(Self::listed(draft.map_err(|error| refusal(path, &error.kind()))?, path))
    }

    fn listed(draft: NamedTempFile, path: &Path) -> Self {
        DRAFTS.lock().unwrap_or_else(PoisonError::into_inner).push(draft.path().to_owned());
        Self { _listed: Listed(draft.path().to_owned()), draft, path: path.to_owned() }
    }

    /// Like `create`, but the temporary file is `draft`, which nothing else may be using.
    pub fn create_as(path: &Path, draft: &Path) -> Result<Self> {
        let made = File::create(draft)
            .and_then(|file| Ok(NamedTempFile::from_parts(file, TempPath::try_from_path(draft)?)));
        Ok(Self::listed(made.map_err(|error| Error::write(path, error))?, path))
    }

    pub fn write(path: &Path, contents: &[u8]) -> Result<()> {
        let file = Self::create(path)?;
        file.file().write_all(contents).map_err(|error| Error::write(path, error))?;
        file.commit()
    }

    pub fn file(&self) -> &File {
        self.draft.as_file()
    }

    /// The absolute path of the temporary file.
    pub fn draft_path(&self) -> &Path {
        self.draft.path()
    }

    /// Renames the finished file to its destination. If that fails, the file is kept under a
    /// numbered name beside it, which the error gives.
    pub fn commit(self) -> Result<()> {
        self.file().sync_all().map_err(|error| Error::write(&self.path, error))?;
        // Windows cannot replace an open file, and a virus scanner may hold one open for a moment.
        let mut tries_left: u32 = if cfg!(windows) { 20 } else { 0 };
        let mut draft = self.draft;
        let refused = loop {
            match draft.persist(&self.path) {
                Ok(_) => return Ok(()),
                Err(refused) if tries_left == 0 => break refused,
                Err(refused) => (draft, tries_left) = (refused.file, tries_left - 1),
            }
            std::thread::sleep(Duration::from_millis(100));
        };
        let other = unused_beside(&self.path);
        let cause = refused.error;
        let cause = match refused.file.persist_noclobber(&other) {
            Ok(_) => std::io::Error::other(format!(
                "{cause}; another program may have it open. The result is kept as {}",
                other.display()
            )),
            Err(_) => cause,
        };
        Err(Error::write(&self.path, cause))
    }
}

/// For the path `name.ext`, the first of `name-2.ext`, `name-3.ext` and so on that does not exist.
fn unused_beside(path: &Path) -> PathBuf {
    let numbered = |number: u32| {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{number}"));
        path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
    };
    (2..).map(numbered).find(|path| !path.exists()).unwrap_or_default()
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes the folder if need be, and checks that files can be made in it.
pub fn create_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder)
        .and_then(|()| tempfile::tempfile_in(folder))
        .map(drop)
        .map_err(|error| refusal(folder, &error.kind()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_cannot_take_its_name_is_kept_under_another() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.b.png");
        let file = AtomicFile::create(&path).unwrap();
        file.file().write_all(b"work").unwrap();
        std::fs::create_dir(&path).unwrap();
        std::fs::write(folder.path().join("a.b-2.png"), "older").unwrap();
        assert!(file.commit().unwrap_err().to_string().contains("a.b-3.png"));
        assert_eq!(std::fs::read(folder.path().join("a.b-3.png")).unwrap(), b"work");
        assert_eq!(std::fs::read(folder.path().join("a.b-2.png")).unwrap(), b"older");
    }
}
