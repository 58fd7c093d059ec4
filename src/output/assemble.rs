//! Joins shards into one file, and names any that is missing or bad.

use super::atomic_file::{AtomicFile, create_folder};
use super::formats::{Encoding, Format, frames_folder};
use super::options::SaveOptions;
use super::payload::Payload;
use super::pipeline::journal::Journal;
use super::pipeline::tile_loop::{Store, TileLoop, TileSequence};
use super::pipeline::work_header::{Header, Source};
use super::shard::{SHARD_ORBITS, Shard};
use super::target::Target;
use crate::engine::context::RenderContext;
use crate::engine::progress::{OrbitFolder, Progress};
use crate::error::{Result, bad_input};
use std::collections::HashMap;
use std::path::Path;
use std::time::Instant;

/// Every shard of one render, each checked to be finished.
struct ShardSet {
    target: Target,
    /// The shards' files of tiles, in the order of the shards' numbers.
    journals: Vec<Journal>,
}

/// Joins the shards in `folder` into the file, or the folder of frames, at `path`.
pub fn assemble(
    context: &RenderContext,
    folder: &Path,
    path: &Path,
    options: &SaveOptions,
    progress: &Progress,
) -> Result<()> {
    let started = Instant::now();
    let shards = open_shards(folder, progress)?;
    progress.set_orbit_folder(Some(OrbitFolder {
        path: folder.join(SHARD_ORBITS),
        keeps_quick_orbits: false,
    }));
    let encoded = encode(context, &shards, path, options, progress);
    progress.set_orbit_folder(None);
    encoded?;
    log::debug!(
        "joined {} shards into {} in {:.3} s",
        shards.journals.len(),
        path.display(),
        started.elapsed().as_secs_f64()
    );
    Ok(())
}

fn encode(
    context: &RenderContext,
    ShardSet { target, journals }: &ShardSet,
    path: &Path,
    options: &SaveOptions,
    progress: &Progress,
) -> Result<()> {
    let format = Format::choose(target, path, options, progress)?;
    let header = &journals[0].header;
    let payload = format.payload(options);
    let target = target.part_for(payload);
    // 8-bit colours can also be rounded from stored 16-bit colours.
    let widest = if payload == Payload::Picture8 { Payload::Picture } else { payload };
    let stored = [payload, widest]
        .into_iter()
        .find(|candidate| header.payloads.contains(&candidate.to_string()))
        .ok_or_else(|| {
            bad_input!(
                "these shards hold only {}; render them with --keep {} for this format",
                header.payloads.join(" and "),
                widest
            )
        })?;
    progress.expect(target.plot_size(payload).area() * u64::from(target.frames()), 0.0);
    let frames = Vec::from_iter(0..target.frames());
    let tiles = TileSequence {
        payload,
        tile_size: header.tile_size(),
        frames: &frames,
        store: Store::Shards { journals, stored },
    };
    let mut tile_loop = TileLoop::new(context, &target, progress);
    let encoding = Encoding {
        options,
        pool: context.pool()?,
        made_by: Source::list(&sources_of(journals, progress)),
    };
    if format == Format::Folder {
        create_folder(path)?;
        frames_folder::refuse_longer_film(&target, path)?;
        return tile_loop.stream(tiles, None, path, |rows| {
            frames_folder::write(&target, path, &frames, options.bits, encoding.pool, rows)
        });
    }
    let file = AtomicFile::create(path)?;
    tile_loop.stream(tiles, None, path, |rows| format.write(&target, &file, &encoding, rows))?;
    file.commit()
}

/// The programs and backends that computed the shards, without repeats. Warns the user if there is
/// more than one, since they may round differently.
fn sources_of(journals: &[Journal], progress: &Progress) -> Vec<Source> {
    let mut sources = Vec::new();
    let mut list = Vec::new();
    for journal in journals {
        for source in &journal.sources {
            if !sources.contains(source) {
                sources.push(source.clone());
                list.push(format!("shard {} by {source}", journal.header.shard.number));
            }
        }
    }
    if sources.len() > 1 {
        progress.tell(format!(
            "the shards were not all computed alike, so tiles may round differently: {}",
            list.join(", ")
        ));
    }
    sources
}

