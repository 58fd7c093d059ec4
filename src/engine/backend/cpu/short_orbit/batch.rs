//! Pixels in columns.

use crate::engine::backend::cpu::column::Aligned;
use crate::math::number::{Number, Wide};
use crate::math::vector::{Mask, Real, Vector, WIDEST, lanes, load, store};
use fearless_simd::{Simd, prelude::*};
use num_complex::Complex64;

/// The first of each pair of columns, and the two single ones.
pub const OFFSET: usize = 0;
pub const C_OFFSET: usize = 2;
pub const STEPS: usize = 4;
const SITE: usize = 5;
pub const SLOPE: usize = 6;

/// Once it has left the orbit, `offset` is its value.
#[derive(Clone, Copy)]
pub struct Pixel<N> {
    pub offset: N,
    pub c_offset: N,
    /// From 0 to the start of the present round.
    pub steps: f64,
    pub site: usize,
    /// The derivative by the pixel.
    pub slope: N,
}

impl<N: Number> Pixel<N> {
    pub fn at_start(site: usize, c_offset: N) -> Self {
        let zero = N::from_wide(Wide::ZERO);
        Self { offset: zero, c_offset, steps: 0.0, site, slope: zero }
    }

    pub fn to_plain(self) -> Pixel<Complex64> {
        let [offset, c_offset, slope] = [self.offset, self.c_offset, self.slope].map(N::to_complex);
        Pixel { offset, c_offset, steps: self.steps, site: self.site, slope }
    }
}

impl Pixel<Complex64> {
    #[inline(always)]
    fn in_columns(part: impl Fn(usize) -> f64) -> Self {
        let pair = |first: usize| Complex64::new(part(first), part(first + 1));
        let (steps, site) = (part(STEPS), part(SITE) as u32 as usize);
        Self { offset: pair(OFFSET), c_offset: pair(C_OFFSET), steps, site, slope: pair(SLOPE) }
    }
}

pub struct Batch {
    /// Without slopes, the last two are unused.
    pub columns: [Aligned; 8],
    used: usize,
    pub len: usize,
    pub capacity: usize,
}

impl Batch {
    pub fn new(capacity: usize, has_slopes: bool) -> Self {
        // The kernels take up to four vectors at a time.
        let columns = std::array::from_fn(|_| Aligned::with_room(capacity + 4 * WIDEST));
        Self { columns, used: if has_slopes { 8 } else { SLOPE }, len: 0, capacity }
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> Pixel<Complex64> {
        Pixel::in_columns(|column| self.columns[column][at])
    }

    #[inline(always)]
    pub fn push(&mut self, Pixel { offset, c_offset, steps, site, slope }: Pixel<Complex64>) {
        let parts = [
            offset.re,
            offset.im,
            c_offset.re,
            c_offset.im,
            steps,
            f64::from(site as u32),
            slope.re,
            slope.im,
        ];
        self.columns.iter_mut().zip(parts).for_each(|(column, part)| column[self.len] = part);
        self.len += 1;
    }

    /// `push` of `Pixel::at_start` for each site and offset of c, into an empty batch.
    pub fn start(&mut self, pixels: impl Iterator<Item = (usize, Complex64)>) {
        let [_, _, c_res, c_ims, _, sites, ..] = &mut self.columns;
        let slots = c_res.iter_mut().zip(c_ims.iter_mut()).zip(sites.iter_mut());
        for ((site, c_offset), ((re, im), slot)) in pixels.zip(slots) {
            (*re, *im, *slot) = (c_offset.re, c_offset.im, f64::from(site as u32));
            self.len += 1;
        }
        for column in [OFFSET, OFFSET + 1, STEPS, SLOPE, SLOPE + 1] {
            self.columns[column][..self.len].fill(0.0);
        }
    }

    /// Empties it.
    #[inline(always)]
    pub fn drain(&mut self) -> impl Iterator<Item = Pixel<Complex64>> {
        let len = std::mem::take(&mut self.len);
        // Slices of a known length need no check at each index.
        let columns = self.columns.each_ref().map(|column| &column[..len]);
        (0..len).map(move |at| Pixel::in_columns(|column| columns[column][at]))
    }

    pub fn retain(&mut self, mut keeps: impl FnMut(&Pixel<Complex64>) -> bool) {
        for at in 0..std::mem::take(&mut self.len) {
            let pixel = self.get(at);
            if keeps(&pixel) {
                self.push(pixel);
            }
        }
    }

    #[inline(always)]
    pub fn pair<S: Simd>(&self, simd: S, first: usize, at: usize) -> Vector<S> {
        Vector {
            re: load(simd, &self.columns[first], at),
            im: load(simd, &self.columns[first + 1], at),
        }
    }

    #[inline(always)]
    pub fn set_pair<S: Simd>(&mut self, first: usize, at: usize, z: Vector<S>) {
        store::<S>(z.re, &mut self.columns[first], at);
        store::<S>(z.im, &mut self.columns[first + 1], at);
    }

    /// One vector of each column.
    #[inline(always)]
    pub fn row<S: Simd>(&self, simd: S, at: usize) -> [Real<S>; 8] {
        let mut row = [load(simd, &self.columns[0], at); 8];
        for (part, column) in row[1..].iter_mut().zip(&self.columns[1..]) {
            *part = load(simd, column, at);
        }
        row
    }

    /// Appends the lanes of `mask`. It may overwrite a vector's width beyond them.
    #[inline(always)]
    pub fn append<S: Simd>(&mut self, row: &[Real<S>; 8], mask: Mask<S>) {
        for (index, (part, column)) in row.iter().zip(&mut self.columns).enumerate() {
            if index < SLOPE || self.used > SLOPE {
                store::<S>(part.compress(mask), column, self.len);
            }
        }
        self.len += (mask.to_bitmask().count_ones() as usize).min(lanes::<S>());
    }

    /// Moves all of `other` to the end.
    pub fn take_all(&mut self, other: &mut Self) {
        for (column, from) in self.columns.iter_mut().zip(&other.columns).take(self.used) {
            column[self.len..][..other.len].copy_from_slice(&from[..other.len]);
        }
        self.len += std::mem::take(&mut other.len);
    }
}
