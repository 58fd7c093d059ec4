//! Joins shards into one file, and names any that is missing or bad.

use super::atomic_file::{AtomicFile, create_folder};
use super::formats::{Encoding, Format, frames_folder};
use super::options::SaveOptions;
use super::payload::Payload;
use super::pipeline::journal::Journal;
use super::pipeline::tile_loop::{Store, TileLoop};
use super::pipeline::work_header::{Header, Source};
use super::shard::Shard;
use super::target::{Target, TileKey};
use crate::engine::context::RenderContext;
use crate::engine::progress::Progress;
use crate::error::{Result, bad_input};
use std::collections::HashMap;
use std::path::Path;

pub fn assemble(
    context: &RenderContext,
    folder: impl AsRef<Path>,
    path: impl AsRef<Path>,
    options: &SaveOptions,
    progress: &Progress,
) -> Result<()> {
    let (path, (target, shards)) = (path.as_ref(), gather(folder.as_ref(), progress)?);
    let (format, header) = (Format::choose(&target, path, options, progress)?, &shards[0].header);
    let payload = format.payload(options);
    let target = target.part_for(payload);
    let sources = [payload, if payload == Payload::Picture8 { Payload::Picture } else { payload }];
    let stored = sources
        .into_iter()
        .find(|source| header.payloads.contains(&source.to_string()))
        .ok_or_else(|| {
        bad_input!(
            "these shards hold only {}; render them with --keep {} for this format",
            header.payloads.join(" and "),
            sources[1]
        )
    })?;
    progress.expect(target.plot_size(payload).area() * u64::from(target.frames()), 0.0);
    let (frames, source) =
        (Vec::from_iter(0..target.frames()), (Store::Shards(&shards, stored), None));
    let (work, mut tile_loop) =
        ((payload, header.tile_size(), &frames[..]), TileLoop::new(context, &target, progress));
    let encoding = Encoding {
        options,
        pool: context.pool()?,
        made_by: Source::list(&sources_of(&shards, progress)),
    };
    if format == Format::Folder {
        create_folder(path)?;
        frames_folder::check_length(&target, path)?;
        return tile_loop.stream(work, source, path, |rows| {
            frames_folder::write(&target, path, &frames, (options.bits, encoding.pool), rows)
        });
    }
    let file = AtomicFile::create(path)?;
    tile_loop.stream(work, source, path, |rows| format.write(&target, &file, &encoding, rows))?;
    file.commit()
}

/// Each once. Warns if they are known to differ.
fn sources_of(shards: &[Journal], progress: &Progress) -> Vec<Source> {
    let mut firsts: Vec<(u32, &Source)> = Vec::new();
    for (journal, source) in shards
        .iter()
        .flat_map(|journal| journal.sources.iter().map(move |source| (journal, source)))
    {
        if firsts.iter().all(|(_, known)| *known != source) {
            firsts.push((journal.header.shard[0], source));
        }
    }
    if firsts.len() > 1 {
        let list = Vec::from_iter(
            firsts.iter().map(|(shard, source)| format!("shard {shard} by {source}")),
        );
        progress.tell(format!(
            "the shards were not all computed alike, so tiles may round differently: {}",
            list.join(", ")
        ));
    }
    firsts.into_iter().map(|(_, source)| source.clone()).collect()
}

/// The target that most of a folder's shards belong to, and all of its shards in order.
fn gather(folder: &Path, progress: &Progress) -> Result<(Target, Vec<Journal>)> {
    let entries = std::fs::read_dir(folder).map_err(|error| {
        bad_input!("cannot read the folder {}: {}", folder.display(), error.kind())
    })?;
    let mut names: Vec<Shard> =
        entries.filter_map(|entry| Shard::of_file(entry.ok()?.file_name().to_str()?)).collect();
    names.sort();
    let opened: Vec<(Shard, Result<Option<Journal>>)> =
        names.iter().map(|&shard| (shard, Journal::open(&shard.path_in(folder)))).collect();
    let identity = |journal: &Journal| Header {
        shard: [1, journal.header.shard[1]],
        ..journal.header.clone()
    };
    let identities: Vec<Header> = opened
        .iter()
        .filter_map(|(_, journal)| Some(identity(journal.as_ref().ok()?.as_ref()?)))
        .collect();
    let mut votes: HashMap<&Header, usize> = HashMap::new();
    identities.iter().for_each(|header| *votes.entry(header).or_default() += 1);
    let common = identities.iter().rev().max_by_key(|header| votes[header]);
    let Some(of) = common.map(|header| header.shard[1]).or(names.first().map(|shard| shard.of))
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
    let mut shards = Vec::new();
    for (shard, journal) in opened {
        let problem = match journal {
            Err(error) => error.to_string(),
            Ok(Some(journal)) if Some(&identity(&journal)) != common => {
                "is from another scene, or another way of sharing it out".to_owned()
            }
            Ok(Some(journal)) if journal.header.shard != [shard.number, of] => {
                format!("is really shard {}/{of}", journal.header.shard[0])
            }
            Ok(Some(journal))
                if target.as_ref().is_some_and(|target| is_whole(target, &journal)) =>
            {
                shards.push(journal);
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
        .map(|target| (target, shards))
        .ok_or_else(|| bad_input!("cannot assemble {}:{list}", folder.display()))
}

fn is_whole(target: &Target, journal: &Journal) -> bool {
    let (tile, [number, of]) = (journal.header.tile_size(), journal.header.shard);
    let has_all = |payload: Payload, frame: u32| {
        target.tiles(payload, tile).all(|(index, rect)| {
            target.shard_of(frame, rect, tile, of) != number
                || journal.has(TileKey { payload, frame, tile: index })
        })
    };
    journal.header.payloads.iter().all(|name| {
        name.parse().is_ok_and(|payload| (0..target.frames()).all(|frame| has_all(payload, frame)))
    })
}
