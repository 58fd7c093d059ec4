//! Renders a picture or a film to its file, in a way that can be resumed.

use super::atomic_file::{AtomicFile, create_folder};
use super::formats::{Format, frames_folder};
use super::options::SaveOptions;
use super::payload::Payload;
use super::pipeline::journal::{Header, Journal};
use super::pipeline::tile_loop::{Store, TileLoop};
use super::shard::Shard;
use super::target::Target;
use crate::engine::context::RenderContext;
use crate::engine::progress::Progress;
use crate::engine::stats::Stats;
use crate::error::{Result, bad_input};
use std::path::Path;

/// Renders a picture or a film, or one shard of it, to `path`.
pub fn save(
    context: &RenderContext,
    target: &Target,
    path: &Path,
    options: &SaveOptions,
    progress: &Progress,
) -> Result<Stats> {
    if let Some(shard) = options.shard {
        return render_shard(context, target, path, shard, options, progress);
    }
    let format = Format::choose(target, path, options)?;
    let (payload, mut tile_loop) =
        (format.payload(options), TileLoop::new(context, target, progress));
    if format == Format::Folder {
        // The frames' own files are the record of what is done.
        let frames = frames_folder::missing(target, path, options.resume)?;
        let mut first =
            tile_loop.prepare(payload, frames.len() as f64 / f64::from(target.frames()))?;
        let tile = first.start(0.0)?.tile_size;
        tile_loop.stream((payload, tile, &frames), (Store::None, Some(first)), path, |rows| {
            frames_folder::write(target, path, &frames, options, rows)
        })?;
        return Ok(tile_loop.stats());
    }
    drop(AtomicFile::create(path)?);
    let mut first = tile_loop.prepare(payload, 1.0)?;
    let tile = first.start(0.0)?.tile_size;
    let header = Header {
        target: target.to_text(),
        payloads: vec![payload.to_string()],
        tile: [tile.width, tile.height],
        shard: [1, 1],
    };
    let mut journal =
        Journal::begin(&path.with_added_extension("partial"), header, options.resume, |text| {
            progress.tell(text)
        })?;
    // Under the journal's lock a fixed name is safe, and a killed render's draft is reused.
    let made =
        AtomicFile::create_as(path, &journal.path.with_added_extension("draft")).and_then(|file| {
            let (work, frames) = (journal.header.tile_size(), Vec::from_iter(0..target.frames()));
            tile_loop.stream(
                (payload, work, &frames),
                (Store::Own(&mut journal), Some(first)),
                path,
                |rows| format.write(target, &file, options, rows),
            )?;
            file.commit()
        });
    match made {
        Ok(()) => journal.remove(),
        Err(_) if journal.abandon() => progress.tell(
            "the finished tiles are kept; the same command with --resume goes on from them"
                .to_owned(),
        ),
        Err(_) => {}
    }
    made.map(|()| tile_loop.stats())
}

fn render_shard(
    context: &RenderContext,
    target: &Target,
    folder: &Path,
    shard: Shard,
    options: &SaveOptions,
    progress: &Progress,
) -> Result<Stats> {
    let mut payloads = if target.frames() > 1 || options.keep.is_empty() {
        vec![Payload::Picture]
    } else {
        options.keep.clone()
    };
    payloads.sort();
    payloads.dedup();
    if Format::is_file_name(folder) && !folder.is_dir() {
        return Err(bad_input!(
            "with --shard, -o names a folder, not {}; `branchbrot assemble` then makes the file",
            folder.display()
        ));
    }
    create_folder(folder)?;
    let tile = context.tile_size.unwrap_or(target.tile_for_shards(shard.of));
    let names = payloads.iter().map(Payload::to_string).collect();
    let header = Header {
        target: target.to_text(),
        payloads: names,
        tile: [tile.width, tile.height],
        shard: [shard.number, shard.of],
    };
    let mut journal =
        Journal::begin(&shard.path_in(folder), header, options.resume, |text| progress.tell(text))?;
    let mut tile_loop = TileLoop::new(context, target, progress);
    match tile_loop.fill_shard(&mut journal, &payloads) {
        Ok(()) => journal.close().map(|()| tile_loop.stats()),
        Err(error) => {
            journal.abandon();
            Err(error)
        }
    }
}
