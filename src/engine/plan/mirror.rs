//! The symmetry about the real axis: rows that are mirror images of other rows are computed once.
//!
//! A pixel below the axis has its pattern of samples flipped. Where rows pair up exactly, the lower
//! pixel is sampled at the upper pixel's own points, so that it gets the same value whether it is
//! computed or copied.

use crate::engine::data::grid::{Grid, Rect};
use crate::math::power::Power;
use crate::scene::{Decimal, Method, Point, ResolvedScene, Size};
use std::ops::Range;

/// How far, in pixels, a row may lie from another row's mirror image and still be copied from it. A
/// larger error would move samples measurably.
const TOLERANCE: f64 = 1e-9;

/// Where the real axis lies in a picture that is symmetric about that axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mirror {
    /// Twice the distance of the real axis from the picture's top, in pixels.
    twice_axis: f64,
    /// Whether rows pair up exactly: the real axis crosses the picture, either between two rows or
    /// through the middle of a row.
    pub pairs_rows: bool,
}

impl Mirror {
    /// The picture's symmetry about the real axis, or `None` if it has none. A deep view must be
    /// centred on the axis, since its orbit tree covers only the view and not the view's mirror
    /// image.
    pub fn of(scene: &ResolvedScene, power: &Power, grid: &Grid, is_deep: bool) -> Option<Self> {
        let is_real = |point: &Point| point.im == Decimal::default();
        let is_centered = is_real(&scene.view.center);
        let is_symmetric = scene.formula.julia.as_ref().is_none_or(is_real)
            && power.cut_turns == 0.0
            && power.sheet.is_empty()
            && scene.method == Method::Forward
            && scene.view.rotate % 360.0 == 0.0;
        let height = f64::from(grid.size.height);
        let twice = height + if is_centered { 0.0 } else { 2.0 * grid.center.im / grid.pitch };
        let pairs_rows =
            (twice - twice.round()).abs() < TOLERANCE && (0.0..2.0 * height).contains(&twice);
        (is_symmetric && (is_centered || !is_deep) && scene.mirrors_samples).then_some(Self {
            twice_axis: if pairs_rows { twice.round() } else { twice },
            pairs_rows,
        })
    }

    /// The y at which a sample that belongs at `y` is computed, both in pixels from the top. Above
    /// the real axis it is `y` itself.
    pub fn sample_at(&self, y: f64) -> f64 {
        let twice_middle = 2.0 * y.floor() + 1.0;
        // The 0.01 keeps a row that lies on the axis unflipped, despite rounding after a pan.
        match (twice_middle > self.twice_axis + 0.01, self.pairs_rows) {
            (false, _) => y,
            (true, false) => twice_middle - y,
            (true, true) => self.twice_axis - (twice_middle - y),
        }
    }

    /// The index of any row plus the index of that row's mirror image.
    pub fn row_sum(&self) -> i32 {
        (self.twice_axis.round() - 1.0).clamp(-1e9, 1e9) as i32
    }

    pub fn copied_rows(&self, size: Size) -> CopiedRows {
        let sum = self.row_sum();
        let end = if self.pairs_rows { (sum + 1).min(size.height as i32) } else { 0 };
        CopiedRows { rows: (sum + 2) / 2..end, sum }
    }
}

/// One row that is copied from its mirror image.
pub struct RowCopy {
    /// The index of the row that is filled.
    pub row: i32,
    /// The index of the earlier row that is read.
    pub source: i32,
}

/// The rows of a picture that are mirror images of earlier rows. The default holds no rows.
#[derive(Clone, Debug, Default)]
pub struct CopiedRows {
    rows: Range<i32>,
    /// The index of a copied row plus the index of its source row.
    sum: i32,
}

impl CopiedRows {
    pub fn len(&self) -> u32 {
        self.rows.len() as u32
    }

    /// The copied rows in `rect`, from the top.
    pub fn within(&self, rect: Rect) -> impl Iterator<Item = RowCopy> + use<> {
        let end = rect.y + rect.size.height as i32;
        let sum = self.sum;
        (self.rows.start.max(rect.y)..self.rows.end.min(end))
            .map(move |row| RowCopy { row, source: sum - row })
    }

    /// The parts of `rect` that are not copied, from the top.
    pub fn computed_parts(&self, rect: Rect) -> impl Iterator<Item = Rect> + Clone + use<> {
        let end = rect.y + rect.size.height as i32;
        let copied = if self.rows.is_empty() { end..end } else { self.rows.clone() };
        let parts = [rect.y..end.min(copied.start), rect.y.max(copied.end)..end];
        parts.into_iter().filter(|rows| !rows.is_empty()).map(move |rows| Rect {
            y: rows.start,
            size: Size::new(rect.size.width, rows.len() as u32),
            ..rect
        })
    }

    /// Fills the copied rows of a whole `picture` from their source rows.
    pub fn fill<T: Copy>(&self, picture: &mut [T], size: Size) {
        let width = size.width as usize;
        for RowCopy { row, source } in self.within(Rect::whole(size)) {
            let source = source as usize * width;
            picture.copy_within(source..source + width, row as usize * width);
        }
    }
}
