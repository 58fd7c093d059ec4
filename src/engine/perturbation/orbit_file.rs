//! Keeps a slow orbit in a file, so that it need not be computed again.
//!
//! The file is a header and then records, each with its length and a checksum. The first record
//! says whose orbit it is. Records are only appended, so a crash can tear no more than the last one.
//! A file is only ever a shortcut: whatever cannot be read from it is computed.

use super::orbit_source::OrbitSource;
use crate::engine::progress::Progress;
use std::fs::{File, TryLockError};
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// The start of each file, which ends in the format's version. That is part of each file's name too.
const HEADER: &[u8] = b"branchbrot orbit 1\n";
const EXTENSION: &str = "orbit";
/// With fewer bits, computing an orbit takes little longer than reading it.
const FEWEST_BITS: usize = 512;
/// An orbit is written once it has taken this long, and again each time that this much has passed.
const WRITE_INTERVAL: Duration = Duration::from_secs(1);

pub struct OrbitFile {
    path: PathBuf,
    key: Vec<u8>,
    /// Present until the last whole record has been read.
    reader: Option<BufReader<File>>,
    writer: Option<File>,
    /// The offset just past the last record that has been read or written, or 0 if there is none.
    end: u64,
    /// Whether writing has been given up.
    is_closed: bool,
    written_at: Instant,
    keeps_quick_orbit: bool,
}

/// Removes the orbits in `folder`, and the folder too if it holds nothing else.
pub fn remove_folder(folder: &Path) {
    for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.path().extension().is_some_and(|extension| extension == EXTENSION) {
            let _ = std::fs::remove_file(entry.path());
        }
    }
    let _ = std::fs::remove_dir(folder);
}

fn write_record(file: &mut File, data: &[u8]) -> io::Result<()> {
    let head = [data.len() as u64, crc32fast::hash(data).into()].map(u64::to_le_bytes);
    file.write_all(head.as_flattened()).and_then(|()| file.write_all(data))
}

impl OrbitFile {
    /// The file for an orbit of `source`'s centre in numbers of `bits` bits. `details` must tell it
    /// from all other such orbits. `None` unless the render keeps its orbits, and this one is worth it.
    pub fn open(
        source: &OrbitSource,
        bits: usize,
        details: &str,
        progress: &Progress,
    ) -> Option<Self> {
        let folder = progress.orbit_folder().filter(|_| bits >= FEWEST_BITS)?;
        let OrbitSource { formula, view, .. } = source;
        let key = format!("{details}, {bits} bits, {formula:?}, {}, {}", view.center, view.span);
        let name =
            format!("{:08x}.{EXTENSION}", crc32fast::hash(&[HEADER, key.as_bytes()].concat()));
        let path = folder.path.join(name);
        let mut reader =
            path.is_file().then(|| File::open(&path).ok()).flatten().map(BufReader::new);
        let mut header = [0; HEADER.len()];
        reader.take_if(|reader| reader.read_exact(&mut header).is_err() || header != HEADER);
        let mut file = Self {
            path,
            key: key.into_bytes(),
            reader,
            writer: None,
            end: HEADER.len() as u64,
            is_closed: false,
            keeps_quick_orbit: folder.keeps_quick_orbits,
            written_at: Instant::now(),
        };
        if file.read(Some).is_none_or(|key| key != file.key) {
            (file.reader, file.end) = (None, 0);
        }
        Some(file)
    }

    /// The next record, as `decode` gives it. After one that is missing, torn or refused by `decode`,
    /// nothing more is read, and later records take its place.
    pub fn read<T>(&mut self, decode: impl FnOnce(Vec<u8>) -> Option<T>) -> Option<T> {
        let mut reader = self.reader.take()?;
        let (mut head, mut data) = ([[0; 8]; 2], Vec::new());
        reader.read_exact(head.as_flattened_mut()).ok()?;
        let [len, checksum] = head.map(u64::from_le_bytes);
        (&mut reader).take(len).read_to_end(&mut data).ok()?;
        let is_whole = data.len() as u64 == len && u64::from(crc32fast::hash(&data)) == checksum;
        let decoded = is_whole.then(|| decode(data))??;
        (self.reader, self.written_at) = (Some(reader), Instant::now());
        self.end += size_of_val(&head) as u64 + len;
        Some(decoded)
    }

    /// Whether it is time for another record. `is_last` says that nothing more will be computed.
    pub fn is_due(&self, is_last: bool) -> bool {
        self.written_at.elapsed() >= WRITE_INTERVAL
            || (is_last && (self.end > 0 || self.keeps_quick_orbit))
    }

    /// Appends a record. A failure is told once, and stops only the writing.
    pub fn append(&mut self, data: &[u8], progress: &Progress) {
        if !self.is_closed
            && let Err(error) = self.write(data)
        {
            self.is_closed = true;
            progress.set_orbit_folder(None);
            let path = self.path.display();
            progress.tell(format!("the centre's orbit cannot be kept in {path}: {error}"));
        }
        self.written_at = Instant::now();
    }

    fn write(&mut self, data: &[u8]) -> io::Result<()> {
        if self.writer.is_none() {
            self.path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
            let mut file =
                File::options().write(true).create(true).truncate(false).open(&self.path)?;
            // Another shard is writing the same orbit.
            if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
                self.is_closed = true;
                return Ok(());
            }
            file.set_len(self.end)?;
            if file.seek(SeekFrom::Start(self.end))? == 0 {
                file.write_all(HEADER)?;
                write_record(&mut file, &self.key)?;
            }
            log::debug!("keeping the centre's orbit in {}", self.path.display());
            self.writer = Some(file);
        }
        if let Some(file) = &mut self.writer {
            write_record(file, data)?;
            self.end = file.stream_position()?;
        }
        Ok(())
    }
}
