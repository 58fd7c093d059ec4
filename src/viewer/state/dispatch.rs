//! What each `Action` does to the viewer's state.

use super::action::{Action, Tool};
use super::flight::Flight;
use super::history::Direction;
use super::panel::{Dialog, Page};
use super::{State, WindowRequest};
use crate::analysis::nearest_copy::{nearest_center, nearest_within};
use crate::error::Result;
use crate::mesh::MeshKind;
use crate::scene::defaults::palette_for;
use crate::scene::view::View;
use crate::scene::{Branches, Edges, Field, Overlay, Palette, Scene};
use crate::viewer::storage::files::FilePurpose;

impl State {
    pub fn act(&mut self, action: Action, context: &egui::Context) {
        if action == Action::Quit {
            return self.requests.push(WindowRequest::Quit);
        }
        self.deferred.push_back(action);
        self.act_on_deferred(context);
    }

    /// Performs the queued actions in order, pausing while the scene waits for a new view.
    pub fn act_on_deferred(&mut self, context: &egui::Context) {
        while let Some(action) = self.deferred.pop_front_if(|_| self.history.unframed().is_none()) {
            let (was_moving, was_playing) = (self.is_moving(), self.film_draft.is_playing());
            self.notice = None;
            if !action.keeps_motion() {
                self.interrupt();
            }
            let only_stops = (was_moving && matches!(action, Action::Autopilot | Action::Dismiss))
                || (was_playing && action == Action::PlayFilm);
            let outcome = if only_stops { Ok(()) } else { self.try_act(action, context) };
            self.report(outcome);
        }
    }

    fn try_act(&mut self, action: Action, context: &egui::Context) -> Result<()> {
        let scene = self.history.completed();
        match action {
            Action::Pan { right, down } => self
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
            Action::Julia => self.apply_tool(Tool::Julia, self.focus())?,
            Action::Pick(Tool::Julia) if scene.julia.is_some() => {
                self.apply_tool(Tool::Julia, self.focus())?
            }
            Action::Pick(tool) => {
                self.tool = Some(tool).filter(|_| self.tool != Some(tool));
                // That page has the preview of the Julia set under the cursor.
                if self.tool == Some(Tool::Julia) && self.panel.is_shown {
                    self.panel.show(Page::Formula);
                }
            }
            Action::ToggleJuliaPreview => self.shows_julia_preview ^= true,
            Action::ToggleOrbits => self.shows_orbits ^= true,
            Action::FlyToCopy => self.apply_tool(Tool::Copy, self.focus())?,
            Action::IsolateSheet => self.apply_tool(Tool::Sheet, self.focus())?,
            Action::AllSheets => self.set("sheet", "none")?,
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
            Action::Back => self.history.travel(Direction::Back),
            Action::Forward => self.history.travel(Direction::Forward),
            Action::Reset => {
                let sheet = scene.sheet.clone().filter(|_| !self.isolation.chose_sheet_of(&scene));
                self.history.reset_view(sheet)?
            }
            Action::Bookmark => self.bookmark(scene)?,
            Action::Autopilot => self.motion.start_autopilot(&mut self.history, &self.waker)?,
            Action::ToggleRelief => {
                self.set("relief", if scene.relief > 0.0 { 0.0 } else { 0.8 })?
            }
            Action::Places => self.panel.toggle(Page::Places),
            Action::Open => self.files.ask(FilePurpose::Open, &self.waker),
            Action::Save if let Some(path) = self.files.scene_path.clone() => {
                self.write(&path, FilePurpose::Scene(scene))?
            }
            Action::Save | Action::SaveAs => self.files.ask(FilePurpose::Scene(scene), &self.waker),
            Action::SavePalette => {
                self.files.ask(FilePurpose::Palette(palette_for(&scene)), &self.waker)
            }
            Action::Export if self.panel.has_open(Dialog::Export) => self.export()?,
            Action::Export => self.panel.open(Dialog::Export),
            Action::Film => self.plan_dive()?,
            Action::AddKeyframe => self.add_keyframe()?,
            Action::PlayFilm => {
                self.panel.show(Page::Film);
                self.film()?;
                self.film_draft.play(self.history.film_plan().seconds());
            }
            Action::SaveFilm => self.files.ask(FilePurpose::FilmScene(self.film()?), &self.waker),
            Action::ExportFilm => self.files.ask(FilePurpose::Film(self.film()?), &self.waker),
            Action::CopyCommand => {
                context.copy_text(format!("branchbrot render {} -o picture.png", scene.to_flags()));
                self.tell("Copied the command line".to_owned());
            }
            Action::Paste => self.requests.push(WindowRequest::Paste),
            Action::ShowPage(page) => {
                self.panel.show(page);
                self.panel.wants_focus = true;
            }
            Action::FocusMenu => self.wants_menu = true,
            Action::TogglePanel => self.panel.is_shown ^= true,
            Action::FullScreen => self.is_full_screen ^= true,
            Action::Help if self.panel.has_open(Dialog::Keys) => self.panel.dialog = None,
            Action::Help => self.panel.open(Dialog::Keys),
            Action::Dismiss if self.tool.is_some() => self.tool = None,
            Action::Dismiss if self.panel.dialog.is_some() => self.panel.dialog = None,
            Action::Dismiss => self.is_full_screen = false,
            Action::ReopenDevice => self.requests.push(WindowRequest::ReopenDevice),
            Action::Quit => self.requests.push(WindowRequest::Quit),
        }
        Ok(())
    }

