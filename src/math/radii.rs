//! Pruning radii, which decide a whole subtree from the modulus of its top node.
//!
//! A child of z has a modulus between |z|^b - |c| and |z|^b + |c|. Running those bounds backwards
//! from the escape radius R gives two radii for k steps left: every path survives from within
//! sure(k) = (sure(k-1) - |c|)^(1/b), and none from beyond dead(k) = (dead(k-1) + |c|)^(1/b). Both
//! start at R, are capped at R, and only get weaker as |c| grows, so one row of the table serves
//! every c up to that row's modulus.

use std::f64::consts::PI;

/// The number of ranges of |c| for which pruning radii are tabled, in the parameter plane. More
/// would prune little more, and take longer to fill.
pub const ROWS: usize = 512;
/// Pruning radii are tabled for 0 to `COLUMNS` - 1 steps left. The last column also serves for any
/// more steps: its `sure` is a disc that maps into itself, and `dead` only shrinks with more steps.
pub const COLUMNS: usize = 32;
/// Each radius is made this fraction more cautious, about 80 f32 ulps, so that rounding does not
/// make a backend prune a node that the unpruned walk would decide otherwise.
const MARGIN: f64 = 1e-5;
/// A squared radius that no node lies within.
const NONE: f64 = -1.0;

/// The squared moduli that decide a node's whole subtree, for some number of steps left.
#[derive(Clone, Copy, Debug)]
pub struct PruningRadii {
    /// Every path survives from a node whose |z|² is at most this.
    pub sure: f64,
    /// No path survives from a node whose |z|² is above this.
    pub dead: f64,
}

/// The radii that hold for every c up to some modulus.
#[derive(Clone, Debug)]
pub struct Row {
    pub by_steps_left: [PruningRadii; COLUMNS],
    /// The squared radius of a disc in which every node has a child in the same disc, so that some
    /// path survives for ever. Negative if there is no such disc.
    pub trapping_radius: f64,
    /// The greatest |c| that the row serves.
    pub c_modulus: f64,
    /// The radius r*, not squared, that solves r*^b - |c| = r*. Beyond r* every child is larger
    /// than its parent. Infinite for b ≤ 1.
    pub repelling_radius: f64,
    /// The natural logarithm of `repelling_radius`.
    pub ln_repelling_radius: f64,
    escape_radius: f64,
    /// For a Julia set, `PruningRadii::dead` by steps left, with next to no safety margin; the
    /// final entry serves for any more steps. Near c = 0 all paths are nearly alike, so any slack
    /// would make a search walk the full tree. Empty in the parameter plane.
    pub tight_dead: Vec<f64>,
}

impl Row {
    /// False if no path from a node whose |z|² is `norm` can survive `steps` more steps.
    #[inline(always)]
    pub fn may_survive(&self, norm: f64, steps: u32, exponent: f64) -> bool {
        if let Some(&dead) = self.tight_dead.get(steps as usize).or(self.tight_dead.last()) {
            return norm <= dead.min(self.radii(steps).dead);
        }
        // For more steps than are tabled, use that ln(|z| / r*) grows at least b-fold with each
        // step, where r* is the repelling radius.
        let repelling = self.repelling_radius;
        norm <= self.radii(steps).dead
            && (steps < COLUMNS as u32
                || norm <= repelling * repelling
                || (norm.sqrt() / repelling).ln() * exponent.powf(steps.into())
                    <= (self.escape_radius / repelling).ln())
    }

    #[inline(always)]
    pub fn radii(&self, steps_left: u32) -> PruningRadii {
        self.by_steps_left[(steps_left as usize).min(COLUMNS - 1)]
    }
}

/// The table of pruning radii, with one row for each range of |c|.
#[derive(Clone, Debug)]
pub struct Radii {
    pub rows: Vec<Row>,
}

