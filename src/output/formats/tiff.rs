//! Tiled BigTIFF, compressed with Deflate on all threads.

use crate::output::rows::read_bytes;
use crate::scene::Size;
use rayon::prelude::*;
use std::io::{self, Read, Seek, Write};
use tiff::encoder::{Rational, TiffEncoder};
use tiff::tags::Tag;

const TILE_WIDTH: usize = 256;
/// The most bytes in one row of tiles, which is held in memory whole. A very wide picture gets
/// shorter tiles to stay near this.
const MOST_STRIP_BYTES: usize = 1 << 27;

pub fn write(
    out: impl Write + Seek,
    size: Size,
    bits: u8,
    pool: &rayon::ThreadPool,
    scene: &str,
    mut rows: impl Read,
) -> io::Result<()> {
    let pixel_bytes = 3 * usize::from(bits / 8);
    let height = size.height as usize;
    let row_len = size.width as usize * pixel_bytes;
    // TIFF demands that the sides of a tile be multiples of 16.
    let tile_height =
        (MOST_STRIP_BYTES / row_len / 16 * 16).clamp(16, 256).min(height.next_multiple_of(16));
    let mut encoder = TiffEncoder::new_big(out).map_err(io::Error::other)?;
    let mut directory = encoder.image_directory().map_err(io::Error::other)?;
    let (mut offsets, mut lens) = (Vec::new(), Vec::new());
    for first in (0..height).step_by(tile_height) {
        let strip = read_bytes(&mut rows, tile_height.min(height - first) * row_len)?;
        let tile = |column: usize| {
            compress_tile(
                strip.chunks(row_len).map(|row| &row[column * TILE_WIDTH * pixel_bytes..]),
                tile_height,
                bits,
            )
        };
        let tiles = (0..(size.width as usize).div_ceil(TILE_WIDTH)).into_par_iter().map(tile);
        for packed in pool.install(|| tiles.collect::<io::Result<Vec<_>>>())? {
            offsets.push(directory.write_data(&packed[..]).map_err(io::Error::other)?);
            lens.push(packed.len() as u64);
        }
    }
    let describe = || {
        const DEFLATE: u16 = 8;
        const RGB: u16 = 2;
        const HORIZONTAL_DIFFERENCES: u16 = 2;
        const INTERLEAVED: u16 = 1;
        const INCH: u16 = 2;
        let shorts = [
            (Tag::Compression, DEFLATE),
            (Tag::PhotometricInterpretation, RGB),
            (Tag::Predictor, HORIZONTAL_DIFFERENCES),
            (Tag::SamplesPerPixel, 3),
            (Tag::PlanarConfiguration, INTERLEAVED),
            (Tag::ResolutionUnit, INCH),
        ];
        let longs = [
            (Tag::ImageWidth, size.width),
            (Tag::ImageLength, size.height),
            (Tag::TileWidth, TILE_WIDTH as u32),
            (Tag::TileLength, tile_height as u32),
        ];
        shorts.into_iter().try_for_each(|(tag, value)| directory.write_tag(tag, value))?;
        longs.into_iter().try_for_each(|(tag, value)| directory.write_tag(tag, value))?;
        [Tag::XResolution, Tag::YResolution]
            .into_iter()
            .try_for_each(|tag| directory.write_tag(tag, Rational { n: 300, d: 1 }))?;
        directory.write_tag(Tag::BitsPerSample, &[u16::from(bits); 3][..])?;
        directory.write_tag(Tag::TileOffsets, &offsets[..])?;
        directory.write_tag(Tag::TileByteCounts, &lens[..])?;
        directory.write_tag(Tag::ImageDescription, scene)?;
        directory.write_tag(Tag::Software, "branchbrot")?;
        directory.finish()
    };
    describe().map_err(io::Error::other)
}

/// Compresses one tile. It is padded with zeros to its full size, and each channel is stored as its
/// difference from the pixel on the left.
fn compress_tile<'a>(
    rows: impl Iterator<Item = &'a [u8]>,
    height: usize,
    bits: u8,
) -> io::Result<Vec<u8>> {
    let row_len = TILE_WIDTH * 3 * usize::from(bits / 8);
    let mut tile = vec![0; row_len * height];
    for (target, row) in tile.chunks_mut(row_len).zip(rows) {
        if bits == 16 {
            let value = |index: usize| u16::from_le_bytes([row[2 * index], row[2 * index + 1]]);
            for (index, pair) in target.chunks_mut(2).take(row.len() / 2).enumerate() {
                // Channels are written in the machine's byte order, which the tiff crate declares.
                pair.copy_from_slice(
                    &value(index).wrapping_sub(index.checked_sub(3).map_or(0, value)).to_ne_bytes(),
                );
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
    encoder.write_all(&tile)?;
    encoder.finish()
}
