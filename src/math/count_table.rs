//! For one c, the count with k steps left as a function of z: N_k(z) = Σ N_(k-1)(child), with
//! bilinear interpolation. shaders/count_table.wgsl reads it too.
//!
//! The children depend on z^p alone, so the grid covers just one of p equal sectors, opened out to
//! a whole turn.

use super::power::Power;
use super::tree::finite;
use num_complex::Complex64;

/// Levels over which the growth of the last ones is averaged.
const GROWTH_LEVELS: usize = 12;

#[derive(Debug)]
pub struct CountTable {
    pub side: usize,
    pub chart: Chart,
    /// Cells for each unit of the chart. The grid is centred on 0.
    pub cells_per_unit: f64,
    /// One grid for each of 1, 2, ... steps left, each with a mean of 1. The last is that of the last
    /// level that was computed, and serves for any more steps.
    pub grids: Vec<f32>,
    /// log2 of the mean count, for each level that was computed.
    pub log_means: Vec<f64>,
    /// What each further level adds to that.
    pub log_growth: f64,
}

/// Where z lies on a grid.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Chart {
    /// The angle is multiplied by this, which is |p|.
    pub sectors: u32,
    /// Whether the modulus is squared, which gives more cells to where a step stretches most.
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

/// A power of the value at each cell's middle, for a grid that reaches to |z| = 1.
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

/// A cell's child, among the cells.
struct Link {
    cell: u32,
    corner: u32,
    fractions: [f32; 2],
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TableShape {
    pub side: usize,
    /// Levels to compute, and grids to keep.
    pub levels: usize,
    pub grids: usize,
}

impl CountTable {
    /// The grid covers |z| up to `reach`, and `radius` is the escape radius.
    pub fn new(
        (power, unit_powers): (&Power, &[Complex64]),
        c: Complex64,
        [reach, radius]: [f64; 2],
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
                    let link = |(corner, fractions)| Link { cell: cell as u32, corner, fractions };
                    links.extend(table.place(child).map(link));
                }
            }
        }
        let (mut next, mut log_mean) = (vec![0.0; area], 0.0);
        for level in 1..=shape.levels {
            if level > 1 {
                next.fill(0.0);
                for link in &links {
                    next[link.cell as usize] +=
                        bilinear(&counts, side, link.corner, link.fractions);
                }
                std::mem::swap(&mut counts, &mut next);
            }
            let row_sum = |row: &[f32]| f64::from(row.iter().sum::<f32>());
            let mean = (counts.chunks(side).map(row_sum).sum::<f64>() / area as f64).max(1e-20);
            let scale = mean.recip() as f32;
            // Cutting off the tiniest keeps the arithmetic off denormal numbers.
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

    /// The first of the four cells round z, and how far z lies towards the others.
    #[inline(always)]
    fn place(&self, z: Complex64) -> Option<(u32, [f32; 2])> {
        let (z, last) = (self.chart.place_of(z), (self.side - 1) as f64);
        let [x, y] = [z.re, z.im].map(|part| part * self.cells_per_unit + last / 2.0);
        let (column, row) = (x as u32, y as u32);
        ((0.0..last).contains(&x) && (0.0..last).contains(&y)).then(|| {
            let fractions = [(x - f64::from(column)) as f32, (y - f64::from(row)) as f32];
            (row * self.side as u32 + column, fractions)
        })
    }

    /// For at least one step.
    #[inline(always)]
    pub fn grid(&self, steps_left: u32) -> &[f32] {
        let area = self.side * self.side;
        &self.grids[((steps_left as usize - 1) * area).min(self.grids.len() - area)..][..area]
    }

    /// log2 of the sum of these nodes' counts.
    #[inline(always)]
    pub fn log2_count(&self, steps_left: u32, nodes: impl Iterator<Item = Complex64>) -> f64 {
        let grid = self.grid(steps_left);
        let value = |(corner, fractions)| bilinear(grid, self.side, corner, fractions);
        let sum: f32 = nodes.filter_map(|z| self.place(z)).map(value).sum();
        let known = (steps_left as usize).min(self.log_means.len());
        let beyond = f64::from(steps_left) - known as f64;
        f64::from(sum).log2() + self.log_means[known - 1] + beyond * self.log_growth
    }
}

#[inline(always)]
fn bilinear(grid: &[f32], side: usize, corner: u32, [x, y]: [f32; 2]) -> f32 {
    let cells = &grid[corner as usize..][..side + 2];
    let along = |first: usize| cells[first] + (cells[first + 1] - cells[first]) * x;
    along(0) + (along(side) - along(0)) * y
}
