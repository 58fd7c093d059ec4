//! Makes a tile in a picture that is symmetric about the real axis, where a row may be copied from
//! its mirror image above and need not be computed.

use super::frame::FrameRenderer;
use crate::engine::data::grid::Rect;
use crate::engine::data::tile::paste_bytes;
use crate::engine::plan::mirror::{CopiedRows, RowCopy};
use crate::error::Result;

/// A tile that has been made already.
pub struct FinishedTile {
    pub rect: Rect,
    pub bytes: Vec<u8>,
}

/// The bytes of the tile `rect`, with the rows in `copied` taken from their mirror images.
/// `upcoming` are the tiles that will be asked for next. `tile_with_row` gives the finished tile
/// that holds a given row, in the same columns as `rect`.
pub fn make(
    frame_renderer: &mut FrameRenderer,
    copied: &CopiedRows,
    rect: Rect,
    upcoming: &[Rect],
    mut tile_with_row: impl FnMut(i32) -> Result<FinishedTile>,
) -> Result<Vec<u8>> {
    let tiles = [rect].into_iter().chain(upcoming.iter().copied());
    let parts = Vec::from_iter(tiles.flat_map(|tile| copied.computed_parts(tile)));
    if parts.first() == Some(&rect) {
        return frame_renderer.compute(rect, &parts[1..]);
    }
    let pixel_bytes = frame_renderer.payload.bytes_per_pixel();
    let row_len = rect.size.width as usize * pixel_bytes;
    let mut bytes = vec![0; row_len * rect.size.height as usize];
    for (index, part) in copied.computed_parts(rect).enumerate() {
        let computed = frame_renderer.compute(part, &parts[index + 1..])?;
        let within = Rect { x: 0, y: part.y - rect.y, ..part };
        paste_bytes(&computed, pixel_bytes as u32, within, &mut bytes, rect.size.width);
    }
    let start = |tile: Rect, row: i32| (row - tile.y) as usize * row_len;
    let mut loaded: Option<FinishedTile> = None;
    for RowCopy { row, source } in copied.within(rect) {
        if source >= rect.y {
            bytes.copy_within(start(rect, source)..start(rect, source + 1), start(rect, row));
            continue;
        }
        let known = loaded.take().filter(|tile| source >= tile.rect.y);
        let above = loaded.insert(known.map_or_else(|| tile_with_row(source), Ok)?);
        bytes[start(rect, row)..][..row_len]
            .copy_from_slice(&above.bytes[start(above.rect, source)..][..row_len]);
    }
    Ok(bytes)
}
