//! Lets the search for one view's sheets start from a disc of an earlier search, and not from the
//! unit disc. In a moving view that saves all but the last few halvings.
//!
//! The earlier disc had a slightly different centre, so the sheets' weights differ a little from a
//! fresh search's. Only drafts start from a checkpoint.

use super::beam::{Beam, KeptSheet, Search};
use super::copy::Copy;
use super::words::Words;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::math::big::Big;
use crate::math::number::{Number, Wide};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

/// A disc serves a centre that is within 2 to this power of its radius from its own.
const LOG2_FURTHEST_SHIFT: f64 = -7.0;
/// A search takes at least this many halvings of its own, since its last two discs are drawn.
const LEAST_HALVINGS: i32 = 2;
/// The most discs that are kept of one plane. A view that zooms out further searches afresh.
const MOST_DISCS: usize = 32;
/// Enough planes for a view, a copy in it, and a copy in that.
const MOST_PLANES: usize = 3;

/// The state of a search after one halving.
#[derive(Debug)]
struct Disc {
    log2_radius: i32,
    lost: f64,
    sheets: Vec<KeptSheet>,
    copies: Vec<Copy>,
}

#[derive(Debug)]
struct Checkpoint {
    disc: Disc,
    center: Big,
    /// The words of the disc's sheets and copies.
    words: Arc<Words>,
}

/// What two searches must share for one to use the other's discs. A change of the exponent or of c
/// needs no member, since it shows when the sheets are followed again.
#[derive(Debug, PartialEq)]
struct PlaneKey {
    copy_word: Vec<u8>,
    sheet_word: Vec<u8>,
    moves_c: bool,
    width: f64,
}

impl PlaneKey {
    fn of(search: &Search) -> Self {
        Self {
            copy_word: search.word.to_vec(),
            sheet_word: search.power.sheet.clone(),
            moves_c: search.moves_c,
            width: search.width,
        }
    }
}

#[derive(Debug)]
struct KeptPlane {
    key: PlaneKey,
    /// The largest disc comes first.
    checkpoints: Vec<Arc<Checkpoint>>,
}

/// The latest discs of one search, as it runs.
#[derive(Default)]
pub struct Recorder(VecDeque<Disc>);

impl Recorder {
    /// `copies` are those that reach into the beam's present disc.
    pub fn record(&mut self, beam: &Beam, copies: &[Copy]) {
        if self.0.len() == MOST_DISCS {
            self.0.pop_front();
        }
        self.0.push_back(Disc {
            log2_radius: beam.log2_radius,
            lost: beam.lost,
            sheets: beam.sheets.iter().map(KeptSheet::of).collect(),
            copies: copies.to_vec(),
        });
    }
}

/// A search that has been taken up at a checkpoint.
pub struct Resumed<'a> {
    pub beam: Beam<'a>,
    pub copies: Vec<Copy>,
}

/// The checkpoints of the planes that were searched last. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Checkpoints(Arc<Mutex<Vec<KeptPlane>>>);

impl Checkpoints {
    /// Keeps the discs of a finished search, in place of any that are no larger.
    pub fn keep(&self, search: &Search, Recorder(discs): Recorder, words: &Arc<Words>) {
        let Some(largest) = discs.front().map(|disc| disc.log2_radius) else { return };
        let key = PlaneKey::of(search);
        let mut planes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = planes.iter().position(|plane| plane.key == key);
        let mut checkpoints = known.map_or(Vec::new(), |index| planes.remove(index).checkpoints);
        checkpoints.retain(|checkpoint| checkpoint.disc.log2_radius > largest);
        checkpoints.extend(discs.into_iter().map(|disc| {
            Arc::new(Checkpoint { disc, center: search.root.clone(), words: words.clone() })
        }));
        checkpoints.drain(..checkpoints.len().saturating_sub(MOST_DISCS));
        if planes.len() == MOST_PLANES {
            planes.remove(0);
        }
        planes.push(KeptPlane { key, checkpoints });
    }

    /// Takes `search` up at the smallest disc that serves it, if any does.
    ///
    /// # Errors
    /// `Cancelled` if `progress` is cancelled.
    pub fn resume<'a>(
        &self,
        search: Search<'a>,
        progress: &Progress,
    ) -> Result<Option<Resumed<'a>>> {
        let shift_from = |checkpoint: &Checkpoint| -> Wide {
            search.lap.in_units(&search.root.minus(&checkpoint.center, search.lap.most_bits()))
        };
        let serves = |checkpoint: &&Arc<Checkpoint>| {
            let log2_radius = checkpoint.disc.log2_radius;
            log2_radius >= search.log2_last_radius + LEAST_HALVINGS
                && shift_from(checkpoint).log2_modulus()
                    <= f64::from(log2_radius) + LOG2_FURTHEST_SHIFT
        };
        let key = PlaneKey::of(&search);
        let found = {
            let planes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let plane = planes.iter().find(|plane| plane.key == key);
            plane.and_then(|plane| plane.checkpoints.iter().rfind(serves).cloned())
        };
        let Some(checkpoint) = found else { return Ok(None) };
        let (Checkpoint { disc, words, .. }, shift) = (&*checkpoint, shift_from(&checkpoint));
        let beam = Beam::following(search, disc.log2_radius, &disc.sheets, words, progress)?;
        Ok(beam.map(|mut beam| {
            beam.lost = disc.lost;
            let moved = |copy: &Copy| Copy {
                word: beam.words.copied(copy.word, words),
                middle: copy.middle + copy.magnification * shift,
                ..*copy
            };
            let copies = disc.copies.iter().map(moved).collect();
            Resumed { beam, copies }
        }))
    }
}
