//! A table, for one c, of N_k(z): the number of paths from z that survive k more steps. It is built
//! from N_k(z) = Σ N_(k-1)(child) on a square grid, with bilinear interpolation.
//! shaders/count_table.wgsl reads it too.
//!
//! For the exponent p/q, the children of z depend on z^p alone. So the grid covers just one of p
//! equal sectors round 0, opened out to a whole turn.

use super::power::Power;
use super::tree::finite;
use num_complex::Complex64;

/// `CountTable::log_growth` is the mean over this many of the last levels computed.
const GROWTH_LEVELS: usize = 12;

#[derive(Debug)]
pub struct CountTable {
    /// The number of cells along each side of a grid.
    pub side: usize,
    pub chart: Chart,
    /// The number of cells for each unit of length on the `chart`. The grid is centred on 0.
    pub cells_per_unit: f64,
    /// The grids of counts for 1, 2, ... steps left, end to end, each scaled to a mean of 1. The
    /// final grid holds the deepest level computed, and stands in for every level not stored.
    pub grids: Vec<f32>,
    /// log2 of the mean count over the grid, for each number of steps that was computed.
    pub log_means: Vec<f64>,
    /// How much log2 of the mean count is taken to grow with each step beyond `log_means`.
    pub log_growth: f64,
}

/// The map from a value z to its place on a count table's grid.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Chart {
    /// The angle of z is multiplied by this, which is |p| for the exponent p/q.
    pub sectors: u32,
    /// Whether the modulus of z is squared. That gives more cells to large |z|, where a step
    /// stretches the plane most.
    pub squares: bool,
}

impl Chart {
    pub fn of(power: &Power) -> Self {
        let sectors = (power.exponent * power.fan() as f64).abs().round().max(1.0) as u32;
        Self { sectors, squares: power.exponent >= 1.5 }
    }

    #[inline(always)]
    pub fn place_of(self, z: Complex64) -> Complex64 {
        let modulus = (z.norm_sqr() + 1e-300).sqrt();
        (z * modulus.recip()).powu(self.sectors) * self.stretched(modulus)
    }

    fn stretched(self, modulus: f64) -> f64 {
        if self.squares { modulus * modulus } else { modulus }
    }
}

/// The principal value of z^b at the middle of each cell, for a grid that reaches to |z| = 1.
/// Tables for any c and any reach share these, and only scale them.
pub fn unit_powers(power: &Power, side: usize) -> Vec<Complex64> {
    let chart = Chart::of(power);
    let along = |index: usize| (2 * index + 1) as f64 - side as f64;
    let at = |cell: usize| {
        let place = Complex64::new(along(cell % side), along(cell / side)) / (side - 2) as f64;
        let modulus = if chart.squares { place.norm().sqrt() } else { place.norm() };
        finite(power.quick_principal(Complex64::from_polar(
            modulus,
            place.arg() / f64::from(chart.sectors),
        )))
    };
    (0..side * side).map(at).collect()
}

/// A point of a grid, in the form that bilinear interpolation needs.
#[derive(Clone, Copy)]
struct GridPoint {
    /// The index of the first of the 2 by 2 cells that surround the point.
    corner: u32,
    /// How far the point lies from `corner` towards the next column and the next row, from 0 to 1.
    fractions: [f32; 2],
}

/// Where on the grid one child of a cell's value lies.
struct Link {
    cell: u32,
    child: GridPoint,
}

