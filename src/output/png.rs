//! PNG, written a strip at a time.

use crate::scene::Size;
use crate::scene::file::PNG_KEYWORD;
use std::io::{self, Write};

pub fn write(
    out: impl Write,
    size: Size,
    scene: String,
    strips: impl Iterator<Item = Vec<[u8; 3]>>,
) -> io::Result<()> {
    let mut encoder = png::Encoder::new(out, size.width, size.height);
    // The default level takes longer than most renders, to save about a quarter of the size.
    encoder.set_compression(png::Compression::Fast);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    encoder.add_text_chunk(PNG_KEYWORD.to_owned(), scene)?;
    let mut writer = encoder.write_header()?;
    let mut stream = writer.stream_writer_with_size(1 << 16)?;
    for strip in strips {
        stream.write_all(strip.as_flattened())?;
    }
    stream.finish()?;
    Ok(writer.finish()?)
}
