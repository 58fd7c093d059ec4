//! Finished tiles on disk: the input of `--resume`, and the output of a shard.
//!
//! The file is a header and then records, each with a checksum. It is only ever appended to, so a
//! crash can tear no more than the last record. Version 2 adds records that say which program and
//! backend made the tiles after them, and two payloads.

use super::work_header::{Header, Source};
use crate::engine::plan::backend_choice::Backend;
use crate::error::{Error, Result, bad_input};
use crate::output::payload::{ExrPixel, Payload};
use crate::output::target::TileKey;
use crate::scene::limits;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const MAGIC: &[u8; 16] = b"branchbrot work\n";
const VERSION: u32 = 2;
/// By the number that a record starts with.
const PAYLOADS: [Payload; 6] = [
    Payload::Picture,
    Payload::Values,
    Payload::Exr,
    Payload::Picture8,
    Payload::Numbers,
    Payload::Exr,
];
const VERSION_1_EXR: u32 = 2;
/// In place of a payload's number: the record is a `Source`, as JSON.
const SOURCE: u32 = 255;
/// Payload, frame, tile, milliseconds of work, length and checksum.
const RECORD_HEAD: usize = 24;
/// Tiles stay in memory for this long, so that a quick render writes none to disk.
const GRACE: Duration = Duration::from_millis(300);

pub struct Journal {
    file: File,
    pub path: PathBuf,
    pub header: Header,
    /// Where each record's data starts, its length, and its payload's number.
    index: HashMap<TileKey, (u64, usize, u32)>,
    /// Each once, and the present one last.
    pub sources: Vec<Source>,
    /// The end of the last whole record.
    end: u64,

    pub has_torn_end: bool,
    /// Payload, frame, tile and milliseconds, and the data.
    unwritten: Vec<([u32; 4], Vec<u8>)>,
    opened: Instant,
}

fn words<const N: usize>(reader: &mut impl Read) -> io::Result<[u32; N]> {
    let mut bytes = [[0; 4]; N];
    reader.read_exact(bytes.as_flattened_mut())?;
    Ok(bytes.map(u32::from_le_bytes))
}

fn checksum(head: &[u32], data: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    head.iter().for_each(|word| hasher.update(&word.to_le_bytes()));
    hasher.update(data);
    hasher.finalize()
}

fn damaged() -> Error {
    bad_input!("is damaged, or is not branchbrot's")
}

/// The header, and the bytes up to its end.
fn read_header(reader: &mut impl Read) -> Result<(Header, u64)> {
    let mut magic = [0; MAGIC.len()];
    reader.read_exact(&mut magic).ok().filter(|()| magic == *MAGIC).ok_or_else(damaged)?;
    let [version, len, sum] = words(reader).map_err(|_| damaged())?;
    if version > VERSION {
        return Err(bad_input!(
            "is of version {version}, from a newer branchbrot; upgrade this one"
        ));
    }
    let mut data = Vec::new();
    reader
        .take(u64::from(len).min(2 * limits::FILE_BYTES))
        .read_to_end(&mut data)
        .map_err(|_| damaged())?;
    let is_sound = |header: &Header| {
        checksum(&[], &data) == sum
            && header.tile_size().check().is_ok()
            && (1..=header.shard[1]).contains(&header.shard[0])
            && header.shard[1] <= limits::SHARDS
    };
    let header = serde_json::from_slice(&data).ok().filter(is_sound).ok_or_else(damaged)?;
    Ok((header, (MAGIC.len() + 12 + data.len()) as u64))
}