impl Radii {
    /// The table for `fan` branches and the escape radius `radius`. For a Julia set, `julia` is
    /// |c|, and the table has a single row.
    pub fn new(exponent: f64, fan: usize, radius: f64, julia: Option<f64>) -> Self {
        let builder = RowBuilder::new(exponent, fan, radius);
        let top_of = |row: usize| (row + 1) as f64 / (ROWS - row - 1) as f64;
        let rows = match julia {
            Some(modulus) => vec![Row {
                tight_dead: builder.tight_dead(modulus),
                ..builder.row(modulus * (1.0 + MARGIN))
            }],
            None => (0..ROWS).map(|row| builder.row(top_of(row) * (1.0 + MARGIN))).collect(),
        };
        Self { rows }
    }

    /// A table that prunes only by the escape radius.
    pub fn unpruned(radius: f64) -> Self {
        Self { rows: vec![RowBuilder::new(0.0, 1, radius).row(f64::INFINITY)] }
    }

    /// The radius within which the Julia set of c lies: `Row::repelling_radius`, or the escape
    /// radius if that is less. It is interpolated between rows, so that it is continuous in |c|.
    #[inline(always)]
    pub fn set_radius(&self, c_modulus: f64) -> f64 {
        let of = |row: &Row| row.repelling_radius.min(row.escape_radius);
        if let [row] = &self.rows[..] {
            return of(row);
        }
        let place = ROWS as f64 * c_modulus / (1.0 + c_modulus);
        let index = (place as usize).min(ROWS - 1);
        let (row, before) = (&self.rows[index], index.checked_sub(1));
        let below = before.map_or(row.escape_radius.min(1.0), |before| of(&self.rows[before]));
        below + (of(row) - below) * (place - index as f64)
    }

    /// The row that serves this |c|. Rows are evenly spaced in |c| / (1 + |c|), which covers the
    /// whole plane and is finest near 0.
    #[inline(always)]
    pub fn row(&self, c_modulus: f64) -> &Row {
        let index = (ROWS as f64 * c_modulus / (1.0 + c_modulus)) as usize;
        &self.rows[index.min(self.rows.len() - 1)]
    }
}

struct RowBuilder {
    exponent: f64,
    radius: f64,
    /// cos(π/q), for q branches. Some value of z^b always points within the angle π/q of -c.
    alignment: f64,
    /// The discs to try as one that maps into itself, largest first.
    discs: Vec<Disc>,
}

/// A disc about 0.
struct Disc {
    radius: f64,
    /// `radius`^b, the largest |z^b| for z in the disc.
    power: f64,
}

impl RowBuilder {
    fn new(exponent: f64, fan: usize, radius: f64) -> Self {
        const CANDIDATES: u32 = 128;
        // For b > 1, r^b > r above r = 1, so large discs are never invariant and need no trial.
        let largest = if exponent > 1.0 { radius.min(1.5) } else { radius } * (1.0 - MARGIN);
        let discs = (1..=CANDIDATES).rev().map(|i| largest * f64::from(i) / f64::from(CANDIDATES));
        Self {
            exponent,
            radius,
            alignment: (PI / fan as f64).cos(),
            discs: discs.map(|radius| Disc { radius, power: radius.powf(exponent) }).collect(),
        }
    }

