//! Which tiles of a pass are computed, and which come next.
//!
//! Tiles lie on a lattice that stays fixed to the plane while the view pans, as on a map. Each tile
//! has a slot in a texture that wraps round, so a pan moves no data. The texture is an array, with
//! one slice for each sample of each layer.

use crate::engine::data::grid::Rect;
use crate::live::bounds::Bounds;
use crate::live::pipelines::Frame;
use crate::live::tiles::{TILE, TileMask, TileToPaint};
use crate::scene::Size;
use num_complex::Complex64;

/// A tile's column and row on the lattice.
type TileId = [i64; 2];

#[derive(Clone, Copy, Default)]
struct Slot {
    /// `None` if the slot's tile is out of view, or is not wanted.
    tile: Option<TileId>,
    slices_done: u32,
    /// Whether all of this tile's slices were computed before, so that the tile can be shown while
    /// it is computed again.
    is_filled: bool,
    is_claimed: bool,
    needs_paint: bool,
}

/// A unit of work: one slice (one sample of one layer) of each of these tiles, in reading order.
#[derive(Clone, Debug)]
pub struct Work {
    pub slice: u32,
    pub tiles: Vec<TileId>,
}

/// Which tiles are painted again when some have changed.
#[derive(Clone, Copy, PartialEq)]
pub enum Repaint {
    ChangedTiles,
    WithNeighbours,
}

/// The pixels that are computed beyond the picture's sides, since edges and relief compare each pixel
/// with its neighbours.
#[derive(Clone, Copy, Default)]
pub struct Margins {
    pub left_and_top: i64,
    pub right_and_bottom: i64,
}

pub struct Schedule {
    size: Size,
    margins: Margins,
    layers: u32,
    samples: u32,
    /// The position of the picture's top left pixel on the lattice, in pixels.
    origin: [i64; 2],
    slots: Vec<Slot>,
}

impl Schedule {
    pub fn new(size: Size, margins: Margins, layers: u32, samples: u32) -> Self {
        let mut schedule =
            Self { size, margins, layers, samples, origin: [0, 0], slots: Vec::new() };
        schedule.slots = vec![Slot::default(); schedule.slot_counts().area() as usize];
        schedule.pan([0, 0]);
        schedule
    }

    /// Leaves out the tiles that are not in `wanted`.
    pub fn keep_only(&mut self, wanted: &TileMask) {
        for slot in &mut self.slots {
            let corner = |[x, y]: TileId| Complex64::new(x as f64, y as f64) * f64::from(TILE);
            slot.tile.take_if(|tile| !wanted.contains(corner(*tile)));
        }
    }

    /// How many slots across and down the picture and its margins need at any pan.
    fn slot_counts(&self) -> Size {
        let along = |len: u32| (len + 2).div_ceil(TILE) + 1;
        Size::new(along(self.size.width), along(self.size.height))
    }

    /// The size of each slice of the texture.
    pub fn texture_size(&self) -> Size {
        Size::new(self.slot_counts().width * TILE, self.slot_counts().height * TILE)
    }

    pub fn slices(&self) -> u32 {
        self.layers * self.samples
    }

    /// The first pixel that is computed along an axis, and the last, in the picture.
    fn pixels_along(&self, axis: usize) -> std::ops::RangeInclusive<i64> {
        let len = i64::from([self.size.width, self.size.height][axis]);
        -self.margins.left_and_top..=len - 1 + self.margins.right_and_bottom
    }

    fn tiles_along(&self, axis: usize) -> std::ops::RangeInclusive<i64> {
        let tile = |pixel: &i64| (self.origin[axis] + pixel).div_euclid(TILE.into());
        tile(self.pixels_along(axis).start())..=tile(self.pixels_along(axis).end())
    }

    fn index(&self, [x, y]: TileId) -> usize {
        let Size { width, height } = self.slot_counts();
        (y.rem_euclid(height.into()) * i64::from(width) + x.rem_euclid(width.into())) as usize
    }

    fn slot(&self, tile: TileId) -> Option<&Slot> {
        Some(&self.slots[self.index(tile)]).filter(|slot| slot.tile == Some(tile))
    }

    fn wanted(&self) -> impl Iterator<Item = &Slot> {
        self.slots.iter().filter(|slot| slot.tile.is_some())
    }

    pub fn tile_count(&self) -> usize {
        self.wanted().count()
    }

    /// Where a tile lies in the picture.
    pub fn rect(&self, tile: TileId) -> Rect {
        let [x, y] = [0, 1].map(|axis| (tile[axis] * i64::from(TILE) - self.origin[axis]) as i32);
        Rect { x, y, size: Size::new(TILE, TILE) }
    }

