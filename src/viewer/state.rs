//! Everything about the viewer that outlives a GPU device, and what each action does to it.

use super::actions::Action;
use super::adapter_choice::AdapterChoice;
use super::bookmarks::{Bookmark, Bookmarks};
use super::camera::{self, Camera};
use super::completer::Completer;
use super::files::{Files, Purpose};
use super::flight::Flight;
use super::history::SceneHistory;
use super::markings::Markings;
use super::mesh_view::MeshView;
use super::motion::Motion;
use super::task::{BackgroundTask, Waker, finished};
use crate::analysis::centers::{Center, nearest_center, nearest_within};
use crate::engine::plan::backend_choice::Backend;
use crate::error::Result;
use crate::mesh::MeshKind;
use crate::output::atomic_file::folder_of;
use crate::scene::defaults::palette_for;
use crate::scene::io::{palette_source, pasted};
use crate::scene::view::View;
use crate::scene::{Edges, Field, Overlay, Palette, Point, Scene};
use std::collections::VecDeque;
use std::path::{Path, PathBuf};

pub struct Notice {
    pub text: String,
    pub is_error: bool,
}

pub struct State {
    pub history: SceneHistory,
    pub completer: Completer,
    /// Actions that wait for a new view to be framed, so that they apply to it.
    deferred: VecDeque<Action>,
    pub backend: Backend,
    pub adapter: AdapterChoice,
    pub bookmarks: Bookmarks,
    pub bookmark_name: String,
    pub files: Files,
    pub notice: Option<Notice>,
    /// In pixels of the picture, while it is over the picture.
    pub cursor: Option<[f64; 2]>,
    pub shows_panel: bool,
    pub shows_help: bool,
    pub shows_places: bool,
    pub shows_julia_preview: bool,
    pub shows_orbits: bool,
    pub is_full_screen: bool,
    /// Actions that the window itself must carry out.
    pub requests: Vec<Action>,
    pub waker: Waker,
    pub markings: Markings,
    /// Present while the picture is in 3D.
    pub mesh_view: Option<MeshView>,
    finding_copy: Option<BackgroundTask<Center>>,
    pub motion: Motion,
}

impl State {
    pub fn new(scene: Scene, backend: Backend, waker: Waker) -> Result<Self> {
        let bookmarks = Bookmarks::of_user();
        Ok(Self {
            history: SceneHistory::new(scene)?,
            completer: Completer::default(),
            deferred: VecDeque::new(),
            backend,
            adapter: AdapterChoice::default(),
            notice: bookmarks.problem.clone().map(|text| Notice { text, is_error: true }),
            bookmarks,
            bookmark_name: String::new(),
            files: Files::new(),
            cursor: None,
            shows_panel: true,
            shows_help: false,
            shows_places: false,
            shows_julia_preview: true,
            shows_orbits: false,
            is_full_screen: false,
            requests: Vec::new(),
            markings: Markings::new(),
            mesh_view: None,
            finding_copy: None,
            motion: Motion::default(),
            waker,
        })
    }

    pub fn tell(&mut self, text: String) {
        self.notice = Some(Notice { text, is_error: false });
    }

    /// Shows a failure to the user.
    pub fn report(&mut self, outcome: Result<()>) {
        if let Err(error) = outcome {
            self.notice = Some(Notice { text: error.to_string(), is_error: true });
        }
    }

    /// A palette's file changes only the colours.
    pub fn open(&mut self, path: &Path) {
        let outcome = match Scene::open(path) {
            Err(_) if palette_source::is_palette_file(path) => {
                self.notice = None;
                palette_source::open(path, None).and_then(|palette| self.set("palette", palette))
            }
            scene => scene.and_then(|scene| self.go_to(scene)),
        };
        self.report(outcome);
    }

    /// Shows another scene, which Save will not write over the last.
    pub fn go_to(&mut self, scene: Scene) -> Result<()> {
        self.interrupt();
        let notices = scene.notices().join(". ");
        self.history.open(scene)?;
        self.files.scene_path = None;
        if !notices.is_empty() {
            self.tell(notices);
        }
        Ok(())
    }

    pub fn paste(&mut self, text: &str) {
        let outcome = pasted::read(text, self.history.scene()).and_then(|scene| self.go_to(scene));
        self.report(outcome.map_err(|error| error.within("the pasted text")));
    }

    /// Takes the answer of the file dialog; `None` is that it was cancelled.
    pub fn answer(&mut self, path: Option<PathBuf>) {
        match self.files.dialog.take().zip(path) {
            Some(((_, Purpose::Open), path)) => {
                self.files.folder = folder_of(&path).to_owned();
                self.open(&path);
            }
            Some(((_, purpose), path)) => {
                let outcome = self.write(&path, purpose);
                self.report(outcome);
            }
            None => {}
        }
    }

    fn write(&mut self, path: &Path, purpose: Purpose) -> Result<()> {
        if self.files.write(
            path,
            purpose,
            (self.backend, self.adapter.current.clone()),
            &self.waker,
        )? {
            self.tell(format!("Saved {}", path.file_name().unwrap_or_default().display()));
        }
        Ok(())
    }

