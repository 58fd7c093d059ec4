//! Finished tiles on disk: the input of `--resume`, and the output of a shard.

use super::journal_format::{self, BYTES_BEFORE_DATA, RecordHead, damaged, read_header};
use super::work_header::{Header, Source};
use crate::engine::plan::backend_choice::Backend;
use crate::error::{Error, Result, bad_input};
use crate::output::payload::ExrPixel;
use crate::output::target::TileKey;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// A journal writes nothing until it is this old, so that a quick render never touches the disk.
const WRITE_DELAY: Duration = Duration::from_millis(300);

/// An open file of finished tiles, from which a render is resumed or its shards are joined.
pub struct Journal {
    file: File,
    pub path: PathBuf,
    pub header: Header,
    /// Where each tile that has been written lies in the file.
    index: HashMap<TileKey, StoredRecord>,
    /// Where each of a film's key images lies in the file, by the number of its anchor frame.
    key_images: HashMap<u32, StoredRecord>,
    /// The programs and backends that computed the tiles, without repeats. The latest is last.
    pub sources: Vec<Source>,
    /// The offset just past the last whole record, or 0 while not even the header is written.
    end: u64,
    /// Whether bytes that are no whole record followed `end` when the file was read.
    pub has_torn_end: bool,
    unwritten: Vec<UnwrittenRecord>,
    opened: Instant,
}

/// Where a record's compressed bytes lie in a journal's file.
#[derive(Clone, Copy)]
struct StoredRecord {
    head: RecordHead,
    offset: u64,
    len: usize,
}

/// A record that waits in memory, uncompressed, for the journal's next flush.
struct UnwrittenRecord {
    head: RecordHead,
    data: Vec<u8>,
}

