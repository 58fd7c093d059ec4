//! The interactive viewer. Its folders use each other in this order, each only those before it:
//! `mesh_view`, `storage`, `state`, `input`, `ui`, `window`.

mod input;
mod mesh_view;
mod state;
mod storage;
mod ui;
mod window;

use crate::engine::plan::backend_choice::Backend;
use crate::error::{Error, Result};
use crate::live::pipelines::ShaderSource;
use crate::scene::{Scene, Size};
use state::State;
use std::sync::Arc;
use storage::last_view::LastView;
use window::Viewer;

/// The size of the picture in the window, for a scene that names no size.
const DEFAULT_SIZE: Size = Size::new(1280, 800);
/// A scene with more rows than a 4K screen is meant for a file, so exports take the scene's size.
const MOST_SCREEN_ROWS: u32 = 2160;

/// The viewer's own shaders, for other compilers to check.
pub fn shader_sources() -> [ShaderSource; 2] {
    [
        ShaderSource { name: "mesh", source: mesh_view::canvas::SOURCE.to_owned() },
        ShaderSource { name: "present", source: window::presenter::source(true) },
    ]
}

/// Runs the viewer until its window is closed and its exports have finished. With no scene, the
/// viewer resumes the view that it last showed. `tell` prints a line for the user.
///
/// # Errors
///
/// `Error::Input` if the scene is invalid, `Error::Unavailable` if there is no display or no usable
/// GPU adapter, and the error of any export that fails after the window has closed.
pub fn run(
    scene: Option<Scene>,
    backend: Backend,
    adapter: Option<String>,
    gpu_mebibytes: u32,
    frame_log: Option<std::fs::File>,
    tell: impl Fn(String),
) -> Result<()> {
    scene.iter().try_for_each(Scene::validate)?;
    let event_loop = window::event_loop()?;
    let proxy = event_loop.create_proxy();
    let last = if scene.is_none() { LastView::of_user() } else { Ok(None) };
    let last = last.inspect_err(|problem| tell(format!("warning: {problem}"))).ok().flatten();
    let is_resumed = last.is_some();
    let last = last.unwrap_or_default();
    let mut scene = scene.unwrap_or(last.scene);
    // An older release's last view is where every later zoom starts. A focus leaves a wide view as it
    // was, and keeps those zooms from being slow.
    if is_resumed
        && !scene.rules.has_focus
        && scene.span.as_ref().is_none_or(|span| span.to_f64() > 0.25)
    {
        scene.focus.get_or_insert_default();
    }
    let mut export_size = None;
    if scene.size == Scene::default().size && !is_resumed {
        scene.size = DEFAULT_SIZE;
    } else if scene.size.height > MOST_SCREEN_ROWS {
        export_size = Some(scene.size.to_string());
    }
    let mut state = State::new(scene, backend, Arc::new(move || _ = proxy.send_event(())))?;
    (state.adapter.wanted, state.adapter.mebibytes) = (adapter, gpu_mebibytes);
    state.shows_panel = !last.hides_panel;
    state.files.folder = last.folder.filter(|folder| folder.is_dir()).unwrap_or(state.files.folder);
    state.files.export_size = export_size.unwrap_or(state.files.export_size);
    state.bookmarks.problem.iter().for_each(|problem| tell(format!("warning: {problem}")));
    let mut viewer = Viewer::new(state, last.window, frame_log);
    let ended = event_loop
        .run_app(&mut viewer)
        .map_err(|error| Error::Unavailable(format!("the display has failed: {error}")));
    viewer.last_view().save().unwrap_or_else(|problem| tell(format!("warning: {problem}")));
    let mut outcome = viewer.failure.take().map_or(ended, Err);
    for export in std::mem::take(&mut viewer.state.files.exports) {
        tell(format!("finishing {}", export.path.display()));
        // Only the last error can be returned, so earlier errors are printed.
        if let Err(failure) = export.task.wait()
            && let Err(earlier) = std::mem::replace(&mut outcome, Err(failure))
        {
            tell(format!("error: {earlier}"));
        }
    }
    drop(viewer);
    crate::engine::task::wait_for_cancelled();
    outcome
}
