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
/// Points along each side of the lattice on which `julia_contraction` samples the view.
const LATTICE_SIDE: u32 = 5;
/// The paths followed on each level. Those with the smallest modulus are kept, since contraction
/// happens near 0.
const KEPT_PATHS: usize = 6;
/// The most steps for which a path is followed. Unless a path is nearly neutral, far fewer steps
/// stretch the finest f64 pixel to a width of 1.
const MOST_STEPS: u32 = 1000;
/// A rounding error shows only if later steps magnify it by at least this many bits.
const VISIBLE_BITS: f64 = 10.0;

#[derive(Clone, Copy)]
struct Path {
    z: Complex64,
    /// log2 of the present distance between neighbouring pixels' values, in pixel widths.
    spacing: f64,
    /// The least `spacing` so far along the path.
    least: f64,
}

/// The factor, at most 1, by which the orbits of neighbouring pixels close in on each other at
/// their tightest. It is the lower quartile over the view. The exponent must be above 1.
pub fn julia_contraction(power: &Power, c: Complex64, grid: &Grid, radius: f64, depth: u32) -> f64 {
    let sites = grid.sites(&Patch::across(grid.size, Size::new(LATTICE_SIDE, LATTICE_SIDE)));
    let log_contraction = |root: Complex64| {
        let mut paths = vec![Path { z: root, spacing: 0.0, least: 0.0 }];
        let mut least = 0.0_f64;
        let mut note = |path: &Path| {
            least =
                least.min(if path.spacing > path.least + VISIBLE_BITS { path.least } else { 0.0 })
        };
        for level in 0..depth.min(MOST_STEPS) {
            for path in std::mem::take(&mut paths) {
                // |z| counts as at least the distance between neighbours, since both cannot be at
                // 0.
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
            paths.truncate(KEPT_PATHS);
            if paths.is_empty() {
                break;
            }
        }
        // A path that is still contracting at the end keeps the pixel inside despite rounding.
        if paths.iter().any(|path| path.spacing <= path.least + VISIBLE_BITS) {
            return 0.0;
        }
        paths.iter().for_each(note);
        least
    };
    let mut contractions: Vec<f64> = sites.iter().map(|site| log_contraction(site.point)).collect();
    contractions.sort_by(f64::total_cmp);
    contractions[contractions.len() / 4].exp2()
}
