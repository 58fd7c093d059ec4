//! The `cpu` backend's kernels: f64, with the SIMD width chosen at run time.

mod classify;
pub mod column;
mod count;
mod cycles;
mod density;
mod density_lanes;
mod elementary;
mod evaluator;
mod frontier;
mod guide_lanes;
pub mod leaves;
mod offsets;
mod search;
mod short_orbit;
mod simd_level;
mod single;
mod start;
pub mod step;
mod table_frontier;

pub use evaluator::CpuEvaluator;
pub use frontier::Estimate;
pub use simd_level::{simd_levels, simd_name};

use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::perturbation::tables::PerturbationTables;
use crate::engine::plan::job::{Job, Measure, Plan};
use crate::engine::plan::measure;
use crate::engine::progress::{NodeCounter, Progress};
use crate::error::Result;
use crate::math::number::Wide;
use fearless_simd::{Level, dispatch};
use num_complex::Complex64;
use offsets::{Shared, Walker, vector_density};
use std::sync::Arc;
use step::{PowerSign, Step};

/// What one thread needs to compute a job.
pub struct Worker<'a> {
    job: &'a Job,
    level: Level,
    step: Step,
    counter: NodeCounter<'a>,
}

impl<'a> Worker<'a> {
    pub fn new(job: &'a Job, level: Level, progress: &'a Progress) -> Self {
        // The walk for `density` takes a sheet's fixed steps through `Step` too, and a sheet
        // numbers its roots from the principal value.
        let takes_sheet_steps = job.plan() == Plan::Density && !job.power.sheet.is_empty();
        let follows_both_signs = job.power.fan().is_multiple_of(2) && !takes_sheet_steps;
        let sign = if follows_both_signs { PowerSign::Either } else { PowerSign::Principal };
        let step = Step::new(level, &job.power, sign);
        Self { job, level, step, counter: NodeCounter::new(progress) }
    }

    /// Fills `samples`, which must start out as defaults, with the field at `sites`.
    pub fn compute(&mut self, sites: &[Site], samples: &mut [Sample]) -> Result<()> {
        if let Some(inverse) = &self.job.inverse {
            let visits = inverse.visits(self.counter.progress)?;
            samples
                .iter_mut()
                .zip(sites)
                .for_each(|(sample, site)| *sample = inverse.sample(&visits, site.point));
            return Ok(());
        }
        if self.job.deep_in_f64().is_some()
            && let Some((orbit, measure)) = self.job.short_orbit(self.counter.progress)?
        {
            short_orbit::follow(self, &orbit, measure, sites, samples)?;
            return self.counter.flush();
        }
        if let Some(tables) = self.tables()? {
            self.follow_tree(&tables, sites, samples)?;
            return self.counter.flush();
        }
        match self.job.plan() {
            Plan::Count => dispatch!(self.level, simd => count::count(simd, self, sites, samples))?,
            Plan::Density => {
                dispatch!(self.level, simd => density::density(simd, self, sites, samples))?
            }
            Plan::Search(measure) => self.search(measure, sites, samples)?,
            Plan::Orbit => cycles::detect_cycles(self, sites, samples)?,
            plan @ (Plan::Cycles | Plan::SearchThenCycles) => {
                if plan == Plan::SearchThenCycles {
                    self.search(Measure::Length, sites, samples)?;
                }
                for (site, sample) in
                    sites.iter().zip(samples).filter(|(_, sample)| sample.is_inside())
                {
                    *sample = cycles::shortest_cycle(
                        self.job,
                        &self.job.plain_tree(site.point),
                        &mut self.counter,
                    )?;
                }
            }
            Plan::SearchThenFrontier(measure) => {
                // The estimate of the count follows only a sample of the paths, and can miss every
                // survivor. So an exact search first decides which pixels are inside.
                self.search(measure, sites, samples)?;
                let inside: Vec<usize> =
                    (0..sites.len()).filter(|&i| samples[i].is_inside()).collect();
                let sites: Vec<Site> = inside.iter().map(|&i| sites[i]).collect();
                let job = self.job;
                let mut report = |index: usize, sample: Sample| samples[inside[index]] = sample;
                match job.growth_tables.as_deref() {
                    Some(tables) => {
                        dispatch!(self.level, simd => table_frontier::growth(simd, self, tables, &sites, &mut report))
                    }
                    None => self.estimate(&sites, f64::INFINITY, &mut |index, estimate| {
                        report(
                            index,
                            measure::from_log_count(job, estimate.log2_count)
                                .estimated_if(!estimate.exact),
                        );
                    }),
                }?;
            }
        }
        self.counter.flush()
    }

    /// Estimates the number of surviving paths at each of `sites`, and calls `report` with the
    /// site's index and the estimate. A site whose tree seems to have over `most_nodes` nodes is
    /// abandoned.
    pub fn estimate(
        &mut self,
        sites: &[Site],
        most_nodes: f64,
        report: &mut dyn FnMut(usize, Estimate),
    ) -> Result<()> {
        let Some(tables) = self.tables()? else {
            return dispatch!(self.level, simd => frontier::estimate(simd, self, sites, most_nodes, report));
        };
        let mut shared = Shared::scalar(self.level, &tables);
        for (index, &site) in sites.iter().enumerate() {
            report(
                index,
                Walker::<Wide>::new(self.job, &mut shared, site, &mut self.counter)
                    .estimate(most_nodes)?,
            );
        }
        Ok(())
    }

    /// Like `compute`, for a deep view that follows an orbit tree.
    fn follow_tree(
        &mut self,
        tables: &PerturbationTables,
        sites: &[Site],
        samples: &mut [Sample],
    ) -> Result<()> {
        match self.job.plan() {
            Plan::Search(measure) => {
                return self.search_tree(Some(tables), measure, sites, samples);
            }
            Plan::SearchThenFrontier(measure) => {
                self.search_tree(Some(tables), measure, sites, samples)?
            }
            Plan::SearchThenCycles => {
                self.search_tree(Some(tables), Measure::Length, sites, samples)?
            }
            _ => {}
        }
        let mut shared = Shared::new(self.level, self.job, tables);
        if let (Plan::Density, Some(step)) = (self.job.plan(), &mut shared.step) {
            return dispatch!(self.level, simd => vector_density::density(simd, self, tables, step, sites, samples));
        }
        for (&site, sample) in sites.iter().zip(samples) {
            let (job, counter) = (self.job, &mut self.counter);
            *sample = match tables.fits_f64() {
                true => {
                    Walker::<Complex64>::new(job, &mut shared, site, counter).sample(*sample)?
                }
                false => Walker::<Wide>::new(job, &mut shared, site, counter).sample(*sample)?,
            };
        }
        Ok(())
    }

    fn tables(&self) -> Result<Option<Arc<PerturbationTables>>> {
        self.job.deep_in_f64().map(|deep| deep.tables(self.counter.progress)).transpose()
    }

    fn search(&mut self, measure: Measure, sites: &[Site], samples: &mut [Sample]) -> Result<()> {
        if self.job.power.fan() == 1 && matches!(measure, Measure::Length | Measure::Smooth) {
            return dispatch!(self.level, simd => single::follow(simd, self, measure, sites, samples));
        }
        self.search_tree(None, measure, sites, samples)
    }

    /// Searches all branches of each site's tree for its longest-lived path. `tables` must be given
    /// for a deep view.
    fn search_tree(
        &mut self,
        tables: Option<&PerturbationTables>,
        measure: Measure,
        sites: &[Site],
        samples: &mut [Sample],
    ) -> Result<()> {
        dispatch!(self.level, simd => search::search(simd, self, tables, measure, sites, samples))
    }
}
