//! The tables of path counts that make the field `growth` less grainy. Each is built when it is
//! first needed.
//!
//! For a Julia set, one fine table gives the counts of the nodes that are still open. In the
//! parameter plane every pixel has its own c, so there are coarse tables, called guides, on a
//! lattice of c. A guide only sets each node's chance of being sampled, so the estimate stays
//! unbiased.

use crate::engine::data::grid::{Grid, Patch, mix};
use crate::math::count_table::{Chart, CountTable, TableRadii, TableShape, unit_powers};
use crate::math::power::{Power, turn};
use crate::math::radii::Radii;
use crate::scene::{Size, outer_radius};
use num_complex::Complex64;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

/// The most grids, each for one number of steps left, that a Julia set's count table stores.
const JULIA_GRIDS: usize = 24;
/// The most steps for which a Julia set's counts are computed. By then further steps only scale
/// the counts, and no longer change their pattern.
const JULIA_LEVELS: usize = 96;
/// With two branches, a Julia set's table has at least this many cells along a side.
const LEAST_JULIA_SIDE: f64 = 96.0;
/// With two branches, a Julia set's table has at most this many cells along a side.
const MOST_JULIA_SIDE: f64 = 384.0;
/// A picture of fewer pixels than this is drawn sooner without count tables.
const LEAST_PIXELS: f64 = 1024.0;
/// The number of grids in a `Guide`'s table: one for each of 1, 2, ... steps left.
pub const GUIDE_GRIDS: usize = 10;
/// The numbers of cells along a side that a `Guide`'s table may have. The largest affordable wins.
const GUIDE_SIDES: [usize; 11] = [96, 80, 64, 56, 48, 44, 40, 32, 28, 24, 20];
/// With two branches, a view's guide tables may together have this many cells for each pixel. A
/// cell costs about as much as ten nodes, so a deep walk can afford more: this many for every 20
/// levels of the depth, up to four times over.
const GUIDE_CELLS_PER_PIXEL: f64 = 2.0;
/// The most cells that a view's guide tables may have together, however large the picture is.
const MOST_GUIDE_CELLS: f64 = 1e6;
/// This share of a guide grid's greatest value is added to every cell. Otherwise a node that the
/// guide underrates would get a huge weight when it is sampled.
const GUIDE_FLOOR: f32 = 0.002;
/// Guide tables lie on a lattice that is even in c / (1 + |c|). Its spacing is this divided by the
/// number of cells along a table's side.
const LATTICE_SPACING: f64 = 0.9;

#[derive(Debug)]
pub struct GrowthTables {
    power: Power,
    radii: Arc<Radii>,
    radius: f64,
    pub shape: TableShape,
    unit_powers: OnceLock<Vec<Complex64>>,
    /// A Julia set's one table, or else a table for each point in the upper half of the lattice of
    /// c, row by row. By symmetry, only the points in one sector round 0 are ever built.
    tables: Vec<OnceLock<CountTable>>,
    julia: Option<Complex64>,
}

/// A coarse count table for a lattice point near some c, turned to suit that c. It tells which
/// nodes have large subtrees, so that sampling can prefer them.
#[derive(Clone, Copy)]
pub struct Guide<'a> {
    pub table: &'a CountTable,
    /// A copy of `table.chart`, so that inner loops need not follow the reference.
    pub chart: Chart,
    /// `table.side`, converted once for inner loops.
    pub side: f64,
    /// The rotation and scale that take a place on the chart to a position in cells.
    pub turn: Complex64,
    /// -1 if c was mirrored in the real axis to reach the lattice point, and otherwise 1. It
    /// multiplies the imaginary part of a position in cells.
    pub flip: f64,
}

/// The point of the lattice of guide tables that serves some c, and the symmetry that leads there.
struct LatticeMatch {
    point: [i32; 2],
    /// The rotation of c about 0, in turns.
    turns: f64,
    /// -1 if c is then mirrored in the real axis, and otherwise 1.
    flip: f64,
}

/// The parts of a job for which `GrowthTables` are planned.
pub struct TableInputs<'a> {
    pub power: &'a Power,
    /// The pruning radii, which bound the part of the plane that a table must cover.
    pub radii: &'a Arc<Radii>,
    /// The escape radius.
    pub radius: f64,
    /// The constant c of a Julia set; `None` is the parameter plane.
    pub julia: Option<Complex64>,
    pub grid: &'a Grid,
    pub depth: u32,
}

