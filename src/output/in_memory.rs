//! Pictures in memory, which can be coloured again without computing.

use super::annotate::figure::Figure;
use super::payload::Payload;
use super::target::Target;
use crate::color::dither::{Dither, to_eight_bits};
use crate::color::legend::Legend;
use crate::color::paint::Painter;
use crate::color::relief::{with_neighbours, without_neighbours};
use crate::color::srgb::{self, Rgb16};
use crate::engine::coarse_pass;
use crate::engine::context::RenderContext;
use crate::engine::data::grid::{Rect, Sampling};
use crate::engine::data::histogram::Histogram;
use crate::engine::data::tile::{Tile, paste, room_for};
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::engine::plan::mirror::CopiedRows;
use crate::engine::progress::Progress;
use crate::engine::stats::Stats;
use crate::error::{Result, bad_input};
use crate::scene::keys::KEYS;
use crate::scene::{Edges, Purpose, ResolvedScene, Scene, Size};
use image::{ImageBuffer, Rgb, RgbImage};
use std::sync::Arc;
use std::time::Instant;

/// The most samples that are kept in memory, which take 16 GiB. A larger request is refused, so
/// that the system does not kill the process.
const MOST_SAMPLES: u64 = 1 << 30;

/// Every sample of a picture, before colouring. It takes 16 bytes a sample.
///
/// ```
/// use branchbrot::{Backend, Progress, Renderer, Scene};
///
/// let scene = Scene::open("paw")?.with("size", "64x36")?;
/// let samples = Renderer::new(Backend::Cpu).samples(&scene, &Progress::default())?;
/// let icy = samples.recolor(&scene.with("palette", "ice")?)?;
/// assert_ne!(icy, samples.picture()?);
/// # Ok::<(), branchbrot::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Samples {
    /// The scene as the caller gave it, before its defaults were filled in.
    asked: Scene,
    scene: Scene,
    jobs: Layers<Job>,
    histogram: Histogram,
    /// The samples. Each tile has an extra row and column, from which a relief takes its slopes.
    tiles: Vec<Tile>,
    /// The rows that `tiles` leave out, because they are mirror images of other rows.
    copied_rows: CopiedRows,
    stats: Stats,
    pool: Arc<rayon::ThreadPool>,
}

/// The colourings that a picture's samples must be able to serve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colorings {
    /// Only `Samples::picture` will be called. With no relief, mirrored rows need no computing.
    SceneOnly,
    /// `Samples::recolor` may add a relief, whose light has a direction, so every row is computed.
    Any,
}

impl Samples {
    /// Computes the samples of the picture of `asked`, as many as `colorings` need.
    pub(crate) fn compute(
        context: &RenderContext,
        asked: &Scene,
        colorings: Colorings,
        progress: &Progress,
    ) -> Result<Self> {
        let started = Instant::now();
        let target = Target::picture(asked, progress)?;
        let scene = target.first_scene().clone();
        let plot = target.scene(0, Payload::Picture)?.with_size(target.plot_size(Payload::Picture));
        if scene.size.area() * u64::from(scene.samples) > MOST_SAMPLES {
            return Err(bad_input!(
                "{} pixels of {} samples are too many to keep in memory; save them to a file",
                scene.size,
                scene.samples
            ));
        }
        let jobs = context.jobs(&plot)?;
        let pool = context.pool()?.clone();
        let mut stream =
            context.start(jobs.clone(), Sampling::Spread(scene.samples), 1.0, progress)?;
        let histogram = coarse_pass::histogram(&jobs.field, &pool, &progress.side_job())?;
        let may_have_relief = colorings == Colorings::Any || scene.relief > 0.0;
        let copied_rows =
            if may_have_relief { CopiedRows::default() } else { stream.copied_rows.clone() };
        let mut tiles = Vec::new();
        stream.for_each_grown_tile(&copied_rows, with_neighbours, |tile| {
            tiles.push(tile);
            Ok::<(), crate::Error>(())
        })?;
        let stats = stream.take_stats().finish(started.elapsed(), progress);
        Ok(Self { asked: asked.clone(), scene, jobs, histogram, tiles, copied_rows, stats, pool })
    }

    /// The scene, with its defaults filled in.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// Statistics of the render.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// The picture in the scene's own colours: the pixels that
    /// [`Renderer::save`](crate::Renderer::save) would write. When saving, a GPU colours the pixels
    /// itself, and may round a channel one step differently.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if there is not enough memory for the picture.
    pub fn picture(&self) -> Result<RgbImage> {
        self.recolor(&self.scene)
    }

