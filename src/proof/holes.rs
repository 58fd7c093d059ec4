//! Finds proved holes: outside cells that a ring of inside cells encloses.

use super::cells::{BLOCK_ROWS, Cell, DEEPEST_LEVEL, Leaf, Verdict};

/// Rings are looked for among the squares of this level, so they must be at least one such square thick.
pub const LEVEL: u32 = 6;

const HAS_OUTSIDE: u8 = 1;
/// Some part of the square is not proved inside.
const HAS_GAP: u8 = 2;
const IS_REACHED: u8 = 4;

/// What is known of each square of `LEVEL`.
pub struct HoleMap {
    squares: Vec<u8>,
    columns: usize,
    rows: usize,
}

impl HoleMap {
    pub fn new(blocks: u32) -> Self {
        let (columns, rows) =
            ((blocks as usize / BLOCK_ROWS as usize) << LEVEL, (BLOCK_ROWS as usize) << LEVEL);
        Self { squares: vec![0; columns * rows], columns, rows }
    }

    /// Every leaf of every block must be added.
    pub fn add(&mut self, Leaf { cell, verdict, .. }: Leaf) {
        let marks = match verdict {
            Verdict::Inside => return,
            Verdict::Outside => HAS_GAP | HAS_OUTSIDE,
            Verdict::Unknown => HAS_GAP,
        };
        let square_of =
            |at: u64| ((at << (DEEPEST_LEVEL - cell.level)) >> (DEEPEST_LEVEL - LEVEL)) as usize;
        let (x, y, side) =
            (square_of(cell.x), square_of(cell.y), 1 << LEVEL.saturating_sub(cell.level));
        for row in y..y + side {
            self.squares[row * self.columns + x..][..side]
                .iter_mut()
                .for_each(|square| *square |= marks);
        }
    }

    /// Marks all squares with gaps that are joined to `start`, even by a corner. Returns one of them that
    /// holds an outside cell, if they do not reach the edge of the lattice.
    fn fill_from(&mut self, start: usize) -> Option<usize> {
        let (mut queue, mut is_enclosed, mut outside) =
            (std::collections::VecDeque::from([start as u32]), true, None);
        self.squares[start] |= IS_REACHED;
        while let Some(index) = queue.pop_front().map(|index| index as usize) {
            let (x, y) = (index % self.columns, index / self.columns);
            is_enclosed &= x > 0 && y > 0 && x + 1 < self.columns && y + 1 < self.rows;
            outside = outside.or((self.squares[index] & HAS_OUTSIDE != 0).then_some(index));
            for row in y.saturating_sub(1)..(y + 2).min(self.rows) {
                for near in (x.saturating_sub(1)..(x + 2).min(self.columns))
                    .map(|column| row * self.columns + column)
                {
                    if self.squares[near] & (HAS_GAP | IS_REACHED) == HAS_GAP {
                        self.squares[near] |= IS_REACHED;
                        queue.push_back(near as u32);
                    }
                }
            }
        }
        outside.filter(|_| is_enclosed)
    }

    /// For each hole, a square that holds an outside cell.
    pub fn holes(mut self) -> Vec<Cell> {
        let len = self.squares.len();
        let hole_at = |start: usize| {
            let index = (self.squares[start] & (HAS_GAP | IS_REACHED) == HAS_GAP)
                .then(|| self.fill_from(start))??;
            Some(Cell {
                level: LEVEL,
                x: (index % self.columns) as u64,
                y: (index / self.columns) as u64,
            })
        };
        (0..len).filter_map(hole_at).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hole_needs_an_outside_cell_and_a_ring_with_no_gap_even_at_a_corner() {
        let holes = |leaves: &[(u64, u64, Verdict)]| {
            let mut map = HoleMap::new(64);
            leaves.iter().for_each(|&(x, y, verdict)| {
                map.add(Leaf { cell: Cell { level: LEVEL + 1, x, y }, verdict, is_open: false })
            });
            map.holes()
        };
        assert_eq!(
            holes(&[(5, 4, Verdict::Outside), (7, 4, Verdict::Unknown)]),
            [Cell { level: LEVEL, x: 2, y: 2 }]
        );
        assert_eq!(holes(&[(5, 4, Verdict::Unknown)]), []);
        assert_eq!(
            holes(&[(5, 4, Verdict::Outside), (2, 2, Verdict::Unknown), (0, 0, Verdict::Unknown)]),
            []
        );
    }
}
