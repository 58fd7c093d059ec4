//! Verifies a certificate. It has its own arithmetic, geometry and sums, and takes only the file's
//! records from the rest of the crate.

mod ball;
mod covering;
mod lattice;
mod paths;

use super::bounds::rounded_outwards;
use super::certificate::{Certificate, Record};
use crate::engine::backend::threads::start_pool;
use crate::engine::progress::Progress;
use crate::error::{Result, bad_input};
use crate::scene::Scene;
use crate::scene::io::decode;
use covering::{Covering, Grids};
use lattice::{Lattice, Square};
use paths::{CellPaths, Trap};
use rayon::prelude::*;
use std::path::Path;

/// What a certificate has been found to prove.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckedProof {
    /// The formula and the view. A whole set has no centre or span.
    pub scene: Scene,
    /// The area of the set within the view is at least this.
    pub lower: f64,
    /// That area is at most this.
    pub upper: f64,
    /// How many cells were verified to be inside or outside.
    pub cells: u64,
}

/// The areas, in the lattice's smallest squares, that are surely inside and surely outside.
#[derive(Clone, Copy, Default)]
struct Sums {
    inside: u128,
    outside: u128,
    cells: u64,
}

/// A place in one level's record.
struct Cursor<'a> {
    codes: &'a [u8],
    read: usize,
    witnesses: &'a [u8],
}

struct BlockCheck<'a> {
    lattice: &'a Lattice,
    grids: &'a Grids,
    cursors: Vec<Cursor<'a>>,
    sums: Sums,
    progress: &'a Progress,
}

enum Witness<'a> {
    Trap(Trap<'a>),
    Covering(Covering<'a>),
}

impl<'a> Cursor<'a> {
    fn next_code(&mut self) -> u8 {
        self.read += 1;
        self.codes[(self.read - 1) / 4] >> ((self.read - 1) % 4 * 2) & 3
    }

    fn next_witness(&mut self, has_directions: bool) -> Option<Witness<'a>> {
        let (&[a, b, c, d, radius @ ..], rest) = self.witnesses.split_first_chunk::<8>()?;
        let [steps_before, period] =
            [[a, b], [c, d]].map(|bytes| usize::from(u16::from_le_bytes(bytes)));
        let (directions, rest) =
            rest.split_at_checked(if has_directions { steps_before + period } else { 0 })?;
        let radius = f32::from_le_bytes(radius);
        if period > 0 || !has_directions {
            self.witnesses = rest;
            return Some(Witness::Trap(Trap { steps_before, period, radius, directions }));
        }
        let (&columns, rest) = rest.split_first_chunk()?;
        let columns = usize::from(u16::from_le_bytes(columns));
        let (kept, rest) = rest.split_at_checked((columns * columns).div_ceil(8))?;
        self.witnesses = rest;
        Some(Witness::Covering(Covering { directions, radius, columns, kept }))
    }
}

impl BlockCheck<'_> {
    fn visit(&mut self, square: Square) -> Result<()> {
        let Some(cursor) = self.cursors.get_mut(square.level as usize) else { return Ok(()) };
        let code = cursor.next_code();
        self.progress.add_samples(1);
        let (is_true, sum, side) = match code {
            0 => return square.quarters().into_iter().try_for_each(|quarter| self.visit(quarter)),
            1 => {
                let paths = self.lattice.paths_of(square);
                let is_true = cursor.next_witness(paths.q > 1).is_some_and(|witness| {
                    paths.by_either_step(|paths| match &witness {
                        Witness::Trap(trap) => paths.is_trapped(*trap),
                        Witness::Covering(covering) => covering.holds_for(paths, self.grids),
                    })
                });
                (is_true, &mut self.sums.inside, "inside")
            }
            2 => (
                self.lattice.paths_of(square).by_either_step(CellPaths::all_escape),
                &mut self.sums.outside,
                "outside",
            ),
            _ => return Ok(()),
        };
        if !is_true {
            let center = self.lattice.paths_of(square).center.guess();
            return Err(bad_input!(
                "is not a proof: its cell at {},{} cannot be shown to be {side}",
                center.re,
                center.im
            ));
        }
        *sum += self.lattice.sure_area(square);
        self.sums.cells += 1;
        self.progress.check_cancelled()
    }
}

/// Verifies every cell of a certificate that [`prove`](crate::prove) has written, in big floats and by code
/// that shares nothing with the search. `threads` may be 0, for one for each core.
///
/// # Errors
///
/// [`Error::Input`](crate::Error::Input) if the file is damaged, has no witnesses, or holds a cell that
/// cannot be verified. [`Error::Cancelled`](crate::Error::Cancelled) if `progress` is cancelled.
pub fn check_certificate(
    path: impl AsRef<Path>,
    threads: usize,
    progress: &Progress,
) -> Result<CheckedProof> {
    let path = path.as_ref();
    let in_file = |error: crate::Error| error.within(path.display());
    let certificate = Certificate::read(decode::open(path).map_err(in_file)?, path)?;
    if certificate.has_torn_end {
        return Err(in_file(bad_input!(
            "is cut short; `prove --certificate` can go on from its whole records"
        )));
    }
    if !certificate.has_witnesses {
        return Err(in_file(bad_input!("has no witnesses; make a certificate with --certificate")));
    }
    let claim = &certificate.claim;
    let lattice = Lattice::of(claim).ok_or_else(|| {
        in_file(bad_input!("is not a proof: its view does not hold the whole set"))
    })?;
    let cells_of =
        |block: u32| Ok(certificate.levels(block)?.iter().map(|level| level.len).sum::<u64>());
    progress.expect((0..lattice.blocks()).map(cells_of).sum::<Result<u64>>()?, 0.0);
    let grids = Grids::default();
    let check_block = |block: u32| -> Result<Sums> {
        let records: Vec<Record> = (0..certificate.level_count(block))
            .map(|level| certificate.record(block, level, true))
            .collect::<Result<_>>()?;
        let cursors = records
            .iter()
            .map(|record| Cursor {
                codes: &record.level.packed,
                read: 0,
                witnesses: &record.witnesses,
            })
            .collect();
        let mut check = BlockCheck {
            lattice: &lattice,
            grids: &grids,
            cursors,
            sums: Sums::default(),
            progress,
        };
        check.visit(Square::block(block)).map(|()| check.sums).map_err(in_file)
    };
    let add = |a: Sums, b: Sums| {
        Ok(Sums {
            inside: a.inside + b.inside,
            outside: a.outside + b.outside,
            cells: a.cells + b.cells,
        })
    };
    let sums = start_pool(rayon::ThreadPoolBuilder::new().num_threads(threads))?.install(|| {
        (0..lattice.blocks())
            .into_par_iter()
            .with_max_len(1)
            .map(check_block)
            .try_reduce(Sums::default, add)
    })?;
    let [lower, upper] = rounded_outwards(lattice.bounds(sums.inside, sums.outside));
    let view = Scene {
        center: Some(claim.center.clone()),
        span: Some(claim.span.clone()),
        size: claim.shape,
        ..claim.formula()
    };
    Ok(CheckedProof {
        scene: if claim.is_whole { claim.formula() } else { view },
        lower,
        upper,
        cells: sums.cells,
    })
}
