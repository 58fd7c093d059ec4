//! A computed piece of a picture.

use super::grid::Rect;
use super::sample::Sample;
use crate::error::{Result, bad_input};
use crate::scene::Size;

/// The field's values over a rectangle of pixels.
#[derive(Clone, Debug)]
pub struct Tile {
    pub(crate) rect: Rect,
    /// The main field: one whole block of the rectangle for each sample of a pixel, in reading
    /// order.
    pub(crate) samples: Vec<Sample>,
    /// Shades of the count whose changes are drawn as edges, laid out like `samples` but with a
    /// border of one pixel. Empty if the picture has no edges.
    pub(crate) edges: Vec<f32>,
    /// Shades of the overlaid set, laid out like `samples`. Empty if the picture has no overlay.
    pub(crate) overlay: Vec<f32>,
}

impl Tile {
    /// The column and row of the top left pixel.
    pub fn origin(&self) -> (u32, u32) {
        (self.rect.x as u32, self.rect.y as u32)
    }

    /// The tile's width and height in pixels.
    pub fn size(&self) -> Size {
        self.rect.size
    }

    /// The values, row by row.
    pub fn values(&self) -> impl Iterator<Item = f64> + '_ {
        self.first_samples().iter().map(|sample| sample.value)
    }

    /// For each value, whether it is an estimate.
    pub fn estimated(&self) -> impl Iterator<Item = bool> + '_ {
        self.first_samples().iter().map(|sample| sample.estimated)
    }

    fn first_samples(&self) -> &[Sample] {
        &self.samples[..self.rect.size.area() as usize]
    }
}

/// Allocates a whole picture filled with `blank`.
///
/// # Errors
/// `Input` about `size` if there is not enough memory, where a plain allocation would abort.
pub fn room_for<T: Clone>(size: Size, blank: T) -> Result<Vec<T>> {
    let mut pixels = Vec::new();
    let len = usize::try_from(size.area()).unwrap_or(usize::MAX);
    pixels.try_reserve_exact(len).map_err(|_| {
        bad_input!("{size} pixels do not fit in memory; save them to a file").within("size")
    })?;
    pixels.resize(len, blank);
    Ok(pixels)
}

/// Copies the pixels of `rect` into an image that is `width` pixels wide.
pub fn paste<T: Copy>(pixels: &[T], rect: Rect, image: &mut [T], width: u32) {
    let rows = image.chunks_exact_mut(width as usize).skip(rect.y as usize);
    for (source, row) in pixels.chunks_exact(rect.size.width as usize).zip(rows) {
        row[rect.x as usize..][..source.len()].copy_from_slice(source);
    }
}

/// Like `paste`, for images held as bytes, with `pixel` bytes in each pixel.
pub fn paste_bytes(bytes: &[u8], pixel: u32, rect: Rect, image: &mut [u8], width: u32) {
    let size = Size::new(rect.size.width * pixel, rect.size.height);
    paste(bytes, Rect { x: rect.x * pixel as i32, y: rect.y, size }, image, width * pixel);
}
