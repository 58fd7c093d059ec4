//! The file that holds a proof's cells, and perhaps their witnesses. docs/proofs.md has its layout.
//!
//! Records are only ever appended, so a crash can tear no more than the last one.

use super::cells::{DEEPEST_LEVEL, Level};
use super::claim::Claim;
use crate::error::{Error, Result, bad_input};
use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

const MAGIC: &[u8; 17] = b"branchbrot proof\n";
const VERSION: u32 = 1;
/// The most bytes in one record, packed or not. With this limit a damaged length cannot exhaust memory.
pub const MOST_RECORD_BYTES: usize = 1 << 26;

/// One level of one block.
pub struct Record {
    pub block: u32,
    pub level_number: u32,
    pub level: Level,
    /// The witnesses of the level's inside cells, in order.
    pub witnesses: Vec<u8>,
}

pub struct Certificate {
    file: Mutex<File>,
    pub path: PathBuf,
    pub claim: Claim,
    pub has_witnesses: bool,
    /// For each block, where the record of each of its levels starts.
    offsets: Mutex<HashMap<u32, Vec<u64>>>,
    /// Whether bytes that are no whole record follow the last record.
    pub has_torn_end: bool,
}

fn damaged() -> Error {
    bad_input!("is damaged, or is not a proof of branchbrot's")
}

fn framed(data: &[u8]) -> Vec<u8> {
    [&(data.len() as u32).to_le_bytes(), &crc32fast::hash(data).to_le_bytes(), data].concat()
}

enum Frame {
    Whole(Vec<u8>),
    /// The file ends within the frame.
    Torn,
}

fn read_frame(reader: &mut impl Read) -> Result<Frame> {
    let mut head = [[0; 4]; 2];
    if reader.read_exact(head.as_flattened_mut()).is_err() {
        return Ok(Frame::Torn);
    }
    let ([len, sum], mut data) = (head.map(u32::from_le_bytes), Vec::new());
    if len as usize > 2 * MOST_RECORD_BYTES {
        return Err(damaged());
    }
    reader.take(len.into()).read_to_end(&mut data).map_err(|_| damaged())?;
    match data.len() == len as usize {
        true if crc32fast::hash(&data) == sum => Ok(Frame::Whole(data)),
        true => Err(damaged()),
        false => Ok(Frame::Torn),
    }
}

impl Record {
    fn to_bytes(&self) -> Vec<u8> {
        let words =
            [self.block, self.level_number, self.level.len as u32, self.witnesses.len() as u32]
                .map(u32::to_le_bytes);
        [words.as_flattened(), &self.level.packed, &lz4_flex::compress(&self.witnesses)].concat()
    }

    /// With `wants_witnesses` false, the witnesses are left packed and are not returned.
    fn from_bytes(bytes: &[u8], wants_witnesses: bool) -> Option<Self> {
        let (words, rest) = bytes.split_first_chunk::<16>()?;
        let [block, level_number, cells, witness_bytes] =
            bytemuck::cast::<_, [[u8; 4]; 4]>(*words).map(u32::from_le_bytes);
        let (packed, witnesses) = rest.split_at_checked(cells.div_ceil(4) as usize)?;
        let witnesses = match wants_witnesses {
            true => {
                lz4_flex::decompress(witnesses, (witness_bytes as usize).min(MOST_RECORD_BYTES))
                    .ok()?
            }
            false => Vec::new(),
        };
        Some(Self {
            block,
            level_number,
            level: Level { packed: packed.to_vec(), len: cells.into() },
            witnesses,
        })
    }
}

impl Certificate {
    /// Starts a proof in the empty `file`.
    pub fn create(mut file: File, path: &Path, claim: Claim, has_witnesses: bool) -> Result<Self> {
        let header = [&[u8::from(has_witnesses)], claim.to_text().as_bytes()].concat();
        let bytes = [MAGIC, &VERSION.to_le_bytes()[..], &framed(&header)].concat();
        file.write_all(&bytes)
            .inspect_err(|_| drop(file.set_len(0)))
            .map_err(|error| Error::write(path, error))?;
        Ok(Self {
            file: Mutex::new(file),
            path: path.to_owned(),
            claim,
            has_witnesses,
            offsets: Mutex::default(),
            has_torn_end: false,
        })
    }

