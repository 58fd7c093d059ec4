//! Renders a picture or a film to its file, in a way that can be resumed.

use super::atomic_file::{AtomicFile, create_folder};
use super::formats::{Encoding, Format, frames_folder};
use super::older_work;
use super::options::SaveOptions;
use super::payload::Payload;
use super::pipeline::set_aside;
use super::pipeline::tile_loop::{Store, TileLoop};
use super::pipeline::unfinished_frames;
use super::pipeline::work_header::{Header, Source};
use super::shard::Shard;
use super::target::{Request, Target};
use crate::engine::context::RenderContext;
use crate::engine::progress::Progress;
use crate::engine::stats::{Stats, StatsCollector};
use crate::error::{Result, bad_input};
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
    let started = Instant::now();
    let payloads = match options.shard {
        Some(_) => shard_payloads(request, options),
        None => vec![Format::payload_of(path, options)],
    };
    let target = &match older_work::target_begun_at(path, request, &payloads, options, progress) {
        Some(target) => target,
        None => request.target(&payloads, progress)?,
    };
    let stats = match options.shard {
        Some(shard) => render_shard(context, (target, &payloads), path, shard, options, progress)?,
        None => render_whole(context, target, path, options, progress)?,
    };
    Ok(stats.stats(started.elapsed(), progress))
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
    let (payload, mut tile_loop) =
        (format.payload(options), TileLoop::new(context, target, progress));
    drop(AtomicFile::create(path)?);
    let mut first = tile_loop.prepare(payload, 1.0)?;
    let stream = first.start(0.0)?;
    let (header, source) =
        (Header::new(target, &[payload], stream.tile_size, [1, 1]), Source::of(stream.backend()));
    let mut journal = set_aside::begin(
        &path.with_added_extension("partial"),
        header,
        source,
        options.resume,
        progress,
    )?;
    let encoding =
        Encoding { options, pool: context.pool()?, made_by: Source::list(&journal.sources) };
    // Under the journal's lock a fixed name is safe, and a killed render's draft is reused.
    let made =
        AtomicFile::create_as(path, &journal.path.with_added_extension("draft")).and_then(|file| {
            let (work, frames) = (journal.header.tile_size(), Vec::from_iter(0..target.frames()));
            tile_loop.stream(
                (payload, work, &frames),
                (Store::Own(&mut journal), Some(first)),
                path,
                |rows| format.write(target, &file, &encoding, rows),
            )?;
            file.commit()
        });
    match made {
        Ok(()) => journal.remove(),
        Err(_) if journal.abandon() => tell_kept("tiles", progress),
        Err(_) => {}
    }
    made.map(|()| tile_loop.stats)
}

/// The frames' own files are the record of what is done.
fn render_frames(
    context: &RenderContext,
    target: &Target,
    folder: &Path,
    options: &SaveOptions,
    progress: &Progress,
) -> Result<StatsCollector> {
    let (payload, mut tile_loop) =
        (Format::Folder.payload(options), TileLoop::new(context, target, progress));
    let frames = unfinished_frames::begin(target, folder, options, progress)?;
    let mut first = tile_loop.prepare(payload, frames.len() as f64 / f64::from(target.frames()))?;
    unfinished_frames::mark(target, folder)?;
    let (tile, pool) = (first.start(0.0)?.tile_size, context.pool()?);
    tile_loop
        .stream((payload, tile, &frames), (Store::None, Some(first)), folder, |rows| {
            frames_folder::write(target, folder, &frames, (options.bits, pool), rows)
        })
        .inspect_err(|_| tell_kept("frames", progress))?;
    unfinished_frames::unmark(folder);
    Ok(tile_loop.stats)
}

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
    (target, payloads): (&Target, &[Payload]),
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
    let tile =
        context.chosen_tile_size(target.first().size).unwrap_or(target.tile_for_shards(shard.of));
    let header = Header::new(target, payloads, tile, [shard.number, shard.of]);
    let mut tile_loop = TileLoop::new(context, target, progress);
    let mut first = tile_loop.prepare_shard(payloads, shard.of)?;
    let source = Source::of(first.start(0.0)?.backend());
    let mut journal =
        set_aside::begin(&shard.path_in(folder), header, source, options.resume, progress)?;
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
