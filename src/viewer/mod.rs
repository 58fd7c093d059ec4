//! The interactive viewer. Its folders use each other in this order, each only those before it:
//! `mesh_view`, `storage`, `state`, `input`, `ui`, `window`.

pub mod console;
mod input;
mod mesh_view;
mod state;
mod storage;
mod ui;
mod window;

use crate::engine::plan::backend_choice::Backend;
use crate::error::{Error, Result};
use crate::live::pipelines::ShaderSource;
use crate::scene::{Film, Scene, Size};
use state::State;
use state::film_plan::FilmPlan;
use state::panel::Page;
use std::sync::Arc;
use storage::last_film;
use storage::last_view::LastView;
use window::{SizeUnit, Viewer};

/// The size of the picture in the window in points, for a scene that names no size.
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

/// Runs the viewer until its window is closed and its exports have finished. It starts at the first frame of
/// `film`, with any keyframes in the editor, or else at the view that it last showed. `tell` prints a line for the user.
///
/// # Errors
///
/// `Error::Input` if the scene is invalid, `Error::Unavailable` if there is no display or no usable
/// GPU adapter, and the error of any export that fails after the window has closed.
pub fn run(
    film: Option<Film>,
    backend: Backend,
    adapter: Option<String>,
    gpu_mebibytes: u32,
    frame_log: Option<std::fs::File>,
    tell: impl Fn(String) + 'static,
) -> Result<()> {
    film.iter().try_for_each(|film| film.start.validate())?;
    let event_loop = window::event_loop()?;
    let proxy = event_loop.create_proxy();
    let mut problems: Vec<String> = Vec::new();
    let last = if film.is_none() { LastView::of_user() } else { Ok(None) };
    let last = last.inspect_err(|problem| problems.push(problem.to_string())).ok().flatten();
    let (is_resumed, is_first_run) = (last.is_some(), last.is_none() && film.is_none());
    let last = last.unwrap_or_default();
    let mut scene = film.as_ref().map_or(last.scene, |film| film.start.clone());
    // An older release's last view is where every later zoom starts. A focus leaves a wide view as it
    // was, and keeps those zooms from being slow.
    if is_resumed
        && !scene.rules.has_focus
        && scene.span.as_ref().is_none_or(|span| span.to_f64() > 0.25)
    {
        scene.focus.get_or_insert_default();
    }
    let (mut export_size, mut size_unit) = (String::new(), SizeUnit::Pixels);
    if scene.size == Scene::default().size && !is_resumed {
        (scene.size, size_unit) = (DEFAULT_SIZE, SizeUnit::Points);
    } else if scene.size.height > MOST_SCREEN_ROWS {
        export_size = scene.size.to_string();
    }
    let last_plan =
        last_film::of_user().and_then(|film| film.as_ref().map(FilmPlan::of).transpose());
    let last_plan =
        last_plan.inspect_err(|problem| problems.push(problem.to_string())).ok().flatten();
    let mut state = State::new(
        scene,
        last_plan.unwrap_or_default(),
        backend,
        Arc::new(move || _ = proxy.send_event(())),
    )?;
    (state.adapter.wanted, state.adapter.mebibytes) = (adapter, gpu_mebibytes);
    if is_first_run {
        state.panel.show(Page::Places);
    }
    state.panel.is_shown = !last.hides_panel;
    film.iter()
        .filter(|film| !film.keyframes.is_empty())
        .try_for_each(|film| state.load_film(film))?;
    state.files.folder = last.folder.filter(|folder| folder.is_dir()).unwrap_or(state.files.folder);
    state.files.settings.size = export_size;
    problems.extend(state.bookmarks.problem.iter().chain(&state.files.palettes.problems).cloned());
    problems.iter().for_each(|problem| tell(format!("warning: {problem}")));
    if !problems.is_empty() {
        state.report(Err(Error::Unavailable(problems.join("\n"))));
    }
    let mut viewer = Viewer::new(state, last.window, size_unit, frame_log, Box::new(tell));
    let ended = event_loop
        .run_app(&mut viewer)
        .map_err(|error| Error::Unavailable(format!("the display has failed: {error}")));
    viewer.close();
    let outcome = viewer.failure.take().map_or(ended, Err);
    drop(viewer);
    crate::engine::task::wait_for_cancelled();
    outcome
}
