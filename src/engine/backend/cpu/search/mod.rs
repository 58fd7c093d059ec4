//! The search for the longest-lived path: depth first, smallest child first.
//!
//! Each SIMD lane follows one pixel. Vector code (descend.rs) takes a step on all of them, and
//! scalar code (lanes.rs) visits only the lanes that start, backtrack or finish. In a deep view,
//! offsets/search.rs takes each pixel's first steps and hands its branches over one by one.

mod descend;
mod lanes;
mod stack;

use super::Worker;
use super::column::Column;
use super::offsets::search as offset_search;
use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::perturbation::tables::PerturbationTables;
use crate::engine::plan::job::Measure;
use crate::engine::progress::NodeCounter;
use crate::error::Result;
use crate::math::vector::set_bits;
use descend::Descent;
use fearless_simd::Simd;
use lanes::{LANES, Search};

/// Fills `samples` with `measure` at each of `sites`. `tables` must be given for a deep view.
#[inline(always)]
pub fn search<S: Simd>(
    simd: S,
    worker: &mut Worker,
    tables: Option<&PerturbationTables>,
    measure: Measure,
    sites: &[Site],
    samples: &mut [Sample],
) -> Result<()> {
    let job = worker.job;
    let mut search = Search::new(job, measure, NodeCounter::new(worker.counter.progress));
    search.on_tree.extend(tables.iter().flat_map(|tables| {
        (0..LANES.min(sites.len())).map(|_| offset_search::new(job, tables, measure))
    }));
    let mut powers = Column::default();
    let mut waiting = sites.iter().enumerate();
    let mut busy = 0_u64;
    loop {
        for lane in set_bits(!busy) {
            for (index, site) in waiting.by_ref() {
                if search.begin(lane, index, site.point)? {
                    busy |= 1 << lane;
                    break;
                }
                samples[index] = search.result(lane);
            }
        }
        if waiting.len() == 0 {
            busy = search.compact_lanes(busy);
        }
        if busy == 0 {
            return search.counter.flush();
        }
        let width = busy.count_ones() as usize;
        search.counter.visit(width)?;
        worker.step.raise(&search.z, 0..width, &mut powers);
        let Descent { inside, ended } = match (measure.uses_slope(), job.power.fan() == 2) {
            (true, _) => search.descend::<S, true, false>(simd, &powers, busy),
            (false, true) => search.descend::<S, false, true>(simd, &powers, busy),
            (false, false) => search.descend::<S, false, false>(simd, &powers, busy),
        };
        let mut finished = inside;
        set_bits(inside).for_each(|lane| search.lived[lane] = f64::from(job.depth));
        for lane in set_bits(ended & !inside) {
            finished |= u64::from(!search.backtrack(lane, sites)?) << lane;
        }
        for lane in set_bits(finished) {
            samples[search.site[lane]] = search.result(lane);
        }
        busy &= !finished;
    }
}
