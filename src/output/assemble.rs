//! Shares of a picture or a film that separate processes render, and joining them.

use super::atomic_file::{WholeFile, create_folder};
use super::formats::{Format, frames_folder};
use super::payload::Payload;
use super::pipeline::journal::{Header, Journal};
use super::pipeline::tile_loop::{Production, Store};
use super::save::SaveOptions;
use super::target::{Project, Unit};
use crate::engine::context::{Renderer, Stats};
use crate::engine::progress::Progress;
use crate::error::{Error, Result, bad_input};
use crate::scene::limits;
use crate::scene::text::{quoted, whole};
use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

/// One of several shares of a render. Written `K/N`, with K from 1 to N.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Shard {
    of: u32,
    number: u32,
}

impl Shard {
    /// Share `number`, from 1, of `of`.
    pub fn new(number: u32, of: u32) -> Result<Self> {
        match (1..=of).contains(&number) && of <= limits::SHARDS {
            true => Ok(Self { of, number }),
            false => Err(bad_input!(
                "there is no shard {number}/{of}; K/N runs from 1/N to N/N, for N up to {}",
                limits::SHARDS
            )),
        }
    }

    fn path_in(self, folder: &Path) -> PathBuf {
        folder.join(format!("shard-{}-of-{}.work", self.number, self.of))
    }

    fn of_file(name: &str) -> Option<Self> {
        name.strip_prefix("shard-")?.strip_suffix(".work")?.replace("-of-", "/").parse().ok()
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (number, of) = text
            .split_once('/')
            .ok_or_else(|| bad_input!("{} is not a shard; write it like 3/8", quoted(text)))?;
        Self::new(whole(number)?, whole(of)?)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.of)
    }
}

impl Renderer {
    pub(super) fn render_shard(
        &self,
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
        let tile = self.tile_size.unwrap_or(project.tile_for_shards(shard.of));
        let names = payloads.iter().map(Payload::to_string).collect();
        let header = Header {
            project: project.to_text(),
            payloads: names,
            tile: [tile.width, tile.height],
            shard: [shard.number, shard.of],
        };
        let mut journal = Journal::begin(&shard.path_in(folder), header, options.resume, |text| {
            progress.tell(text)
        })?;
        let mut production = Production::new(self, project, progress);
        match production.fill_shard(&mut journal, &payloads) {
            Ok(()) => journal.close().map(|()| production.stats()),
            Err(error) => {
                journal.abandon();
                Err(error)
            }
        }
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
        let (path, (project, shards)) = (path.as_ref(), gather(folder.as_ref())?);
        let (format, header) = (Format::choose(&project, path, options)?, &shards[0].header);
        let payload = format.payload(options);
        let sources =
            [payload, if payload == Payload::Picture8 { Payload::Picture } else { payload }];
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
        progress.expect(project.plot_size(payload).area() * u64::from(project.frames()), 0.0);
        let (frames, source) =
            (Vec::from_iter(0..project.frames()), (Store::Shards(&shards, stored), None));
        let (work, mut production) =
            ((payload, header.tile_size(), &frames[..]), Production::new(self, &project, progress));
        if format == Format::Folder {
            frames_folder::missing(&project, path, false)?;
            return production.stream(work, source, path, |rows| {
                frames_folder::write(&project, path, &frames, options, rows)
            });
        }
        let file = WholeFile::create(path)?;
        production
            .stream(work, source, path, |rows| format.write(&project, &file, options, rows))?;
        file.commit()
    }
}

/// The project that most of a folder's shards belong to, and all of its shards in order.
fn gather(folder: &Path) -> Result<(Project, Vec<Journal>)> {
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
    let project = common
        .map(|header| Project::from_text(&header.project))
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
                if project.as_ref().is_some_and(|project| is_whole(project, &journal)) =>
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
    project
        .filter(|_| list.is_empty())
        .map(|project| (project, shards))
        .ok_or_else(|| bad_input!("cannot assemble {}:{list}", folder.display()))
}

fn is_whole(project: &Project, journal: &Journal) -> bool {
    let (tile, [number, of]) = (journal.header.tile_size(), journal.header.shard);
    let has_all = |payload: Payload, frame: u32| {
        project.tiles(payload, tile).all(|(index, rect)| {
            project.shard_of(frame, rect, tile, of) != number
                || journal.has(Unit { payload, frame, tile: index })
        })
    };
    journal.header.payloads.iter().all(|name| {
        name.parse().is_ok_and(|payload| (0..project.frames()).all(|frame| has_all(payload, frame)))
    })
}
