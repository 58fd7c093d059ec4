//! The library's entry point. Each method hands its work to the folder that does it.

use crate::analysis::probe::{self, Probe};
use crate::engine::backend::gpu::{Adapter, Capacity};
use crate::engine::context::{LARGEST_TILE_SIDE, RenderContext};
use crate::engine::data::tile::Tile;
use crate::engine::data::values::FieldValues;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::progress::Progress;
use crate::engine::stats::Stats;
use crate::error::{Error, Result};
use crate::mesh::{self, Mesh, MeshOptions};
use crate::output::in_memory::{Colorings, Samples};
use crate::output::options::SaveOptions;
use crate::output::target::{Request, Target};
use crate::output::{assemble, save};
use crate::scene::{Film, Point, Scene, Size};
use std::fmt;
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

impl fmt::Debug for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Renderer")
            .field("backend", &self.context.backend)
            .field("tile_size", &self.context.tile_size)
            .field("force", &self.context.force)
            .field("share_work", &self.context.shares_work)
            .finish_non_exhaustive()
    }
}

impl Renderer {
    /// A renderer that computes on `backend`. It starts no threads and opens no GPU until a render
    /// needs them.
    pub fn new(backend: Backend) -> Self {
        Self { context: RenderContext::new(backend, None) }
    }

    /// A renderer that uses the `gpu` backend on `adapter`, which is one of
    /// [`adapters`](crate::adapters).
    pub fn on_adapter(adapter: Adapter) -> Self {
        Self { context: RenderContext::new(Backend::Gpu, Some(adapter)) }
    }

