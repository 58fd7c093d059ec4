//! Saving scenes and palettes, and exporting pictures, meshes and films.

use super::config::check_not_read_only;
use super::export_settings::{ExportSettings, film_formats};
use super::file_dialog::{FileDialog, Question};
use super::palettes::{self, SavedPalettes};
use crate::engine::progress::Progress;
use crate::engine::task::{BackgroundTask, Waker};
use crate::error::{Error, Result, bad_input};
use crate::mesh::raster::Orbit;
use crate::output::atomic_file::{AtomicFile, folder_of};
use crate::renderer::Renderer;
use crate::scene::io::decode::extension;
use crate::scene::io::palette_source;
use crate::scene::{Film, Palette, Scene};
use crate::viewer::mesh_view::LitMesh;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};
use std::time::Instant;
use winit::window::Window;

type Task = Box<dyn FnOnce(&Progress) -> Result<()> + Send>;

/// What the user wants a file for, with the data to write as it was when the dialog opened.
pub enum FilePurpose {
    Open,
    Scene(Scene),
    Palette(Palette),
    Picture(Scene),
    Mesh {
        scene: Scene,
        mesh: Arc<LitMesh>,
        orbit: Orbit,
    },
    /// The scene file of a film.
    FilmScene(Film),
    Film(Film),
}

impl FilePurpose {
    /// The title, suggested name and extensions of the file dialog for this purpose.
    fn question(&self, settings: &ExportSettings) -> Question {
        let question = |title: &'static str, stem: &'static str, extensions: &[&'static str]| {
            Question { title, stem, extensions: extensions.to_vec() }
        };
        let preferring = |usual: &str, mut question: Question| {
            question.extensions.sort_by_key(|&extension| extension != usual);
            question
        };
        match self {
            Self::Open => question("Open", "", &[]),
            Self::Scene(_) => question("Save the scene", "scene", &["toml"]),
            Self::FilmScene(_) => question("Save the film's keyframes", "film", &["toml"]),
            Self::Palette(_) => question("Save the palette", "mine", &[palette_source::EXTENSION]),
            Self::Picture(_) => {
                let extensions = ["png", "jpg", "jpeg", "tif", "tiff", "exr", "npy", "npz"];
                preferring(
                    settings.format.extension,
                    question("Export a picture", "picture", &extensions),
                )
            }
            Self::Mesh { .. } => question("Export the 3D view", "picture", &["png", "glb", "stl"]),
            Self::Film(_) => {
                let extensions =
                    Vec::from_iter(film_formats().iter().map(|format| format.extension));
                preferring(
                    settings.film_format().extension,
                    question("Export a film", "film", &extensions),
                )
            }
        }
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

impl Export {
    /// `None` until enough is done to judge by.
    pub fn time_left(&self) -> Option<std::time::Duration> {
        let share = self.task.progress.fraction();
        (share > 0.02).then(|| self.started.elapsed().mul_f64((1.0 - share).max(0.0) / share))
    }
}

pub struct Files {
    /// The folder in which file dialogs start.
    pub folder: PathBuf,
    /// The file to which the current scene was last saved, and which Save overwrites.
    pub scene_path: Option<PathBuf>,
    pub request: Option<FileRequest>,
    /// The window that owns the desktop's dialogs.
    pub window: Weak<Window>,
    pub settings: ExportSettings,
    pub exports: Vec<Export>,
    pub palettes: SavedPalettes,
}

impl Files {
    pub fn new() -> Self {
        Self {
            folder: std::env::current_dir().unwrap_or_default(),
            scene_path: None,
            request: None,
            window: Weak::new(),
            settings: ExportSettings::default(),
            exports: Vec::new(),
            palettes: palettes::of_user(),
        }
    }

    /// Opens a file dialog, unless one is open. The dialog suggests a name that no file or running
    /// export has.
    pub fn ask(&mut self, purpose: FilePurpose, waker: &Waker) {
        let question = purpose.question(&self.settings);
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
            dialog: FileDialog::new(
                question,
                folder.clone(),
                name.unwrap_or_default(),
                self.window.upgrade().as_deref(),
                waker,
            ),
            purpose,
        });
    }

    /// Writes a scene or a palette at once, and starts any other export in the background.
    pub fn write(
        &mut self,
        path: &Path,
        purpose: FilePurpose,
        renderer: Renderer,
        waker: &Waker,
    ) -> Result<Writing> {
        check_not_read_only(path)?;
        if self.exports.iter().any(|export| export.path == path) {
            return Err(bad_input!("{} is being exported already", path.display()));
        }
        if !matches!(purpose, FilePurpose::Palette(_)) {
            self.folder = folder_of(path).to_owned();
        }
        let options = self.settings.options_for(&extension(path));
        let target = path.to_owned();
        let task: Task = match purpose {
            FilePurpose::Open => return Ok(Writing::Done),
            FilePurpose::Scene(scene) => {
                AtomicFile::write(path, scene.to_toml().as_bytes())?;
                self.scene_path = Some(target);
                return Ok(Writing::Done);
            }
            FilePurpose::FilmScene(film) => {
                return AtomicFile::write(path, film.to_toml().as_bytes()).map(|()| Writing::Done);
            }
            FilePurpose::Palette(palette) => {
                AtomicFile::write(path, palette_source::text_of(&palette).as_bytes())?;
                self.palettes = palettes::of_user();
                return Ok(Writing::Done);
            }
            FilePurpose::Picture(scene) => Box::new(move |progress| {
                renderer.save_with(&scene, target, &options, progress).map(drop)
            }),
            FilePurpose::Mesh { scene, mesh, orbit } => {
                Box::new(move |_| mesh.mesh.save(target, &scene, &orbit))
            }
            FilePurpose::Film(film) => Box::new(move |progress| {
                renderer.animate(&film, target, &options, progress).map(drop)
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
            Err(Error::Cancelled) => {
                Ok(format!("Stopped {}. Export it again to go on from there", path.display()))
            }
            outcome => outcome.map(|()| format!("Exported {}", path.display())),
        })
    }
}
