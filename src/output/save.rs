//! Renders a picture or a film to its file, in a way that can be resumed.

use super::atomic_file::{AtomicFile, check_writable, create_folder};
use super::formats::{Encoding, Format, frames_folder};
use super::older_work;
use super::options::SaveOptions;
use super::payload::Payload;
use super::pipeline::set_aside;
use super::pipeline::tile_loop::{Store, TileLoop, TileSequence};
use super::pipeline::unfinished_frames;
use super::pipeline::work_header::{Header, Source};
use super::shard::{SHARD_ORBITS, Shard};
use super::target::{Request, Target};
use crate::engine::context::RenderContext;
use crate::engine::perturbation::orbit_file;
use crate::engine::progress::{OrbitFolder, Progress};
use crate::engine::stats::{Stats, StatsCollector};
use crate::error::{Result, bad_input};
use crate::scene::Size;
use std::path::Path;
use std::time::Instant;

/// Renders a picture or a film, or one shard of it, to `path`.
pub fn save(
    context: &RenderContext,
    request: Request,
    path: &Path,
    options: &SaveOptions,
    progress: &Progress,
) -> Result<Stats> {
    let own_orbits = match options.shard {
        Some(_) => Some(path.join(SHARD_ORBITS)),
        None => path.file_name().map(|_| path.with_added_extension("orbits")),
    };
    options.orbits.as_deref().map_or(Ok(()), create_folder)?;
    let keeps_quick_orbits = options.orbits.is_some();
    let folder = options.orbits.clone().or(own_orbits.clone());
    progress.set_orbit_folder(folder.map(|path| OrbitFolder { path, keeps_quick_orbits }));
    let saved = render(context, request, path, options, progress);
    progress.set_orbit_folder(None);
    // A shard's orbits stay for the other shards.
    let is_finished = saved.is_ok() && options.shard.is_none();
    if let Some(folder) = own_orbits.filter(|_| is_finished && options.orbits.is_none()) {
        orbit_file::remove_folder(&folder);
    }
    saved
}

fn render(
    context: &RenderContext,
    request: Request,
    path: &Path,
    options: &SaveOptions,
    progress: &Progress,
) -> Result<Stats> {
    let started = Instant::now();
    let payloads = match options.shard {
        Some(_) => shard_payloads(request, options),
        None => vec![Format::payload_of(path, options)],
    };
    log::debug!("saving {}", path.display());
    let target = &match older_work::target_begun_at(path, request, &payloads, options, progress) {
        Some(target) => target,
        None => request.target(&payloads, progress)?,
    };
    let stats = match options.shard {
        Some(shard) => render_shard(context, target, &payloads, path, shard, options, progress)?,
        None => render_whole(context, target, path, options, progress)?,
    };
    let stats = stats.finish(started.elapsed(), progress);
    log::debug!(
        "saved {} in {:.3} s on {} ({}), visiting {} nodes",
        path.display(),
        stats.elapsed.as_secs_f64(),
        stats.backend,
        stats.adapter,
        stats.nodes
    );
    Ok(stats)
}

/// The size of the tiles of `target`, whose backend would like them to be of the size `computed`.
fn tile_size(context: &RenderContext, target: &Target, computed: Size) -> Size {
    /// The filter reads a few rows beyond a tile, and starts its threads afresh for each.
    const FEWEST_RESAMPLED_ROWS: u32 = 256;
    match target {
        Target::Film(timeline) if !timeline.key_plan.is_empty() && context.tile_size.is_none() => {
            Size::new(computed.width, computed.height.max(FEWEST_RESAMPLED_ROWS))
        }
        _ => computed,
    }
}

fn tell_kept(what: &str, progress: &Progress) {
    progress.tell(format!(
        "the finished {what} are kept; the same command goes on from them, with or without --resume"
    ));
}

