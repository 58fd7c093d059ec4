//! Makes a tile of which some rows are copies of earlier ones.

use super::frame::FrameRenderer;
use crate::engine::data::grid::Rect;
use crate::engine::data::tile::paste_bytes;
use crate::engine::plan::mirror::CopiedRows;
use crate::error::Result;

/// `earlier` gives the tile that holds a row, in the same columns as `rect`, and its bytes.
pub fn make(
    frame_renderer: &mut FrameRenderer,
    (copied, pixel): (&CopiedRows, usize),
    (rect, upcoming): (Rect, &[Rect]),
    mut earlier: impl FnMut(i32) -> Result<(Rect, Vec<u8>)>,
) -> Result<Vec<u8>> {
    let tiles = [rect].into_iter().chain(upcoming.iter().copied());
    let parts = Vec::from_iter(tiles.flat_map(|tile| copied.computed_parts(tile)));
    if parts.first() == Some(&rect) {
        return frame_renderer.compute(rect, &parts[1..]);
    }
    let row_len = rect.size.width as usize * pixel;
    let mut bytes = vec![0; row_len * rect.size.height as usize];
    for (index, part) in copied.computed_parts(rect).enumerate() {
        let computed = frame_renderer.compute(part, &parts[index + 1..])?;
        let within = Rect { x: 0, y: part.y - rect.y, ..part };
        paste_bytes(&computed, pixel as u32, within, &mut bytes, rect.size.width);
    }
    let start = |tile: Rect, row: i32| (row - tile.y) as usize * row_len;
    let mut loaded: Option<(Rect, Vec<u8>)> = None;
    for (row, source) in copied.within(rect) {
        if source >= rect.y {
            bytes.copy_within(start(rect, source)..start(rect, source + 1), start(rect, row));
            continue;
        }
        let known = loaded.take().filter(|(tile, _)| source >= tile.y);
        let (tile, other) = loaded.insert(known.map_or_else(|| earlier(source), Ok)?);
        bytes[start(rect, row)..][..row_len]
            .copy_from_slice(&other[start(*tile, source)..][..row_len]);
    }
    Ok(bytes)
}