    /// Zooms in about a pixel by so many octaves, or out if negative, in a short flight.
    pub fn jump(&mut self, pixel: [f64; 2], octaves: f64) {
        self.notice = None;
        let steps = octaves * camera::STEPS_PER_OCTAVE;
        self.motion.jump(&self.history, |view| Camera::default().zoom(view, pixel, steps));
    }

    /// The cursor, or else the middle of the picture.
    pub fn focus(&self) -> [f64; 2] {
        let size = self.history.scene().size;
        self.cursor.unwrap_or([size.width, size.height].map(|side| f64::from(side) / 2.0))
    }

    pub fn focus_point(&self) -> Point {
        self.history.view().point_at(self.focus())
    }

    /// Stops all motion and clears the notice, as most input does.
    pub fn interrupt(&mut self) {
        (self.notice, self.finding_copy, self.motion) = (None, None, Motion::default());
    }

    pub fn fly_to(&mut self, copy: &Center) {
        self.tell(format!(
            "A copy of period {} and size {}",
            copy.period,
            copy.size.significant(2)
        ));
        self.motion.flight = Some(Flight::to_copy(self.history.view(), copy));
    }

    /// Takes in what other threads have finished. True if there is something new to draw.
    pub fn receive(&mut self) -> bool {
        let copy = finished(&mut self.finding_copy).map(|copy| copy.map(|copy| self.fly_to(&copy)));
        let exported = self.files.finished_export().map(|text| text.map(|text| self.tell(text)));
        let dialog = self.files.dialog.as_mut().filter(|(dialog, _)| !dialog.is_in_window());
        let asked = dialog.and_then(|(dialog, _)| {
            dialog.receive().map(Some).or(dialog.is_in_window().then_some(None))
        });
        let answered = asked.map(|answer| {
            answer.into_iter().for_each(|path| self.answer(path));
            Ok(())
        });
        let outcomes: Vec<Result<()>> = [
            copy,
            exported,
            answered,
            self.completer.receive(&mut self.history),
            self.markings.receive(),
            self.mesh_view.as_mut().and_then(MeshView::receive),
        ]
        .into_iter()
        .flatten()
        .collect();
        let needs_redraw = !outcomes.is_empty() || self.motion.is_moving();
        outcomes.into_iter().for_each(|outcome| self.report(outcome));
        needs_redraw
    }

    /// Brings a moving view to the present time.
    pub fn fly(&mut self) {
        let focus = self.focus();
        let outcome = self.motion.advance(&mut self.history, focus, &self.waker);
        self.report(outcome);
    }

    pub fn show_in_3d(&mut self, kind: Option<MeshKind>) {
        match kind {
            Some(kind) => self.mesh_view.get_or_insert_with(MeshView::new).kind = kind,
            None => self.mesh_view = None,
        }
    }

    pub fn act(&mut self, action: Action, context: &egui::Context) {
        if action == Action::Quit {
            return self.requests.push(action);
        }
        self.deferred.push_back(action);
        self.act_on_deferred(context);
    }

    pub fn act_on_deferred(&mut self, context: &egui::Context) {
        while let Some(action) = self.deferred.pop_front_if(|_| self.history.unframed().is_none()) {
            let was_moving = self.motion.is_moving();
            self.notice = None;
            if !action.keeps_motion() {
                self.interrupt();
            }
            let only_stops = was_moving && matches!(action, Action::Autopilot | Action::Dismiss);
            let outcome = if only_stops { Ok(()) } else { self.try_act(action, context) };
            self.report(outcome);
        }
    }