    /// The texel that takes a tile's top left sample.
    pub fn corner_in_texture(&self, tile: TileId) -> [u32; 2] {
        let (index, columns) = (self.index(tile) as u32, self.slot_counts().width);
        [index % columns * TILE, index / columns * TILE]
    }

    pub fn frame(&self) -> Frame {
        let sides = [self.texture_size().width, self.texture_size().height];
        Frame {
            size: [self.size.width as f32, self.size.height as f32],
            origin: [0, 1].map(|axis| self.origin[axis].rem_euclid(sides[axis].into()) as i32),
            first_pixel: [0, 1].map(|axis| *self.pixels_along(axis).start() as i32),
            last_pixel: [0, 1].map(|axis| *self.pixels_along(axis).end() as i32),
        }
    }

    /// Moves the picture over the lattice. Tiles that stay in view stay computed. No work may be
    /// under way.
    pub fn pan(&mut self, by: [i64; 2]) {
        self.origin = [self.origin[0] + by[0], self.origin[1] + by[1]];
        let mut slots = vec![Slot::default(); self.slots.len()];
        for y in self.tiles_along(1) {
            for tile in self.tiles_along(0).map(|x| [x, y]) {
                let known = self.slot(tile).copied().unwrap_or_default();
                slots[self.index(tile)] = Slot { tile: Some(tile), needs_paint: true, ..known };
            }
        }
        self.slots = slots;
    }

    fn is_open(&self, slot: &Slot) -> bool {
        slot.tile.is_some() && !slot.is_claimed && slot.slices_done < self.slices()
    }

    pub fn has_unclaimed(&self) -> bool {
        self.slots.iter().any(|slot| self.is_open(slot))
    }

    /// Reserves up to `most` tiles for computing: those with the fewest slices done, from the
    /// middle of the picture outwards.
    pub fn claim(&mut self, most: usize) -> Option<Work> {
        let open = || self.slots.iter().filter(|slot| self.is_open(slot));
        let slice = open().map(|slot| slot.slices_done).min()?;
        let mut tiles = Vec::from_iter(
            open().filter(|slot| slot.slices_done == slice).filter_map(|slot| slot.tile),
        );
        if tiles.len() > most {
            tiles.select_nth_unstable_by_key(most, |&tile| {
                let Rect { x, y, .. } = self.rect(tile);
                let from_middle = |at: i32, len: u32| {
                    (2 * i64::from(at) + i64::from(TILE) - i64::from(len)).pow(2)
                };
                from_middle(x, self.size.width) + from_middle(y, self.size.height)
            });
            tiles.truncate(most);
        }
        tiles.sort_unstable_by_key(|&[x, y]| [y, x]);
        for &tile in &tiles {
            let index = self.index(tile);
            self.slots[index].is_claimed = true;
        }
        Some(Work { slice, tiles })
    }

    /// Frees the tiles of work that has been given up.
    pub fn release_claims(&mut self) {
        self.slots.iter_mut().for_each(|slot| slot.is_claimed = false);
    }

    pub fn complete(&mut self, work: &Work) {
        for &tile in &work.tiles {
            let index = self.index(tile);
            let slot = &mut self.slots[index];
            (slot.slices_done, slot.is_claimed, slot.needs_paint) = (work.slice + 1, false, true);
        }
    }

    /// Schedules every tile to be computed again. The old tiles stay visible until they are
    /// replaced.
    pub fn start_again(&mut self) {
        self.slots.iter_mut().for_each(|slot| (slot.slices_done, slot.is_filled) = (0, true));
    }

    /// How many samples of every layer are ready to show in a slot.
    fn samples_ready(&self, slot: &Slot) -> u32 {
        if slot.is_filled { self.samples } else { slot.slices_done / self.layers }
    }

    pub fn repaint_all(&mut self) {
        self.slots.iter_mut().for_each(|slot| slot.needs_paint = true);
    }

    /// Asks for the tiles that reach into `bounds` of the picture to be painted again.
    pub fn repaint_within(&mut self, bounds: &Bounds) {
        for index in 0..self.slots.len() {
            let Some(Rect { x, y, size }) = self.slots[index].tile.map(|tile| self.rect(tile))
            else {
                continue;
            };
            let min = Complex64::new(x.into(), y.into());
            let tile = Bounds { min, max: min + Bounds::of(size).max };
            self.slots[index].needs_paint |= tile.intersection(bounds).area() > 0.0;
        }
    }