impl GrowthTables {
    /// Plans the tables for a view, or gives `None` if the picture is too small to repay building
    /// them. They depend on the view's size but not on its centre, so the `earlier` tables are
    /// reused while the view pans.
    pub fn new(inputs: TableInputs, earlier: Option<&Arc<Self>>) -> Option<Arc<Self>> {
        let TableInputs { power, radii, radius, julia, grid, depth } = inputs;
        let pixels = grid.size.area() as f64;
        let per_branch = 2.0 / power.fan() as f64;
        let shape = if julia.is_some() {
            let side = ((pixels.sqrt() / 3.0).clamp(LEAST_JULIA_SIDE, MOST_JULIA_SIDE)
                * per_branch.sqrt()) as usize;
            let levels = (depth as usize).min(JULIA_LEVELS);
            TableShape { side, levels, grids: levels.min(JULIA_GRIDS) }
        } else {
            let per_pixel =
                GUIDE_CELLS_PER_PIXEL * per_branch * f64::from((depth / 20).clamp(1, 4));
            let affordable = (per_pixel * pixels).min(MOST_GUIDE_CELLS);
            let fits = |&side: &usize| {
                guides_in_view(power, grid, side) * (side * side) as f64 <= affordable
            };
            let side = GUIDE_SIDES.into_iter().find(fits)?;
            TableShape { side, levels: GUIDE_GRIDS, grids: GUIDE_GRIDS }
        };
        let serves =
            |tables: &&Arc<Self>| Arc::ptr_eq(&tables.radii, radii) && tables.shape == shape;
        let half = half_width(shape.side) as usize;
        let len = if julia.is_some() { 1 } else { (2 * half + 1) * (half + 1) };
        (pixels >= LEAST_PIXELS).then(|| {
            earlier.filter(serves).cloned().unwrap_or_else(|| {
                let tables = (0..len).map(|_| OnceLock::new()).collect();
                let (power, radii) = (power.clone(), radii.clone());
                Arc::new(Self {
                    power,
                    radii,
                    radius,
                    shape,
                    unit_powers: OnceLock::new(),
                    tables,
                    julia,
                })
            })
        })
    }

    pub fn of_julia_set(&self) -> Option<&CountTable> {
        self.julia.map(|c| self.tables[0].get_or_init(|| self.build(c, 1)))
    }

    /// For a Julia set, the relative error in `growth` that comes from interpolating in the table,
    /// and which all pixels share. The formula is empirical.
    pub fn julia_error(&self) -> Option<f64> {
        self.julia.map(|_| 2.2 / (self.shape.side as f64).powi(2))
    }

    /// Builds the table for `c`. Its grid covers every z from which a path might survive `steps`
    /// steps.
    fn build(&self, c: Complex64, steps: u32) -> CountTable {
        let started = Instant::now();
        let reach = self.radii.row(c.norm()).radii(steps).dead.sqrt();
        let powers = self.unit_powers.get_or_init(|| unit_powers(&self.power, self.shape.side));
        let radii = TableRadii { reach, escape: self.radius };
        let table = CountTable::new(&self.power, powers, c, radii, self.shape);
        let TableShape { side, grids, .. } = self.shape;
        log::debug!(
            "built a growth table for c = {c:.4}: {grids} grids of {side}x{side} cells, in {:.1?}",
            started.elapsed()
        );
        table
    }

    /// The number of points of the lattice of guide tables for each unit of c / (1 + |c|).
    pub fn points_per_unit(&self) -> f64 {
        self.shape.side as f64 / LATTICE_SPACING
    }

    fn point_near(&self, c: Complex64) -> LatticeMatch {
        let order = symmetry(&self.power);
        let turns = -(c.arg() / std::f64::consts::TAU * order).round() / order;
        let place = c * turn(turns) * (self.points_per_unit() / (1.0 + c.norm_sqr().sqrt()));
        let point = [place.re.round() as i32, place.im.abs().round() as i32];
        LatticeMatch { point, turns, flip: place.im.signum() }
    }

    /// The lowest and the highest corner of the box of lattice points whose guide tables serve the
    /// view.
    pub fn points_of(&self, grid: &Grid) -> [[i32; 2]; 2] {
        let limit = set_reach(&self.power).min(1e6);
        let sites = grid.sites(&Patch::across(grid.size, Size::new(64, 64)).with_border());
        let within = |c: Complex64| c * (limit / c.norm()).min(1.0);
        let points = sites.iter().map(|site| self.point_near(within(site.point)).point);
        points.fold([[i32::MAX; 2], [i32::MIN; 2]], |[first, last], [x, y]| {
            [[first[0].min(x), first[1].min(y)], [last[0].max(x), last[1].max(y)]]
        })
    }

    /// The guide table at a lattice point. Each of its grids is scaled to values above 0, and up to
    /// about 1.
    pub fn at_point(&self, [x, y]: [i32; 2]) -> &CountTable {
        let half = half_width(self.shape.side);
        self.tables[(y * (2 * half + 1) + x + half) as usize].get_or_init(|| {
            let place = Complex64::new(x.into(), y.into()) / self.points_per_unit();
            let mut table = self.build(place / (1.0 - place.norm()).max(1e-3), 2);
            for grid in table.grids.chunks_mut(table.side * table.side) {
                let scale = grid.iter().copied().fold(1e-20, f32::max).recip();
                grid.iter_mut().for_each(|value| *value = *value * scale + GUIDE_FLOOR);
            }
            table
        })
    }

    pub fn guide(&self, c: Complex64) -> Guide<'_> {
        let LatticeMatch { point, turns, flip } = self.point_near(c);
        let table = self.at_point(point);
        Guide {
            table,
            chart: table.chart,
            side: table.side as f64,
            turn: turn(turns * f64::from(table.chart.sectors)) * table.cells_per_unit,
            flip,
        }
    }
}