    fn try_act(&mut self, action: Action, context: &egui::Context) -> Result<()> {
        let scene = self.history.completed();
        match action {
            Action::Pan(right, down) => self
                .history
                .pan([right, down].map(|by| f64::from(by) * f64::from(scene.size.height) / 10.0))?,
            Action::Zoom(steps) => self.history.zoom(self.focus(), 2.0 * f64::from(steps))?,
            Action::Rotate(by) => {
                self.set("rotate", (scene.rotate + 15.0 * f64::from(by)) % 360.0)?
            }
            Action::Depth(by) => self.history.step_depth(by.into())?,
            Action::AutoDepth => self.set("depth", "auto")?,
            Action::NextField => self.next_field(&scene)?,
            Action::NextPalette => {
                let current = palette_for(&scene).to_string();
                let next = Palette::names()
                    .skip_while(|name| *name != current)
                    .chain(Palette::names())
                    .find(|name| *name != current);
                self.set("palette", next.unwrap_or("auto"))?;
            }
            Action::FlipBranches => self.history.flip_branches()?,
            Action::ToggleOverlay => self.set(
                "overlay",
                if scene.overlay == Overlay::None { Overlay::Principal } else { Overlay::None },
            )?,
            Action::ToggleEdges => self.set(
                "edges",
                match scene.edges {
                    Edges::Off => Edges::Over,
                    Edges::Over => Edges::Alone,
                    _ => Edges::Off,
                },
            )?,
            Action::Julia => self.history.toggle_julia(self.focus_point())?,
            Action::ToggleJuliaPreview => self.shows_julia_preview ^= true,
            Action::ToggleOrbits => self.shows_orbits ^= true,
            Action::FlyToCopy => {
                let point = self.focus_point();
                self.finding_copy = Some(BackgroundTask::spawn(&self.waker, move |progress| {
                    let copy = nearest_center(&scene, &point, 1, progress)?;
                    if !Flight::has_reached(&View::of(&scene), &copy) {
                        return Ok(copy);
                    }
                    nearest_within(&scene, &point, (1, 1.0 / 16.0), progress)
                }));
                self.tell("Looking for a copy of the set".to_owned());
            }
            Action::ToggleTracing => {
                self.markings.traces_on_click ^= true;
                self.markings.trace_depth =
                    scene.depth.filter(|&depth| depth <= 24).unwrap_or(self.markings.trace_depth);
                self.tell(format!(
                    "A click {} the boundary",
                    if self.markings.traces_on_click { "now traces" } else { "does not trace" }
                ));
            }
            Action::ToggleCenters => self.markings.shows_centers ^= true,
            Action::Next3d => {
                self.show_in_3d(match self.mesh_view.as_ref().map(|mesh_view| mesh_view.kind) {
                    None => Some(MeshKind::Sheets),
                    Some(MeshKind::Sheets) => Some(MeshKind::Stack),
                    Some(MeshKind::Stack) => None,
                })
            }
            Action::Back => self.history.travel(true),
            Action::Forward => self.history.travel(false),
            Action::Reset => self.history.reset_view()?,
            Action::Bookmark => self.bookmark(scene)?,
            Action::Autopilot => self.motion.start_autopilot(&mut self.history, &self.waker)?,
            Action::ToggleRelief => {
                self.set("relief", if scene.relief > 0.0 { 0.0 } else { 0.8 })?
            }
            Action::Places => self.shows_places ^= true,
            Action::Open => self.files.ask(Purpose::Open, &self.waker),
            Action::Save if let Some(path) = self.files.scene_path.clone() => {
                self.write(&path, Purpose::Scene(scene))?
            }
            Action::Save | Action::SaveAs => self.files.ask(Purpose::Scene(scene), &self.waker),
            Action::SavePalette => {
                self.files.ask(Purpose::Palette(palette_for(&scene)), &self.waker)
            }
            Action::Export => self.export(scene)?,
            Action::Film => self.files.asks_about_film = true,
            Action::CopyCommand => {
                context.copy_text(format!("branchbrot render {} -o picture.png", scene.to_flags()));
                self.tell("Copied the command line".to_owned());
            }
            Action::TogglePanel => self.shows_panel ^= true,
            Action::FullScreen => self.is_full_screen ^= true,
            Action::Help => self.shows_help ^= true,
            Action::Dismiss if self.shows_help || self.shows_places => {
                (self.shows_help, self.shows_places) = (false, false)
            }
            Action::Dismiss => self.is_full_screen = false,
            Action::ReopenDevice | Action::Quit => self.requests.push(action),
        }
        Ok(())
    }

    fn export(&mut self, completed: Scene) -> Result<()> {
        let scene =
            if self.history.is_settled() { completed } else { self.history.scene().clone() };
        let scene = self.files.at_export_size(scene)?;
        let purpose = match &self.mesh_view {
            None => Purpose::Picture(scene),
            Some(MeshView { mesh: Some(mesh), orbit, .. }) => {
                Purpose::Mesh(scene, mesh.clone(), orbit.clone())
            }
            Some(_) => return Err(crate::error::bad_input!("the 3D view is not ready yet")),
        };
        self.files.ask(purpose, &self.waker);
        Ok(())
    }

    pub fn set(&mut self, key: &str, value: impl ToString) -> Result<()> {
        self.history.change(|scene| scene.set(key, &value.to_string()))
    }

    /// Passes over the fields that this exponent does not have.
    fn next_field(&mut self, scene: &Scene) -> Result<()> {
        let fields = Field::NAMES.iter().map(|&(_, field)| field);
        let after =
            fields.clone().skip_while(|&field| Some(field) != scene.field).skip(1).chain(fields);
        after.map(|field| self.set("field", field)).find(Result::is_ok).unwrap_or(Ok(()))
    }

    fn bookmark(&mut self, scene: Scene) -> Result<()> {
        let name = match self.bookmark_name.trim() {
            "" => {
                format!("{} at span {}", scene.exponent, self.history.view().span.significant(2))
            }
            typed => typed.to_owned(),
        };
        self.bookmarks.edit(|list| list.push(Bookmark { name: name.clone(), scene }))?;
        self.bookmark_name.clear();
        self.tell(format!("Bookmarked {name}"));
        Ok(())
    }
}