    /// Checks that the records of `file` are whole and fit together, and leaves it at the end of the last.
    pub fn read(file: File, path: &Path) -> Result<Self> {
        Self::index(file, path).map_err(|error| error.within(path.display()))
    }

    fn index(mut file: File, path: &Path) -> Result<Self> {
        let (mut reader, mut magic, mut version) =
            (BufReader::new(&file), [0; MAGIC.len()], [0; 4]);
        reader
            .read_exact(&mut magic)
            .and_then(|()| reader.read_exact(&mut version))
            .ok()
            .filter(|()| magic == *MAGIC)
            .ok_or_else(damaged)?;
        match u32::from_le_bytes(version) {
            VERSION => {}
            0 => return Err(damaged()),
            version => {
                return Err(bad_input!(
                    "is of version {version}, from a newer branchbrot; upgrade this one"
                ));
            }
        }
        let Frame::Whole(header) = read_frame(&mut reader)? else { return Err(damaged()) };
        let (&has_witnesses, text) = header.split_first().ok_or_else(damaged)?;
        let claim = str::from_utf8(text).ok().and_then(Claim::from_text).ok_or_else(damaged)?;
        let (mut offsets, mut expected_cells) =
            (HashMap::<u32, Vec<u64>>::new(), HashMap::<u32, u64>::new());
        let most_blocks =
            (64 * u64::from(claim.shape.width)).div_ceil(claim.shape.height.into()) * 64;
        let end = loop {
            let offset = reader.stream_position().map_err(|_| damaged())?;
            let Frame::Whole(bytes) = read_frame(&mut reader)? else { break offset };
            let Record { block, level_number, level, .. } =
                Record::from_bytes(&bytes, false).ok_or_else(damaged)?;
            let (known, expected) = (
                offsets.entry(block).or_default(),
                expected_cells.insert(block, level.children()).unwrap_or(1),
            );
            if level_number as usize != known.len()
                || level_number > DEEPEST_LEVEL
                || level.len != expected
                || u64::from(block) >= most_blocks
            {
                return Err(damaged());
            }
            known.push(offset);
        };
        let has_torn_end = file.seek(SeekFrom::End(0)).map_err(|_| damaged())? != end;
        file.seek(SeekFrom::Start(end)).map_err(|_| damaged())?;
        Ok(Self {
            file: Mutex::new(file),
            path: path.to_owned(),
            claim,
            has_witnesses: has_witnesses != 0,
            offsets: Mutex::new(offsets),
            has_torn_end,
        })
    }

    /// Cuts off a torn last record. It must be called straight after `read`.
    pub fn drop_torn_end(&mut self) -> Result<()> {
        let file = self.file.get_mut().unwrap_or_else(PoisonError::into_inner);
        file.stream_position()
            .and_then(|end| file.set_len(end))
            .map_err(|error| Error::write(&self.path, error))
    }

    pub fn level_count(&self, block: u32) -> u32 {
        self.offsets
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .get(&block)
            .map_or(0, |known| known.len() as u32)
    }

    /// `level_number` must be below the block's `level_count`.
    pub fn record(&self, block: u32, level_number: u32, wants_witnesses: bool) -> Result<Record> {
        let offset = self.offsets.lock().unwrap_or_else(PoisonError::into_inner)[&block]
            [level_number as usize];
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let frame =
            file.seek(SeekFrom::Start(offset)).ok().and_then(|_| read_frame(&mut *file).ok());
        drop(file);
        let record = if let Some(Frame::Whole(bytes)) = frame {
            Record::from_bytes(&bytes, wants_witnesses)
        } else {
            None
        };
        record.ok_or_else(|| damaged().within(self.path.display()))
    }

    pub fn levels(&self, block: u32) -> Result<Vec<Level>> {
        (0..self.level_count(block))
            .map(|number| Ok(self.record(block, number, false)?.level))
            .collect()
    }

    /// Adds a block's next level.
    pub fn append(&self, record: &Record) -> Result<()> {
        let bytes = framed(&record.to_bytes());
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let failed = |error: std::io::Error| Error::write(&self.path, error);
        let offset = file.seek(SeekFrom::End(0)).map_err(failed)?;
        file.write_all(&bytes).inspect_err(|_| drop(file.set_len(offset))).map_err(failed)?;
        drop(file);
        self.offsets
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(record.block)
            .or_default()
            .push(offset);
        Ok(())
    }
}
