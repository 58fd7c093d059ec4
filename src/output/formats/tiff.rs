//! TIFF, compressed with Deflate on all threads. A file is a classic TIFF if it turns out to fit, and
//! otherwise a BigTIFF.

use super::tiff_directory::{Entry, HEADER_BYTES, Values, write_directory};
use crate::output::rows::read_bytes;
use crate::scene::Size;
use rayon::prelude::*;
use std::io::{self, Read, Seek, Write};
use tiff::tags::Tag;

/// Up to this many pixels a picture is stored in strips, which every reader takes. A larger one is
/// beyond ffmpeg, and gets tiles, from which a viewer can read a part.
const MOST_PIXELS_IN_STRIPS: u64 = 1 << 28;
const TILE_WIDTH: usize = 256;
/// About how many bytes a strip holds before it is compressed.
const STRIP_BYTES: usize = 1 << 18;
/// The most bytes in one row of tiles, which is held in memory whole. A very wide picture gets
/// shorter tiles to stay near this.
const MOST_BAND_BYTES: usize = 1 << 27;

/// The strips or the tiles into which a picture is cut.
#[derive(Clone, Copy)]
struct Segments {
    are_tiles: bool,
    width: usize,
    height: usize,
    /// The rows that are read and compressed at a time.
    band_rows: usize,
}

impl Segments {
    fn new(size: Size, row_len: usize, are_tiles: bool, threads: usize) -> Self {
        if are_tiles {
            // TIFF demands that the sides of a tile be multiples of 16.
            let height = (MOST_BAND_BYTES / row_len / 16 * 16).clamp(16, 256);
            return Self { are_tiles, width: TILE_WIDTH, height, band_rows: height };
        }
        let height = (STRIP_BYTES / row_len).clamp(1, size.height as usize);
        Self { are_tiles, width: size.width as usize, height, band_rows: 4 * threads * height }
    }
}

pub fn write(
    out: impl Write + Seek,
    size: Size,
    bits: u8,
    pool: &rayon::ThreadPool,
    scene: &str,
    rows: impl Read,
) -> io::Result<()> {
    let picture = Picture { size, bits, scene, are_tiles: size.area() > MOST_PIXELS_IN_STRIPS };
    picture.write(out, pool, rows, u32::MAX.into())
}

struct Picture<'a> {
    size: Size,
    bits: u8,
    scene: &'a str,
    are_tiles: bool,
}

impl Picture<'_> {
    /// `most_classic_bytes` is the size above which the file is a BigTIFF.
    fn write(
        &self,
        mut out: impl Write + Seek,
        pool: &rayon::ThreadPool,
        mut rows: impl Read,
        most_classic_bytes: u64,
    ) -> io::Result<()> {
        let (pixel_bytes, height) = (3 * usize::from(self.bits / 8), self.size.height as usize);
        let row_len = self.size.width as usize * pixel_bytes;
        let segments =
            Segments::new(self.size, row_len, self.are_tiles, pool.current_num_threads());
        let segment_row_len = segments.width * pixel_bytes;
        out.write_all(&[0; HEADER_BYTES])?;
        let (mut offsets, mut lens, mut end) = (Vec::new(), Vec::new(), HEADER_BYTES as u64);
        for first in (0..height).step_by(segments.band_rows) {
            let band = read_bytes(&mut rows, segments.band_rows.min(height - first) * row_len)?;
            let pack = |(rows, left): (&[u8], usize)| {
                let height =
                    if segments.are_tiles { segments.height } else { rows.len() / row_len };
                compress(
                    rows.chunks(row_len).map(|row| &row[left..]),
                    segment_row_len,
                    height,
                    self.bits,
                )
            };
            let across = |rows| (0..row_len).step_by(segment_row_len).map(move |left| (rows, left));
            let parts = Vec::from_iter(band.chunks(segments.height * row_len).flat_map(across));
            for packed in
                pool.install(|| parts.into_par_iter().map(pack).collect::<io::Result<Vec<_>>>())?
            {
                out.write_all(&packed)?;
                offsets.push(end);
                lens.push(packed.len() as u64);
                end += packed.len() as u64;
            }
        }
        write_directory(out, end, self.entries(segments, offsets, lens)?, most_classic_bytes)
    }

    fn entries(
        &self,
        segments: Segments,
        offsets: Vec<u64>,
        lens: Vec<u64>,
    ) -> io::Result<Vec<Entry>> {
        const DEFLATE: u16 = 8;
        const RGB: u16 = 2;
        const HORIZONTAL_DIFFERENCES: u16 = 2;
        const INTERLEAVED: u16 = 1;
        const INCH: u16 = 2;
        const DOTS_PER_INCH: u32 = 300;
        let short = |value: u16| Values::Shorts(vec![value]);
        let mut entries = vec![
            (Tag::ImageWidth, Values::Long(self.size.width)),
            (Tag::ImageLength, Values::Long(self.size.height)),
            (Tag::BitsPerSample, Values::Shorts(vec![self.bits.into(); 3])),
            (Tag::Compression, short(DEFLATE)),
            (Tag::PhotometricInterpretation, short(RGB)),
            (Tag::Predictor, short(HORIZONTAL_DIFFERENCES)),
            (Tag::SamplesPerPixel, short(3)),
            (Tag::PlanarConfiguration, short(INTERLEAVED)),
            (Tag::ResolutionUnit, short(INCH)),
            (Tag::XResolution, Values::WholeRational(DOTS_PER_INCH)),
            (Tag::YResolution, Values::WholeRational(DOTS_PER_INCH)),
            (Tag::ImageDescription, Values::Text(self.scene.to_owned())),
            (Tag::Software, Values::Text("branchbrot".to_owned())),
            (Tag::IccProfile, Values::Bytes(srgb_profile()?)),
        ];
        let (offsets, lens, rows) =
            (Values::Sizes(offsets), Values::Sizes(lens), Values::Long(segments.height as u32));
        if segments.are_tiles {
            let width = Values::Long(segments.width as u32);
            entries.extend([
                (Tag::TileWidth, width),
                (Tag::TileLength, rows),
                (Tag::TileOffsets, offsets),
                (Tag::TileByteCounts, lens),
            ]);
        } else {
            entries.extend([
                (Tag::RowsPerStrip, rows),
                (Tag::StripOffsets, offsets),
                (Tag::StripByteCounts, lens),
            ]);
        }
        Ok(entries.into_iter().map(|(tag, values)| Entry { tag: tag.to_u16(), values }).collect())
    }
}

