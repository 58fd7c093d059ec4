//! Saving scenes and palettes, and exporting pictures, meshes and films.

use super::file_dialog::{FileDialog, Question};
use super::palettes::{self, NamedPalette};
use crate::engine::backend::gpu::{Devices, Gpu};
use crate::engine::context::RenderContext;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::progress::Progress;
use crate::engine::task::{BackgroundTask, Waker};
use crate::error::{Error, Result};
use crate::mesh::raster::Orbit;
use crate::output::atomic_file::{AtomicFile, folder_of};
use crate::output::formats::video;
use crate::output::options::SaveOptions;
use crate::renderer::Renderer;
use crate::scene::io::palette_source;
use crate::scene::view::View;
use crate::scene::{Easing, Film, Keyframe, Palette, Scene, Size};
use crate::viewer::mesh_view::LitMesh;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

type Task = Box<dyn FnOnce(&Progress) -> Result<()> + Send>;

/// The height of an exported picture when the user gives no size. The width follows from the
/// window's shape.
const EXPORT_ROWS: u32 = 2160;

/// What the user wants a file for, with the data to write as it was when the dialog opened.
pub enum FilePurpose {
    Open,
    Scene(Scene),
    Palette(Palette),
    Picture(Scene),
    Mesh { scene: Scene, mesh: Arc<LitMesh>, orbit: Orbit },
    Film(Film),
}

impl FilePurpose {
    /// The title, suggested name and extensions of the file dialog for this purpose.
    fn question(&self) -> Question {
        let (title, stem, extensions): (_, _, &[&str]) = match self {
            Self::Open => ("Open", "", &[]),
            Self::Scene(_) => ("Save the scene", "scene", &["toml"]),
            Self::Palette(_) => ("Save the palette", "mine", &[palette_source::EXTENSION]),
            Self::Picture(_) => (
                "Export a picture",
                "picture",
                &["png", "jpg", "jpeg", "tif", "tiff", "exr", "npy", "npz"],
            ),
            Self::Mesh { .. } => ("Export the 3D view", "picture", &["png", "glb", "stl"]),
            Self::Film(_) if video::has_ffmpeg() => {
                ("Export a film", "film", &["mp4", "webm", "gif", "apng"])
            }
            Self::Film(_) => ("Export a film", "film", &["apng", "gif"]),
        };
        Question { title, stem, extensions }
    }
}

/// An open file dialog, and what to do with the file that the user chooses.
pub struct FileRequest {
    pub dialog: FileDialog,
    pub purpose: FilePurpose,
}

/// Whether a file is complete when `Files::write` returns.
#[derive(PartialEq)]
pub enum Writing {
    Done,
    InBackground,
}

pub struct Export {
    pub path: PathBuf,
    pub task: BackgroundTask<()>,
    pub started: Instant,
}

pub struct Files {
    /// The folder in which file dialogs start.
    pub folder: PathBuf,
    /// The file to which the current scene was last saved, and which Save overwrites.
    pub scene_path: Option<PathBuf>,
    pub request: Option<FileRequest>,
    /// The text of the panel's box for the size of exported pictures. Empty means automatic.
    pub export_size: String,
    pub film_size: String,
    pub film_seconds: f64,
    /// Whether the dialog that asks for a film's size and length is open.
    pub asks_about_film: bool,
    pub exports: Vec<Export>,
    /// The palettes that the user has saved, sorted by name.
    pub palettes: Vec<NamedPalette>,
}

impl Files {
    pub fn new() -> Self {
        Self {
            folder: std::env::current_dir().unwrap_or_default(),
            scene_path: None,
            request: None,
            export_size: String::new(),
            film_size: "1280x720".to_owned(),
            film_seconds: 20.0,
            asks_about_film: false,
            exports: Vec::new(),
            palettes: palettes::of_user(),
        }
    }

    /// Opens a file dialog, unless one is open. The dialog suggests a name that no file or running
    /// export has.
    pub fn ask(&mut self, purpose: FilePurpose, waker: &Waker) {
        let question = purpose.question();
        let stem = question.stem;
        let for_palette = palettes::folder().filter(|_| matches!(purpose, FilePurpose::Palette(_)));
        let folder = for_palette
            .filter(|folder| std::fs::create_dir_all(folder).is_ok())
            .unwrap_or(self.folder.clone());
        let is_free = |name: &String| {
            !folder.join(name).exists()
                && self.exports.iter().all(|export| export.path != folder.join(name))
        };
        let name = question.extensions.first().and_then(|kind| {
            [format!("{stem}.{kind}")]
                .into_iter()
                .chain((2..).map(|number| format!("{stem}-{number}.{kind}")))
                .find(is_free)
        });
        self.request.get_or_insert_with(|| FileRequest {
            dialog: FileDialog::new(question, folder.clone(), name.unwrap_or_default(), waker),
            purpose,
        });
    }

