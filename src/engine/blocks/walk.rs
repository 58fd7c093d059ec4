//! Follows a view's sheets for one block of pixels, until every path can be looked up in the table.
//!
//! Over a cell, a node's value is a quadratic in the pixel. Near 0, where a step bends it too much
//! for that, the cell is cut into four.

use super::cell::{Cell, POINTS, Weights};
use super::leaf::{BLOCK, Leaf};
use super::series::Quadratic;
use super::sheet_set::{DISC_OCTAVES, LOG2_DISC_IN_HOLE, SheetSet, ViewSheet};
use super::table::{Bracket, Table, level_of, spread_of};
use crate::math::density::{REACH_AT_ZERO, REACH_PER_SPREAD};
use crate::math::ramp::ramp;
use num_complex::Complex64;

/// A cell with the half-diagonal h takes a step whole if its value moves by less than this share of
/// its size, divided by b √h. The quadratic is then right to about a tenth of a pixel.
const STEP_REACH: f64 = 2.2;
/// The most that this share may be, for small cells and exponents.
const MOST_STEP_REACH: f64 = 0.5;
/// A cell is cut before its look-up if its level varies by more than this from its centre.
const MOST_LEVEL_CHANGE: f64 = 1.0;
/// Only this many steps below a view's sheet may pass through a fading hole. A path that has spread
/// so little after more steps is circling, and must be stopped.
const MOST_FADING_STEPS: u32 = 4;
/// The most steps for one sheet, for the mean pixel of a block. Only solid parts need more.
const MOST_STEPS: u32 = 1 << 12;
/// The most steps on one path.
const MOST_PATH_STEPS: u32 = 200;
/// The density that a path adds where it is given up, as in a copy that is too small to be drawn.
const SOLID_GLOW: f64 = 6.0;

#[derive(Clone, Copy)]
struct Node {
    /// The value, at x pixels from the cell's centre, divided by 2^`exponent`.
    z: Quadratic,
    exponent: i32,
    weights: Weights,
    /// The steps taken since the view's sheet.
    steps: u32,
    jumps: u32,
    /// Whether the view's sheet itself has jumped, so that the jump may cover much of the view.
    has_jumped_widely: bool,
}

pub struct BlockWalk<'a> {
    set: &'a SheetSet,
    table: &'a Table,
    /// The least |slope|² that can be looked up.
    least_tabled: f64,
    /// The |z| within which the hole stops a whole path.
    hole_radius: f64,
    /// The largest |z^b|² from which a path jumps to a disc.
    jump_norm: f64,
    /// How far c moves for one pixel to the right.
    drift: Complex64,
    /// The sheet that is being followed, and the steps that it may still take, summed over pixels.
    sheet: &'a ViewSheet,
    steps_left: u32,
    /// The glow over the whole block, which is gathered into one leaf.
    glow: Weights,
    leaves: &'a mut Vec<Leaf>,
    steps: u64,
}

impl SheetSet {
    /// Appends the leaves of the block whose centre is `center` pixels right of the view's middle
    /// and above it. Returns the number of steps taken.
    pub fn walk_block(&self, center: Complex64, leaves: &mut Vec<Leaf>) -> u64 {
        self.walk(Cell { center, side: BLOCK, first_pixel: 0 }, leaves)
    }

    /// The density of the one pixel at `center`. `leaves` is scratch space.
    pub fn density_at(&self, center: Complex64, leaves: &mut Vec<Leaf>) -> f32 {
        leaves.clear();
        self.walk(Cell { center, side: 1, first_pixel: 0 }, leaves);
        leaves.iter().map(|leaf| leaf.at(&self.table, 0.0, 0.0)).sum()
    }

    /// The mean density over the disc through the view's corners. It is taken with very large
    /// pixels, so that it changes smoothly as the view moves.
    pub fn mean_density(&self) -> f64 {
        /// Large pixels along the disc's radius.
        const STEPS: i32 = 8;
        let enlargement = self.half_diagonal / f64::from(STEPS);
        let mut coarse = Self { half_diagonal: STEPS.into(), ..self.clone() };
        coarse.sheets.iter_mut().for_each(|sheet| sheet.pitch *= enlargement);
        coarse.drift.iter_mut().for_each(|drift| drift.log2_pitch += enlargement.log2());
        let along = || (-STEPS..STEPS).map(|step| f64::from(step) + 0.5);
        let places = along().flat_map(|x| along().map(move |y| Complex64::new(x, y)));
        let places = Vec::from_iter(places.filter(|place| place.norm() < f64::from(STEPS)));
        let mut leaves = Vec::new();
        let sum: f32 = places.iter().map(|&place| coarse.density_at(place, &mut leaves)).sum();
        f64::from(sum).max(0.0) / places.len() as f64
    }

