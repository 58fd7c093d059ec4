//! Baseline JPEG, which needs only eight rows at a time.

use crate::scene::Size;
use crate::scene::io::embedded::{JPEG_SEGMENT, KEYWORD};
use jpeg_encoder::{
    Encoder, EncodingError, ImageBuffer, JpegColorType, SamplingFactor, rgb_to_ycbcr,
};
use std::cell::{Cell, RefCell};
use std::io::{self, Read, Write};

struct Source<'a, R> {
    size: Size,
    /// The rows, the last one read, and how many have been.
    state: RefCell<(R, Vec<u8>, u16)>,
    has_ended: &'a Cell<bool>,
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

    /// The encoder asks for rows in order, and for the last again to fill its blocks.
    fn fill_buffers(&self, y: u16, buffers: &mut [Vec<u8>; 4]) {
        let (rows, row, read) = &mut *self.state.borrow_mut();
        if y >= *read {
            *read += 1;
            self.has_ended.set(rows.read_exact(row).is_err());
        }
        for &[red, green, blue] in row.as_chunks().0 {
            buffers
                .iter_mut()
                .zip(<[u8; 3]>::from(rgb_to_ycbcr(red, green, blue)))
                .for_each(|(buffer, value)| buffer.push(value));
        }
    }
}

/// The encoder's source cannot fail, so its writer does when the rows stop coming.
struct Sink<'a, W>(W, &'a Cell<bool>);

impl<W: Write> Write for Sink<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.1.get() { Err(io::ErrorKind::UnexpectedEof.into()) } else { self.0.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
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
    let mut encoder = Encoder::new(Sink(out, &has_ended), quality);
    // Chroma subsampling would smear the filaments.
    encoder.set_sampling_factor(SamplingFactor::R_4_4_4);
    let mut parts =
        scene.as_bytes().chunks(65_000).map(|part| [KEYWORD.as_bytes(), b"\0", part].concat());
    let source = Source {
        size,
        state: RefCell::new((rows, vec![0; 3 * size.width as usize], 0)),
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
