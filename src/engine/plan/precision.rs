//! Whether floats can tell a view's pixels apart, at the start and along their orbits.
//!
//! In the Julia plane a step near 0 shrinks the distance between neighbouring pixels, and adding c
//! then rounds it away. In the parameter plane each step adds a pixel's width again.

use crate::engine::data::grid::{Grid, Patch};
use crate::math::power::Power;
use crate::math::tree::finite;
use crate::scene::Size;
use num_complex::Complex64;

/// Without perturbation, a view is refused below this many representable floats a pixel, where
/// rounding would show as blocks.
pub const FEWEST_FLOATS: f64 = 8.0;
const LATTICE_SIDE: u32 = 5;
/// Paths kept on each level: the smallest, since those are the ones that pass near 0.
const BEAM: usize = 6;
/// A path takes far fewer steps to stretch the finest f64 pixel to 1, unless it is nearly neutral.
const MOST_STEPS: u32 = 1000;
/// Rounding shows only if the steps after it magnify it by about 2^10 or more.
const VISIBLE_BITS: f64 = 10.0;

#[derive(Clone, Copy)]
struct Path {
    z: Complex64,
    /// log2 of the distance between neighbouring pixels, now and at its least, over the pitch.
    spacing: f64,
    least: f64,
}

/// The distance between neighbouring pixels at the tightest place on their orbits, over the pitch,
/// for the worst quarter of the view. It is at most 1. The exponent must be above 1.
pub fn julia_contraction(power: &Power, c: Complex64, grid: &Grid, radius: f64, depth: u32) -> f64 {
    let sites = grid.sites(&Patch::across(grid.size, Size::new(LATTICE_SIDE, LATTICE_SIDE)));
    let trough = |root: Complex64| {
        let (mut paths, mut least) = (vec![Path { z: root, spacing: 0.0, least: 0.0 }], 0.0_f64);
        let mut note = |path: &Path| {
            least =
                least.min(if path.spacing > path.least + VISIBLE_BITS { path.least } else { 0.0 })
        };
        for level in 0..depth.min(MOST_STEPS) {
            for path in std::mem::take(&mut paths) {
                // A pixel is never nearer to 0 than its neighbour is to it.
                let log = path.z.norm().log2().max(grid.pitch.log2() + path.spacing);
                let spacing = path.spacing + power.exponent.log2() + (power.exponent - 1.0) * log;
                let principal = finite(power.quick_principal(path.z));
                for root in power.roots_at(level) {
                    let child =
                        Path { z: principal * root + c, spacing, least: path.least.min(spacing) };
                    let is_resolved = spacing + grid.pitch.log2() > 0.0;
                    if is_resolved || child.z.norm_sqr() > radius * radius {
                        note(&child);
                    } else {
                        paths.push(child);
                    }
                }
            }
            paths.sort_by(|a, b| a.z.norm_sqr().total_cmp(&b.z.norm_sqr()));
            paths.truncate(BEAM);
            if paths.is_empty() {
                break;
            }
        }
        // A path that is still contracting at the end keeps the pixel inside, whatever the rounding.
        if paths.iter().any(|path| path.spacing <= path.least + VISIBLE_BITS) {
            return 0.0;
        }
        paths.iter().for_each(note);
        least
    };
    let mut troughs: Vec<f64> = sites.iter().map(|site| trough(site.point)).collect();
    troughs.sort_by(f64::total_cmp);
    troughs[troughs.len() / 4].exp2()
}