    /// Sets how many threads computing and encoding use together. The default, 0, means one for
    /// each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.context.set_threads(threads);
        self
    }

    /// Sets the mebibytes of a GPU's memory that the stacks of a render take in all. The default, 0,
    /// means 256. More memory lets a large card compute more pixels at once, and a pixel go deeper.
    /// No value depends on it.
    pub fn gpu_memory(mut self, mebibytes: u32) -> Self {
        self.context
            .devices
            .set_stack_bytes(Capacity::DISCRETE.with_mebibytes(mebibytes).stack_bytes);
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

    /// Lets a deep zoom reuse the high-precision reference orbits of the previous render, if the
    /// two views are near. Chaotic pixels may then differ from those of a render on its own.
    pub fn share_work(mut self, shares_work: bool) -> Self {
        self.context.shares_work = shares_work;
        self
    }

    /// The backend that was asked for. [`Stats::backend`] is the one that ran.
    pub fn backend(&self) -> Backend {
        self.context.backend
    }

    /// Gives `sink` the field's values at the pixels' centres, tile by tile in reading order.
    ///
    /// # Errors
    ///
    /// - [`Error::Input`] if the scene is invalid or the backend cannot draw it, or if the job
    ///   would take more than a day and [`force`](Self::force) is not set.
    /// - [`Error::Unavailable`] if threads cannot be started, or if a GPU is needed and none can
    ///   run the job.
    /// - [`Error::DeviceLost`] or [`Error::GpuRejected`] if the GPU fails and the render cannot
    ///   recover.
    /// - [`Error::Cancelled`] if `progress` is cancelled.
    /// - The first error that `sink` returns.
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
    ///
    /// # Errors
    ///
    /// The errors of [`render`](Self::render), converted to `E`, or the first error that `sink`
    /// returns.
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
    ///
    /// # Errors
    ///
    /// [`Error::Input`] if the scene is invalid, and [`Error::Cancelled`] if `progress` is
    /// cancelled.
    pub fn complete(&self, scene: &Scene, progress: &Progress) -> Result<Scene> {
        Ok(Target::picture(scene, progress)?.first_scene().clone())
    }

    /// The picture in memory, with the pixels that [`save`](Self::save) would write.
    ///
    /// # Errors
    ///
    /// The errors of [`render`](Self::render), and [`Error::Input`] if the result is too large to
    /// keep in memory.
    pub fn picture(&self, scene: &Scene, progress: &Progress) -> Result<image::RgbImage> {
        Samples::compute(&self.context, scene, Colorings::SceneOnly, progress)?.picture()
    }

    /// Computes a picture's samples and keeps them, to be coloured in many ways.
    ///
    /// # Errors
    ///
    /// The errors of [`render`](Self::render), and [`Error::Input`] if the result is too large to
    /// keep in memory.
    pub fn samples(&self, scene: &Scene, progress: &Progress) -> Result<Samples> {
        Samples::compute(&self.context, scene, Colorings::Any, progress)
    }

    /// The field's values at the pixels' centres, row by row from the top left.
    ///
    /// # Errors
    ///
    /// The errors of [`render`](Self::render), and [`Error::Input`] if the result is too large to
    /// keep in memory.
    pub fn values(&self, scene: &Scene, progress: &Progress) -> Result<Vec<f64>> {
        Ok(self.context.values(scene, progress)?.values)
    }

    /// Like [`values`](Self::values), but also gives the size, the field, the depth, and which
    /// values are estimates.
    ///
    /// # Errors
    ///
    /// The errors of [`render`](Self::render), and [`Error::Input`] if the result is too large to
    /// keep in memory.
    pub fn field_values(&self, scene: &Scene, progress: &Progress) -> Result<FieldValues> {
        self.context.values(scene, progress)
    }

    /// Renders to a picture (`.png`, `.jpg`, `.tif`), to the raw field (`.npy`, `.npz`) or to both
    /// (`.exr`). The file appears whole or not at all.
    ///
    /// # Errors
    ///
    /// - The errors of [`render`](Self::render).
    /// - [`Error::Input`] if `path` has an unknown extension or cannot be created, if the format
    ///   cannot hold a picture of this size, or if another process is writing the same file.
    /// - [`Error::Write`] if writing fails, as on a full disk.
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
    ///
    /// # Errors
    ///
    /// The errors of [`save`](Self::save), and [`Error::Input`] if `options` do not suit the
    /// format, or if `options.resume` is set and the unfinished work is damaged or from another
    /// scene.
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
    ///
    /// # Errors
    ///
    /// The errors of [`save_with`](Self::save_with), [`Error::Input`] if the film is invalid, and
    /// [`Error::Unavailable`] if `.mp4` or `.webm` is asked for and `ffmpeg` or its encoder is
    /// missing.
    pub fn animate(
        &self,
        film: &Film,
        path: impl AsRef<Path>,
        options: &SaveOptions,
        progress: &Progress,
    ) -> Result<Stats> {
        save::save(&self.context, Request::Film(film), path.as_ref(), options, progress)
    }

    /// Joins the shards in `folder` into one file, or a film's shards into a folder of frames.
    ///
    /// # Errors
    ///
    /// - [`Error::Input`] naming each shard that is missing, unfinished, damaged or from another
    ///   scene. Also if the shards lack what the format needs, or if `path` or `options` are
    ///   refused as by [`save_with`](Self::save_with).
    /// - [`Error::Unavailable`] if a video is asked for and `ffmpeg` or its encoder is missing.
    /// - [`Error::Write`] if writing fails, and [`Error::Cancelled`] if `progress` is cancelled.
    pub fn assemble(
        &self,
        folder: impl AsRef<Path>,
        path: impl AsRef<Path>,
        options: &SaveOptions,
        progress: &Progress,
    ) -> Result<()> {
        assemble::assemble(&self.context, folder.as_ref(), path.as_ref(), options, progress)
    }

    /// Computes the fields, the surviving paths and the attracting cycles at the one point `at`.
    /// The fields `composite`, `stripes` and `trap` are left out.
    ///
    /// # Errors
    ///
    /// The errors of [`render`](Self::render), and [`Error::Input`] if the depth is too great to
    /// list a path.
    pub fn probe(&self, scene: &Scene, at: &Point, progress: &Progress) -> Result<Probe> {
        probe::probe(&self.context, scene, at, progress)
    }

    /// Builds a mesh over the scene's view, made square.
    ///
    /// # Errors
    ///
    /// The errors of [`render`](Self::render), and [`Error::Input`] if `options` are out of range,
    /// or if the mesh would be too large or its view too fine.
    pub fn mesh(&self, scene: &Scene, options: &MeshOptions, progress: &Progress) -> Result<Mesh> {
        mesh::build(&self.context, &scene.clone().with_fixed_depths(), options, progress)
    }
}
