//! Which tiles of a view are computed, and which come next.
//!
//! Tiles lie on a lattice that stays fixed to the plane while the view pans, as on a map. Each tile
//! has a slot in a texture that wraps round, so a pan moves no data. The texture is an array, with
//! one slice for each sample of each layer.

use crate::engine::data::grid::Rect;
use crate::scene::Size;
use bytemuck::{Pod, Zeroable};

/// The side of a tile in pixels: small enough for a slow scene to show progress, and large enough
/// to fill the SIMD lanes.
pub const TILE: u32 = 32;

/// A tile's column and row on the lattice.
type TileId = [i64; 2];

#[derive(Clone, Copy, Default)]
struct Slot {
    tile: Option<TileId>,
    slices_done: u32,
    /// Whether an earlier pass computed all of this tile's slices, so that the tile can be shown
    /// while it is computed again.
    is_filled: bool,
    claimed: bool,
    needs_paint: bool,
}

/// A unit of work: one slice (one sample of one layer) of each of these tiles.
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

/// A tile as shaders/shade.wgsl receives it, in one `vec4i`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct TileToPaint {
    /// The tile's top left pixel in the picture.
    corner: [i32; 2],
    /// How many samples of each pixel are computed in this tile.
    samples: i32,
    /// How many samples of each pixel are computed in all of the adjacent tiles.
    neighbours_samples: i32,
}

pub struct Schedule {
    size: Size,
    slices: u32,
    /// The position of the picture's top left pixel on the lattice, in pixels.
    origin: [i64; 2],
    slots: Vec<Slot>,
}

/// How many tile slots across and down a picture of `size` needs at any pan. That includes a margin
/// of one pixel, which edge detection reads.
pub fn slots_for(size: Size) -> Size {
    Size::new((size.width + 2).div_ceil(TILE) + 1, (size.height + 2).div_ceil(TILE) + 1)
}

impl Schedule {
    pub fn new(size: Size, slices: u32) -> Self {
        let slots = vec![Slot::default(); slots_for(size).area() as usize];
        let mut schedule = Self { size, slices, origin: [1, 1], slots };
        for tile in schedule.visible() {
            let index = schedule.index(tile);
            schedule.slots[index] = schedule.slot_after_pan(tile, [0, 0]);
        }
        schedule
    }

    fn visible(&self) -> impl Iterator<Item = TileId> + use<> {
        let along = |start: i64, len: u32| {
            (start - 1).div_euclid(TILE.into())..=(start + i64::from(len)).div_euclid(TILE.into())
        };
        let columns = along(self.origin[0], self.size.width);
        along(self.origin[1], self.size.height)
            .flat_map(move |y| columns.clone().map(move |x| [x, y]))
    }

    fn index(&self, [x, y]: TileId) -> usize {
        let Size { width, height } = slots_for(self.size);
        (y.rem_euclid(height.into()) * i64::from(width) + x.rem_euclid(width.into())) as usize
    }

    fn slot(&self, tile: TileId) -> Option<&Slot> {
        Some(&self.slots[self.index(tile)]).filter(|slot| slot.tile == Some(tile))
    }

    pub fn most_tiles(&self) -> usize {
        self.slots.len()
    }

    /// Where a tile lies in the picture.
    pub fn rect(&self, tile: TileId) -> Rect {
        let [x, y] = [0, 1].map(|axis| (tile[axis] * i64::from(TILE) - self.origin[axis]) as i32);
        Rect { x, y, size: Size::new(TILE, TILE) }
    }

    /// Where the picture's top left pixel lies in the texture.
    pub fn origin_in_texture(&self) -> [i32; 2] {
        let Size { width, height } = slots_for(self.size);
        [
            self.origin[0].rem_euclid((width * TILE).into()) as i32,
            self.origin[1].rem_euclid((height * TILE).into()) as i32,
        ]
    }

