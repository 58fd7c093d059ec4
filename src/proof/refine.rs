//! Divides undecided cells until the time is up, always in the block that promises the most area for the work.

use super::cells::{Cell, DEEPEST_LEVEL, Leaf, Level, Verdict, for_each_leaf};
use super::certificate::{Certificate, MOST_RECORD_BYTES, Record};
use super::covering_search::Coverer;
use super::enclosure::{CellMap, Power};
use super::region::{Overlap, Region};
use super::search::{self, Finding, Search};
use super::witness;
use crate::engine::progress::Progress;
use crate::error::Result;
use std::collections::BinaryHeap;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A block's promise counts this share of its undecided area, so that one that has yielded nothing yet is
/// not passed over for ever.
const HOPED_SHARE: f64 = 0.03;
/// About the steps that setting up a cell costs, and that a cell takes if nothing is known of it.
const STEPS_PER_CELL: u64 = 8;
/// A block is divided no further once it has this many cells in a level. That bounds the memory.
const MOST_LEVEL_CELLS: u64 = 1 << 25;
const CELLS_PER_CLOCK_CHECK: u64 = 16;

/// A block that can be divided further. Blocks are ordered by their promise.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The bits of a positive float, which have its order.
    promise: u64,
    block: u32,
}

pub struct Refinery<'a> {
    pub certificate: &'a Certificate,
    pub region: &'a Region,
    pub power: &'a Power,
    pub coverer: Coverer<'a>,
    pub progress: &'a Progress,
    pub started: Instant,
    pub time: Duration,
}

impl Refinery<'_> {
    /// Refines `blocks` on all threads of the present pool.
    pub fn run(&self, blocks: impl Iterator<Item = u32>) -> Result<()> {
        let mut queue = BinaryHeap::new();
        for block in blocks {
            self.progress.check_cancelled()?;
            queue.extend(self.candidate(
                block,
                self.certificate.levels(block)?.last(),
                self.certificate.level_count(block),
                None,
            ));
        }
        let queue = Mutex::new(queue);
        let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
        let work = |_: rayon::BroadcastContext| -> Result<()> {
            let mut search = Search::default();
            while !self.is_over() {
                let Some(Candidate { block, .. }) = ({ lock().pop() }) else { break };
                search.steps = 0;
                let Some(record) = self.next_level(block, &mut search)? else { continue };
                self.certificate.append(&record)?;
                lock().extend(self.candidate(
                    block,
                    Some(&record.level),
                    record.level_number + 1,
                    Some(search.steps),
                ));
            }
            self.progress.check_cancelled()
        };
        rayon::broadcast(work).into_iter().collect()
    }

    fn is_over(&self) -> bool {
        let spent = self.started.elapsed();
        self.progress.set_share(spent.div_duration_f64(self.time));
        spent >= self.time || self.progress.is_cancelled()
    }

    /// `last` is the latest of the block's `level_count` levels, which took `steps` if that is known.
    fn candidate(
        &self,
        block: u32,
        last: Option<&Level>,
        level_count: u32,
        steps: Option<u64>,
    ) -> Option<Candidate> {
        let Some(last) = last else {
            return Some(Candidate { promise: f64::MAX.to_bits(), block });
        };
        let children = last.children();
        let is_fine = level_count > DEEPEST_LEVEL
            || self.region.side_of(level_count) < 1000.0 * self.region.place_error;
        let (open, cell_area) = (children as f64 / 4.0, 0.25_f64.powi(level_count as i32));
        let gain = (last.len as f64 - open + HOPED_SHARE * open) * cell_area;
        let cost = steps.unwrap_or(4 * STEPS_PER_CELL * last.len) + STEPS_PER_CELL * last.len;
        ((1..=MOST_LEVEL_CELLS).contains(&children) && !is_fine)
            .then(|| Candidate { promise: (gain / cost as f64).to_bits(), block })
    }

    /// `None` if the time ran out first, or the level is too large to store.
    fn next_level(&self, block: u32, search: &mut Search) -> Result<Option<Record>> {
        let levels = self.certificate.levels(block)?;
        let mut record = Record {
            block,
            level_number: levels.len() as u32,
            level: Level::default(),
            witnesses: Vec::new(),
        };
        let julia = self.certificate.claim.julia.as_ref().map(|c| c.to_complex());
        let (middle, reach) = self.region.disc(Cell::block(block));
        let escape_radius = search::escape_radius(
            self.power.exponent,
            julia.map_or(middle.norm() + 2.0 * reach, |c| c.norm()),
        );
        let mut is_given_up = false;
        let mut decide = |cell: Cell| {
            is_given_up |= record.level.len % CELLS_PER_CLOCK_CHECK == CELLS_PER_CLOCK_CHECK - 1
                && (self.is_over() || record.witnesses.len() > MOST_RECORD_BYTES / 2);
            if is_given_up || self.region.overlap(cell) == Overlap::Beyond {
                return record.level.push(None);
            }
            let (center, reach) = self.region.disc(cell);
            let map =
                CellMap::new(self.power, center, reach, julia).with_escape_radius(escape_radius);
            let Finding { verdict, witness } = search.decide(&map);
            let may_cover =
                verdict == Verdict::Unknown && julia.is_none() && self.power.unit_roots.len() > 1;
            let covering = may_cover.then(|| self.coverer.cover(&map, &mut search.steps)).flatten();
            record.level.push(Some(if covering.is_some() { Verdict::Inside } else { verdict }));
            if self.certificate.has_witnesses {
                witness
                    .iter()
                    .for_each(|witness| witness::write_trap(&mut record.witnesses, &map, witness));
                covering.iter().for_each(|covering| {
                    witness::write_covering(&mut record.witnesses, &map, covering)
                });
            }
        };
        for_each_leaf(
            Cell::block(block),
            &levels,
            &mut |Leaf { cell, is_open, .. }| match is_open {
                true if levels.is_empty() => decide(cell),
                true => cell.children().into_iter().for_each(&mut decide),
                false => {}
            },
        );
        Ok((!is_given_up).then_some(record))
    }
}

/// The sums of `Region::area_within` over some cells, and the cells' number.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    /// The least area of the inside cells, and the most area of all cells but the outside ones.
    pub area: [u128; 2],
    pub cells: u64,
    pub deepest_level: u32,
}

impl Tally {
    pub fn add(&mut self, region: &Region, Leaf { cell, verdict, .. }: Leaf) {
        if verdict != Verdict::Outside {
            let [least, most] = region.area_within(cell);
            self.area = [
                self.area[0] + least * u128::from(verdict == Verdict::Inside),
                self.area[1] + most,
            ];
        }
        (self.cells, self.deepest_level) = (self.cells + 1, self.deepest_level.max(cell.level));
    }
}
