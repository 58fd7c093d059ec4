//! PNG, still and animated.

use crate::output::rows::read_bytes;
use crate::scene::io::embedded::KEYWORD;
use crate::scene::{Film, Size};
use flate2::{Compress, Compression, FlushCompress};
use rayon::prelude::*;
use std::io::{self, Read, Write};

/// From this many pixels, a picture is compressed on all threads. Smaller ones take the png crate's
/// fastest coder, which costs less than the threads would.
const PARALLEL_FROM: u64 = 1 << 24;
/// About how many bytes of rows one thread compresses at a time.
const BLOCK_BYTES: usize = 1 << 20;

fn encoder<W: Write>(
    out: W,
    size: Size,
    bits: u8,
    scene: String,
) -> io::Result<png::Encoder<'static, W>> {
    let mut encoder = png::Encoder::new(out, size.width, size.height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_depth(if bits == 16 { png::BitDepth::Sixteen } else { png::BitDepth::Eight });
    encoder.set_compression(png::Compression::Fast);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    encoder.add_text_chunk(KEYWORD.to_owned(), scene)?;
    Ok(encoder)
}

/// Reads `len` bytes of rows, and swaps 16-bit channels into the big-endian order that PNG uses.
fn read_rows(rows: &mut impl Read, len: usize, bits: u8) -> io::Result<Vec<u8>> {
    let mut bytes = read_bytes(rows, len)?;
    bytes.chunks_exact_mut(2).filter(|_| bits == 16).for_each(<[u8]>::reverse);
    Ok(bytes)
}

/// Writes a still PNG that carries the scene file `scene`. A large picture is compressed on the
/// threads of `pool`, if one is given.
pub fn write(
    out: impl Write,
    size: Size,
    bits: u8,
    pool: Option<&rayon::ThreadPool>,
    scene: String,
    rows: &mut impl Read,
) -> io::Result<()> {
    let mut writer = encoder(out, size, bits, scene)?.write_header()?;
    let row_len = size.width as usize * 3 * usize::from(bits / 8);
    if let Some(pool) = pool.filter(|_| size.area() >= PARALLEL_FROM) {
        write_in_parallel(&mut writer, row_len, size.height as usize, bits, pool, rows)?;
    } else {
        let mut stream = writer.stream_writer_with_size(1 << 16)?;
        (0..size.height).try_for_each(|_| stream.write_all(&read_rows(rows, row_len, bits)?))?;
        stream.finish()?;
    }
    Ok(writer.finish()?)
}

/// Blocks of rows are compressed independently. A sync flush ends each on a byte boundary, so they
/// concatenate into one Deflate stream.
fn write_in_parallel(
    writer: &mut png::Writer<impl Write>,
    row_len: usize,
    height: usize,
    bits: u8,
    pool: &rayon::ThreadPool,
    rows: &mut impl Read,
) -> io::Result<()> {
    const ZLIB_HEADER: [u8; 2] = [0x78, 0x01];
    const LAST_BLOCK: [u8; 2] = [0x03, 0x00];
    let block_rows = BLOCK_BYTES.div_ceil(row_len);
    let batch_rows = block_rows * pool.current_num_threads().min(64);
    let mut above = vec![0; row_len];
    let mut checksum = adler2::Adler32::new();
    writer.write_chunk(png::chunk::IDAT, &ZLIB_HEADER)?;
    for first in (0..height).step_by(batch_rows) {
        let batch = read_rows(rows, batch_rows.min(height - first) * row_len, bits)?;
        let pack = |(index, block): (usize, &[u8])| {
            let start = index * block_rows * row_len;
            let filtered =
                filter_up(block, if start == 0 { &above } else { &batch[start - row_len..start] });
            let mut packed = Vec::with_capacity(filtered.len() + filtered.len() / 4 + 128);
            Compress::new(Compression::new(2), false).compress_vec(
                &filtered,
                &mut packed,
                FlushCompress::Sync,
            )?;
            Ok((filtered, packed))
        };
        let blocks = batch.par_chunks(block_rows * row_len).enumerate().map(pack);
        for (filtered, packed) in pool.install(|| blocks.collect::<io::Result<Vec<_>>>())? {
            checksum.write_slice(&filtered);
            writer.write_chunk(png::chunk::IDAT, &packed)?;
        }
        above.copy_from_slice(&batch[batch.len() - row_len..]);
    }
    Ok(writer.write_chunk(
        png::chunk::IDAT,
        &[&LAST_BLOCK[..], &checksum.checksum().to_be_bytes()].concat(),
    )?)
}

/// Applies the PNG filter "Up" to a block of rows: each byte becomes its difference from the byte
/// above. `above` is the row before the block.
fn filter_up(block: &[u8], above: &[u8]) -> Vec<u8> {
    const FILTER_UP: u8 = 2;
    let mut filtered = Vec::with_capacity(block.len() + block.len() / above.len());
    for (row, above) in
        block.chunks(above.len()).zip([above].into_iter().chain(block.chunks(above.len())))
    {
        filtered.push(FILTER_UP);
        filtered.extend(row.iter().zip(above).map(|(byte, above)| byte.wrapping_sub(*above)));
    }
    filtered
}

pub fn write_animated(
    out: impl Write,
    film: &Film,
    bits: u8,
    scene: String,
    mut rows: impl Read,
) -> io::Result<()> {
    let mut encoder = encoder(out, film.start.size, bits, scene)?;
    encoder.set_animated(film.frames, 0)?;
    encoder.set_frame_delay(100, (film.fps * 100.0).round() as u16)?;
    let mut writer = encoder.write_header()?;
    let frame_len = film.start.size.area() as usize * 3 * usize::from(bits / 8);
    (0..film.frames).try_for_each(|_| {
        Ok::<(), io::Error>(writer.write_image_data(&read_rows(&mut rows, frame_len, bits)?)?)
    })?;
    Ok(writer.finish()?)
}