fn render_whole(
    context: &RenderContext,
    target: &Target,
    path: &Path,
    options: &SaveOptions,
    progress: &Progress,
) -> Result<StatsCollector> {
    let format = Format::choose(target, path, options, progress)?;
    if format == Format::Folder {
        return render_frames(context, target, path, options, progress);
    }
    let payload = format.payload(options);
    let mut tile_loop = TileLoop::new(context, target, progress);
    check_writable(path)?;
    let mut first = tile_loop.prepare(payload, 1.0)?;
    let stream = first.stream()?;
    let header =
        Header::new(target, &[payload], tile_size(context, target, stream.tile_size), Shard::WHOLE);
    let source = Source::of(stream.backend());
    let journal_path = path.with_added_extension("partial");
    let mut journal = set_aside::begin(&journal_path, header, source, options, progress)?;
    let encoding =
        Encoding { options, pool: context.pool()?, made_by: Source::list(&journal.sources) };
    // The journal's lock keeps other renders away, so the draft can have a fixed name. A draft that
    // a killed render left behind is then overwritten.
    let draft_path = journal.path.with_added_extension("draft");
    let made = AtomicFile::create_as(path, &draft_path).and_then(|file| {
        let tiles = TileSequence {
            payload,
            tile_size: journal.header.tile_size(),
            frames: &Vec::from_iter(0..target.frames()),
            store: Store::Own(&mut journal),
        };
        tile_loop.stream(tiles, Some(first), path, |rows| {
            format.write(target, &file, &encoding, rows)
        })?;
        file.commit()
    });
    match made {
        Ok(()) => journal.remove(),
        Err(_) if journal.abandon() => tell_kept("tiles", progress),
        Err(_) => {}
    }
    made.map(|()| tile_loop.stats)
}

/// Renders a film to a folder of PNG files. It needs no journal of finished tiles, since each
/// frame's own file shows that the frame is done.
fn render_frames(
    context: &RenderContext,
    target: &Target,
    folder: &Path,
    options: &SaveOptions,
    progress: &Progress,
) -> Result<StatsCollector> {
    let payload = Format::Folder.payload(options);
    let mut tile_loop = TileLoop::new(context, target, progress);
    let frames = unfinished_frames::begin(target, folder, options, progress)?;
    let mut first = tile_loop.prepare(payload, frames.len() as f64 / f64::from(target.frames()))?;
    unfinished_frames::mark(target, folder)?;
    let tile_size = tile_size(context, target, first.stream()?.tile_size);
    let pool = context.pool()?;
    let tiles = TileSequence { payload, tile_size, frames: &frames, store: Store::None };
    tile_loop
        .stream(tiles, Some(first), folder, |rows| {
            frames_folder::write(target, folder, &frames, options.bits, pool, rows)
        })
        .inspect_err(|_| tell_kept("frames", progress))?;
    unfinished_frames::unmark(folder);
    Ok(tile_loop.stats)
}

/// What a shard computes for each pixel, sorted and without repeats. A film has only colours.
fn shard_payloads(request: Request, options: &SaveOptions) -> Vec<Payload> {
    let mut payloads = if request.frames() > 1 || options.keep.is_empty() {
        vec![Payload::Picture]
    } else {
        options.keep.clone()
    };
    payloads.sort();
    payloads.dedup();
    payloads
}

fn render_shard(
    context: &RenderContext,
    target: &Target,
    payloads: &[Payload],
    folder: &Path,
    shard: Shard,
    options: &SaveOptions,
    progress: &Progress,
) -> Result<StatsCollector> {
    if Format::is_file_name(folder) && !folder.is_dir() {
        return Err(bad_input!(
            "with --shard, -o names a folder, not {}; `branchbrot assemble` then makes the file",
            folder.display()
        ));
    }
    create_folder(folder)?;
    let tile = context
        .chosen_tile_size(target.first_scene().size)
        .unwrap_or(target.tile_for_shards(shard.of));
    let header = Header::new(target, payloads, tile, shard);
    let mut tile_loop = TileLoop::new(context, target, progress);
    let mut first = tile_loop.prepare_shard(payloads, shard.of)?;
    let source = Source::of(first.stream()?.backend());
    let mut journal = set_aside::begin(&shard.path_in(folder), header, source, options, progress)?;
    match tile_loop.fill_shard(&mut journal, payloads, first) {
        Ok(()) => journal.close().map(|()| tile_loop.stats),
        Err(error) => {
            if journal.abandon() {
                tell_kept("tiles", progress);
            }
            Err(error)
        }
    }
}