    /// The picture in the colours of `scene`, which may differ from the one that was computed only
    /// in `palette`, `scale`, `equalize`, `cycles`, `offset`, `repeat`, `inside`, `relief`,
    /// `light`, `dither` and `caption`, and in whether edges are drawn over the field or alone.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if `scene` is invalid, if it differs in a key that
    /// needs new samples, or if there is not enough memory for the picture.
    pub fn recolor(&self, scene: &Scene) -> Result<RgbImage> {
        let scene = self.with_look_of(scene)?;
        let grid = &self.jobs.field.grid;
        // Captions and axes are drawn after dithering, as they are in files.
        let dither = scene.dither.then(|| Dither::of(&self.jobs.field));
        let rounded = |plot: Vec<Rgb16>| {
            to_eight_bits(&plot, grid.size.width, dither).into_iter().map(srgb::widen).collect()
        };
        let bytes = to_eight_bits(&self.paint(&scene, rounded)?, 1, None).into_flattened();
        Ok(image_buffer(&scene, bytes))
    }

    /// [`recolor`](Self::recolor), with 16 bits a channel.
    ///
    /// # Errors
    ///
    /// The same errors as [`recolor`](Self::recolor).
    pub fn recolor_16(&self, scene: &Scene) -> Result<ImageBuffer<Rgb<u16>, Vec<u16>>> {
        let scene = self.with_look_of(scene)?;
        Ok(image_buffer(&scene, self.paint(&scene, |plot| plot)?.into_flattened()))
    }

    /// The samples' scene with the colouring of `look`. Fails if `look` also differs in a key that
    /// needs new samples.
    fn with_look_of(&self, look: &Scene) -> Result<Scene> {
        look.validate()?;
        let without_look = |scene: &Scene| Scene { axes: scene.axes, ..scene.without_look() };
        let wanted = without_look(look);
        let known = [without_look(&self.asked), without_look(&self.scene)];
        let differs = |key: &&str| known.iter().all(|known| known.get(key) != wanted.get(key));
        // When no field is named, the default field depends on whether edges are drawn alone or
        // over the picture. So a change of `edges` can change the field.
        let field = look.with_field_for(Purpose::Picture).field;
        let is_other_field = field != self.scene.field && look.edges != Edges::Alone;
        if let Some(key) =
            KEYS.iter().map(|key| key.name).find(differs).or(is_other_field.then_some("field"))
        {
            return Err(bad_input!(
                "{key}: `{key}` differs from the samples' scene, and needs computing"
            ));
        }
        let edges = if look.edges == Edges::Auto { self.scene.edges } else { look.edges };
        Ok(Scene { edges, ..self.scene.clone().with_look_of(look) })
    }

    /// Colours the plot, passes it through `round`, and adds the caption and the axes.
    fn paint(
        &self,
        scene: &Scene,
        round: impl FnOnce(Vec<Rgb16>) -> Vec<Rgb16>,
    ) -> Result<Vec<Rgb16>> {
        let size = self.jobs.field.grid.size;
        let scene = &ResolvedScene::new(scene, Purpose::Picture);
        let painter = Painter::new(&scene.clone().with_size(size), &self.jobs, &self.histogram);
        let mut plot = room_for(size, [0; 3])?;
        for tile in &self.tiles {
            let rect = Rect {
                size: Size::new(tile.size().width - 1, tile.size().height - 1),
                ..tile.rect
            };
            paste(
                &without_neighbours(&self.pool.install(|| painter.paint(tile)), rect),
                rect,
                &mut plot,
                size.width,
            );
        }
        self.copied_rows.fill(&mut plot, size);
        let mut pixels = Vec::new();
        Figure::new(
            scene,
            self.jobs.field.sheets_in_focus(),
            &Legend::new(&self.jobs.field, &painter),
        )?
        .annotate_rows(round(plot), 0, |strip| {
            pixels.extend(strip);
            Ok(())
        })?;
        Ok(pixels)
    }
}

fn image_buffer<T>(scene: &Scene, channels: Vec<T>) -> ImageBuffer<Rgb<T>, Vec<T>>
where
    Rgb<T>: image::Pixel<Subpixel = T>,
{
    ImageBuffer::from_raw(scene.size.width, scene.size.height, channels)
        .expect("a figure has the scene's size")
}
