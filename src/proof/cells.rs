//! The cells of a proof, and their verdicts packed at two bits each.
//!
//! The region is a lattice of square *blocks*. Each is the root of a tree, in which an undecided cell has
//! four children. A block's tree is stored level by level, each in the order of a depth-first walk.

/// The rows of blocks in a region.
pub const BLOCK_ROWS: u64 = 64;
/// The deepest level of a block's tree. The block itself is level 0.
pub const DEEPEST_LEVEL: u32 = 30;

/// What has been proved of every point of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Nothing.
    Unknown,
    /// Some path stays bounded for ever.
    Inside,
    /// Every path escapes.
    Outside,
}

/// The code of a cell that is left undecided for good, since it lies beyond the region.
const SKIPPED: u8 = 3;

/// A square, by its column and row among all the squares of its level. Rows count upwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    pub level: u32,
    pub x: u64,
    pub y: u64,
}

impl Cell {
    pub fn block(number: u32) -> Self {
        Self { level: 0, x: u64::from(number) / BLOCK_ROWS, y: u64::from(number) % BLOCK_ROWS }
    }

    pub fn children(self) -> [Self; 4] {
        [0, 1, 2, 3].map(|index| Self {
            level: self.level + 1,
            x: 2 * self.x + index % 2,
            y: 2 * self.y + index / 2,
        })
    }

    /// The cell's area in cells of the deepest level.
    pub fn area(self) -> u128 {
        1 << (2 * (DEEPEST_LEVEL - self.level))
    }
}

/// The verdicts of one level of one block.
#[derive(Clone, Debug, Default)]
pub struct Level {
    pub packed: Vec<u8>,
    pub len: u64,
}

impl Level {
    /// `None` skips the cell.
    pub fn push(&mut self, verdict: Option<Verdict>) {
        let shift = 2 * (self.len % 4);
        if shift == 0 {
            self.packed.push(0);
        }
        self.packed[self.len as usize / 4] |=
            verdict.map_or(SKIPPED, |verdict| verdict as u8) << shift;
        self.len += 1;
    }

    fn code(&self, index: u64) -> u8 {
        self.packed[index as usize / 4] >> (2 * (index % 4)) & 3
    }

    /// The number of cells that the next level must have.
    pub fn children(&self) -> u64 {
        4 * (0..self.len).filter(|&index| self.code(index) == Verdict::Unknown as u8).count() as u64
    }
}

/// A cell with no children.
#[derive(Clone, Copy)]
pub struct Leaf {
    pub cell: Cell,
    pub verdict: Verdict,
    /// Whether the cell is undecided and not skipped.
    pub is_open: bool,
}

/// Visits the leaves of `block` in order. Each level must have the `children` of the one before.
pub fn for_each_leaf(block: Cell, levels: &[Level], visit: &mut impl FnMut(Leaf)) {
    fn walk(cell: Cell, levels: &[Level], read: &mut [u64], visit: &mut impl FnMut(Leaf)) {
        let level = cell.level as usize;
        let code =
            levels.get(level).map_or(Verdict::Unknown as u8, |stored| stored.code(read[level]));
        read[level] += 1;
        let is_open = code == Verdict::Unknown as u8;
        if is_open && level + 1 < levels.len() {
            return cell.children().into_iter().for_each(|child| walk(child, levels, read, visit));
        }
        let verdict = [Verdict::Unknown, Verdict::Inside, Verdict::Outside, Verdict::Unknown]
            [usize::from(code)];
        visit(Leaf { cell, verdict, is_open });
    }
    walk(block, levels, &mut [0; DEEPEST_LEVEL as usize + 1], visit);
}