    /// Moves the picture over the lattice. Tiles that stay in view stay computed.
    pub fn pan(&mut self, by: [i64; 2]) {
        self.origin = [self.origin[0] + by[0], self.origin[1] + by[1]];
        let mut slots = vec![Slot::default(); self.slots.len()];
        for tile in self.visible() {
            slots[self.index(tile)] = self.slot_after_pan(tile, by);
        }
        self.slots = slots;
    }

    /// The slot of a visible tile once the origin has moved `by` pixels. A tile that was partly
    /// outside the picture before the move must be painted again.
    fn slot_after_pan(&self, tile: TileId, by: [i64; 2]) -> Slot {
        let mut slot =
            self.slot(tile).copied().unwrap_or(Slot { tile: Some(tile), ..Slot::default() });
        let Rect { x, y, .. } = self.rect(tile);
        let was_whole = |at: i32, by: i64, len: u32| {
            (0..=i64::from(len) - i64::from(TILE)).contains(&(i64::from(at) + by))
        };
        slot.needs_paint |=
            !was_whole(x, by[0], self.size.width) || !was_whole(y, by[1], self.size.height);
        slot
    }

    /// Reserves up to `most` tiles for computing: those with the fewest slices done, from the
    /// middle of the picture outwards.
    pub fn claim(&mut self, most: usize) -> Option<Work> {
        let free = || {
            self.slots
                .iter()
                .filter(|slot| !slot.claimed)
                .filter_map(|slot| Some((slot.tile?, slot.slices_done)))
        };
        let slice = free().map(|(_, done)| done).min().filter(|&slice| slice < self.slices)?;
        let mut tiles: Vec<TileId> =
            free().filter(|&(_, done)| done == slice).map(|(tile, _)| tile).collect();
        tiles.sort_by_cached_key(|&tile| {
            let Rect { x, y, .. } = self.rect(tile);
            let from_middle =
                |at: i32, len: u32| (2 * i64::from(at) + i64::from(TILE) - i64::from(len)).pow(2);
            from_middle(x, self.size.width) + from_middle(y, self.size.height)
        });
        tiles.truncate(most);
        for &tile in &tiles {
            let index = self.index(tile);
            self.slots[index].claimed = true;
        }
        Some(Work { slice, tiles })
    }

    fn wants(&self, tile: TileId, slice: u32) -> bool {
        self.slot(tile).is_some_and(|slot| slot.claimed && slot.slices_done == slice)
    }

    /// Whether none of the work's tiles is wanted any more, as after a long pan.
    pub fn is_stale(&self, work: &Work) -> bool {
        !work.tiles.iter().any(|&tile| self.wants(tile, work.slice))
    }

    /// The corner in the texture of each of the work's tiles, or `None` for a tile that is no
    /// longer wanted.
    pub fn corners(&self, work: &Work) -> Vec<Option<[i32; 2]>> {
        let columns = slots_for(self.size).width as usize;
        let corner = |&tile: &TileId| {
            let index = self.wants(tile, work.slice).then(|| self.index(tile))?;
            Some([index % columns, index / columns].map(|slot| slot as i32 * TILE as i32))
        };
        work.tiles.iter().map(corner).collect()
    }

    /// Marks the work's slice as done for each tile that was stored, which is each tile that has a
    /// corner.
    pub fn complete(&mut self, work: &Work, corners: &[Option<[i32; 2]>]) {
        for (&tile, corner) in work.tiles.iter().zip(corners) {
            if corner.is_some() && self.wants(tile, work.slice) {
                let index = self.index(tile);
                self.slots[index] = Slot {
                    slices_done: work.slice + 1,
                    claimed: false,
                    needs_paint: true,
                    ..self.slots[index]
                };
            }
        }
    }

    /// Schedules every tile to be computed again. The old tiles stay visible until they are
    /// replaced.
    pub fn start_again(&mut self) {
        self.slots.iter_mut().for_each(|slot| (slot.slices_done, slot.is_filled) = (0, true));
    }

    fn slices_ready(&self, slot: &Slot) -> u32 {
        if slot.is_filled { self.slices } else { slot.slices_done }
    }

    pub fn repaint_all(&mut self) {
        self.slots.iter_mut().for_each(|slot| slot.needs_paint = true);
    }

