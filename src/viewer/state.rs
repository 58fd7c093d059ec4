//! Everything about the viewer that outlives a GPU device, and what each action does to it.

use super::actions::Action;
use super::adapter_choice::AdapterChoice;
use super::bookmarks::{Bookmark, Bookmarks};
use super::completer::Completer;
use super::files::Files;
use super::flight::Flight;
use super::history::SceneHistory;
use super::markings::Markings;
use super::mesh_view::MeshView;
use super::task::{BackgroundTask, Waker, finished};
use crate::analysis::centers::{Center, nearest_center, nearest_within};
use crate::engine::plan::backend_choice::Backend;
use crate::scene::view::View;
use std::collections::VecDeque;

use crate::error::Result;
use crate::mesh::MeshKind;
use crate::scene::io::decode::extension;
use crate::scene::{Edges, Field, Overlay, Palette, Point, Scene};
use std::path::Path;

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
    flight: Option<Flight>,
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
            shows_julia_preview: true,
            shows_orbits: false,
            is_full_screen: false,
            requests: Vec::new(),
            markings: Markings::new(),
            mesh_view: None,
            finding_copy: None,
            flight: None,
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

    pub fn open(&mut self, path: &Path) {
        let outcome = match extension(path).as_str() {
            "map" | "ggr" | "ugr" | "kfp" => self.set("palette", path.display()),
            _ => Scene::open(path).and_then(|scene| self.history.open(scene)),
        };
        self.notice = None;
        self.report(outcome);
    }

    /// The cursor, or else the middle of the picture.
    pub fn focus(&self) -> [f64; 2] {
        let size = self.history.scene().size;
        self.cursor.unwrap_or([size.width, size.height].map(|side| f64::from(side) / 2.0))
    }

    pub fn focus_point(&self) -> Point {
        self.history.view().point_at(self.focus())
    }

    /// Cancels a flight and clears the notice, as any input does.
    pub fn interrupt(&mut self) {
        (self.notice, self.finding_copy, self.flight) = (None, None, None);
    }

    pub fn fly_to(&mut self, copy: &Center) {
        self.tell(format!(
            "A copy of period {} and size {}",
            copy.period,
            copy.size.significant(2)
        ));
        self.flight = Some(Flight::to_copy(self.history.view(), copy));
    }

    /// Takes in what other threads have finished. True if there is something new to draw.
    pub fn receive(&mut self) -> bool {
        let copy = finished(&mut self.finding_copy).map(|copy| copy.map(|copy| self.fly_to(&copy)));
        let exported = self
            .files
            .finished_export()
            .map(|path| path.map(|path| self.tell(format!("Exported {}", path.display()))));
        let outcomes: Vec<Result<()>> = [
            copy,
            exported,
            self.completer.receive(&mut self.history),
            self.markings.receive(),
            self.mesh_view.as_mut().and_then(MeshView::receive),
        ]
        .into_iter()
        .flatten()
        .collect();
        let needs_redraw = !outcomes.is_empty() || self.flight.is_some();
        outcomes.into_iter().for_each(|outcome| self.report(outcome));
        needs_redraw
    }

    /// Advances a flight to the current time.
    pub fn fly(&mut self) {
        let Some((view, has_arrived)) = self.flight.as_ref().map(Flight::now) else { return };
        let outcome = self.history.adjust(|scene| {
            view.apply_to(scene);
            // A depth that suited the wide view would leave the copy blank.
            if has_arrived && !matches!(scene.field, Some(Field::Count | Field::Zeros)) {
                scene.set("depth", "auto")?;
            }
            Ok(())
        });
        self.flight.take_if(|_| has_arrived || outcome.is_err());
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
            self.interrupt();
            let outcome = self.try_act(action, context);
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
                let current = crate::scene::defaults::palette_for(&scene).to_string();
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
            Action::Save => {
                self.tell(format!("Saved {}", self.files.save_scene(&scene)?.display()))
            }
            Action::Export => self.files.export(
                if self.history.is_settled() { scene } else { self.history.scene().clone() },
                (self.backend, self.adapter.current.clone()),
                &self.waker,
            )?,
            Action::CopyCommand => {
                context.copy_text(format!("branchbrot render {} -o picture.png", scene.to_flags()));
                self.tell("Copied the command line".to_owned());
            }
            Action::TogglePanel => self.shows_panel ^= true,
            Action::FullScreen => self.is_full_screen ^= true,
            Action::Help => self.shows_help ^= true,
            Action::Dismiss if self.shows_help => self.shows_help = false,
            Action::Dismiss => self.is_full_screen = false,
            Action::ReopenDevice | Action::Quit => self.requests.push(action),
        }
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