/// Opens the shards of the render that most of the shards in `folder` belong to. The error lists
/// each shard that is missing, unfinished, damaged or from another render.
fn open_shards(folder: &Path, progress: &Progress) -> Result<ShardSet> {
    let entries = std::fs::read_dir(folder).map_err(|error| {
        bad_input!("cannot read the folder {}: {}", folder.display(), error.kind())
    })?;
    let mut names: Vec<Shard> =
        entries.filter_map(|entry| Shard::of_file(entry.ok()?.file_name().to_str()?)).collect();
    names.sort();
    let opened: Vec<(Shard, Result<Option<Journal>>)> =
        names.iter().map(|&shard| (shard, Journal::open(&shard.path_in(folder)))).collect();
    // The shards of one render have headers that differ only in the shard's number.
    let identity = |journal: &Journal| Header {
        shard: Shard { number: 1, ..journal.header.shard },
        ..journal.header.clone()
    };
    let identities: Vec<Header> = opened
        .iter()
        .filter_map(|(_, journal)| Some(identity(journal.as_ref().ok()?.as_ref()?)))
        .collect();
    let mut votes: HashMap<&Header, usize> = HashMap::new();
    identities.iter().for_each(|header| *votes.entry(header).or_default() += 1);
    let common = identities.iter().rev().max_by_key(|header| votes[header]);
    let Some(of) = common.map(|header| header.shard.of).or(names.first().map(|shard| shard.of))
    else {
        return Err(bad_input!(
            "{} holds no shards; make them with --shard K/N -o FOLDER",
            folder.display()
        ));
    };
    let target = common
        .map(|header| Target::from_text(&header.target, header.values.as_deref(), progress))
        .transpose()
        .map_err(|error| error.within(folder.display()))?;
    let missing = (1..=of)
        .map(|number| Shard { of, number })
        .filter(|shard| names.binary_search(shard).is_err());
    let mut problems: Vec<(Shard, String)> =
        missing.map(|shard| (shard, "is missing".to_owned())).collect();
    let mut journals = Vec::new();
    for (shard, journal) in opened {
        let problem = match journal {
            Err(error) => error.to_string(),
            Ok(Some(journal)) if Some(&identity(&journal)) != common => {
                "is from another scene, or another way of sharing it out".to_owned()
            }
            Ok(Some(journal)) if journal.header.shard != (Shard { of, ..shard }) => {
                format!("is really shard {}/{of}", journal.header.shard.number)
            }
            Ok(Some(journal))
                if target.as_ref().is_some_and(|target| has_all_its_tiles(target, &journal)) =>
            {
                journals.push(journal);
                continue;
            }
            Ok(Some(journal)) if journal.has_torn_end => {
                "is damaged or cut short; render it again with --resume".to_owned()
            }
            Ok(_) => "is unfinished or damaged; render it again with --resume".to_owned(),
        };
        problems.push((shard, problem));
    }
    problems.sort();
    let list: String =
        problems.iter().map(|(shard, problem)| format!("\n  shard {shard} {problem}")).collect();
    target
        .filter(|_| list.is_empty())
        .map(|target| ShardSet { target, journals })
        .ok_or_else(|| bad_input!("cannot assemble {}:{list}", folder.display()))
}

/// Whether a shard's journal holds every tile of `target` that falls to that shard.
fn has_all_its_tiles(target: &Target, journal: &Journal) -> bool {
    let tile_size = journal.header.tile_size();
    let shard = journal.header.shard;
    let has_all = |payload: Payload, frame: u32| {
        target.tiles(payload, frame, tile_size).all(|(key, rect)| {
            target.shard_of(frame, rect, tile_size, shard.of) != shard.number || journal.has(key)
        })
    };
    journal.header.payloads.iter().all(|name| {
        name.parse().is_ok_and(|payload| (0..target.frames()).all(|frame| has_all(payload, frame)))
    })
}
