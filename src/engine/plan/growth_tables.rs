//! The count tables that make `growth` less grainy. Each is built when it is first needed.
//!
//! In the Julia plane one fine table gives the open nodes' counts. In the parameter plane, coarse
//! tables on a lattice of c only guide the frontier's draws, which therefore stay unbiased.

use crate::engine::data::grid::{Grid, Patch, mix};
use crate::math::count_table::{Chart, CountTable, TableShape, unit_powers};
use crate::math::power::{Power, turn};
use crate::math::radii::Radii;
use crate::scene::Size;
use crate::scene::defaults::outer_radius;
use num_complex::Complex64;
use std::sync::{Arc, OnceLock};

/// The grids that a Julia set's table keeps, and the most levels that it computes. By then its shape
/// has settled.
const JULIA_GRIDS: usize = 24;
const JULIA_LEVELS: usize = 96;
const JULIA_SIDES: [f64; 2] = [96.0, 384.0];
/// A smaller picture is quicker without.
const LEAST_PIXELS: f64 = 1024.0;
pub const GUIDE_GRIDS: usize = 10;
const GUIDE_SIDES: [usize; 11] = [96, 80, 64, 56, 48, 44, 40, 32, 28, 24, 20];
/// The cells of all guides in a view: for each pixel at a depth up to 20, and at most. A cell costs about
/// ten nodes, so a deeper walk pays for up to four times as many.
const GUIDE_CELLS: [f64; 2] = [2.0, 1e6];
/// A guide is at least this share of its grid's greatest value, so that a node that it underrates
/// cannot get a huge weight.
const GUIDE_FLOOR: f32 = 0.002;
/// The lattice is even in c / (1 + |c|). This is its spacing times the guides' side.
const LATTICE_SPACING: f64 = 0.9;

#[derive(Debug)]
pub struct GrowthTables {
    power: Power,
    radii: Arc<Radii>,
    radius: f64,
    pub shape: TableShape,
    unit_powers: OnceLock<Vec<Complex64>>,
    /// One for a Julia set. Otherwise the lattice's upper half, row by row. By symmetry only the
    /// points in one sector are used.
    tables: Vec<OnceLock<CountTable>>,
    julia: Option<Complex64>,
}

/// The guide for one c.
#[derive(Clone, Copy)]
pub struct Guide<'a> {
    pub table: &'a CountTable,
    /// The table's, at hand for inner loops.
    pub chart: Chart,
    pub side: f64,
    /// What takes a place on the chart to cells: a turn and a scale, then -1 for the second part if it
    /// is conjugated.
    pub turn: Complex64,
    pub flip: f64,
}

