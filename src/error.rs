//! The one error type of the library.

use std::io;
use std::path::{Path, PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a scene could not be read, rendered or saved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The request itself is wrong. The text says what is wrong and how to correct it.
    #[error("{0}")]
    Input(String),
    /// A GPU, a display or an outside program is missing or has failed.
    #[error("{0}")]
    Unavailable(String),
    /// The GPU stopped working in the middle of a job.
    #[error("the GPU device was lost: {0}")]
    DeviceLost(String),
    /// The GPU's driver or wgpu rejected a shader or a command, which is a bug in branchbrot.
    #[error(
        "the GPU rejected a shader or a command, which is a bug; please report it, and use --backend cpu meanwhile: {0}"
    )]
    GpuRejected(String),
    /// A file could not be written.
    #[error("cannot write {}: {source}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file as the caller named it.
        path: PathBuf,
        /// What the system or the encoder reported.
        source: io::Error,
    },
    /// [`Progress::cancel`](crate::Progress::cancel) was called.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn write(path: &Path, source: impl Into<io::Error>) -> Self {
        Self::Write { path: path.to_owned(), source: source.into() }
    }

    /// Prefixes an `Input` error with `place` and a colon, to name the flag, key or file that the
    /// bad input came from. Other errors are returned unchanged.
    pub(crate) fn within(self, place: impl std::fmt::Display) -> Self {
        match self {
            Self::Input(cause) => Self::Input(format!("{place}: {cause}")),
            other => other,
        }
    }
}

/// Builds an [`Error::Input`] from a format string.
macro_rules! bad_input {
    ($($text:tt)*) => { $crate::error::Error::Input(format!($($text)*)) };
}
pub(crate) use bad_input;
