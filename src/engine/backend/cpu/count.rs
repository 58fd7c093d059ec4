//! The exact count of surviving paths: a depth-first walk that takes a chunk of nodes at a time.
//!
//! One stack holds the open nodes of several pixels, in runs that share a pixel and a level. A
//! chunk from its top is raised to the power in one go, so vectors stay full however thin a tree
//! is.

use super::Worker;
use super::classify::{Parents, classify};
use super::column::Column;
use super::start::Start;
use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::plan::measure;
use crate::error::Result;
use crate::math::radii::Row;
use fearless_simd::Simd;
use num_complex::Complex64;

/// The number of nodes raised to the power in one call: 6 KiB of values and 6 KiB of powers. Larger
/// chunks spread the call's overhead further, until they outgrow the first-level cache.
const CHUNK: usize = 384;

/// Consecutive nodes on the stack that share a pixel and a level.
#[derive(Clone, Copy)]
struct Run<'a> {
    c: Complex64,
    row: &'a Row,
    site: u32,
    steps_left: u32,
    len: usize,
}

#[inline(always)]
pub fn count<S: Simd>(
    simd: S,
    worker: &mut Worker,
    sites: &[Site],
    samples: &mut [Sample],
) -> Result<()> {
    let job = worker.job;
    let roots = &job.power.roots[..];
    let subtree_sizes = subtree_sizes(roots.len(), job.depth);
    let subtree = |steps: u32| subtree_sizes[(steps as usize).min(subtree_sizes.len() - 1)];
    // Counts above 2^53 are rounded, so they depend on the order of the additions. Where they are
    // possible, walk one pixel at a time, so that other pixels cannot change that order.
    let fill = if job.full_tree_bits() > 53.0 { 1 } else { CHUNK };
    let (mut stack, mut powers) = (Column::with_room(CHUNK), Column::default());
    let (mut runs, mut taken): (Vec<Run>, Vec<Run>) = (Vec::new(), Vec::new());
    let (mut top, mut waiting) = (0, sites.iter().enumerate());
    loop {
        while top < fill
            && let Some((index, site)) = waiting.next()
        {
            let start = Start::at(job, site.point);
            let steps_left = start.steps_left(job);
            if start.has_escaped() || start.is_sure(job) {
                samples[index].value = if start.has_escaped() { 0.0 } else { subtree(steps_left) };
                continue;
            }
            stack.set(top, start.z);
            runs.push(Run { c: start.c, row: start.row, site: index as u32, steps_left, len: 1 });
            top += 1;
        }
        if top == 0 {
            break;
        }
        let chunk = take_runs(&mut runs, &mut taken);
        worker.counter.visit(chunk)?;
        worker.step.raise(&stack, top - chunk..top, &mut powers);
        top -= chunk;
        let mut at = 0;
        for run in taken.drain(..).rev() {
            let steps_left = run.steps_left - 1;
            let limits = run.row.radii(steps_left);
            let parents = Parents { powers: &powers, range: at..at + run.len, c: run.c, roots };
            let classified = classify(simd, parents, limits, &mut stack, top);
            if classified.sure > 0 {
                samples[run.site as usize].value += classified.sure as f64 * subtree(steps_left);
            }
            if classified.end > top {
                runs.push(Run { steps_left, len: classified.end - top, ..run });
            }
            (at, top) = (at + run.len, classified.end);
        }
    }
    samples.iter_mut().for_each(|sample| *sample = measure::from_count(job, sample.value));
    Ok(())
}

/// Moves runs from the top of `runs` to `taken`, up to `CHUNK` nodes in all, and returns the number
/// of nodes moved.
#[inline(always)]
fn take_runs<'a>(runs: &mut Vec<Run<'a>>, taken: &mut Vec<Run<'a>>) -> usize {
    let mut nodes = 0;
    while let Some(run) = runs.last_mut() {
        if nodes + run.len <= CHUNK {
            nodes += run.len;
            taken.extend(runs.pop());
        } else {
            if nodes == 0 {
                nodes = CHUNK;
                run.len -= CHUNK;
                taken.push(Run { len: CHUNK, ..*run });
            }
            break;
        }
    }
    nodes
}

/// The number of paths in a full subtree of 0, 1, 2, ... steps: the powers of `fan`, up to `depth`
/// or to the first that is infinite.
fn subtree_sizes(fan: usize, depth: u32) -> Vec<f64> {
    let next = |size: &f64| size.is_finite().then(|| size * fan as f64);
    std::iter::successors(Some(1.0), next).take(depth as usize + 1).collect()
}
