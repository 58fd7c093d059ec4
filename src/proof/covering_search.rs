//! Looks for a proof by covering. Nothing here is trusted: `SquareGrid` confirms whatever is found.

use super::covering::{Patch, SquareGrid};
use super::enclosure::{CellMap, Model, Power};
use std::sync::OnceLock;

/// The grids' sizes. The first two only forecast whether a grid four times as fine will succeed.
const COLUMNS: [usize; 5] = [32, 64, 128, 256, 512];
/// A forecast takes each image at this share of its width.
const FORECAST_WIDTH: f64 = 0.2;
/// The most steps that the search for a way into the covering takes.
const MOST_ENTRY_STEPS: u32 = 400;
/// About how many squares are swept in the time of one step of a path.
const SQUARES_PER_STEP: u64 = 16;

pub struct Covering {
    /// The roots that lead into the covering.
    pub roots: Vec<u8>,
    pub kept: Vec<bool>,
    pub columns: usize,
    pub radius: f32,
}

/// The grids of one formula, each made when it is first needed.
pub struct Coverer<'a> {
    power: &'a Power,
    radius: f32,
    grids: [OnceLock<SquareGrid<'a>>; COLUMNS.len()],
}

/// A set of squares, with a table of sums by which a rectangle is tested at once.
struct KeptSquares {
    kept: Vec<bool>,
    columns: usize,
    /// For each corner of the grid, how many squares are kept below it and to its left.
    sums: Vec<u32>,
}

impl KeptSquares {
    fn add_up(&mut self) {
        let stride = self.columns + 1;
        for (row, kept) in self.kept.chunks(self.columns).enumerate() {
            let ((below, above), mut in_row) =
                (self.sums[row * stride..][..2 * stride].split_at_mut(stride), 0);
            for ((sum, below), &is_kept) in above[1..].iter_mut().zip(&below[1..]).zip(kept) {
                in_row += u32::from(is_kept);
                *sum = below + in_row;
            }
        }
    }

    #[inline(always)]
    fn covers(&self, grid: &SquareGrid, patch: Patch) -> bool {
        let Some([columns, rows]) = grid.touched(patch) else { return false };
        let in_columns = |row: usize| {
            self.sums[row * (self.columns + 1) + columns.end]
                - self.sums[row * (self.columns + 1) + columns.start]
        };
        (in_columns(rows.end) - in_columns(rows.start)) as usize == columns.len() * rows.len()
    }

    /// Starts from all squares, and deletes those that cannot stay until none is left to delete. Each image
    /// is taken at `width` times its true width.
    fn largest(grid: &SquareGrid, map: &CellMap, width: f64, steps: &mut u64) -> Option<Self> {
        let columns = grid.columns;
        let mut set = Self {
            kept: vec![true; columns * columns],
            columns,
            sums: vec![0; (columns + 1) * (columns + 1)],
        };
        let (mut left, mut deleted) = (Vec::from_iter(0..set.kept.len() as u32), Vec::new());
        while !left.is_empty() {
            set.add_up();
            *steps += (set.kept.len() + 4 * left.len()) as u64 / SQUARES_PER_STEP;
            let can_stay = |square: u32| {
                let mut images = (0..map.power.unit_roots.len())
                    .filter_map(|root| grid.image(square as usize, root, map));
                images.any(|image| {
                    set.covers(grid, Patch { half_side: width * image.half_side, ..image })
                })
            };
            deleted.extend(left.extract_if(.., |square| !can_stay(*square)));
            if deleted.is_empty() {
                return Some(set);
            }
            deleted.drain(..).for_each(|square| set.kept[square as usize] = false);
        }
        None
    }

    /// The roots of a path whose model gets wholly into the set.
    fn way_in(&self, grid: &SquareGrid, map: &CellMap) -> Option<Vec<u8>> {
        let mut open =
            std::collections::VecDeque::<(Model, Vec<u8>)>::from([(map.start(), Vec::new())]);
        for _ in 0..MOST_ENTRY_STEPS {
            let (z, roots) = open.pop_front()?;
            if self.covers(grid, Patch { middle: z.middle, half_side: map.spread(&z) }) {
                return Some(roots);
            }
            let Some(image) =
                map.image(&z).filter(|image| image.radius < 0.5 && !map.has_escaped(&z))
            else {
                continue;
            };
            open.extend(
                (0..map.power.unit_roots.len())
                    .map(|root| (map.child(&image, root), [&roots[..], &[root as u8]].concat())),
            );
        }
        None
    }
}

impl<'a> Coverer<'a> {
    pub fn new(power: &'a Power) -> Self {
        Self {
            power,
            radius: crate::scene::outer_radius(power.exponent) as f32,
            grids: Default::default(),
        }
    }

    fn grid(&self, index: usize) -> &SquareGrid<'a> {
        self.grids[index].get_or_init(|| SquareGrid::new(self.power, self.radius, COLUMNS[index]))
    }

    /// A confirmed covering for a cell of c. A grid suits cells about half as wide as its squares, and cells
    /// that no grid suits get none: a finer grid would cost more than it gains.
    pub fn cover(&self, map: &CellMap, steps: &mut u64) -> Option<Covering> {
        let best_columns = 0.7 * f64::from(self.radius) / map.reach;
        let index = (2..COLUMNS.len())
            .find(|&index| (0.7..1.4).contains(&(COLUMNS[index] as f64 / best_columns)))?;
        KeptSquares::largest(self.grid(index - 2), map, FORECAST_WIDTH, steps)?;
        let grid = self.grid(index);
        let set = KeptSquares::largest(grid, map, 1.0, steps)?;
        let roots =
            set.way_in(grid, map).filter(|roots| grid.has_bounded_path(map, roots, &set.kept))?;
        Some(Covering { roots, kept: set.kept, columns: grid.columns, radius: self.radius })
    }
}