fn srgb_profile() -> io::Result<Vec<u8>> {
    /// Where the header holds the profile's date. A fixed one keeps equal pictures' files equal.
    const DATE: std::ops::Range<usize> = 24..36;
    let mut profile = moxcms::ColorProfile::new_srgb().encode().map_err(io::Error::other)?;
    profile[DATE].copy_from_slice([2026, 1, 1, 0, 0, 0].map(u16::to_be_bytes).as_flattened());
    Ok(profile)
}

/// Compresses `height` rows of `row_len` bytes, with zeros for whatever `rows` lack. Each channel is
/// stored as its difference from the pixel on the left.
fn compress<'a>(
    rows: impl Iterator<Item = &'a [u8]>,
    row_len: usize,
    height: usize,
    bits: u8,
) -> io::Result<Vec<u8>> {
    let mut segment = vec![0; row_len * height];
    for (target, row) in segment.chunks_mut(row_len).zip(rows) {
        if bits == 16 {
            let values = row.as_chunks().0.iter().map(|&bytes| u16::from_le_bytes(bytes));
            let pairs = values.clone().zip([0; 3].into_iter().chain(values));
            for (bytes, (here, left)) in target.as_chunks_mut().0.iter_mut().zip(pairs) {
                *bytes = here.wrapping_sub(left).to_le_bytes();
            }
        } else {
            let lefts = [0; 3].iter().chain(row);
            target
                .iter_mut()
                .zip(row.iter().zip(lefts))
                .for_each(|(byte, (here, left))| *byte = here.wrapping_sub(*left));
        }
    }
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::new(3));
    encoder.write_all(&segment)?;
    encoder.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use tiff::decoder::{Decoder, DecodingResult};

    #[test]
    fn strips_and_tiles_read_back_from_a_classic_file_and_from_a_big_one() {
        let (size, pool) =
            (Size::new(301, 777), rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap());
        for (bits, are_tiles, most_classic_bytes, magic) in [
            (8, false, u64::MAX, 42),
            (16, true, u64::MAX, 42),
            (16, false, 999, 43),
            (8, true, 999, 43),
        ] {
            let rows = Vec::from_iter(
                (0..size.area() * 3 * u64::from(bits / 8)).map(|index| (index * index / 977) as u8),
            );
            let mut file = io::Cursor::new(Vec::new());
            Picture { size, bits, scene: "odd text", are_tiles }
                .write(&mut file, &pool, &rows[..], most_classic_bytes)
                .unwrap();
            assert_eq!(file.get_ref()[2], magic);
            file.rewind().unwrap();
            let mut decoder = Decoder::new(file).unwrap();
            assert_eq!(decoder.get_tag_ascii_string(Tag::ImageDescription).unwrap(), "odd text");
            match decoder.read_image().unwrap() {
                DecodingResult::U8(values) => assert!(values == rows),
                DecodingResult::U16(values) => {
                    assert!(Vec::from_iter(values.into_iter().flat_map(u16::to_le_bytes)) == rows)
                }
                _ => panic!("the samples are of another type"),
            }
        }
    }
}