impl Journal {
    /// Opens the journal at `path` for reading only. Returns `None` if the file is empty.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        Self::read(crate::scene::io::decode::open(path)?, path)
    }

    /// Reads only the header of the journal at `path`. Returns `None` if it has no readable header.
    pub fn header_of(path: &Path) -> Option<Header> {
        let file = path.is_file().then(|| File::open(path).ok())??;
        read_header(&mut BufReader::new(file)).ok()
    }

    /// Opens or creates a journal's file for reading and writing, and locks out other processes.
    pub fn lock(path: &Path) -> Result<File> {
        let file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)
            .map_err(|error| crate::output::atomic_file::refusal(path, &error.kind()))?;
        // Some network file systems have no locks, and that is no reason to stop.
        if matches!(file.try_lock(), Err(std::fs::TryLockError::WouldBlock)) {
            return Err(bad_input!(
                "another branchbrot is writing {}; wait for it, or choose another name",
                path.display()
            ));
        }
        Ok(file)
    }

    pub fn empty(file: File, path: &Path, header: Header) -> Self {
        Self {
            file,
            path: path.to_owned(),
            header,
            index: HashMap::new(),
            key_images: HashMap::new(),
            sources: Vec::new(),
            end: 0,
            has_torn_end: false,
            unwritten: Vec::new(),
            opened: Instant::now(),
        }
    }

    /// Checks and indexes every record of a journal's file. Returns `None` if the file is empty.
    pub fn read(file: File, path: &Path) -> Result<Option<Self>> {
        let len = file.metadata().map_err(|_| damaged())?.len();
        if len == 0 {
            return Ok(None);
        }
        let mut reader = BufReader::new(file.try_clone().map_err(|_| damaged())?);
        let header = read_header(&mut reader)?;
        let end = reader.stream_position().map_err(|_| damaged())?;
        let mut journal = Self { end, ..Self::empty(file, path, header) };
        let mut data = Vec::new();
        // A source counts only once a tile follows it. Tiles before any source are from release 1.
        let mut pending_source = Some(Source::default());
        while let Some(head) = journal_format::read_record(&mut reader, &mut data) {
            journal.index_record(head, data.len());
            if head.is_source() {
                pending_source = Some(serde_json::from_slice(&data).map_err(|_| damaged())?);
            } else if let Some(source) = pending_source.take() {
                journal.list_source(source);
            }
        }
        journal.has_torn_end = journal.end != len;
        if journal.has_torn_end {
            log::warn!("{} ends in a torn record, at byte {}", path.display(), journal.end);
        }
        Ok(Some(journal))
    }

    /// Takes account of a record with `len` bytes of data that starts at `end`, and moves `end` on.
    fn index_record(&mut self, head: RecordHead, len: usize) {
        let stored = StoredRecord { head, offset: self.end + BYTES_BEFORE_DATA as u64, len };
        self.index.extend(head.tile_key().map(|key| (key, stored)));
        self.key_images.extend(head.key_image_anchor().map(|anchor| (anchor, stored)));
        self.end += (BYTES_BEFORE_DATA + len) as u64;
    }

    fn list_source(&mut self, source: Source) {
        self.sources.retain(|known| *known != source);
        self.sources.push(source);
    }

    /// Readies the journal for more tiles, which `source` will compute. Cuts off a torn last
    /// record.
    pub fn append_as(&mut self, source: Source) -> Result<()> {
        if self.end > 0 {
            self.file
                .set_len(self.end)
                .and_then(|()| journal_format::upgrade_version(&self.file))
                .map_err(|error| Error::write(&self.path, error))?;
        }
        self.change_source(source);
        Ok(())
    }

    fn change_source(&mut self, source: Source) {
        let data = serde_json::to_vec(&source).unwrap_or_default();
        self.unwritten.push(UnwrittenRecord { head: RecordHead::SOURCE, data });
        self.list_source(source);
    }

    /// False only if every tile in the journal is known to be from a backend other than `source`'s.
    pub fn may_share_backend_with(&self, source: &Source) -> bool {
        self.sources.is_empty()
            || self.sources.iter().any(|own| own.backend.is_none() || own.backend == source.backend)
    }

    pub fn has_work(&self) -> bool {
        !self.index.is_empty() || !self.key_images.is_empty()
    }

    /// What the journal holds, in words for the user.
    pub fn contents(&self) -> String {
        match (self.index.len(), self.key_images.len()) {
            (tiles, 0) => format!("{tiles} tiles"),
            (0, images) => format!("{images} key images"),
            (tiles, images) => format!("{tiles} tiles and {images} key images"),
        }
    }

    fn packed_bytes(&self, stored: StoredRecord) -> Option<Vec<u8>> {
        let mut packed = vec![0; stored.len];
        (&self.file).seek(SeekFrom::Start(stored.offset)).ok()?;
        (&self.file).read_exact(&mut packed).ok().map(|()| packed)
    }

    /// The key image at the frame `anchor`, if the journal has one that can be read and that takes at
    /// most `most_bytes`.
    pub fn load_key_image(&self, anchor: u32, most_bytes: usize) -> Option<Vec<u8>> {
        lz4_flex::decompress(&self.packed_bytes(*self.key_images.get(&anchor)?)?, most_bytes).ok()
    }

    /// Appends the key image at the frame `anchor`, which `backend` computed.
    pub fn add_key_image(&mut self, anchor: u32, backend: Backend, bytes: Vec<u8>) -> Result<()> {
        self.append(RecordHead::of_key_image(anchor), backend, bytes)
    }

    pub fn has(&self, key: TileKey) -> bool {
        self.index.contains_key(&key)
    }

    /// The uncompressed bytes of a tile of `pixels` pixels, or `None` if the journal lacks the
    /// tile.
    pub fn load(&self, key: TileKey, pixels: usize) -> Result<Option<Vec<u8>>> {
        let Some(stored) = self.index.get(&key) else {
            let record = self.unwritten.iter().find(|record| record.head.tile_key() == Some(key));
            return Ok(record.map(|record| record.data.clone()));
        };
        let is_old = stored.head.is_version_1_exr();
        let len =
            pixels * if is_old { ExrPixel::VERSION_1_BYTES } else { key.payload.bytes_per_pixel() };
        let bytes = self
            .packed_bytes(*stored)
            .and_then(|packed| lz4_flex::decompress(&packed, len).ok())
            .filter(|bytes| bytes.len() == len)
            .ok_or_else(|| bad_input!("{} is damaged", self.path.display()))?;
        if !is_old {
            return Ok(Some(bytes));
        }
        let widened =
            Vec::from_iter(bytes.chunks(ExrPixel::VERSION_1_BYTES).map(ExrPixel::from_version_1));
        Ok(Some(bytemuck::cast_slice(&widened).to_vec()))
    }

    /// Appends a tile, which `backend` computed in the time `took`.
    pub fn add(
        &mut self,
        key: TileKey,
        backend: Backend,
        took: Duration,
        bytes: Vec<u8>,
    ) -> Result<()> {
        self.append(RecordHead::of_tile(key, took), backend, bytes)
    }

    fn append(&mut self, head: RecordHead, backend: Backend, data: Vec<u8>) -> Result<()> {
        if self.sources.last() != Some(&Source::of(backend)) {
            self.change_source(Source::of(backend));
        }
        self.unwritten.push(UnwrittenRecord { head, data });
        self.flush_if_due()
    }

    /// Writes the records that wait in memory, unless the render has only just begun.
    pub fn flush_if_due(&mut self) -> Result<()> {
        let is_due = !self.unwritten.is_empty() && self.opened.elapsed() >= WRITE_DELAY;
        if is_due { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        self.write_out().map_err(|error| Error::write(&self.path, error))
    }

    /// Writes the remaining records, and waits until the disk has them.
    pub fn close(mut self) -> Result<()> {
        self.flush()?;
        self.file.sync_all().map_err(|error| Error::write(&self.path, error))
    }

    fn write_out(&mut self) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(self.end))?;
        if self.end == 0 {
            let header = journal_format::header_bytes(&self.header)?;
            // Half a header would make the file look damaged.
            self.file.write_all(&header).inspect_err(|_| drop(self.file.set_len(0)))?;
            self.end = self.file.stream_position()?;
        }
        for UnwrittenRecord { head, data } in std::mem::take(&mut self.unwritten) {
            let packed = if head.is_source() { data } else { lz4_flex::compress(&data) };
            journal_format::write_record(&mut self.file, head, &packed)?;
            self.index_record(head, packed.len());
        }
        Ok(())
    }

    /// Closes the journal after a failed render. The file is kept if it holds any work, and removed
    /// if not. Returns whether it was kept.
    pub fn abandon(mut self) -> bool {
        // The flush may fail on a full disk; the records already written are still valid.
        if let Err(error) = self.flush() {
            log::warn!("the last finished tiles are lost: {error}");
        }
        let has_work = self.has_work();
        if !has_work {
            self.remove();
        }
        has_work
    }

    pub fn remove(self) {
        drop(self.file);
        let _ = std::fs::remove_file(&self.path);
    }
}
