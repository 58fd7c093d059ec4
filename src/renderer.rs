//! The library's entry point. Each method hands its work to the folder that does it.

use crate::analysis::probe::{self, Probe};
use crate::engine::backend::gpu::Adapter;
use crate::engine::context::{LARGEST_TILE_SIDE, RenderContext};
use crate::engine::data::tile::Tile;
use crate::engine::data::values::FieldValues;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::progress::Progress;
use crate::engine::stats::Stats;
use crate::error::{Error, Result};
use crate::mesh::{self, Mesh, MeshOptions};
use crate::output::in_memory::Samples;
use crate::output::options::SaveOptions;
use crate::output::target::{Request, Target};
use crate::output::{assemble, save};
use crate::scene::{Film, Point, Scene, Size};
use std::path::Path;

/// Computes scenes. It keeps its threads, its device and its compiled shaders between them.
///
/// ```
/// use branchbrot::{Backend, Progress, Renderer, Scene};
///
/// let scene = Scene::default().with("field", "count")?.with("depth", "10")?.with("size", "3x3")?;
/// let counts = Renderer::new(Backend::Cpu).values(&scene, &Progress::default())?;
/// assert_eq!(counts[4], 1024.0); // At c = 0 every path survives.
/// # Ok::<(), branchbrot::Error>(())
/// ```
pub struct Renderer {
    pub(crate) context: RenderContext,
}

impl Renderer {
    /// Opens nothing until it is needed.
    pub fn new(backend: Backend) -> Self {
        Self { context: RenderContext::new(backend, None) }
    }

    /// The `gpu` backend on one of [`adapters`](crate::adapters).
    pub fn on_adapter(adapter: Adapter) -> Self {
        Self { context: RenderContext::new(Backend::Gpu, Some(adapter)) }
    }

    /// Uses this many threads, for computing and encoding together; 0, the default, is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.context.set_threads(threads);
        self
    }

    /// Cuts pictures into tiles of this size, up to 2048 by 2048. No value depends on it.
    pub fn tile_size(mut self, size: Size) -> Self {
        let [width, height] =
            [size.width, size.height].map(|side| side.clamp(1, LARGEST_TILE_SIDE));
        self.context.tile_size = Some(Size::new(width, height));
        self
    }

    /// Starts even a job that is expected to take more than a day.
    pub fn force(mut self, force: bool) -> Self {
        self.context.force = force;
        self
    }

    /// Lets a deep render reuse the orbit tree of the one before, if their views are near. Chaotic
    /// pixels may then differ from those of a render on its own.
    pub fn share_work(mut self, shares_work: bool) -> Self {
        self.context.shares_work = shares_work;
        self
    }

    /// The backend that was asked for. [`Stats::backend`] is the one that ran.
    pub fn backend(&self) -> Backend {
        self.context.backend
    }

    /// Gives `sink` the field's values at the pixels' centres, tile by tile in reading order.
    pub fn render(
        &self,
        scene: &Scene,
        progress: &Progress,
        sink: impl FnMut(Tile) -> Result<()>,
    ) -> Result<Stats> {
        self.context.render(scene, progress, sink)
    }

    /// [`render`](Self::render), for a sink with an error type of its own. The first error stops
    /// the render and is returned.
    ///
    /// ```
    /// use branchbrot::{Backend, Progress, Renderer, Scene};
    /// use std::io::Write;
    ///
    /// let (scene, mut out) = (Scene::default().with("size", "4x2")?, Vec::new());
    /// Renderer::new(Backend::Cpu).try_render(&scene, &Progress::default(), |tile| {
    ///     tile.values().try_for_each(|value| writeln!(out, "{value}"))?;
    ///     Ok::<(), Box<dyn std::error::Error>>(())
    /// })?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn try_render<E: From<Error>>(
        &self,
        scene: &Scene,
        progress: &Progress,
        sink: impl FnMut(Tile) -> std::result::Result<(), E>,
    ) -> std::result::Result<Stats, E> {
        self.context.render(scene, progress, sink)
    }

    /// The scene with the view, the field and the depth that its picture would have. An automatic
    /// depth is chosen again if the result's view or formula is changed.
    pub fn complete(&self, scene: &Scene, progress: &Progress) -> Result<Scene> {
        Ok(Target::picture(scene, progress)?.first().clone())
    }

    /// The picture in memory, with the pixels that [`save`](Self::save) would write.
    pub fn picture(&self, scene: &Scene, progress: &Progress) -> Result<image::RgbImage> {
        Samples::compute(&self.context, (scene, false), progress)?.picture()
    }

    /// Computes a picture's samples and keeps them, to be coloured in many ways.
    pub fn samples(&self, scene: &Scene, progress: &Progress) -> Result<Samples> {
        Samples::compute(&self.context, (scene, true), progress)
    }

    /// The field's values at the pixels' centres, row by row from the top left.
    pub fn values(&self, scene: &Scene, progress: &Progress) -> Result<Vec<f64>> {
        Ok(self.context.values(scene, progress)?.values)
    }

    /// [`values`](Self::values), with their shape, their field and the marks of the estimates.
    pub fn field_values(&self, scene: &Scene, progress: &Progress) -> Result<FieldValues> {
        self.context.values(scene, progress)
    }

    /// Renders to a picture (`.png`, `.jpg`, `.tif`), to the raw field (`.npy`, `.npz`) or to both
    /// (`.exr`). The file appears whole or not at all.
    pub fn save(
        &self,
        scene: &Scene,
        path: impl AsRef<Path>,
        progress: &Progress,
    ) -> Result<Stats> {
        self.save_with(scene, path, &SaveOptions::default(), progress)
    }

    /// [`save`](Self::save), with options. If it fails, the finished tiles stay in a file whose
    /// name has `.partial` added.
    pub fn save_with(
        &self,
        scene: &Scene,
        path: impl AsRef<Path>,
        options: &SaveOptions,
        progress: &Progress,
    ) -> Result<Stats> {
        save::save(&self.context, Request::Picture(scene), path.as_ref(), options, progress)
    }

    /// Renders a film to `.gif`, `.apng`, `.mp4` or `.webm`, or to numbered PNG files in a folder.
    pub fn animate(
        &self,
        film: &Film,
        path: impl AsRef<Path>,
        options: &SaveOptions,
        progress: &Progress,
    ) -> Result<Stats> {
        save::save(&self.context, Request::Film(film), path.as_ref(), options, progress)
    }

    /// Joins the shards in `folder` into one file, or a film's into a folder of frames. The error
    /// names each shard that is missing, unfinished, damaged or from another scene.
    pub fn assemble(
        &self,
        folder: impl AsRef<Path>,
        path: impl AsRef<Path>,
        options: &SaveOptions,
        progress: &Progress,
    ) -> Result<()> {
        assemble::assemble(&self.context, folder, path, options, progress)
    }

    /// Looks at the point `at` of the scene's plane.
    pub fn probe(&self, scene: &Scene, at: &Point, progress: &Progress) -> Result<Probe> {
        probe::probe(&self.context, scene, at, progress)
    }

    /// Builds a mesh over the scene's view, made square.
    pub fn mesh(&self, scene: &Scene, options: &MeshOptions, progress: &Progress) -> Result<Mesh> {
        mesh::build(&self.context, &scene.clone().with_fixed_depths(), options, progress)
    }
}
