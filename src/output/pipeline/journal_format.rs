//! The layout of a journal, the file that holds a render's finished tiles.
//!
//! The file is a header and then records, each with a checksum. Records are only ever appended, so
//! a crash can tear no more than the last one. Version 2 added two payloads, a wider EXR pixel, and
//! records that say which program and backend computed the tiles after them. Version 3 added key images.

use super::work_header::Header;
use crate::error::{Error, Result, bad_input};
use crate::output::payload::Payload;
use crate::output::target::TileKey;
use crate::scene::limits;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::time::Duration;

const MAGIC: &[u8; 16] = b"branchbrot work\n";
const VERSION: u32 = 3;
/// The payload that each kind of tile record holds, indexed by `RecordHead::kind`. `Exr` is listed
/// twice because its pixel grew in version 2, and new records take the later index.
const PAYLOADS: [Payload; 6] = [
    Payload::Picture,
    Payload::Values,
    Payload::Exr,
    Payload::Picture8,
    Payload::Numbers,
    Payload::Exr,
];
/// The kind of a record that holds EXR pixels in the narrower layout of version 1.
const VERSION_1_EXR_KIND: u32 = 2;
/// The kind of a record that holds the key image at a film's frame, and no tile.
const KEY_IMAGE_KIND: u32 = 254;
/// The kind of a record that holds a `Source` as JSON, and no tile.
const SOURCE_KIND: u32 = 255;
/// The bytes before a record's data: four words of `RecordHead`, the data's length and a checksum.
pub const BYTES_BEFORE_DATA: usize = 24;

/// Says what a record of a journal holds.
#[derive(Clone, Copy, Debug)]
pub struct RecordHead {
    /// An index into `PAYLOADS`, `KEY_IMAGE_KIND` or `SOURCE_KIND`.
    kind: u32,
    frame: u32,
    tile: u32,
    /// How long the tile took to compute.
    milliseconds: u32,
}

impl RecordHead {
    /// The head of a record that names the program and the backend of the tiles after it.
    pub const SOURCE: Self = Self { kind: SOURCE_KIND, frame: 0, tile: 0, milliseconds: 0 };

    pub fn of_tile(key: TileKey, took: Duration) -> Self {
        let kind = PAYLOADS.iter().rposition(|&payload| payload == key.payload).unwrap_or_default();
        let milliseconds = took.as_millis() as u32;
        Self { kind: kind as u32, frame: key.frame, tile: key.tile, milliseconds }
    }

    pub fn of_key_image(anchor: u32) -> Self {
        Self { kind: KEY_IMAGE_KIND, frame: anchor, tile: 0, milliseconds: 0 }
    }

    /// The frame whose key image the record holds, or `None` if the record holds no key image.
    pub fn key_image_anchor(self) -> Option<u32> {
        (self.kind == KEY_IMAGE_KIND).then_some(self.frame)
    }

    /// The tile that the record holds, or `None` if the record holds no tile.
    pub fn tile_key(self) -> Option<TileKey> {
        let payload = *PAYLOADS.get(self.kind as usize)?;
        Some(TileKey { payload, frame: self.frame, tile: self.tile })
    }

    pub fn is_source(self) -> bool {
        self.kind == SOURCE_KIND
    }

    pub fn is_version_1_exr(self) -> bool {
        self.kind == VERSION_1_EXR_KIND
    }
}

pub fn damaged() -> Error {
    bad_input!("is damaged, or is not branchbrot's")
}

/// Reads the start of a journal, and leaves `reader` at the first record.
pub fn read_header(reader: &mut impl Read) -> Result<Header> {
    let mut magic = [0; MAGIC.len()];
    reader.read_exact(&mut magic).ok().filter(|()| magic == *MAGIC).ok_or_else(damaged)?;
    let [version, len, sum] = read_words(reader).map_err(|_| damaged())?;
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
    let is_sound =
        |header: &Header| checksum(&[], &data) == sum && header.tile_size().check().is_ok();
    serde_json::from_slice(&data).ok().filter(is_sound).ok_or_else(damaged)
}

/// All the bytes of a journal that come before its first record.
pub fn header_bytes(header: &Header) -> io::Result<Vec<u8>> {
    let text = serde_json::to_vec(header)?;
    let words = [VERSION, text.len() as u32, checksum(&[], &text)].map(u32::to_le_bytes);
    Ok([MAGIC, words.as_flattened(), &text].concat())
}

/// Marks an existing journal as being of the present version, so that new records may be appended.
pub fn upgrade_version(mut file: impl Write + Seek) -> io::Result<()> {
    file.seek(SeekFrom::Start(MAGIC.len() as u64))?;
    file.write_all(&VERSION.to_le_bytes())
}

/// Reads the next record's data into `data`. Returns `None` at the end of the file, and at a record
/// that is torn or of an unknown kind.
pub fn read_record(reader: &mut impl Read, data: &mut Vec<u8>) -> Option<RecordHead> {
    let [words @ .., sum] = read_words::<6>(reader).ok()?;
    let [kind, frame, tile, milliseconds, data_len] = words;
    data.clear();
    reader.take(data_len.min(1 << 30).into()).read_to_end(data).ok()?;
    let head = RecordHead { kind, frame, tile, milliseconds };
    let is_known =
        head.is_source() || head.tile_key().is_some() || head.key_image_anchor().is_some();
    (checksum(&words, data) == sum && is_known).then_some(head)
}

pub fn write_record(out: &mut impl Write, head: RecordHead, data: &[u8]) -> io::Result<()> {
    let words = [head.kind, head.frame, head.tile, head.milliseconds, data.len() as u32];
    let sum = checksum(&words, data).to_le_bytes();
    out.write_all(&[words.map(u32::to_le_bytes).as_flattened(), &sum].concat())?;
    out.write_all(data)
}

fn read_words<const N: usize>(reader: &mut impl Read) -> io::Result<[u32; N]> {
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
