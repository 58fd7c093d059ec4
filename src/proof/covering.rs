//! The trusted test of a proof by covering, which needs no attracting cycle: a set of squares of z, each of
//! which some root takes wholly into the set. A path that gets into the set can stay there for ever.

use super::enclosure::{CellMap, Model, Power};
use num_complex::Complex64;
use std::ops::Range;

/// A grid of squares over the plane within `radius` of 0, in rows from the bottom left.
pub struct SquareGrid<'a> {
    pub radius: f32,
    pub columns: usize,
    side: f64,
    /// For each square, `CellMap::image` of its points.
    images: Vec<Option<Model>>,
    with_no_c: CellMap<'a>,
}

/// An upright square of values.
#[derive(Clone, Copy)]
pub struct Patch {
    pub middle: Complex64,
    pub half_side: f64,
}

impl<'a> SquareGrid<'a> {
    /// `columns` must be a power of 2, so that the squares' middles are exact.
    pub fn new(power: &'a Power, radius: f32, columns: usize) -> Self {
        let side = 2.0 * f64::from(radius) / columns as f64;
        let map_at =
            |middle: Complex64| CellMap::new(power, middle, 0.7072 * side, Some(Complex64::ZERO));
        let place = |index: usize| (index as f64 + 0.5) * side - f64::from(radius);
        let maps = (0..columns * columns)
            .map(|square| map_at(Complex64::new(place(square % columns), place(square / columns))));
        Self {
            radius,
            columns,
            side,
            images: maps.map(|map| map.image(&map.start())).collect(),
            with_no_c: map_at(Complex64::ZERO),
        }
    }

    /// Where `root` takes the points of `square`, for every c of `map`.
    #[inline(always)]
    pub fn image(&self, square: usize, root: usize, map: &CellMap) -> Option<Patch> {
        let z = self.with_no_c.child(self.images[square].as_ref()?, root);
        Some(Patch {
            middle: z.middle + map.start().middle,
            half_side: z.slope.l1_norm() * self.side / 2.0 + z.radius + map.reach,
        })
    }

    /// The columns and the rows that `patch` touches, or `None` if it may leave the grid. The margin is far
    /// more than the rounding here and in `image`.
    #[inline(always)]
    pub fn touched(&self, Patch { middle, half_side }: Patch) -> Option<[Range<usize>; 2]> {
        let along = |at: f64| {
            let [first, last] = [-1.0, 1.0].map(|sign| {
                (at + sign * half_side + f64::from(self.radius)) / self.side + sign * 1e-6
            });
            (first >= 0.0 && last < self.columns as f64).then(|| first as usize..last as usize + 1)
        };
        Some([along(middle.re)?, along(middle.im)?])
    }

    /// Whether every point of `map`'s cell has a path that takes `roots` into the `kept` squares, and can
    /// stay among them.
    pub fn has_bounded_path(&self, map: &CellMap, roots: &[u8], kept: &[bool]) -> bool {
        let is_covered = |patch: Patch| {
            self.touched(patch).is_some_and(|[columns, mut rows]| {
                rows.all(|row| !kept[row * self.columns..][columns.clone()].contains(&false))
            })
        };
        let can_stay = |square: usize| {
            (0..map.power.unit_roots.len())
                .any(|root| self.image(square, root, map).is_some_and(is_covered))
        };
        map.follow(map.start(), roots)
            .is_some_and(|z| is_covered(Patch { middle: z.middle, half_side: map.spread(&z) }))
            && (0..kept.len()).all(|square| !kept[square] || can_stay(square))
    }
}