impl Journal {
    /// Opens it to read. `None` if it is empty.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        Self::read(crate::scene::io::decode::open(path)?, path)
    }

    /// `None` if it has none that can be read. It reads no tiles.
    pub fn header_of(path: &Path) -> Option<Header> {
        let file = path.is_file().then(|| File::open(path).ok())??;
        read_header(&mut BufReader::new(file)).ok().map(|(header, _)| header)
    }

    /// Opens the file for reading and writing, and makes it if need be.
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
            sources: Vec::new(),
            end: 0,
            has_torn_end: false,
            unwritten: Vec::new(),
            opened: Instant::now(),
        }
    }

    /// `None` if the file is empty.
    pub fn read(file: File, path: &Path) -> Result<Option<Self>> {
        let len = file.metadata().map_err(|_| damaged())?.len();
        if len == 0 {
            return Ok(None);
        }
        let mut reader = BufReader::new(file.try_clone().map_err(|_| damaged())?);
        let (header, end) = read_header(&mut reader)?;
        let mut journal = Self { end, ..Self::empty(file, path, header) };
        let (mut data, mut source) = (Vec::new(), Some(Source::default()));
        while let Ok([head @ .., sum]) = words::<6>(&mut reader) {
            let [payload, frame, tile, _, data_len] = head;
            data.clear();
            let is_whole =
                (&mut reader).take(data_len.min(1 << 30).into()).read_to_end(&mut data).is_ok()
                    && checksum(&head, &data) == sum;
            if !is_whole || (payload != SOURCE && payload as usize >= PAYLOADS.len()) {
                break;
            }
            journal.note([payload, frame, tile], data.len());
            if payload == SOURCE {
                source = Some(serde_json::from_slice(&data).map_err(|_| damaged())?);
            } else if let Some(source) = source.take() {
                journal.remember(source);
            }
        }
        journal.has_torn_end = journal.end != len;
        Ok(Some(journal))
    }

    fn note(&mut self, [number, frame, tile]: [u32; 3], len: usize) {
        if let Some(&payload) = PAYLOADS.get(number as usize) {
            self.index.insert(
                TileKey { payload, frame, tile },
                (self.end + RECORD_HEAD as u64, len, number),
            );
        }
        self.end += (RECORD_HEAD + len) as u64;
    }

    fn remember(&mut self, source: Source) {
        self.sources.retain(|known| *known != source);
        self.sources.push(source);
    }

    /// Makes it ready for more tiles, which `source` is to compute.
    pub fn append_as(&mut self, source: Source) -> Result<()> {
        let upgrade = |mut file: &File| {
            file.set_len(self.end)?;
            file.seek(SeekFrom::Start(MAGIC.len() as u64))?;
            file.write_all(&VERSION.to_le_bytes())
        };
        if self.end > 0 {
            upgrade(&self.file).map_err(|error| Error::write(&self.path, error))?;
        }
        self.change_source(source);
        Ok(())
    }

    fn change_source(&mut self, source: Source) {
        self.unwritten.push(([SOURCE, 0, 0, 0], serde_json::to_vec(&source).unwrap_or_default()));
        self.remember(source);
    }

    /// Whether some of its tiles may be from the same backend.
    pub fn suits(&self, source: &Source) -> bool {
        self.sources.is_empty()
            || self.sources.iter().any(|own| own.backend.is_none() || own.backend == source.backend)
    }

    pub fn tiles(&self) -> usize {
        self.index.len()
    }

    pub fn has(&self, key: TileKey) -> bool {
        self.index.contains_key(&key)
    }

    /// The bytes of a tile of so many pixels.
    pub fn load(&self, key: TileKey, pixels: usize) -> Result<Option<Vec<u8>>> {
        let Some(&(start, packed_len, number)) = self.index.get(&key) else {
            let is_wanted = |([number, frame, tile, _], _): &&([u32; 4], Vec<u8>)| {
                PAYLOADS.get(*number as usize) == Some(&key.payload)
                    && [*frame, *tile] == [key.frame, key.tile]
            };
            return Ok(self.unwritten.iter().find(is_wanted).map(|(_, bytes)| bytes.clone()));
        };
        let is_old = number == VERSION_1_EXR;
        let len =
            pixels * if is_old { ExrPixel::VERSION_1_BYTES } else { key.payload.bytes_per_pixel() };
        let mut packed = vec![0; packed_len];
        let read = (&self.file)
            .seek(SeekFrom::Start(start))
            .and_then(|_| (&self.file).read_exact(&mut packed));
        let bytes = read
            .ok()
            .and_then(|()| lz4_flex::decompress(&packed, len).ok())
            .filter(|bytes| bytes.len() == len)
            .ok_or_else(|| bad_input!("{} is damaged", self.path.display()))?;
        if !is_old {
            return Ok(Some(bytes));
        }
        let widened =
            Vec::from_iter(bytes.chunks(ExrPixel::VERSION_1_BYTES).map(ExrPixel::from_version_1));
        Ok(Some(bytemuck::cast_slice(&widened).to_vec()))
    }

    pub fn add(
        &mut self,
        key: TileKey,
        (backend, took): (Backend, Duration),
        bytes: Vec<u8>,
    ) -> Result<()> {
        if self.sources.last() != Some(&Source::of(backend)) {
            self.change_source(Source::of(backend));
        }
        let number =
            PAYLOADS.iter().rposition(|&payload| payload == key.payload).unwrap_or_default();
        self.unwritten.push(([number as u32, key.frame, key.tile, took.as_millis() as u32], bytes));
        if self.opened.elapsed() < GRACE { Ok(()) } else { self.flush() }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.write_out().map_err(|error| Error::write(&self.path, error))
    }

    /// Flushes, and waits for the disk.
    pub fn close(mut self) -> Result<()> {
        self.flush()?;
        self.file.sync_all().map_err(|error| Error::write(&self.path, error))
    }

    fn write_out(&mut self) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(self.end))?;
        if self.end == 0 {
            let text = serde_json::to_vec(&self.header)?;
            let head = [VERSION, text.len() as u32, checksum(&[], &text)].map(u32::to_le_bytes);
            // Half a header would make the file look damaged.
            self.file
                .write_all(&[MAGIC, head.as_flattened(), &text].concat())
                .inspect_err(|_| drop(self.file.set_len(0)))?;
            self.end = self.file.stream_position()?;
        }
        for ([number, frame, tile, milliseconds], bytes) in std::mem::take(&mut self.unwritten) {
            let packed = if number == SOURCE { bytes } else { lz4_flex::compress(&bytes) };
            let head = [number, frame, tile, milliseconds, packed.len() as u32];
            self.file.write_all(
                &[
                    head.map(u32::to_le_bytes).as_flattened(),
                    &checksum(&head, &packed).to_le_bytes(),
                ]
                .concat(),
            )?;
            self.file.write_all(&packed)?;
            self.note([number, frame, tile], packed.len());
        }
        Ok(())
    }

    /// After a failure: keeps the file if it holds any work, and says whether it does.
    pub fn abandon(mut self) -> bool {
        // The flush may fail on a full disk; the records already written are still valid.
        let _ = self.flush();
        let has_work = !self.index.is_empty();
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
