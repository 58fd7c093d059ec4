//! Opening, pasting, saving, exporting and bookmarking the viewer's scene.

use super::State;
use crate::engine::backend::gpu::Devices;
use crate::engine::context::RenderContext;
use crate::engine::plan::backend_choice::Backend;
use crate::error::{Result, bad_input};
use crate::output::atomic_file::folder_of;
use crate::renderer::Renderer;
use crate::scene::io::{palette_source, pasted};
use crate::scene::{Film, Scene};
use crate::viewer::mesh_view::MeshView;
use crate::viewer::storage::bookmarks::Bookmark;
use crate::viewer::storage::file_dialog::Answer;
use crate::viewer::storage::files::{FilePurpose, Writing};
use std::path::Path;

impl State {
    /// Opens a file as the new scene, and a film's keyframes in the editor. A palette file changes only the current scene's colours.
    pub fn open(&mut self, path: &Path) {
        let outcome = match Film::open(path) {
            Err(_) if palette_source::is_palette_file(path) => {
                self.notice = None;
                palette_source::open(path, None).and_then(|palette| self.set("palette", palette))
            }
            film => film.and_then(|film| {
                self.go_to(film.start.clone())?;
                if film.keyframes.is_empty() { Ok(()) } else { self.load_film(&film) }
            }),
        };
        self.report(outcome);
    }

    /// Shows another scene. Save then asks for a file name, so that it does not overwrite the
    /// previous scene's file.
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

    /// Closes the file dialog, and opens or writes the file that the user has chosen, if any.
    pub fn answer(&mut self, answer: Answer) {
        let (Some(request), Answer::Chosen(path)) = (self.files.request.take(), answer) else {
            return;
        };
        match request.purpose {
            FilePurpose::Open => {
                self.files.folder = folder_of(&path).to_owned();
                self.open(&path);
            }
            purpose => {
                let outcome = self.write(&path, purpose);
                self.report(outcome);
            }
        }
    }

    /// Polls the desktop's file dialog. Returns true if the user has answered, or if the dialog
    /// inside the window has taken over.
    pub(super) fn receive_file_answer(&mut self) -> bool {
        let dialog = self.files.request.as_mut().map(|request| &mut request.dialog);
        let Some(dialog) = dialog.filter(|dialog| !dialog.is_in_window()) else { return false };
        let Some(answer) = dialog.receive() else { return dialog.is_in_window() };
        self.answer(answer);
        true
    }

    /// A renderer for exports, which shares the window's device.
    fn renderer(&self) -> Renderer {
        let mut context = RenderContext::new(self.backend, None);
        if let Some(gpu) = self
            .adapter
            .gpu
            .as_ref()
            .filter(|gpu| self.backend == Backend::Gpu || !gpu.adapter.is_software())
        {
            context.devices = Devices::starting_with(&gpu.for_background(), self.backend);
        }
        Renderer { context }
    }

    pub(super) fn write(&mut self, path: &Path, purpose: FilePurpose) -> Result<()> {
        if self.files.write(path, purpose, self.renderer(), &self.waker)? == Writing::Done {
            self.tell(format!("Saved {}", path.file_name().unwrap_or_default().display()));
        }
        Ok(())
    }

    /// The scene that an export would draw.
    pub fn export_scene(&self) -> Result<Scene> {
        let history = &self.history;
        self.files.settings.applied_to(if history.is_settled() {
            history.completed()
        } else {
            history.scene().clone()
        })
    }

    /// Keeps the estimate of the export's time up to date. Its trials start only if `is_idle`, since
    /// other work would slow them.
    pub fn estimate_export(&mut self, scene: &Scene, is_idle: bool) {
        let mut estimate = std::mem::take(&mut self.export_estimate);
        estimate.follow(
            scene,
            &self.files.settings,
            is_idle && self.files.exports.is_empty(),
            || self.renderer(),
            &self.waker,
        );
        self.export_estimate = estimate;
    }

    pub(super) fn export(&mut self) -> Result<()> {
        let scene = self.export_scene()?;
        let purpose = match &self.mesh_view {
            None => FilePurpose::Picture(scene),
            Some(MeshView { mesh: Some(mesh), orbit, .. }) => {
                FilePurpose::Mesh { scene, mesh: mesh.clone(), orbit: orbit.clone() }
            }
            Some(_) => return Err(bad_input!("the 3D view is not ready yet")),
        };
        self.files.ask(purpose, &self.waker);
        Ok(())
    }

    pub(super) fn bookmark(&mut self, scene: Scene) -> Result<()> {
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