    fn walk(&self, cell: Cell, leaves: &mut Vec<Leaf>) -> u64 {
        let Some(first) = self.sheets.first() else { return 0 };
        let (map, first_leaf) = (&self.table.map, leaves.len());
        let mut walk = BlockWalk {
            set: self,
            table: &self.table,
            least_tabled: spread_of(self.finest) * map.radius * map.radius,
            hole_radius: map.hole_radius(),
            jump_norm: f64::from(2 * self.log2_first_disc).exp2(),
            drift: self
                .drift
                .map_or(Complex64::ZERO, |drift| drift.across * drift.log2_pitch.exp2()),
            sheet: first,
            steps_left: 0,
            glow: Weights::even(0.0),
            leaves,
            steps: 0,
        };
        for sheet in &self.sheets {
            (walk.sheet, walk.steps_left) = (sheet, MOST_STEPS * cell.side * cell.side);
            let place = Quadratic {
                value: sheet.pitch * cell.center,
                slope: sheet.pitch,
                bend: Complex64::ZERO,
            };
            let node = Node {
                z: sheet.series.of(&place),
                exponent: sheet.series.exponent,
                weights: Weights::even(sheet.weight).without_faint(),
                steps: 0,
                jumps: 0,
                has_jumped_widely: false,
            };
            walk.visit(&node, &cell);
        }
        walk.push_glow(walk.glow, &cell);
        let steps = walk.steps;
        for leaf in &mut leaves[first_leaf..] {
            leaf.weight = leaf.weight.map(|weight| weight * self.gain as f32);
            leaf.weight_bend = leaf.weight_bend.map(|weight| weight * self.gain as f32);
        }
        steps
    }
}

