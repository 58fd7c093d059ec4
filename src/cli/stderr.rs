//! Writes to standard error without garbling the progress bar, which is drawn there too.

use indicatif::ProgressBar;
use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The progress bar that is on the terminal now, if there is one.
static VISIBLE_BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn visible_bar() -> MutexGuard<'static, Option<ProgressBar>> {
    VISIBLE_BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes all later messages appear above `bar`. Call it before the bar is first drawn, but not
/// before the bar should be seen, since each message redraws the bar.
pub fn keep_messages_above(bar: &ProgressBar) {
    visible_bar().get_or_insert_with(|| bar.clone());
}

/// Erases the progress bar for good, if one is on the terminal.
pub fn erase_bar() {
    if let Some(bar) = visible_bar().take() {
        bar.finish_and_clear();
    }
}

/// Standard error, with any progress bar erased before each write and redrawn after it. Each write
/// must therefore be of whole lines.
pub struct AboveBar;

impl Write for AboveBar {
    fn write(&mut self, lines: &[u8]) -> io::Result<usize> {
        let write = || io::stderr().write_all(lines).map(|()| lines.len());
        // The lock is held while writing, so that no bar can appear in the middle of a line.
        match &*visible_bar() {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stderr().flush()
    }
}

/// Writes a line to standard error. Unlike `eprintln`, it does not panic if that is closed.
pub fn tell(message: impl std::fmt::Display) {
    let _ = AboveBar.write_all(format!("{message}\n").as_bytes());
}
