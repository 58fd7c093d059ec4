//! A proof's verdicts at points and pixels, and its files.

use super::Proof;
use super::cells::{BLOCK_ROWS, Cell, DEEPEST_LEVEL, Leaf, Verdict, for_each_leaf};
use crate::engine::data::grid::{Grid, Patch, Rect};
use crate::error::{Error, Result, bad_input};
use crate::output::atomic_file::{AtomicFile, check_writable};
use crate::output::formats::marks;
use crate::scene::Size;
use crate::scene::io::decode::extension;
use crate::scene::view::View;
use num_complex::Complex64;
use std::path::Path;

/// The most pixels that are marked, and how many are looked up at a time.
const MOST_PIXELS: u64 = 1 << 26;
const PIXELS_PER_LOOK_UP: u32 = 1 << 22;

/// A point's place in the order of the leaves.
struct Place {
    block: u32,
    /// The bits of the point's row and column within its block, interleaved.
    key: u64,
    index: u32,
}

fn interleaved(x: u64, y: u64) -> u64 {
    (0..DEEPEST_LEVEL)
        .fold(0, |key, bit| key | (x >> bit & 1) << (2 * bit) | (y >> bit & 1) << (2 * bit + 1))
}

impl Proof {
    /// `point` moved by the set's symmetries into the sector that was proved.
    fn in_sector(&self, point: Complex64) -> Complex64 {
        let claim = &self.certificate.claim;
        if !claim.is_whole {
            return point;
        }
        let turns = if claim.julia.is_some() { claim.p } else { claim.p - claim.q };
        let period = std::f64::consts::TAU / f64::from(turns);
        let angle = point.arg().rem_euclid(period);
        Complex64::from_polar(
            point.norm(),
            if claim.julia.is_some() { angle } else { angle.min(period - angle) },
        )
    }

    /// What has been proved at each of `points`.
    ///
    /// # Errors
    ///
    /// [`Error::Input`] if the proof's file has been damaged since.
    pub fn verdicts(&self, points: &[Complex64]) -> Result<Vec<Verdict>> {
        let claim = &self.certificate.claim;
        let radius = claim.span.to_f64();
        let mut verdicts = Vec::from_iter(points.iter().map(|point| {
            if claim.is_whole && point.norm() > radius {
                Verdict::Outside
            } else {
                Verdict::Unknown
            }
        }));
        let ends = [u64::from(self.region.blocks()) / BLOCK_ROWS, BLOCK_ROWS]
            .map(|blocks| (blocks << DEEPEST_LEVEL) as f64);
        let place =
            |(index, &point): (u32, &Complex64)| {
                let at = (self.in_sector(point) - self.region.corner)
                    / self.region.side_of(DEEPEST_LEVEL);
                let (x, y) = (at.re as u64, at.im as u64);
                let block = ((x >> DEEPEST_LEVEL) * BLOCK_ROWS + (y >> DEEPEST_LEVEL)) as u32;
                ((0.0..ends[0]).contains(&at.re) && (0.0..ends[1]).contains(&at.im))
                    .then(|| Place { block, key: interleaved(x, y), index })
            };
        let mut places = Vec::from_iter((0..).zip(points).filter_map(place));
        places.sort_unstable_by_key(|place| (place.block, place.key));
        for in_block in places.chunk_by(|a, b| a.block == b.block) {
            let (block, mut rest, mut end) = (in_block[0].block, in_block.iter().peekable(), 0);
            for_each_leaf(
                Cell::block(block),
                &self.certificate.levels(block)?,
                &mut |Leaf { cell, verdict, .. }| {
                    end += cell.area() as u64;
                    while let Some(place) = rest.next_if(|place| place.key < end) {
                        if verdict != Verdict::Unknown {
                            verdicts[place.index as usize] = verdict;
                        }
                    }
                },
            );
        }
        Ok(verdicts)
    }

    /// The verdict at the centre of each pixel of [`scene`](Self::scene), row by row from the top left.
    ///
    /// # Errors
    ///
    /// [`Error::Input`] if the scene has more than 2^26 pixels, or as for [`verdicts`](Self::verdicts).
    pub fn marks(&self) -> Result<Vec<Verdict>> {
        let (size, grid) = (self.scene.size, Grid::of(&View::of(&self.scene)));
        check_size(size)?;
        let mut marks = Vec::new();
        for strip in
            Rect::whole(size).tiles(Size::new(size.width, (PIXELS_PER_LOOK_UP / size.width).max(1)))
        {
            let sites = grid.sites(&Patch::of_pixels(strip, [0.5; 2]));
            marks.extend(self.verdicts(&Vec::from_iter(sites.into_iter().map(|site| site.point)))?);
        }
        Ok(marks)
    }

    /// Writes the [`marks`](Self::marks) as a `.png` picture, or as `.npz` with the bounds.
    ///
    /// # Errors
    ///
    /// [`Error::Input`] if `path` has another extension or cannot be created, [`Error::Write`] if writing
    /// fails, or as for [`marks`](Self::marks).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        Self::check_output(path, self.scene.size)?;
        let signs = Vec::from_iter(self.marks()?.into_iter().map(|verdict| {
            i8::from(verdict == Verdict::Inside) - i8::from(verdict == Verdict::Outside)
        }));
        let file = AtomicFile::create(path)?;
        let written = match extension(path).as_str() {
            "png" => marks::write_png(file.file(), &self.scene, &signs),
            _ => marks::write_npz(file.file(), &self.scene, &signs, [self.lower, self.upper]),
        };
        written.map_err(|error| Error::write(path, error))?;
        file.commit()
    }

    /// Checks, before any work, that `save` could write `path`.
    pub(crate) fn check_output(path: &Path, size: Size) -> Result<()> {
        if !["png", "npz"].contains(&extension(path).as_str()) {
            return Err(bad_input!(
                "{} has an unknown extension; use one of: png, npz",
                path.display()
            ));
        }
        check_size(size).and_then(|()| check_writable(path))
    }
}

fn check_size(size: Size) -> Result<()> {
    match size.area() <= MOST_PIXELS {
        true => Ok(()),
        false => {
            Err(bad_input!("a proof's picture has at most {MOST_PIXELS} pixels, such as 8192x8192")
                .within("size"))
        }
    }
}
