//! The values of a centre's orbit under z^d + c, one after another. They come from its file as far
//! as that goes, and are then computed.

use super::orbit_file::OrbitFile;
use super::orbit_source::OrbitSource;
use crate::engine::progress::Progress;
use crate::math::big::margin_within;
use crate::math::long::orbit::LongOrbit;
use crate::math::number::{EXPONENT_LIMIT, Wide};
use bytemuck::{Pod, Zeroable};
use num_complex::Complex64;

#[derive(Clone, Copy)]
pub struct CenterValue {
    pub z: Wide,
    /// R² - |z|² for the escape radius R, as a real number. Its sign is right however small it is.
    pub margin: Wide,
}

/// A `CenterValue` in a file. A record holds the number of its values, those values, and then all
/// digits of the last one.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct StoredValue {
    z: Complex64,
    margin: f64,
    z_exponent: i32,
    margin_exponent: i32,
}

impl StoredValue {
    fn is_sound(&self) -> bool {
        [self.z.re, self.z.im, self.margin].iter().all(|part| part.abs() < 2.0)
            && [self.z_exponent, self.margin_exponent]
                .iter()
                .all(|exponent| (-EXPONENT_LIMIT..200).contains(exponent))
    }
}

pub struct CenterValues<'a> {
    orbit: LongOrbit,
    degree: u32,
    radius: f64,
    bits: usize,
    /// Whether the first value, c itself, has been given out or read.
    has_begun: bool,
    file: Option<OrbitFile>,
    /// The values that have been read and not yet given out. `orbit` is at the last of them.
    read: std::vec::IntoIter<StoredValue>,
    unwritten: Vec<StoredValue>,
    /// How many values have been computed, and not read.
    pub computed: u64,
    progress: &'a Progress,
}

impl<'a> CenterValues<'a> {
    pub fn new(source: &OrbitSource, degree: u32, bits: usize, progress: &'a Progress) -> Self {
        Self {
            orbit: LongOrbit::new(&source.view.center, bits),
            degree,
            radius: source.formula.radius,
            bits,
            has_begun: false,
            file: OrbitFile::open(source, bits, "short orbit", progress),
            read: Vec::new().into_iter(),
            unwritten: Vec::new(),
            computed: 0,
            progress,
        }
    }

    /// The next value. If it must be computed, it has `bits` bits after the binary point.
    #[inline]
    pub fn next(&mut self, bits: usize) -> CenterValue {
        if let Some(stored) =
            self.read.next().or_else(|| (self.computed == 0).then(|| self.read_record())?)
        {
            return CenterValue {
                z: Wide { mantissa: stored.z, exponent: stored.z_exponent },
                margin: Wide { mantissa: stored.margin.into(), exponent: stored.margin_exponent },
            };
        }
        if std::mem::replace(&mut self.has_begun, true) {
            self.orbit.step(self.degree, bits);
        }
        let z = self.orbit.value();
        let margin = margin_within(self.radius, z, || self.orbit.exact_value(), self.bits);
        self.computed += 1;
        if self.file.is_some() {
            self.unwritten.push(StoredValue {
                z: z.mantissa,
                margin: margin.mantissa.re,
                z_exponent: z.exponent,
                margin_exponent: margin.exponent,
            });
        }
        CenterValue { z, margin }
    }

    /// Reads the file's next record, and returns its first value.
    fn read_record(&mut self) -> Option<StoredValue> {
        let values = self.file.as_mut()?.read(|data| {
            let (count, rest) = data.split_first_chunk()?;
            let bytes = usize::try_from(u64::from_le_bytes(*count))
                .ok()?
                .checked_mul(size_of::<StoredValue>())?;
            let (values, digits) = rest.split_at_checked(bytes).filter(|_| bytes > 0)?;
            let values: Vec<StoredValue> = bytemuck::pod_collect_to_vec(values);
            let is_sound = values.iter().all(StoredValue::is_sound)
                && self.orbit.restore(&bytemuck::pod_collect_to_vec(digits));
            is_sound.then_some(values)
        })?;
        (self.read, self.has_begun) = (values.into_iter(), true);
        self.read.next()
    }

    /// Writes the values that have been computed, if it is time to. `is_last` says that no more will be.
    pub fn keep(&mut self, is_last: bool) {
        let is_due = |file: &&mut OrbitFile| file.is_due(is_last);
        if let Some(file) = self.file.as_mut().filter(is_due).filter(|_| !self.unwritten.is_empty())
        {
            let count = (self.unwritten.len() as u64).to_le_bytes();
            let (values, digits) =
                (bytemuck::cast_slice(&self.unwritten), bytemuck::cast_slice(self.orbit.digits()));
            file.append(&[&count[..], values, digits].concat(), self.progress);
            self.unwritten.clear();
        }
    }
}
