//! The header and the directory of a little-endian TIFF file. They are written after the pixels, when
//! it is known whether the file needs BigTIFF's long offsets. The `tiff` crate must be told that first.

use std::io::{self, Seek, Write};

/// The room for either kind of header.
pub const HEADER_BYTES: usize = 16;
/// The directory and each value start at a multiple of this.
const ALIGNMENT: usize = 8;

pub struct Entry {
    pub tag: u16,
    pub values: Values,
}

pub enum Values {
    Bytes(Vec<u8>),
    Text(String),
    Shorts(Vec<u16>),
    Long(u32),
    WholeRational(u32),
    /// Offsets or lengths, which have 64 bits in a BigTIFF.
    Sizes(Vec<u64>),
}

/// `Values` as a file holds them.
struct Encoded {
    field_type: u16,
    count: usize,
    bytes: Vec<u8>,
}

/// `number` as an offset of `width` bytes.
fn offset(number: u64, width: usize) -> impl Iterator<Item = u8> {
    number.to_le_bytes().into_iter().take(width)
}

impl Values {
    fn encoded(&self, width: usize) -> Encoded {
        const ASCII: u16 = 2;
        const SHORT: u16 = 3;
        const LONG: u16 = 4;
        const RATIONAL: u16 = 5;
        const UNDEFINED: u16 = 7;
        const LONG8: u16 = 16;
        let (field_type, value_bytes, bytes): (u16, usize, Vec<u8>) = match self {
            Self::Bytes(bytes) => (UNDEFINED, 1, bytes.clone()),
            Self::Text(text) => (ASCII, 1, text.bytes().chain([0]).collect()),
            Self::Shorts(shorts) => {
                (SHORT, 2, shorts.iter().flat_map(|short| short.to_le_bytes()).collect())
            }
            Self::Long(long) => (LONG, 4, long.to_le_bytes().to_vec()),
            Self::WholeRational(whole) => (RATIONAL, 8, [*whole, 1].map(u32::to_le_bytes).concat()),
            Self::Sizes(sizes) => (
                if width == 8 { LONG8 } else { LONG },
                width,
                sizes.iter().flat_map(|&size| offset(size, width)).collect(),
            ),
        };
        Encoded { field_type, count: bytes.len() / value_bytes, bytes }
    }
}

/// The directory that starts at `start`, followed by its long values. Offsets have `width` bytes.
fn directory(entries: &[Entry], start: u64, width: usize) -> Vec<u8> {
    let mut table = Vec::from_iter(offset(entries.len() as u64, if width == 8 { 8 } else { 2 }));
    let table_len =
        (table.len() + entries.len() * (4 + 2 * width) + width).next_multiple_of(ALIGNMENT);
    let mut long_values = Vec::new();
    for Entry { tag, values } in entries {
        let Encoded { field_type, count, mut bytes } = values.encoded(width);
        table.extend([*tag, field_type].map(u16::to_le_bytes).as_flattened());
        table.extend(offset(count as u64, width));
        if bytes.len() <= width {
            bytes.resize(width, 0);
            table.extend(bytes);
        } else {
            table.extend(offset(start + (table_len + long_values.len()) as u64, width));
            bytes.resize(bytes.len().next_multiple_of(ALIGNMENT), 0);
            long_values.extend(bytes);
        }
    }
    // The zeros include the offset of the next directory, of which there is none.
    table.resize(table_len, 0);
    [table, long_values].concat()
}

/// Finishes a file that has `len` bytes so far: room for the header, and then the pixels.
pub fn write_directory(
    mut out: impl Write + Seek,
    len: u64,
    mut entries: Vec<Entry>,
    most_classic_bytes: u64,
) -> io::Result<()> {
    entries.sort_by_key(|entry| entry.tag);
    let start = len.next_multiple_of(ALIGNMENT as u64);
    let classic = Some(directory(&entries, start, 4))
        .filter(|classic| start + classic.len() as u64 <= most_classic_bytes);
    let header: Vec<u8> = match classic {
        Some(_) => [b'I', b'I', 42, 0].into_iter().chain(offset(start, 4)).collect(),
        None => [b'I', b'I', 43, 0, 8, 0, 0, 0].into_iter().chain(offset(start, 8)).collect(),
    };
    out.write_all(&[0; ALIGNMENT][..(start - len) as usize])?;
    out.write_all(&classic.unwrap_or_else(|| directory(&entries, start, 8)))?;
    out.rewind()?;
    out.write_all(&header)
}