    fn row(&self, modulus: f64) -> Row {
        let bailout = self.radius * self.radius;
        let mut by_steps_left = [PruningRadii { sure: NONE, dead: bailout }; COLUMNS];
        by_steps_left[0].sure = bailout;
        let bare = Row {
            by_steps_left,
            trapping_radius: NONE,
            c_modulus: modulus,
            repelling_radius: f64::INFINITY,
            ln_repelling_radius: f64::INFINITY,
            escape_radius: self.radius,
            tight_dead: Vec::new(),
        };
        if self.exponent <= 0.0 || !modulus.is_finite() {
            return bare;
        }
        let root = self.exponent.recip();
        let (mut sure, mut dead) = (self.radius, self.radius);
        for limits in &mut by_steps_left[1..] {
            sure = match sure > modulus {
                true => ((sure - modulus).powf(root) * (1.0 - MARGIN)).min(self.radius),
                false => NONE,
            };
            dead = ((dead + modulus).powf(root) * (1.0 + MARGIN)).min(self.radius);
            *limits = PruningRadii { sure: sure * sure.abs(), dead: dead * dead };
        }
        by_steps_left[COLUMNS - 1].sure = self.invariant_disc(modulus, -1.0);
        let repelling_radius = self.repelling_radius(modulus);
        Row {
            by_steps_left,
            trapping_radius: self.invariant_disc(modulus, self.alignment),
            repelling_radius,
            ln_repelling_radius: repelling_radius.ln(),
            ..bare
        }
    }

    fn tight_dead(&self, modulus: f64) -> Vec<f64> {
        let before = |&dead: &f64| {
            Some((dead + modulus).powf(self.exponent.recip()) * (1.0 + 1e-14))
                .filter(|&next| self.exponent > 1.0 && next < dead)
        };
        std::iter::successors(Some(self.radius), before)
            .take(2048)
            .map(|dead| dead * dead)
            .collect()
    }

    /// Solves r^b - |c| = r, for |c| = `modulus`, by Newton's method on b x - ln(e^x + |c|) with x
    /// = ln r. That function is concave and increasing, so the steps from x = 0 rise to the root.
    fn repelling_radius(&self, modulus: f64) -> f64 {
        if self.exponent <= 1.0 {
            return f64::INFINITY;
        }
        let (mut log, mut step) = (0.0_f64, f64::MAX);
        while step > 1e-9 {
            let sum = log.exp() + modulus;
            step = (sum.ln() - self.exponent * log) / (self.exponent - log.exp() / sum);
            log += step;
        }
        log.exp() * (1.0 + MARGIN)
    }

    /// The squared radius r² of the largest of `discs` that keeps children inside it: |c + w| ≤ r
    /// for all |c| ≤ `modulus` and all powers |w| ≤ r^b. `alignment` is the least cosine of the
    /// angle between w and -c: -1 asks this of every child, and `self.alignment` of at least one.
    ///
    /// |c + w|² = |c|² + |w|² - 2 |c| |w| · alignment is convex in |c| and |w|, so it is enough to
    /// test the corners of their range.
    fn invariant_disc(&self, modulus: f64, alignment: f64) -> f64 {
        let holds = |&&Disc { radius, power }: &&Disc| {
            let both = modulus * modulus + power * power - 2.0 * modulus * power * alignment;
            modulus.max(power).max(both.sqrt()) <= radius * (1.0 - MARGIN)
        };
        self.discs.iter().find(holds).map_or(NONE, |disc| disc.radius * disc.radius)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(modulus: f64) -> Row {
        Radii::new(2.5, 2, 2.0, Some(modulus)).rows.remove(0)
    }

    #[test]
    fn every_path_lasts_for_ever_only_in_the_inner_disc() {
        assert!(row(0.325).radii(1000).sure > 0.325 * 0.325);
        assert_eq!(row(0.326).radii(1000).sure, NONE);
    }

    #[test]
    fn one_path_lasts_for_ever_further_out() {
        assert!(row(0.56).trapping_radius > 0.56 * 0.56);
        assert_eq!(row(0.58).trapping_radius, NONE);
    }

    #[test]
    fn a_row_is_no_bolder_than_the_exact_radii() {
        let table = Radii::new(2.5, 2, 2.0, None);
        for modulus in (0..400).map(|i| f64::from(i) * 0.0077) {
            for (shared, exact) in
                table.row(modulus).by_steps_left.iter().zip(row(modulus).by_steps_left)
            {
                assert!(shared.sure <= exact.sure && shared.dead >= exact.dead);
            }
        }
    }
}
