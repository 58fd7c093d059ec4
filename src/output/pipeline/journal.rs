//! Finished tiles on disk: the input of `--resume`, and the output of a shard.
//!
//! The file is a header and then records, each with a checksum. It is only ever appended to, so a
//! crash can tear no more than the last record.

use crate::error::{Error, Result, bad_input};
use crate::output::payload::Payload;
use crate::output::target::TileKey;
use crate::scene::{Size, limits};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const MAGIC: &[u8; 16] = b"branchbrot work\n";
const VERSION: u32 = 1;
const PAYLOADS: [Payload; 4] = [Payload::Picture, Payload::Values, Payload::Exr, Payload::Picture8];
/// Payload, frame, tile, milliseconds of work, length and checksum.
const RECORD_HEAD: usize = 24;
/// Tiles stay in memory for this long, so that a quick render writes none to disk.
const GRACE: Duration = Duration::from_millis(300);
/// A journal with this much work is renamed, not overwritten, when a render starts afresh.
const WORTH_KEEPING: Duration = Duration::from_secs(30);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Header {
    /// The scene file of the picture or the film.
    #[serde(rename = "project")]
    pub target: String,
    pub payloads: Vec<String>,
    pub tile: [u32; 2],
    /// Its number, from 1, and how many there are.
    pub shard: [u32; 2],
}

impl Header {
    pub fn tile_size(&self) -> Size {
        Size::new(self.tile[0], self.tile[1])
    }
}

pub struct Journal {
    file: File,
    pub path: PathBuf,
    pub header: Header,
    /// Where each record's data starts, and its length.
    index: HashMap<TileKey, (u64, usize)>,
    /// The end of the last whole record.
    end: u64,
    work: Duration,
    pub has_torn_end: bool,
    unwritten: Vec<(TileKey, Duration, Vec<u8>)>,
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

impl Journal {
    /// Opens it to read. `None` if it is empty.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        Self::read(crate::scene::io::decode::open(path)?, path)
    }

    /// Opens it for appending, and locks it. With `resume`, the tiles that it holds for the same
    /// scene are kept, and so is their tile size.
    pub fn begin(path: &Path, header: Header, resume: bool, tell: impl Fn(String)) -> Result<Self> {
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
        let failed = |error: io::Error| Error::write(path, error);
        let earlier = Self::read(file.try_clone().map_err(failed)?, path)
            .map_err(|error| error.within(path.display()));
        match earlier {
            Ok(Some(earlier)) if resume => {
                if (Header { tile: header.tile, ..earlier.header.clone() }) != header {
                    return Err(bad_input!(
                        "{} holds work on a different scene or format; repeat that command, or leave out --resume to start afresh",
                        path.display()
                    ));
                }
                file.set_len(earlier.end).map_err(failed)?;
                tell(format!("resuming, with {} tiles done", earlier.index.len()));
                return Ok(earlier);
            }
            Err(error) if resume => return Err(error),
            Ok(Some(earlier)) if earlier.work >= WORTH_KEEPING => {
                let aside = path.with_added_extension("old");
                drop((earlier, file));
                std::fs::rename(path, &aside).map_err(failed)?;
                tell(format!(
                    "starting afresh, as there is no --resume; the earlier work is now in {}",
                    aside.display()
                ));
                return Self::begin(path, header, false, tell);
            }
            _ => file.set_len(0).map_err(failed)?,
        }
        Ok(Self::empty(file, path, header))
    }

    fn empty(file: File, path: &Path, header: Header) -> Self {
        Self {
            file,
            path: path.to_owned(),
            header,
            index: HashMap::new(),
            end: 0,
            work: Duration::ZERO,
            has_torn_end: false,
            unwritten: Vec::new(),
            opened: Instant::now(),
        }
    }

    fn read(file: File, path: &Path) -> Result<Option<Self>> {
        let damaged = || bad_input!("is damaged, or is not branchbrot's");
        let len = file.metadata().map_err(|_| damaged())?.len();
        if len == 0 {
            return Ok(None);
        }
        let mut reader = BufReader::new(file.try_clone().map_err(|_| damaged())?);
        let mut magic = [0; MAGIC.len()];
        reader.read_exact(&mut magic).ok().filter(|()| magic == *MAGIC).ok_or_else(damaged)?;
        let [version, header_len, sum] = words(&mut reader).map_err(|_| damaged())?;
        if version > VERSION {
            return Err(bad_input!(
                "is of version {version}, from a newer branchbrot; upgrade this one"
            ));
        }
        let mut data = Vec::new();
        (&mut reader)
            .take(u64::from(header_len).min(2 * limits::FILE_BYTES))
            .read_to_end(&mut data)
            .map_err(|_| damaged())?;
        let header: Header = serde_json::from_slice(&data)
            .ok()
            .filter(|_| checksum(&[], &data) == sum)
            .ok_or_else(damaged)?;
        if header.tile_size().check().is_err()
            || !(1..=header.shard[1]).contains(&header.shard[0])
            || header.shard[1] > limits::SHARDS
        {
            return Err(damaged());
        }
        let mut journal =
            Self { end: (MAGIC.len() + 12 + data.len()) as u64, ..Self::empty(file, path, header) };
        while let Ok([head @ .., sum]) = words::<6>(&mut reader) {
            let [payload, frame, tile, milliseconds, data_len] = head;
            data.clear();
            let is_whole =
                (&mut reader).take(data_len.min(1 << 30).into()).read_to_end(&mut data).is_ok()
                    && checksum(&head, &data) == sum;
            let Some(&payload) = PAYLOADS.get(payload as usize).filter(|_| is_whole) else { break };
            journal.note(
                TileKey { payload, frame, tile },
                Duration::from_millis(milliseconds.into()),
                data.len(),
            );
        }
        journal.has_torn_end = journal.end != len;
        Ok(Some(journal))
    }

    fn note(&mut self, key: TileKey, took: Duration, len: usize) {
        self.index.insert(key, (self.end + RECORD_HEAD as u64, len));
        self.end += (RECORD_HEAD + len) as u64;
        self.work += took;
    }

    pub fn has(&self, key: TileKey) -> bool {
        self.index.contains_key(&key)
    }

    /// The pixels of a tile, which must be `len` bytes.
    pub fn load(&self, key: TileKey, len: usize) -> Result<Option<Vec<u8>>> {
        let Some(&(start, packed_len)) = self.index.get(&key) else { return Ok(None) };
        let mut packed = vec![0; packed_len];
        let read = (&self.file)
            .seek(SeekFrom::Start(start))
            .and_then(|_| (&self.file).read_exact(&mut packed));
        let bytes = read
            .ok()
            .and_then(|()| lz4_flex::decompress(&packed, len).ok())
            .filter(|bytes| bytes.len() == len);
        bytes.map(Some).ok_or_else(|| bad_input!("{} is damaged", self.path.display()))
    }

    pub fn add(&mut self, key: TileKey, took: Duration, bytes: Vec<u8>) -> Result<()> {
        self.unwritten.push((key, took, bytes));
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
        for (key, took, bytes) in std::mem::take(&mut self.unwritten) {
            let packed = lz4_flex::compress(&bytes);
            let payload =
                PAYLOADS.iter().position(|&payload| payload == key.payload).unwrap_or_default();
            let head =
                [payload as u32, key.frame, key.tile, took.as_millis() as u32, packed.len() as u32];
            self.file.write_all(
                &[
                    head.map(u32::to_le_bytes).as_flattened(),
                    &checksum(&head, &packed).to_le_bytes(),
                ]
                .concat(),
            )?;
            self.file.write_all(&packed)?;
            self.note(key, took, packed.len());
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
