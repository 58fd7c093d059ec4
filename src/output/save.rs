//! Renders a picture or a film to its file, in a way that can be resumed.

use super::assemble::Shard;
use super::atomic_file::WholeFile;
use super::formats::{Format, frames_folder};
use super::payload::Payload;
use super::pipeline::journal::{Header, Journal};
use super::pipeline::tile_loop::{Production, Store};
use super::target::Project;
use crate::engine::context::{Renderer, Stats};
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::scene::{Film, Scene};
use std::path::Path;

/// How [`Renderer::save_with`], [`Renderer::animate`] and [`Renderer::assemble`] write.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SaveOptions {
    /// Bits a channel in PNG and TIFF: 8, the default, or 16.
    pub bits: u8,
    /// From 1 to 100, for JPEG, MP4 and WebM. The default is 92.
    pub quality: u8,
    /// Go on from the work that an interrupted render of the same scene has left.
    pub resume: bool,
    /// Render only this share, into a folder, for [`Renderer::assemble`] to join.
    pub shard: Option<Shard>,
    /// What a picture's shard computes. By default: the picture and the values.
    pub keep: Vec<Payload>,
}

impl Default for SaveOptions {
    fn default() -> Self {
        Self {
            bits: 8,
            quality: 92,
            resume: false,
            shard: None,
            keep: vec![Payload::Picture, Payload::Values],
        }
    }
}

impl Renderer {
    /// Renders to a picture (`.png`, `.jpg`, `.tif`), to the raw field (`.npy`) or to both
    /// (`.exr`). The file appears whole or not at all.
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
    pub fn save_with(
        &self,
        scene: &Scene,
        path: impl AsRef<Path>,
        options: &SaveOptions,
        progress: &Progress,
    ) -> Result<Stats> {
        self.produce(&Project::picture(scene)?, path.as_ref(), options, progress)
    }

    /// Renders a film to `.gif`, `.apng`, `.mp4` or `.webm`, or to numbered PNG files in a folder.
    pub fn animate(
        &self,
        film: &Film,
        path: impl AsRef<Path>,
        options: &SaveOptions,
        progress: &Progress,
    ) -> Result<Stats> {
        self.produce(&Project::film(film)?, path.as_ref(), options, progress)
    }

    fn produce(
        &self,
        project: &Project,
        path: &Path,
        options: &SaveOptions,
        progress: &Progress,
    ) -> Result<Stats> {
        if let Some(shard) = options.shard {
            return self.render_shard(project, path, shard, options, progress);
        }
        let format = Format::choose(project, path, options)?;
        let (payload, mut production) =
            (format.payload(options), Production::new(self, project, progress));
        if format == Format::Folder {
            // The frames' own files are the record of what is done.
            let frames = frames_folder::missing(project, path, options.resume)?;
            let mut first =
                production.prepare(payload, frames.len() as f64 / f64::from(project.frames()))?;
            let tile = first.start(0.0)?.tile_size;
            production.stream(
                (payload, tile, &frames),
                (Store::None, Some(first)),
                path,
                |rows| frames_folder::write(project, path, &frames, options, rows),
            )?;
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
        let mut journal = Journal::begin(
            &path.with_added_extension("partial"),
            header,
            options.resume,
            |text| progress.tell(text),
        )?;
        // Under the journal's lock a fixed name is safe, and a killed render's draft is reused.
        let made = WholeFile::create_as(path, &journal.path.with_added_extension("draft"))
            .and_then(|file| {
                let (work, frames) =
                    (journal.header.tile_size(), Vec::from_iter(0..project.frames()));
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
}
