//! Renders a picture or a film to its file, in a way that can be resumed.

use super::atomic_file::{WholeFile, create_folder};
use super::formats::{Format, frames_folder};
use super::options::SaveOptions;
use super::payload::Payload;
use super::pipeline::journal::{Header, Journal};
use super::pipeline::tile_loop::{Production, Store};
use super::shard::Shard;
use super::target::Project;
use crate::engine::context::RenderContext;
use crate::engine::progress::Progress;
use crate::engine::stats::Stats;
use crate::error::{Result, bad_input};
use std::path::Path;

/// Renders a picture or a film, or one shard of it, to `path`.
pub fn save(
    context: &RenderContext,
    project: &Project,
    path: &Path,
    options: &SaveOptions,
    progress: &Progress,
) -> Result<Stats> {
    if let Some(shard) = options.shard {
        return render_shard(context, project, path, shard, options, progress);
    }
    let format = Format::choose(project, path, options)?;
    let (payload, mut production) =
        (format.payload(options), Production::new(context, project, progress));
    if format == Format::Folder {
        // The frames' own files are the record of what is done.
        let frames = frames_folder::missing(project, path, options.resume)?;
        let mut first =
            production.prepare(payload, frames.len() as f64 / f64::from(project.frames()))?;
        let tile = first.start(0.0)?.tile_size;
        production.stream((payload, tile, &frames), (Store::None, Some(first)), path, |rows| {
            frames_folder::write(project, path, &frames, options, rows)
        })?;
        return Ok(production.stats());
    }
    drop(WholeFile::create(path)?);
    let mut first = production.prepare(payload, 1.0)?;
    let tile = first.start(0.0)?.tile_size;
    let header = Header {
        project: project.to_text(),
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
        WholeFile::create_as(path, &journal.path.with_added_extension("draft")).and_then(|file| {
            let (work, frames) = (journal.header.tile_size(), Vec::from_iter(0..project.frames()));
            production.stream(
                (payload, work, &frames),
                (Store::Own(&mut journal), Some(first)),
                path,
                |rows| format.write(project, &file, options, rows),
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
    made.map(|()| production.stats())
}

fn render_shard(
    context: &RenderContext,
    project: &Project,
    folder: &Path,
    shard: Shard,
    options: &SaveOptions,
    progress: &Progress,
) -> Result<Stats> {
    let mut payloads = if project.frames() > 1 || options.keep.is_empty() {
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
    let tile = context.tile_size.unwrap_or(project.tile_for_shards(shard.of));
    let names = payloads.iter().map(Payload::to_string).collect();
    let header = Header {
        project: project.to_text(),
        payloads: names,
        tile: [tile.width, tile.height],
        shard: [shard.number, shard.of],
    };
    let mut journal =
        Journal::begin(&shard.path_in(folder), header, options.resume, |text| progress.tell(text))?;
    let mut production = Production::new(context, project, progress);
    match production.fill_shard(&mut journal, &payloads) {
        Ok(()) => journal.close().map(|()| production.stats()),
        Err(error) => {
            journal.abandon();
            Err(error)
        }
    }
}