impl BlockWalk<'_> {
    fn visit(&mut self, node: &Node, cell: &Cell) {
        let (map, Quadratic { value, slope, bend }) = (&self.table.map, node.z);
        let (size, speed, half) =
            (value.norm_sqr().sqrt(), slope.norm_sqr().sqrt(), cell.half_diagonal());
        let turning = bend.norm_sqr().sqrt() * half;
        let reach = (speed + turning) * half;
        let is_tiny = node.exponent != 0;
        let is_forced = ((self.sheet.level + node.steps) as usize) < self.set.power.sheet.len();
        let limit = REACH_AT_ZERO * map.radius * map.radius + REACH_PER_SPREAD * speed * speed;
        if node.weights.most() == 0.0
            || (!is_tiny && size > reach && (size - reach).powi(2) > limit)
        {
            return;
        }
        // A path that must still take given roots is looked up only once it begins to stop.
        let least_tabled =
            if is_forced { spread_of(0) * map.radius * map.radius } else { self.least_tabled };
        if !is_tiny && speed * speed >= least_tabled {
            let level_change = 4.0 * turning / speed / std::f64::consts::LN_2;
            return match level_change > MOST_LEVEL_CHANGE {
                true => self.cut(node, cell),
                false => self.push_leaf(node, cell),
            };
        }
        let hole_share = match node.steps {
            _ if is_forced => 0.0,
            0 => self.sheet.hole_share,
            ..=MOST_FADING_STEPS if self.hole_radius > 0.0 && node.jumps == 0 && !is_tiny => {
                map.later_hole_share(((speed * self.set.half_diagonal) as f32).log2().into())
            }
            _ => 1.0,
        };
        if hole_share == 1.0
            && self.hole_radius > 0.0
            && (is_tiny || size + reach < self.hole_radius)
        {
            return self.add_glow(node.weights.scaled(self.table.map.glow), cell);
        }
        if self.steps_left == 0 || node.steps >= MOST_PATH_STEPS {
            return self.add_glow(node.weights.scaled(SOLID_GLOW), cell);
        }
        let most_reach = (STEP_REACH / (map.power.exponent * half.sqrt())).min(MOST_STEP_REACH);
        if reach > most_reach * size || (is_forced && self.is_cut(value, reach)) {
            return self.cut(node, cell);
        }
        self.step(node, cell, hole_share);
    }

    /// Whether the branch cut passes within `reach` of `z`.
    fn is_cut(&self, z: Complex64, reach: f64) -> bool {
        let upright = z * self.set.power.cut_rotations.onto_axis;
        upright.re < 0.0 && upright.im.abs() < reach
    }

    fn cut(&mut self, node: &Node, cell: &Cell) {
        for index in 0..4 {
            let quarter = cell.quarter(index);
            let z = node.z.around(quarter.center - cell.center);
            self.visit(&Node { z, weights: node.weights.quarter(index), ..*node }, &quarter);
        }
    }

    fn step(&mut self, node: &Node, cell: &Cell, hole_share: f64) {
        (self.steps, self.steps_left) =
            (self.steps + 1, self.steps_left.saturating_sub(cell.side * cell.side));
        let (set, hole, b) = (self.set, self.table.map.hole, self.set.power.exponent);
        let Quadratic { value, slope, bend } = node.z;
        // The 1e-200 avoids 0 / 0 at z = 0.
        let inverse = value.conj() / (value.norm_sqr() + 1e-200);
        let principal = set.power.quick_principal(value);
        let gain = principal * inverse * b;
        let mut next = Node {
            z: Quadratic {
                value: principal,
                slope: gain * slope,
                bend: gain * (bend + slope * slope * inverse * ((b - 1.0) / 2.0)),
            },
            exponent: 0,
            steps: node.steps + 1,
            ..*node
        };
        let log2_scale = b * f64::from(node.exponent);
        let is_forced = ((self.sheet.level + node.steps) as usize) < set.power.sheet.len();
        // Over a cell that steps whole, |z^b| varies by well under this factor.
        let least_norm = principal.norm_sqr() / 16.0;
        if node.exponent != 0 || least_norm < self.jump_norm.max(hole.outer().powi(2)) {
            let log2_powers = cell.points().map(|point| {
                log2_scale
                    + b / 2.0 * f64::from((node.z.at(point).norm_sqr() as f32).max(1e-36).log2())
            });
            if hole_share > 0.0 && hole.0 > 0.0 {
                let stopped = log2_powers
                    .map(|log2| hole_share * (1.0 - hole.passes((log2 as f32).exp2().into())));
                self.add_glow(node.weights.times(stopped).scaled(self.table.map.glow), cell);
                next.weights = node.weights.times(stopped.map(|share| 1.0 - share)).without_faint();
            }
            let may_jump =
                !is_forced && (hole_share < 1.0 || set.log2_first_disc != LOG2_DISC_IN_HOLE);
            if may_jump && next.weights.most() > 0.0 {
                next.weights = self.jump(&next, cell, log2_scale, log2_powers);
            }
            if node.exponent != 0 {
                next.z = next.z.times(log2_scale.exp2().into());
            }
        }
        let c = set.c + self.drift * cell.center;
        for &root in set.power.roots_at(self.sheet.level + node.steps) {
            self.visit(&Node { z: next.z.times(root).plus_line(c, self.drift), ..next }, cell);
        }
    }

    /// Follows the share of a step that lands in the discs round c, and returns the weights of the
    /// rest. `power.z` times 2^`log2_scale` is z^b, and `log2_powers` are its sizes at `Cell::points`.
    fn jump(
        &mut self,
        power: &Node,
        cell: &Cell,
        log2_scale: f64,
        log2_powers: [f64; POINTS],
    ) -> Weights {
        let set = self.set;
        // The discs are centred on the middle pixel's c, so none is smaller than the view.
        let log2_least = set.drift.map_or(f64::MIN, |drift| drift.log2_reach + 1.0);
        let octaves_in =
            log2_powers.map(|log2| f64::from(set.log2_first_disc) - log2.max(log2_least));
        // The shares of the points that lie in disc `index` or in a smaller one.
        let within = |index: usize| {
            let from = f64::from(index as i32 * DISC_OCTAVES);
            // Paths that may not jump end at the first disc's edge, which must therefore be soft.
            let fading = if index == 0 { DISC_OCTAVES.into() } else { 1.0 };
            octaves_in.map(|octaves| {
                if index < set.discs.len() { ramp(octaves, from, from + fading) } else { 0.0 }
            })
        };
        let jumping = within(0);
        if jumping == [0.0; POINTS] {
            return power.weights;
        }
        if power.jumps >= set.most_jumps {
            let glow = if power.has_jumped_widely { set.wide_glow } else { SOLID_GLOW };
            self.add_glow(power.weights.times(jumping).scaled(glow), cell);
        } else {
            let disc_of = |octaves: f64| {
                ((octaves / f64::from(DISC_OCTAVES)) as usize).min(set.discs.len() - 1)
            };
            let first = disc_of(octaves_in.into_iter().fold(f64::MAX, f64::min) - 1.0);
            let last = disc_of(octaves_in.into_iter().fold(0.0, f64::max));
            for index in first..=last {
                let (here, deeper) = (within(index), within(index + 1));
                let weights =
                    power.weights.times(std::array::from_fn(|point| here[point] - deeper[point]));
                if weights.without_faint().most() > 0.0 {
                    self.follow_disc(index, &Node { weights, ..*power }, cell, log2_scale);
                }
            }
        }
        power.weights.times(jumping.map(|share| 1.0 - share)).without_faint()
    }

    fn follow_disc(&mut self, index: usize, power: &Node, cell: &Cell, log2_scale: f64) {
        /// A series is not trusted beyond this many times its disc's radius, squared.
        const FURTHEST: f64 = 9.0;
        let set = self.set;
        let log2_radius = f64::from(set.log2_first_disc - index as i32 * DISC_OCTAVES);
        let offset = power.z.times((log2_scale - log2_radius).exp2().into());
        let drift = set.drift.map_or(Complex64::ZERO, |drift| {
            drift.across * (drift.log2_pitch - log2_radius).exp2()
        });
        for &root in &set.power.roots {
            let offset = offset.times(root);
            for sheet in &set.discs[index] {
                let drift = drift * sheet.c_shift;
                let place = offset.plus_line(drift * cell.center, drift);
                if place.value.norm_sqr() < FURTHEST {
                    let node = Node {
                        z: sheet.series.of(&place),
                        exponent: sheet.series.exponent,
                        weights: power.weights.scaled(sheet.weight).without_faint(),
                        jumps: power.jumps + 1,
                        has_jumped_widely: power.has_jumped_widely || power.steps == 1,
                        ..*power
                    };
                    self.visit(&node, cell);
                }
            }
        }
    }

    fn push_leaf(&mut self, node: &Node, cell: &Cell) {
        let Quadratic { value, slope, bend } = node.z;
        let fraction = level_of(slope.norm_sqr() / self.table.map.radius.powi(2));
        let Bracket { index, share } =
            self.table.bracket(fraction.min(self.set.finest as f32 - 1e-3));
        let level = &self.table.levels[index];
        let pair = |z: Complex64| [z.re as f32, z.im as f32];
        let weight = node.weights.coefficients(cell.side);
        // The share grows with log2 |slope + 2 · bend · s|².
        let share_slope = bend.conj() * slope * (4.0 / std::f64::consts::LN_2 / slope.norm_sqr());
        self.leaves.push(Leaf {
            weight: weight.bilinear,
            weight_bend: weight.bend,
            place: pair(value * level.scale + Complex64::new(level.middle(), level.middle())),
            slope: pair(slope * level.scale),
            bend: pair(bend * level.scale),
            share_slope: pair(share_slope),
            share,
            level: index as u16,
            first_pixel: cell.first_pixel as u8,
            side: cell.side as u8,
        });
    }

    fn add_glow(&mut self, glow: Weights, cell: &Cell) {
        match cell.side {
            BLOCK => self.glow = self.glow.plus(glow),
            _ => self.push_glow(glow, cell),
        }
    }

    fn push_glow(&mut self, glow: Weights, cell: &Cell) {
        if glow.most() > 0.0 {
            let weight = glow.coefficients(cell.side);
            self.leaves.push(Leaf {
                weight: weight.bilinear,
                weight_bend: weight.bend,
                level: Table::GLOW as u16,
                first_pixel: cell.first_pixel as u8,
                side: cell.side as u8,
                ..bytemuck::Zeroable::zeroed()
            });
        }
    }
}