/// The radii that bound a count table.
#[derive(Clone, Copy)]
pub struct TableRadii {
    /// The grid covers |z| up to this.
    pub reach: f64,
    pub escape: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TableShape {
    pub side: usize,
    /// The greatest number of steps for which counts are computed.
    pub levels: usize,
    /// How many grids of counts are stored.
    pub grids: usize,
}

impl CountTable {
    /// Computes the table for `c`. `unit_powers` must come from the function of that name, for the
    /// same power and `shape.side`.
    pub fn new(
        power: &Power,
        unit_powers: &[Complex64],
        c: Complex64,
        TableRadii { reach, escape: radius }: TableRadii,
        shape: TableShape,
    ) -> Self {
        let (side, area) = (shape.side, shape.side * shape.side);
        let (chart, scale) = (Chart::of(power), reach.powf(power.exponent));
        let mut table = Self {
            side,
            chart,
            cells_per_unit: (side - 2) as f64 / (2.0 * chart.stretched(reach)),
            grids: Vec::with_capacity(area * shape.grids),
            log_means: Vec::new(),
            log_growth: 0.0,
        };
        let (mut counts, mut links) = (vec![0.0_f32; area], Vec::new());
        for (cell, count) in counts.iter_mut().enumerate() {
            let principal = unit_powers[cell] * scale;
            for child in power.roots.iter().map(|root| principal * root + c) {
                *count += f32::from(child.norm_sqr() <= radius * radius);
                if child.norm_sqr() <= radius.min(reach * 1.01).powi(2) {
                    let link = |child| Link { cell: cell as u32, child };
                    links.extend(table.place(child).map(link));
                }
            }
        }
        let (mut next, mut log_mean) = (vec![0.0; area], 0.0);
        for level in 1..=shape.levels {
            if level > 1 {
                next.fill(0.0);
                for link in &links {
                    next[link.cell as usize] += bilinear(&counts, side, link.child);
                }
                std::mem::swap(&mut counts, &mut next);
            }
            let row_sum = |row: &[f32]| f64::from(row.iter().sum::<f32>());
            let mean = (counts.chunks(side).map(row_sum).sum::<f64>() / area as f64).max(1e-20);
            let scale = mean.recip() as f32;
            // Tiny counts are set to 0, because arithmetic on denormal numbers is slow.
            counts.iter_mut().for_each(|n| *n = if *n * scale > 1e-20 { *n * scale } else { 0.0 });
            log_mean += mean.log2();
            table.log_means.push(log_mean);
            if level < shape.grids || level == shape.levels {
                table.grids.extend(&counts);
            }
        }
        let over = GROWTH_LEVELS.min(shape.levels - 1);
        table.log_growth =
            (log_mean - table.log_means[shape.levels - 1 - over]) / over.max(1) as f64;
        table
    }

    /// Where z lies on the grid, or `None` if it lies outside.
    #[inline(always)]
    fn place(&self, z: Complex64) -> Option<GridPoint> {
        let (z, last) = (self.chart.place_of(z), (self.side - 1) as f64);
        let [x, y] = [z.re, z.im].map(|part| part * self.cells_per_unit + last / 2.0);
        let (column, row) = (x as u32, y as u32);
        ((0.0..last).contains(&x) && (0.0..last).contains(&y)).then(|| {
            let fractions = [(x - f64::from(column)) as f32, (y - f64::from(row)) as f32];
            GridPoint { corner: row * self.side as u32 + column, fractions }
        })
    }

    /// The grid of counts for nodes with `steps_left` steps to go, which must be at least 1.
    #[inline(always)]
    pub fn grid(&self, steps_left: u32) -> &[f32] {
        let area = self.side * self.side;
        &self.grids[((steps_left as usize - 1) * area).min(self.grids.len() - area)..][..area]
    }

    /// log2 of the number of paths, from all of `nodes` together, that survive `steps_left` steps.
    #[inline(always)]
    pub fn log2_count(&self, steps_left: u32, nodes: impl Iterator<Item = Complex64>) -> f64 {
        let grid = self.grid(steps_left);
        let value = |point| bilinear(grid, self.side, point);
        let sum: f32 = nodes.filter_map(|z| self.place(z)).map(value).sum();
        let known = (steps_left as usize).min(self.log_means.len());
        let beyond = f64::from(steps_left) - known as f64;
        f64::from(sum).log2() + self.log_means[known - 1] + beyond * self.log_growth
    }
}

#[inline(always)]
fn bilinear(grid: &[f32], side: usize, point: GridPoint) -> f32 {
    let GridPoint { corner, fractions: [x, y] } = point;
    let cells = &grid[corner as usize..][..side + 2];
    let along = |first: usize| cells[first] + (cells[first + 1] - cells[first]) * x;
    along(0) + (along(side) - along(0)) * y
}