    /// Returns the tiles that need painting and have a sample of every layer, and clears all
    /// requests to paint.
    pub fn take_unpainted(&mut self, layers: u32, repaint: Repaint) -> Vec<TileToPaint> {
        let describe = |slot: &Slot| {
            let [x, y] = slot.tile?;
            let around = || {
                [[x - 1, y], [x + 1, y], [x, y - 1], [x, y + 1]]
                    .into_iter()
                    .filter_map(|tile| self.slot(tile))
            };
            let changed = slot.needs_paint
                || (repaint == Repaint::WithNeighbours && around().any(|slot| slot.needs_paint));
            let shared = around().map(|slot| self.slices_ready(slot)).min().unwrap_or(0);
            let rect = self.rect([x, y]);
            (changed && self.slices_ready(slot) >= layers).then_some(TileToPaint {
                corner: [rect.x, rect.y],
                samples: (self.slices_ready(slot) / layers) as i32,
                neighbours_samples: (shared / layers) as i32,
            })
        };
        let tiles = self.slots.iter().filter_map(describe).collect();
        self.slots.iter_mut().for_each(|slot| slot.needs_paint = false);
        tiles
    }

    /// The share, from 0 to 1, of the first `slices` slices of all tiles that is ready to show.
    pub fn ready_of(&self, slices: u32) -> f64 {
        self.mean(|slot| self.slices_ready(slot).min(slices)) / f64::from(slices)
    }

    /// The share, from 0 to 1, of all slices of all tiles that the current pass has computed.
    pub fn done(&self) -> f64 {
        self.mean(|slot| slot.slices_done) / f64::from(self.slices)
    }

    fn mean(&self, of: impl Fn(&Slot) -> u32) -> f64 {
        let counts = self.slots.iter().filter(|slot| slot.tile.is_some()).map(of);
        let (sum, tiles) = counts.fold((0, 0), |(sum, tiles), count| (sum + count, tiles + 1));
        f64::from(sum) / f64::from(tiles)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finish(schedule: &mut Schedule) -> Vec<Work> {
        let next = || {
            schedule.claim(7).inspect(|work| {
                let corners = schedule.corners(work);
                assert!(corners.iter().all(Option::is_some));
                schedule.complete(work, &corners);
            })
        };
        std::iter::from_fn(next).collect()
    }

    fn tiles(works: &[Work]) -> usize {
        works.iter().map(|work| work.tiles.len()).sum()
    }

    #[test]
    fn full_resolution_comes_before_antialiasing_and_the_middle_before_the_rim() {
        let mut schedule = Schedule::new(Size::new(350, 222), 4);
        let works = finish(&mut schedule);
        assert!(works.is_sorted_by_key(|work| work.slice));
        assert_eq!(works[0].tiles[0], [5, 3]);
        assert_eq!((tiles(&works), schedule.done()), (11 * 7 * 4, 1.0));
    }

    #[test]
    fn a_pan_computes_only_what_comes_into_view() {
        let mut schedule = Schedule::new(Size::new(350, 222), 2);
        finish(&mut schedule);
        schedule.take_unpainted(1, Repaint::ChangedTiles);
        schedule.pan([-40, 0]);
        assert_eq!(tiles(&finish(&mut schedule)), 2 * 7 * 2);
        assert!(schedule.take_unpainted(1, Repaint::ChangedTiles).len() < 50);
        schedule.pan([5000, 0]);
        assert_eq!(schedule.done(), 0.0);
    }

    #[test]
    fn work_that_has_left_the_view_is_dropped() {
        let mut schedule = Schedule::new(Size::new(100, 100), 1);
        let work = schedule.claim(3).unwrap();
        assert!(!schedule.is_stale(&work));
        // A pan by the texture's whole width puts new tiles in the claimed tiles' slots.
        schedule.pan([i64::from(slots_for(Size::new(100, 100)).width * TILE), 0]);
        assert!(schedule.is_stale(&work));
        assert_eq!(schedule.corners(&work), [None; 3]);
    }
}
