//! Files that appear whole or not at all.

use crate::error::{Error, Result, bad_input};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// A hidden file beside the destination. It takes the destination's name on `commit`, and is
/// removed if it is dropped first.
pub struct WholeFile {
    draft: NamedTempFile,
    path: PathBuf,
}

impl WholeFile {
    pub fn create(path: &Path) -> Result<Self> {
        let refusal = |cause: &dyn std::fmt::Display| {
            bad_input!(
                "cannot write {}: {cause}; choose a file in a folder that exists and is writable",
                path.display()
            )
        };
        if path.is_dir() {
            return Err(refusal(&"it is a folder"));
        }
        if let Err(error) = path.symlink_metadata()
            && error.kind() != std::io::ErrorKind::NotFound
        {
            return Err(refusal(&error.kind()));
        }
        let mut builder = tempfile::Builder::new();
        // Temporary files are private by default; this one should obey the umask like any other.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let draft = builder.prefix(".branchbrot-").tempfile_in(folder_of(path));
        Ok(Self { draft: draft.map_err(|error| refusal(&error.kind()))?, path: path.to_owned() })
    }

    pub fn write(path: &Path, contents: &[u8]) -> Result<()> {
        let file = Self::create(path)?;
        file.file().write_all(contents).map_err(|error| Error::write(path, error))?;
        file.commit()
    }

    pub fn file(&self) -> &File {
        self.draft.as_file()
    }

    pub fn commit(self) -> Result<()> {
        self.file().sync_all().map_err(|error| Error::write(&self.path, error))?;
        self.draft
            .persist(&self.path)
            .map(drop)
            .map_err(|error| Error::write(&self.path, error.error))
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
