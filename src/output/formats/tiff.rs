//! Tiled BigTIFF, compressed with Deflate on all threads.

use crate::output::rows::read_bytes;
use crate::scene::Size;
use rayon::prelude::*;
use std::io::{self, Read, Seek, Write};
use tiff::encoder::{Rational, TiffEncoder};
use tiff::tags::Tag;

const TILE_WIDTH: usize = 256;
/// A row of tiles is held in memory at once, so a very wide picture gets shorter tiles.
const MOST_STRIP_BYTES: usize = 1 << 27;

pub fn write(
    out: impl Write + Seek,
    size: Size,
    (bits, pool): (u8, &rayon::ThreadPool),
    scene: &str,
    mut rows: impl Read,
) -> io::Result<()> {
    let (pixel, height) = (3 * usize::from(bits / 8), size.height as usize);
    let row_len = size.width as usize * pixel;
    // The format asks for multiples of 16.
    let tile_height =
        (MOST_STRIP_BYTES / row_len / 16 * 16).clamp(16, 256).min(height.next_multiple_of(16));
    let mut encoder = TiffEncoder::new_big(out).map_err(io::Error::other)?;
    let mut directory = encoder.image_directory().map_err(io::Error::other)?;
    let (mut offsets, mut lens) = (Vec::new(), Vec::new());
    for first in (0..height).step_by(tile_height) {
        let strip = read_bytes(&mut rows, tile_height.min(height - first) * row_len)?;
        let tile = |column: usize| {
            pack(
                strip.chunks(row_len).map(|row| &row[column * TILE_WIDTH * pixel..]),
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
        let (deflate, rgb, horizontal_differences) = (8_u16, 2, 2);
        let shorts = [
            (Tag::Compression, deflate),
            (Tag::PhotometricInterpretation, rgb),
            (Tag::Predictor, horizontal_differences),
            (Tag::SamplesPerPixel, 3),
            (Tag::PlanarConfiguration, 1),
            (Tag::ResolutionUnit, 2),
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

/// A whole tile, padded with black, as differences from the pixel on the left.
fn pack<'a>(rows: impl Iterator<Item = &'a [u8]>, height: usize, bits: u8) -> io::Result<Vec<u8>> {
    let row_len = TILE_WIDTH * 3 * usize::from(bits / 8);
    let mut tile = vec![0; row_len * height];
    for (target, row) in tile.chunks_mut(row_len).zip(rows) {
        if bits == 16 {
            let value = |index: usize| u16::from_le_bytes([row[2 * index], row[2 * index + 1]]);
            for (index, pair) in target.chunks_mut(2).take(row.len() / 2).enumerate() {
                // The tiff crate declares the machine's own byte order.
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