    /// Does at `pixel` what a click with `tool` does.
    pub fn apply_tool(&mut self, tool: Tool, pixel: [f64; 2]) -> Result<()> {
        let point = self.history.view().point_at(pixel);
        self.tool = None;
        match tool {
            Tool::Julia => self.history.toggle_julia(point)?,
            Tool::Sheet => self.isolate_sheet(pixel),
            Tool::Copy => {
                self.fly_to_copy(move |scene, progress| {
                    let copy = nearest_center(scene, &point, 1, progress)?;
                    let (view, digits, largest_share) = (View::of(scene), 1, 1.0 / 16.0);
                    let smaller = || nearest_within(scene, &point, digits, largest_share, progress);
                    let gap = (copy.point.to_complex() - point.to_complex()).norm();
                    if Flight::has_reached(&view, &copy) {
                        smaller()
                    } else if copy.size.ratio(&view.span) > largest_share
                        && gap > copy.size.to_f64()
                    {
                        // The user did not point at this large copy, and asked for a small one.
                        smaller().or(Ok(copy))
                    } else {
                        Ok(copy)
                    }
                });
                self.tell("Looking for a copy of the set".to_owned());
            }
        }
        Ok(())
    }

    /// Whether `action` can do anything now.
    pub fn allows(&self, action: Action) -> bool {
        let scene = self.history.scene();
        match action {
            Action::Back => self.history.can_travel(Direction::Back),
            Action::Forward => self.history.can_travel(Direction::Forward),
            Action::Pick(Tool::Copy) => scene.julia.is_none() && scene.exponent.value() > 1.0,
            Action::Pick(Tool::Sheet) => scene.fan() > 1,
            Action::AllSheets => scene.sheet.is_some(),
            Action::PlayFilm | Action::SaveFilm | Action::ExportFilm => {
                self.history.film_plan().keyframes.len() > 1
            }
            _ => true,
        }
    }

    /// Whether what `action` switches on and off is on.
    pub fn is_on(&self, action: Action) -> bool {
        let scene = self.history.scene();
        match action {
            Action::Pick(tool) => {
                self.tool == Some(tool) || (tool == Tool::Julia && scene.julia.is_some())
            }
            Action::Autopilot => self.motion.has_autopilot(),
            Action::AutoDepth => scene.depth.is_none(),
            Action::FlipBranches => scene.branches == Branches::All,
            Action::ToggleOverlay => scene.overlay != Overlay::None,
            Action::ToggleEdges => scene.edges != Edges::Off,
            Action::ToggleRelief => scene.relief > 0.0,
            Action::ToggleJuliaPreview => self.shows_julia_preview,
            Action::ToggleOrbits => self.shows_orbits,
            Action::ToggleTracing => self.markings.traces_on_click,
            Action::ToggleCenters => self.markings.shows_centers,
            Action::Next3d => self.mesh_view.is_some(),
            Action::PlayFilm => self.film_draft.is_playing(),
            Action::ShowPage(page) => self.panel.shows(page),
            Action::TogglePanel => self.panel.is_shown,
            Action::FullScreen => self.is_full_screen,
            _ => false,
        }
    }

    /// Switches to the next field, skipping fields that are invalid for the current scene.
    fn next_field(&mut self, scene: &Scene) -> Result<()> {
        let fields = Field::NAMES.iter().map(|&(_, field)| field);
        let after =
            fields.clone().skip_while(|&field| Some(field) != scene.field).skip(1).chain(fields);
        after.map(|field| self.set("field", field)).find(Result::is_ok).unwrap_or(Ok(()))
    }
}