    pub fn has_unpainted(&self) -> bool {
        self.wanted().any(|slot| slot.needs_paint && self.samples_ready(slot) > 0)
    }

    /// Returns the tiles that need painting and have a sample of every layer, and clears all
    /// requests to paint.
    pub fn take_unpainted(&mut self, repaint: Repaint) -> Vec<TileToPaint> {
        let (columns, rows) = (self.tiles_along(0), self.tiles_along(1));
        let describe = |slot: &Slot| {
            let [x, y] = slot.tile?;
            let around = || {
                [[x - 1, y], [x + 1, y], [x, y - 1], [x, y + 1]]
                    .into_iter()
                    .filter(|_| repaint == Repaint::WithNeighbours)
                    .filter(|[x, y]| columns.contains(x) && rows.contains(y))
                    .map(|tile| self.slot(tile).copied().unwrap_or_default())
            };
            let has_changed = slot.needs_paint || around().any(|slot| slot.needs_paint);
            let shared = around().map(|slot| self.samples_ready(&slot)).min();
            let (rect, samples) = (self.rect([x, y]), self.samples_ready(slot));
            (has_changed && samples > 0).then_some(TileToPaint {
                corner: [rect.x, rect.y],
                samples: samples as i32,
                neighbours_samples: shared.unwrap_or(samples) as i32,
            })
        };
        let tiles = self.slots.iter().filter_map(describe).collect();
        self.slots.iter_mut().for_each(|slot| slot.needs_paint = false);
        tiles
    }

    /// The tiles that have a sample of every layer.
    pub fn ready_tiles(&self) -> TileMask {
        let (columns, rows) = (self.tiles_along(0), self.tiles_along(1));
        let Rect { x, y, .. } = self.rect([*columns.start(), *rows.start()]);
        let is_ready =
            |tile: TileId| self.slot(tile).is_some_and(|slot| self.samples_ready(slot) > 0);
        TileMask {
            corner: Complex64::new(x.into(), y.into()),
            tiles: Size::new(columns.clone().count() as u32, rows.clone().count() as u32),
            members: rows
                .flat_map(|y| columns.clone().map(move |x| [x, y]))
                .map(is_ready)
                .collect(),
        }
    }

    /// The share, from 0 to 1, of the tiles that have a sample of every layer.
    pub fn sharp_share(&self) -> f64 {
        self.mean(|slot| self.samples_ready(slot).min(1))
    }

    /// The share, from 0 to 1, of all slices of all tiles that has been computed.
    pub fn done(&self) -> f64 {
        self.mean(|slot| slot.slices_done) / f64::from(self.slices())
    }

    fn mean(&self, of: impl Fn(&Slot) -> u32) -> f64 {
        f64::from(self.wanted().map(of).sum::<u32>()) / self.tile_count() as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finish(schedule: &mut Schedule) -> Vec<Work> {
        std::iter::from_fn(|| schedule.claim(7).inspect(|work| schedule.complete(work))).collect()
    }

    fn tiles(works: &[Work]) -> usize {
        works.iter().map(|work| work.tiles.len()).sum()
    }

    #[test]
    fn full_resolution_comes_before_antialiasing_and_the_middle_before_the_rim() {
        let mut schedule = Schedule::new(Size::new(350, 222), Margins::default(), 1, 4);
        let works = finish(&mut schedule);
        assert!(works.is_sorted_by_key(|work| work.slice));
        assert!(works[0].tiles.contains(&[5, 3]) && !works[0].tiles.contains(&[2, 3]));
        assert_eq!((tiles(&works), schedule.done()), (11 * 7 * 4, 1.0));
    }

    #[test]
    fn a_pan_computes_only_what_comes_into_view() {
        let mut schedule = Schedule::new(Size::new(350, 222), Margins::default(), 1, 2);
        finish(&mut schedule);
        schedule.pan([-40, 0]);
        assert_eq!(schedule.ready_tiles().count(), 10 * 7);
        assert_eq!(tiles(&finish(&mut schedule)), 2 * 7 * 2);
        schedule.pan([5000, 0]);
        assert_eq!(schedule.done(), 0.0);
    }

    #[test]
    fn work_that_was_given_up_is_handed_out_again() {
        let mut schedule = Schedule::new(Size::new(64, 64), Margins::default(), 1, 1);
        schedule.claim(9).unwrap();
        assert!(!schedule.has_unclaimed());
        schedule.release_claims();
        assert_eq!(tiles(&finish(&mut schedule)), 4);
    }
}