impl GrowthTables {
    /// `None` if the picture is too small to pay for them. They depend on the view's size but not on
    /// its centre, so `earlier` serves while it pans.
    pub fn new(
        (power, radii, radius): (&Power, &Arc<Radii>, f64),
        julia: Option<Complex64>,
        (grid, depth): (&Grid, u32),
        earlier: Option<&Arc<Self>>,
    ) -> Option<Arc<Self>> {
        let pixels = grid.size.area() as f64;
        let per_branch = 2.0 / power.fan() as f64;
        let shape = if julia.is_some() {
            let side = ((pixels.sqrt() / 3.0).clamp(JULIA_SIDES[0], JULIA_SIDES[1])
                * per_branch.sqrt()) as usize;
            let levels = (depth as usize).min(JULIA_LEVELS);
            TableShape { side, levels, grids: levels.min(JULIA_GRIDS) }
        } else {
            let per_pixel = GUIDE_CELLS[0] * per_branch * f64::from((depth / 20).clamp(1, 4));
            let affordable = (per_pixel * pixels).min(GUIDE_CELLS[1]);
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

    /// The relative error in `growth` that interpolating gives all pixels of a Julia set alike. It is
    /// empirical.
    pub fn julia_error(&self) -> Option<f64> {
        self.julia.map(|_| 2.2 / (self.shape.side as f64).powi(2))
    }

    /// Its grid reaches as far as nodes can survive so many steps.
    fn build(&self, c: Complex64, steps: u32) -> CountTable {
        let reach = self.radii.row(c.norm()).radii(steps).dead.sqrt();
        let powers = self.unit_powers.get_or_init(|| unit_powers(&self.power, self.shape.side));
        CountTable::new((&self.power, powers), c, [reach, self.radius], self.shape)
    }

    /// Lattice points for each unit of c / (1 + |c|).
    pub fn points_per_unit(&self) -> f64 {
        self.shape.side as f64 / LATTICE_SPACING
    }

    /// The lattice point that serves c, and the turns about 0 and the sign of the imaginary part that
    /// take c there.
    fn point_near(&self, c: Complex64) -> ([i32; 2], f64, f64) {
        let order = symmetry(&self.power);
        let turns = -(c.arg() / std::f64::consts::TAU * order).round() / order;
        let place = c * turn(turns) * (self.points_per_unit() / (1.0 + c.norm_sqr().sqrt()));
        ([place.re.round() as i32, place.im.abs().round() as i32], turns, place.im.signum())
    }

    /// The first and the last lattice point of a box that serves the view.
    pub fn points_of(&self, grid: &Grid) -> [[i32; 2]; 2] {
        let limit = set_reach(&self.power).min(1e6);
        let sites = grid.sites(&Patch::across(grid.size, Size::new(64, 64)).with_border());
        let within = |c: Complex64| c * (limit / c.norm()).min(1.0);
        let points = sites.iter().map(|site| self.point_near(within(site.point)).0);
        points.fold([[i32::MAX; 2], [i32::MIN; 2]], |[first, last], [x, y]| {
            [[first[0].min(x), first[1].min(y)], [last[0].max(x), last[1].max(y)]]
        })
    }

    /// Its values are the guide's: above 0, and about 1 at most.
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
        let (point, turns, flip) = self.point_near(c);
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

impl Guide<'_> {
    /// The value of the nearest cell of `grid`, which is one of the table's.
    #[inline(always)]
    pub fn at(&self, grid: &[f32], z: Complex64) -> f64 {
        let (side, place) = (self.table.side, self.table.chart.place_of(z) * self.turn);
        let index = |part: f64| ((part + side as f64 / 2.0) as usize).min(side - 1);
        grid[index(place.im * self.flip) * side + index(place.re)].into()
    }
}

/// |p - q|: turning both c and z by a turn over this changes no count.
pub fn symmetry(power: &Power) -> f64 {
    ((power.exponent - 1.0) * power.fan() as f64).abs().round().max(1.0)
}

/// Lattice points on either side of 0.
fn half_width(side: usize) -> i32 {
    (side as f64 / LATTICE_SPACING).ceil() as i32
}

fn set_reach(power: &Power) -> f64 {
    if power.exponent > 1.0 { outer_radius(power.exponent) } else { 4.0 }
}

/// Roughly, for a view near |c| = 1, where c / (1 + |c|) moves 0.4 times as fast as c.
fn guides_in_view(power: &Power, grid: &Grid, side: usize) -> f64 {
    let per_unit = side as f64 / LATTICE_SPACING;
    let across = |pixels: u32| 0.4 * per_unit * grid.pitch * f64::from(pixels) + 1.5;
    let rim = per_unit / (1.0 + set_reach(power).recip());
    (across(grid.size.width) * across(grid.size.height))
        .min(std::f64::consts::FRAC_PI_2 * rim * rim / symmetry(power) + rim)
}

/// The open nodes above which a Julia set's are looked up. For values it varies with the site's
/// key, so that repeated draws show the table's error. shaders/table_frontier.wgsl does the same.
pub fn most_before_look_up(effort: u32, key: Option<u32>) -> usize {
    (effort * key.map_or(16, |key| 4 + mix(key) % 13) / 8).max(1) as usize
}

/// Systematic sampling in proportion to `masses`, whose sum is `total`: about `kept` of them, and none
/// twice. It first raises the least masses to `LEAST_MASS`. Each is then kept with the chance mass / step,
/// up to 1. Returns the step, and the indices of those kept, which are at the start of `picks`.
pub fn draw_by_mass<'a>(
    key: u32,
    (masses, total): (&mut [f64], f64),
    kept: f64,
    picks: &'a mut Vec<u32>,
) -> (f64, &'a [u32]) {
    // Fixed point keeps the running sum off the slower adder of floats.
    const ONE: f64 = (1_u64 << 32) as f64;
    let (scale, mut place) = (ONE * kept / total, u64::from(mix(key)));
    let least = LEAST_MASS * total / masses.len() as f64;
    picks.resize(2 * kept as usize + 3, 0);
    // The last to write a slot is the one that crosses its end.
    for (index, mass) in (0..).zip(masses) {
        picks[(place >> 32) as usize] = index;
        *mass = if *mass > least { *mass } else { least };
        let chance = if *mass * scale < ONE { *mass * scale } else { ONE };
        // Adding 2^52 leaves a whole number in the low bits, faster than a checked cast.
        place += (chance + ONE * 1_048_576.0).to_bits() & 0x1_ffff_ffff;
    }
    (total / kept, &picks[..(place >> 32) as usize])
}

/// A guided draw keeps this many nodes for each unit of effort. Few, large cuts cost less than many
/// small ones, and leave more trees whole.
pub const KEPT_PER_EFFORT: f64 = 0.3;
/// A guided draw is made once more than this many nodes are open for each unit of effort.
pub const OPEN_PER_EFFORT: f64 = 3.0;

pub fn kept_by_draw(effort: u32) -> f64 {
    // A whole number, since otherwise how many are kept would vary too.
    (f64::from(effort) * KEPT_PER_EFFORT + 0.6).floor().max(1.0)
}

/// A node's mass counts as at least this share of the mean. Otherwise one that the guide once underrated
/// can take all of the mass, and leave a sample that dies out.
pub const LEAST_MASS: f64 = 0.02;
