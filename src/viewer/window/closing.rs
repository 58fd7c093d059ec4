//! What the viewer does when its window closes: it saves what it will resume, and finishes its exports.

use super::Viewer;
use crate::viewer::storage::last_film;

impl Viewer {
    /// A second call does nothing. A failed export becomes `failure`.
    pub fn close(&mut self) {
        self.record_placement();
        // Surfaces and the clipboard must go while the connection to the display is still open.
        (self.app, self.state.adapter.gpu) = (None, None);
        if self.window.take().is_none() {
            return;
        }
        let has_film = self.state.history.film_plan().keyframes.len() > 1;
        let film = self.state.film().ok();
        let film_saved =
            if has_film == film.is_some() { last_film::save(film.as_ref()) } else { Ok(()) };
        for problem in [self.last_view().save(), film_saved].into_iter().filter_map(Result::err) {
            (self.tell)(format!("warning: {problem}"));
        }
        for export in std::mem::take(&mut self.state.files.exports) {
            (self.tell)(format!("finishing {}", export.path.display()));
            // Only the last error can be returned, so earlier errors are printed.
            if let Err(failure) = export.task.wait()
                && let Some(earlier) = self.failure.replace(failure)
            {
                (self.tell)(format!("error: {earlier}"));
            }
        }
    }
}
