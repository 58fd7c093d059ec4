//! The raw channels that an EXR file holds beside its colours.

use super::cost_check::CostCheck;
use super::numbers;
use crate::color::srgb::{self, Rgb16};
use crate::engine::context::RenderContext;
use crate::engine::data::grid::Rect;
use crate::engine::data::sample::{LengthCode, Sample};
use crate::engine::data::tile::Tile;
use crate::engine::plan::job::{Job, LEAST_SMOOTH_EXPONENT};
use crate::engine::plan::layers::Layers;
use crate::engine::plan::measure::unpack;
use crate::engine::progress::Progress;
use crate::engine::tile_stream::TileStream;
use crate::error::Result;
use crate::output::payload::ExrPixel;
use crate::output::target::Target;
use crate::scene::{Field, Method, Purpose, ResolvedScene, Size};

/// Computes the raw EXR channels that the `escape` job does not give.
pub struct ExrChannels {
    /// The stream of the scene's own field, or `None` if that field is `escape`.
    own_field: Option<TileStream>,
    /// The stream of the distances to the set. `None` if the `escape` job gives them too, or if the
    /// exponent is at most 1 and so has no distances.
    distances: Option<TileStream>,
}

/// The raw fields of one tile.
pub struct RawTile {
    pub escapes: Tile,
    /// The distances to the set, with a border of one pixel for taking their gradient. Empty if the
    /// exponent is at most 1.
    distances: Vec<f32>,
}

/// The scene of an EXR file's raw channels, resolved once for values and once for a picture.
#[derive(Clone)]
pub struct RawScenes {
    /// The scene for the channel of its own field, which holds the same values as `.npy`.
    values: ResolvedScene,
    /// The scene for the channels of escape time and distance, which are computed as for a picture.
    picture: ResolvedScene,
}

impl RawScenes {
    pub fn of(target: &Target) -> Self {
        Self { values: target.values(Purpose::Values), picture: target.values(Purpose::Picture) }
    }

    /// The job for the channels of `field`. It shares the tables of `colors`, the picture's jobs.
    fn job_for(&self, field: Field, colors: &Layers<Job>) -> Result<Job> {
        let method =
            if field == self.picture.field { self.picture.method } else { Method::Forward };
        Job::after(&ResolvedScene { field, method, ..self.picture.clone() }, Some(&colors.field))
    }

    /// The job for the escape-time channels, which also gives distances where the exponent allows.
    /// `colors` are the picture's jobs, whose tables it shares.
    pub fn escape_job(&self, colors: &Layers<Job>) -> Result<Job> {
        let adds_distance = self.picture.formula.exponent.value() >= LEAST_SMOOTH_EXPONENT;
        Ok(Job { adds_distance, ..self.job_for(Field::Escape, colors)? })
    }
}

impl ExrChannels {
    /// Starts the streams, each after `check` of its cost.
    pub fn start(
        context: &RenderContext,
        scenes: &RawScenes,
        colors: &Layers<Job>,
        check: CostCheck,
        progress: &Progress,
    ) -> Result<Self> {
        let start = |job: Job| {
            let sampling = numbers::sampling(&job, context.backend);
            check.start(context, Layers::only(job), sampling, &progress.side_job())
        };
        let exponent = scenes.values.formula.exponent.value();
        let is_distance_apart = exponent > 1.0 && exponent < LEAST_SMOOTH_EXPONENT;
        Ok(Self {
            own_field: (scenes.values.field != Field::Escape)
                .then(|| start(Job::after(&scenes.values, Some(&colors.field))?))
                .transpose()?,
            distances: is_distance_apart
                .then(|| start(scenes.job_for(Field::Distance, colors)?))
                .transpose()?,
        })
    }

    /// The size of the pieces into which a tile of size `tile` must be cut for these streams.
    pub fn piece_size(&self, tile: Size) -> Size {
        self.own_field.as_ref().map_or(tile, |stream| stream.piece_size(tile))
    }

    /// Computes the escape times and the distances of `rect`. `escapes` is the stream of
    /// `RawScenes::escape_job`, with one sample a pixel. `upcoming` will be asked for next.
    pub fn raw_tile(
        &mut self,
        escapes: &mut TileStream,
        rect: Rect,
        upcoming: &[Rect],
    ) -> Result<RawTile> {
        let with_border = |rect: &Rect| Rect {
            x: rect.x - 1,
            y: rect.y - 1,
            size: Size::new(rect.size.width + 2, rect.size.height + 2),
        };
        let bordered = |stream: &mut TileStream| {
            stream.tile(with_border(&rect), &Vec::from_iter(upcoming.iter().map(with_border)))
        };
        if !escapes.job.adds_distance {
            let distances = self.distances.as_mut().map(bordered).transpose()?;
            let distances =
                distances.iter().flat_map(Tile::values).map(|value| value as f32).collect();
            return Ok(RawTile { escapes: escapes.tile(rect, upcoming)?, distances });
        }
        // Each value holds the steps survived and the distance, packed into one f64.
        let both = bordered(escapes)?;
        let width = rect.size.width as usize;
        let rows = both.samples.chunks(width + 2).skip(1).take(rect.size.height as usize);
        let length =
            |sample: &Sample| Sample { value: unpack(sample.value).lived.into(), ..*sample };
        let mut samples = Vec::with_capacity(rect.size.area() as usize);
        rows.for_each(|row| samples.extend(row[1..=width].iter().map(length)));
        let distances = both.values().map(|value| unpack(value).distance).collect();
        Ok(RawTile { escapes: Tile { rect, samples, ..both }, distances })
    }

    /// Joins a tile's colours and raw fields into EXR pixels, and computes the scene's own field if
    /// need be. `escape_job` is the job that computed `raw`.
    pub fn pixels(
        &mut self,
        raw: &RawTile,
        escape_job: &Job,
        colors: &[Rgb16],
        upcoming: &[Rect],
    ) -> Result<Vec<ExrPixel>> {
        let RawTile { escapes, distances } = raw;
        let values = match &mut self.own_field {
            Some(own_field) => {
                numbers::with_errors(&own_field.tile(escapes.rect, upcoming)?, &own_field.job)
            }
            None => numbers::with_errors(escapes, escape_job),
        };
        let width = escapes.rect.size.width as usize;
        let code = LengthCode::for_depth(escape_job.depth);
        let pixel = |index: usize| {
            let escape = escapes.samples[index];
            let here = (index / width + 1) * (width + 2) + index % width + 1;
            let fraction = (code.size(escape.shade) - 1.0 - escape.value).clamp(0.0, 0.9999);
            ExrPixel {
                light: colors[index].map(srgb::light_of),
                value: values[index].value() as f32,
                number: values[index],
                steps: if escape.is_inside() { u32::MAX } else { escape.value as u32 },
                fraction: if escape.is_inside() { 0.0 } else { fraction as f32 },
                distance: if distances.is_empty() {
                    [0.0; 2]
                } else {
                    distance_vector(distances, here, width + 2)
                },
            }
        };
        Ok((0..colors.len()).map(pixel).collect())
    }
}

/// The vector from the set to the pixel at index `here`. Its direction is the gradient of
/// `distances`, by central differences; `stride` is the length of a row.
fn distance_vector(distances: &[f32], here: usize, stride: usize) -> [f32; 2] {
    let [x, y] = [1, stride]
        .map(|step| f64::from(distances[here + step]) - f64::from(distances[here - step]));
    let length = (x * x + y * y).sqrt();
    let direction = if length > 0.0 { [x / length, y / length] } else { [1.0, 0.0] };
    direction.map(|part| part as f32 * distances[here])
}