    /// The default size of an export: the shape of the `shown` picture, scaled to `EXPORT_ROWS`
    /// rows, or to fewer for a very wide picture.
    pub fn automatic_export_size(shown: Size) -> Size {
        let factor = f64::from(EXPORT_ROWS) / f64::from(shown.height.max(shown.width / 4).max(1));
        let [width, height] = [shown.width, shown.height]
            .map(|side| ((f64::from(side) * factor).round() as u32).max(1));
        Size::new(width, height)
    }

    pub fn at_export_size(&self, scene: Scene) -> Result<Scene> {
        let scene = match self.export_size.trim() {
            "" => Scene { size: Self::automatic_export_size(scene.size), ..scene },
            typed => scene.with("size", typed)?,
        };
        scene.validate().map(|()| scene)
    }

    /// A film that zooms from the whole set to the view of `here`. Pass a scene whose automatic
    /// settings are not filled in, so that the depth follows the zoom.
    pub fn film_to(&self, here: &Scene) -> Result<Film> {
        let start =
            Scene { center: None, span: None, ..here.clone() }.with("size", &self.film_size)?;
        let mut film = Film::new(start);
        let view = View::of(here);
        film.keyframes.push(Keyframe::at(1.0).center(view.center).span(view.span));
        film.frames = ((self.film_seconds * film.fps).round() as u32).max(2);
        film.easing = Easing::Smooth;
        film.validate().map(|()| film)
    }

    /// Writes a scene or a palette at once, and starts any other export in the background.
    /// `gpu` is the window's device, which exports share.
    pub fn write(
        &mut self,
        path: &Path,
        purpose: FilePurpose,
        backend: Backend,
        gpu: Option<Gpu>,
        waker: &Waker,
    ) -> Result<Writing> {
        if !matches!(purpose, FilePurpose::Palette(_)) {
            self.folder = folder_of(path).to_owned();
        }
        let renderer = move || {
            let mut context = RenderContext::new(backend, None);
            if let Some(gpu) =
                gpu.filter(|gpu| backend == Backend::Gpu || !gpu.adapter.is_software())
            {
                context.devices = Devices::starting_with(&gpu.for_background(), backend);
            }
            Renderer { context }
        };
        let target = path.to_owned();
        let task: Task = match purpose {
            FilePurpose::Open => return Ok(Writing::Done),
            FilePurpose::Scene(scene) => {
                AtomicFile::write(path, scene.to_toml().as_bytes())?;
                self.scene_path = Some(target);
                return Ok(Writing::Done);
            }
            FilePurpose::Palette(palette) => {
                AtomicFile::write(path, palette_source::text_of(&palette).as_bytes())?;
                self.palettes = palettes::of_user();
                return Ok(Writing::Done);
            }
            FilePurpose::Picture(scene) => {
                Box::new(move |progress| renderer().save(&scene, target, progress).map(drop))
            }
            FilePurpose::Mesh { scene, mesh, orbit } => {
                Box::new(move |_| mesh.mesh.save(target, &scene, &orbit))
            }
            FilePurpose::Film(film) => Box::new(move |progress| {
                renderer().animate(&film, target, &SaveOptions::default(), progress).map(drop)
            }),
        };
        self.exports.push(Export {
            path: path.to_owned(),
            task: BackgroundTask::spawn(waker, task),
            started: Instant::now(),
        });
        Ok(Writing::InBackground)
    }

    /// Removes one export that has ended, and returns its message for the user or its error.
    pub fn finished_export(&mut self) -> Option<Result<String>> {
        let (index, outcome) = self
            .exports
            .iter()
            .enumerate()
            .find_map(|(index, export)| Some((index, export.task.outcome()?)))?;
        let Export { path, started, .. } = self.exports.remove(index);
        log::debug!("the export to {} ended after {:.1?}", path.display(), started.elapsed());
        Some(match outcome {
            Err(Error::Cancelled) => Ok(format!("Stopped {}", path.display())),
            outcome => outcome.map(|()| format!("Exported {}", path.display())),
        })
    }
}
