//! A whole picture of a field's values.

use crate::scene::{Field, Size};

/// The result of [`Renderer::field_values`](crate::Renderer::field_values): the values at the
/// pixels' centres, the picture's size, and which of the values are estimates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FieldValues {
    /// The field that was computed: the scene's own, or the default one for values.
    pub field: Field,
    /// The most steps for which each path was followed.
    pub depth: u32,
    /// The number of columns and rows.
    pub size: Size,
    /// One value for each pixel, row by row from the top left.
    pub values: Vec<f64>,
    /// For each of `values`, whether it is an estimate.
    pub estimated: Vec<bool>,
}

impl FieldValues {
    /// The value at this column and row, or `None` outside the picture.
    pub fn get(&self, column: u32, row: u32) -> Option<f64> {
        self.index(column, row).map(|index| self.values[index])
    }

    /// Whether the value at this column and row is an estimate, or `None` outside the picture.
    pub fn is_estimated(&self, column: u32, row: u32) -> Option<bool> {
        self.index(column, row).map(|index| self.estimated[index])
    }

    /// The rows of values, from the top.
    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks(self.size.width as usize)
    }

    fn index(&self, column: u32, row: u32) -> Option<usize> {
        (column < self.size.width && row < self.size.height)
            .then(|| row as usize * self.size.width as usize + column as usize)
    }
}