/// The order of the set's rotational symmetry: |p - q| for the exponent p/q, and at least 1.
/// Rotating both c and z by a full turn divided by this changes no count.
pub fn symmetry(power: &Power) -> f64 {
    ((power.exponent - 1.0) * power.fan() as f64).abs().round().max(1.0)
}

/// The number of points that the lattice of guide tables has on either side of 0, for tables of
/// `side` cells a side.
fn half_width(side: usize) -> i32 {
    (side as f64 / LATTICE_SPACING).ceil() as i32
}

/// The largest |c| for which guide tables are expected to be needed.
fn set_reach(power: &Power) -> f64 {
    if power.exponent > 1.0 { outer_radius(power.exponent) } else { 4.0 }
}

/// Roughly how many guide tables of `side` cells a side the view needs. It assumes a view near |c|
/// = 1, and that c / (1 + |c|) moves 0.4 times as fast as c there.
fn guides_in_view(power: &Power, grid: &Grid, side: usize) -> f64 {
    let per_unit = side as f64 / LATTICE_SPACING;
    let across = |pixels: u32| 0.4 * per_unit * grid.pitch * f64::from(pixels) + 1.5;
    let rim = per_unit / (1.0 + set_reach(power).recip());
    (across(grid.size.width) * across(grid.size.height))
        .min(std::f64::consts::FRAC_PI_2 * rim * rim / symmetry(power) + rim)
}

/// The most nodes that a Julia set's walk keeps open before it looks their counts up in the table.
/// When values are wanted and not a picture, the point's random `key` varies the limit, so that
/// repeated runs reveal the table's error. shaders/table_frontier.wgsl does the same.
pub fn most_before_look_up(effort: u32, key: Option<u32>) -> usize {
    (effort * key.map_or(16, |key| 4 + mix(key) % 13) / 8).max(1) as usize
}

/// The result of `draw_by_mass`.
pub struct Draw<'a> {
    /// Each item was kept with the chance mass / `step`, or for certain if that is above 1.
    pub step: f64,
    /// The indices of the items kept.
    pub picks: &'a [u32],
}

/// The working memory of `draw_by_mass`.
#[derive(Default)]
pub struct DrawMemory {
    /// Each item's chance of being picked, in units of 2^-32.
    chances: Vec<u64>,
    picks: Vec<u32>,
}

/// Picks about `kept` items, none twice, with chances in proportion to `masses` (systematic
/// sampling). `total` is the sum of the masses, and `key` seeds the draw. The smallest
/// masses are raised in place to `LEAST_MASS` of the mean.
#[inline(always)]
pub fn draw_by_mass<'a>(
    key: u32,
    masses: &mut [f64],
    total: f64,
    kept: f64,
    DrawMemory { chances, picks }: &'a mut DrawMemory,
) -> Draw<'a> {
    // The running sum of chances is in fixed point, because adding integers is quicker than adding
    // floats.
    const ONE: f64 = (1_u64 << 32) as f64;
    let (scale, mut place) = (ONE * kept / total, u64::from(mix(key)));
    let least = LEAST_MASS * total / masses.len() as f64;
    chances.resize(chances.len().max(masses.len()), 0);
    let chances = &mut chances[..masses.len()];
    for (mass, fixed_chance) in masses.iter_mut().zip(&mut *chances) {
        *mass = if *mass > least { *mass } else { least };
        let chance = if *mass * scale < ONE { *mass * scale } else { ONE };
        // Adding 2^52 rounds the chance to a whole number and leaves that in the low bits, which is
        // quicker than a cast with its range checks.
        *fixed_chance = (chance + ONE * 1_048_576.0).to_bits() & 0x1_ffff_ffff;
    }
    picks.resize(2 * kept as usize + 3, 0);
    let picks = &mut picks[..];
    // An item is picked when its chance takes the running sum past a whole number. Every item
    // writes its index to the slot for the sum's whole part, and the picked item writes last, so
    // the loop needs no branch.
    for (index, &mut chance) in (0..).zip(chances) {
        picks[(place >> 32) as usize] = index;
        place += chance;
    }
    Draw { step: total / kept, picks: &picks[..(place >> 32) as usize] }
}

/// When `growth` samples its open nodes by a guide table, it keeps this many for each unit of
/// `--effort`. A few large reductions cost less than many small ones, and leave more trees counted
/// exactly.
pub const KEPT_PER_EFFORT: f64 = 0.3;
/// `growth` samples its open nodes by a guide table once there are more than this many for each
/// unit of `--effort`.
pub const OPEN_PER_EFFORT: f64 = 3.0;

pub fn kept_by_draw(effort: u32) -> f64 {
    // Rounded to a whole number, since a fraction would make the number of nodes kept vary at
    // random, and add noise.
    (f64::from(effort) * KEPT_PER_EFFORT + 0.6).floor().max(1.0)
}

/// In `draw_by_mass`, a node's mass counts as at least this share of the mean. Otherwise one node
/// that the guide once underrated, and so has a huge weight, could be the only one kept, and then
/// die out.
pub const LEAST_MASS: f64 = 0.02;
