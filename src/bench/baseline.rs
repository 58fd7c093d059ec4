//! The baseline that speeds are compared with: the original algorithm. It is plain recursion in
//! scalar f64, with an algebraic square root and no pruning, on all cores.

use crate::engine::data::grid::{Patch, Site};
use crate::engine::plan::job::Job;
use crate::engine::resolve::resolve;
use crate::error::Result;
use crate::math::power::{Form, Power};
use crate::scene::{Purpose, Scene, Size};
use num_complex::Complex64;
use rayon::prelude::*;

/// What [`count`] found.
#[derive(Debug)]
pub struct Counts {
    /// The number of surviving paths at each point, in reading order.
    pub survivors: Vec<f64>,
    /// The tree nodes visited for all of the points together.
    pub nodes: u64,
}

/// Counts the surviving paths at each point of a `lattice` spread over the scene's view.
///
/// # Errors
///
/// `Error::Input` if the scene is invalid.
pub fn count(scene: &Scene, lattice: Size) -> Result<Counts> {
    let job = Job::new(&resolve(scene, Purpose::Values, &Default::default())?)?;
    let sites = job.grid.sites(&Patch::across(job.grid.size, lattice));
    let Power { exponent, form, .. } = job.power;
    let roots = &job.power.roots;
    let all_values = |w: Complex64| roots.iter().map(move |root| w * root);
    let results = match form {
        Form::Algebraic { whole: 2, eighths: 4 } if exponent > 0.0 && roots.len() == 2 => {
            count_all(&job, &sites, |z| {
                let w = z * z * square_root(z);
                [w, -w]
            })
        }
        Form::Algebraic { whole, eighths: 6 } if exponent > 0.0 => count_all(&job, &sites, |z| {
            let root = square_root(z);
            all_values(z.powu(whole) * root * square_root(root))
        }),
        _ => count_all(&job, &sites, |z| {
            all_values(Complex64::from_polar(z.norm_sqr().powf(exponent / 2.0), exponent * z.arg()))
        }),
    };
    Ok(Counts {
        survivors: results.iter().map(|point| point.survivors as f64).collect(),
        nodes: results.iter().map(|point| point.nodes).sum(),
    })
}

/// The paths that survive at one point, and the nodes visited to count them.
struct PointCount {
    survivors: u64,
    nodes: u64,
}

fn count_all<I: IntoIterator<Item = Complex64>>(
    job: &Job,
    sites: &[Site],
    powers: impl Fn(Complex64) -> I + Sync,
) -> Vec<PointCount> {
    let one = |site: &Site| {
        let mut tree = Tree { c: job.c_at(site.point), bailout: job.radius * job.radius, nodes: 0 };
        let survivors = tree.count(site.point, job.depth, &powers);
        PointCount { survivors, nodes: tree.nodes }
    };
    sites.par_iter().with_max_len(16).map(one).collect()
}

struct Tree {
    c: Complex64,
    /// The square of the escape radius.
    bailout: f64,
    nodes: u64,
}

impl Tree {
    fn count<I: IntoIterator<Item = Complex64>>(
        &mut self,
        z: Complex64,
        steps: u32,
        powers: &impl Fn(Complex64) -> I,
    ) -> u64 {
        self.nodes += 1;
        let mut count = 0;
        for power in powers(z) {
            let child = power + self.c;
            if child.norm_sqr() <= self.bailout {
                count += if steps == 1 { 1 } else { self.count(child, steps - 1, powers) };
            }
        }
        count
    }
}

fn square_root(z: Complex64) -> Complex64 {
    let larger = ((z.norm_sqr().sqrt() + z.re.abs()) / 2.0).sqrt();
    let smaller = if larger > 0.0 { z.im / (2.0 * larger) } else { 0.0 };
    if z.re >= 0.0 { Complex64::new(larger, smaller) } else { Complex64::new(smaller, larger) }
}
