//! The `cpu` backend's kernels: f64, with the SIMD width chosen at run time.

mod classify;
mod column;
mod count;
mod cycles;
mod density;
mod elementary;
mod evaluator;
mod frontier;
mod offsets;
mod search;
mod short_orbit;
mod single;
mod stack;
mod start;
mod step;
mod table_frontier;

pub use evaluator::CpuEvaluator;
pub use frontier::Estimate;

use crate::engine::data::grid::Site;
use crate::engine::data::sample::Sample;
use crate::engine::perturbation::deep_view::PerturbationTables;
use crate::engine::plan::job::{Job, Measure, Plan};
use crate::engine::plan::measure;
use crate::engine::progress::{NodeCounter, Progress};
use crate::error::Result;
use crate::math::number::Wide;
use fearless_simd::{Level, dispatch};
use num_complex::Complex64;
use offsets::Walker;
use std::sync::Arc;
use step::Step;

/// What one thread needs to compute a job.
pub struct Worker<'a> {
    job: &'a Job,
    level: Level,
    step: Step,
    counter: NodeCounter<'a>,
}

impl<'a> Worker<'a> {
    pub fn new(job: &'a Job, level: Level, progress: &'a Progress) -> Self {
        let step = Step::new(level, &job.power);
        let takes_word = job.plan() == Plan::Density && !job.power.sheet.is_empty();
        let step = if takes_word { step.principal_only() } else { step };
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
            short_orbit::follow(self, (&orbit, measure), sites, samples)?;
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
                // The frontier can miss every survivor, so an exact search decides what is inside.
                self.search(measure, sites, samples)?;
                let inside: Vec<usize> =
                    (0..sites.len()).filter(|&i| samples[i].is_inside()).collect();
                let sites: Vec<Site> = inside.iter().map(|&i| sites[i]).collect();
                let job = self.job;
                let mut report = |index: usize, sample: Sample| samples[inside[index]] = sample;
                match job.growth_tables.as_deref() {
                    Some(tables) => {
                        dispatch!(self.level, simd => table_frontier::growth(simd, self, (tables, &sites), &mut report))
                    }
                    None => self.estimate(&sites, f64::INFINITY, &mut |index, estimate| {
                        report(
                            index,
                            measure::from_log_count(job, estimate.log2_count, !estimate.exact),
                        );
                    }),
                }?;
            }
        }
        self.counter.flush()
    }

    pub fn estimate(
        &mut self,
        sites: &[Site],
        most_nodes: f64,
        report: &mut dyn FnMut(usize, Estimate),
    ) -> Result<()> {
        let Some(tables) = self.tables()? else {
            return dispatch!(self.level, simd => frontier::estimate(simd, self, sites, most_nodes, report));
        };
        for (index, &site) in sites.iter().enumerate() {
            report(
                index,
                Walker::<Wide>::new(self.job, &tables, site, &mut self.counter)
                    .estimate(most_nodes)?,
            );
        }
        Ok(())
    }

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
        for (&site, sample) in sites.iter().zip(samples) {
            let (job, counter) = (self.job, &mut self.counter);
            *sample = match tables.fits_f64() {
                true => Walker::<Complex64>::new(job, tables, site, counter).sample(*sample)?,
                false => Walker::<Wide>::new(job, tables, site, counter).sample(*sample)?,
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

    /// A deep view has `tables`.
    fn search_tree(
        &mut self,
        tables: Option<&PerturbationTables>,
        measure: Measure,
        sites: &[Site],
        samples: &mut [Sample],
    ) -> Result<()> {
        dispatch!(self.level, simd => search::search(simd, self, (tables, measure), sites, samples))
    }
}

/// The instruction sets that this processor can run, widest first.
pub fn simd_levels() -> Vec<Level> {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let narrower = [
        best.as_avx512().and(best.as_avx2()).map(Level::Avx2),
        best.as_avx2().and(best.as_sse4_2()).map(Level::Sse4_2),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let narrower: [Option<Level>; 0] = [];
    std::iter::once(best).chain(narrower.into_iter().flatten()).collect()
}

pub fn simd_name(level: Level) -> String {
    let debug = format!("{level:?}");
    debug
        .split('(')
        .next()
        .unwrap_or_default()
        .to_uppercase()
        .replace("AVX512", "AVX-512")
        .replace('_', ".")
}
