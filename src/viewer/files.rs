//! Saving scenes and exporting pictures from the viewer.

use super::task::{BackgroundTask, Waker};
use crate::engine::backend::gpu::Adapter;
use crate::engine::context::RenderContext;
use crate::engine::plan::backend_choice::Backend;
use crate::error::{Result, bad_input};
use crate::output::atomic_file::AtomicFile;
use crate::renderer::Renderer;
use crate::scene::Scene;
use crate::scene::io::decode::extension;
use std::path::{Path, PathBuf};

pub struct Export {
    pub path: PathBuf,
    pub task: BackgroundTask<()>,
}

pub struct Files {
    /// What the panel's boxes hold.
    pub scene_path: String,
    pub export_path: String,
    pub export_size: String,
    pub exports: Vec<Export>,
}

impl Files {
    pub fn new() -> Self {
        Self {
            scene_path: "scene.toml".to_owned(),
            export_path: "picture.png".to_owned(),
            export_size: "3840x2160".to_owned(),
            exports: Vec::new(),
        }
    }

    /// The name itself, or with a number added if it is taken: the viewer overwrites nothing.
    fn unused(&self, wanted: &str) -> PathBuf {
        let wanted = Path::new(wanted.trim());
        let numbered = |number: u32| {
            let stem = wanted.file_stem().unwrap_or_default().to_string_lossy();
            wanted
                .with_file_name(format!("{stem}-{number}"))
                .with_added_extension(wanted.extension().unwrap_or_default())
        };
        let is_free = |path: &PathBuf| {
            !path.exists() && self.exports.iter().all(|export| export.path != *path)
        };
        [wanted.to_owned()].into_iter().chain((2..).map(numbered)).find(is_free).unwrap_or_default()
    }

    pub fn save_scene(&self, scene: &Scene) -> Result<PathBuf> {
        let path = self.unused(&self.scene_path);
        if extension(&path) != "toml" {
            return Err(bad_input!("a scene file's name should end in .toml"));
        }
        AtomicFile::write(&path, scene.to_toml().as_bytes()).map(|()| path)
    }

    /// `adapter` is the name of the window's.
    pub fn export(
        &mut self,
        scene: Scene,
        (backend, adapter): (Backend, Option<String>),
        waker: &Waker,
    ) -> Result<()> {
        let (scene, path) =
            (scene.with("size", &self.export_size)?, self.unused(&self.export_path));
        let target = path.clone();
        let task = BackgroundTask::spawn(waker, move |progress| {
            let adapter = adapter
                .filter(|_| backend != Backend::Cpu)
                .and_then(|name| Adapter::find(&name).ok());
            let adapter =
                adapter.filter(|adapter| backend == Backend::Gpu || !adapter.is_software());
            Renderer { context: RenderContext::new(backend, adapter) }
                .save(&scene, target, progress)
                .map(drop)
        });
        self.exports.push(Export { path, task });
        Ok(())
    }

    /// The outcome of an export that has just finished.
    pub fn finished_export(&mut self) -> Option<Result<PathBuf>> {
        let (index, outcome) = self
            .exports
            .iter()
            .enumerate()
            .find_map(|(index, export)| Some((index, export.task.outcome()?)))?;
        let path = self.exports.remove(index).path;
        Some(outcome.map(|()| path))
    }
}
