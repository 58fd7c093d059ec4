//! The masks by which a picture's painted tiles fade into the mosaic. A mask has one texel for each
//! tile. shaders/mosaic.wgsl interpolates them, and shows the picture from not at all at 0.5 to
//! fully at 0.75.

use crate::live::tiles::TileMask;

/// The distance, in tiles, from a missing tile's middle at which a wide fade begins. At every point of
/// a missing tile, the interpolated distance is less than this.
const FADE_START: f32 = 0.86;
/// The distance at which a wide fade is complete.
const FADE_END: usize = 4;

/// A fade within the outermost quarter of a tile, which wastes little of a draft.
pub fn narrow(mask: &TileMask) -> Vec<u8> {
    mask.members.iter().map(|&is_member| 255 * u8::from(is_member)).collect()
}

/// A fade by the distance from the nearest missing tile, which rounds off the tiles' corners.
pub fn wide(mask: &TileMask) -> Vec<u8> {
    let (width, height) = (mask.tiles.width as usize, mask.tiles.height as usize);
    let around = |at: usize, len: usize| at.saturating_sub(FADE_END)..(at + FADE_END + 1).min(len);
    let texel = |index: usize| {
        let (x, y) = (index % width, index / width);
        let near =
            around(y, height).flat_map(|row| around(x, width).map(move |column| (column, row)));
        let missing = near.filter(|&(column, row)| !mask.members[row * width + column]);
        let Some(squared) =
            missing.map(|(column, row)| column.abs_diff(x).pow(2) + row.abs_diff(y).pow(2)).min()
        else {
            return u8::MAX;
        };
        let share = ((squared as f32).sqrt() - FADE_START) / (FADE_END as f32 - FADE_START);
        (255.0 * (0.5 + 0.25 * share)) as u8
    };
    (0..mask.members.len()).map(texel).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Size;

    #[test]
    fn a_wide_fade_rises_by_steps_from_a_missing_tile() {
        let mut mask = TileMask::empty(Default::default(), Size::new(7, 1));
        mask.members[1..].fill(true);
        let texels = wide(&mask);
        assert!(texels[0].midpoint(texels[1]) < 128 && texels[4] >= 191, "{texels:?}");
        assert!(texels[..5].windows(2).all(|pair| (15..25).contains(&(pair[1] - pair[0]))));
    }
}
