//! Baseline JPEG, which needs only eight rows at a time.

use crate::scene::Size;
use crate::scene::io::embedded::{JPEG_SEGMENT, KEYWORD};
use jpeg_encoder::{
    Encoder, EncodingError, ImageBuffer, JpegColorType, SamplingFactor, rgb_to_ycbcr,
};
use std::cell::{Cell, RefCell};
use std::io::{self, Read, Write};

/// The most bytes of the scene file in one JPEG segment, whose length must fit in 16 bits.
const SEGMENT_BYTES: usize = 65_000;

/// Presents a stream of RGB rows to the encoder as an image.
struct Source<'a, R> {
    size: Size,
    reader: RefCell<RowReader<R>>,
    /// Set when a row could not be read, because the render has stopped.
    has_ended: &'a Cell<bool>,
}

struct RowReader<R> {
    rows: R,
    latest_row: Vec<u8>,
    rows_read: u16,
}

impl<R: Read> ImageBuffer for Source<'_, R> {
    fn get_jpeg_color_type(&self) -> JpegColorType {
        JpegColorType::Ycbcr
    }

    fn width(&self) -> u16 {
        self.size.width as u16
    }

    fn height(&self) -> u16 {
        self.size.height as u16
    }

    /// Gives the encoder row `y` as Y, Cb and Cr. The encoder asks for rows in order, and repeats
    /// the bottom row to fill its last blocks.
    fn fill_buffers(&self, y: u16, buffers: &mut [Vec<u8>; 4]) {
        let RowReader { rows, latest_row, rows_read } = &mut *self.reader.borrow_mut();
        if y >= *rows_read {
            *rows_read += 1;
            self.has_ended.set(rows.read_exact(latest_row).is_err());
        }
        for &[red, green, blue] in latest_row.as_chunks().0 {
            buffers
                .iter_mut()
                .zip(<[u8; 3]>::from(rgb_to_ycbcr(red, green, blue)))
                .for_each(|(buffer, value)| buffer.push(value));
        }
    }
}

/// A writer that fails once the rows have stopped coming. The encoder gives `Source` no way to
/// report an error, so this is how a stopped render stops the encoder.
struct Sink<'a, W> {
    out: W,
    has_ended: &'a Cell<bool>,
}

impl<W: Write> Write for Sink<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.has_ended.get() {
            Err(io::ErrorKind::UnexpectedEof.into())
        } else {
            self.out.write(bytes)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

pub fn write(
    out: impl Write,
    size: Size,
    quality: u8,
    scene: &str,
    rows: impl Read,
) -> io::Result<()> {
    let has_ended = Cell::new(false);
    let mut encoder = Encoder::new(Sink { out, has_ended: &has_ended }, quality);
    // Chroma subsampling would smear the filaments.
    encoder.set_sampling_factor(SamplingFactor::R_4_4_4);
    let mut parts = scene
        .as_bytes()
        .chunks(SEGMENT_BYTES)
        .map(|part| [KEYWORD.as_bytes(), b"\0", part].concat());
    let source = Source {
        size,
        reader: RefCell::new(RowReader {
            rows,
            latest_row: vec![0; 3 * size.width as usize],
            rows_read: 0,
        }),
        has_ended: &has_ended,
    };
    parts
        .try_for_each(|part| encoder.add_app_segment(JPEG_SEGMENT, part))
        .and_then(|()| encoder.encode_image(source))
        .map_err(|error| match error {
            EncodingError::IoError(error) => error,
            other => io::Error::other(other.to_string()),
        })
}
