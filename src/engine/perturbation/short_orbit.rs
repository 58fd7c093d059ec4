//! The short orbit of a deep view, for a whole exponent in the parameter plane: the orbit of 0 with
//! c at the view's centre, up to its first return near 0. A pixel that reaches the end goes on from
//! the start, so one period serves any depth.

use crate::math::number::{Number, Wide};
use crate::scene::{Formula, outer_radius};
use num_complex::Complex64;

/// A value of the orbit below 2 to this power is also stored as a `Wide`, since f64 may lose it.
const LEAST_PLAIN_EXPONENT: i32 = -500;
/// A value of the orbit grazes the escape radius R if its |z|² is within this share of R². Whether a
/// pixel has escaped there is decided from its offset, since adding that to z would round it away.
pub const GRAZING_SHARE: f64 = 1.0 / 256.0;
/// If a pixel is wider than 2 to this power, offsets are f64 from the start. Otherwise they start
/// as `Wide`, and become f64 once they have grown.
pub const LEAST_PLAIN_PITCH: i32 = -900;

/// A number that belongs to one value of the orbit.
#[derive(Debug)]
pub struct Indexed {
    pub index: usize,
    pub number: Wide,
}

/// A run of steps along a short orbit. Its first step, from z, is exact: w = (z + offset)^d - z^d.
/// The offset at its end is then `gain * w + c_gain * (the offset of c)`. If its end has a
/// `tiny_margin`, it is valid only for a pixel that has not escaped there.
#[derive(Clone, Copy, Debug)]
pub struct StagedStep {
    pub gain: Wide,
    pub c_gain: Wide,
    /// The step is valid only if the real and imaginary parts of w are below 2 to this power.
    pub radius: i32,
    /// The step is valid only if both parts of the offset of c are below 2 to this power.
    pub c_radius: i32,
    /// The index of the orbit's value at which the step starts.
    pub start: u32,
    /// The index of the orbit's value at which the step ends.
    pub end: u32,
    /// The index, in the list of steps, just past this step's parts, which follow it there.
    pub next: u32,
}

#[derive(Debug)]
pub struct ShortOrbit {
    /// The whole exponent d of z^d + c.
    pub degree: u32,
    /// The escape radius.
    pub radius: f64,
    /// The orbit: 0, c, c^d + c and so on. All values but the last lie within the escape radius, or
    /// graze it.
    pub values: Vec<Complex64>,
    /// The values below 2^`LEAST_PLAIN_EXPONENT`, in order of their indices in `values`.
    tiny_values: Vec<Indexed>,
    /// R² - |z|² for each value z that grazes the escape radius R, as a real number, in order.
    pub margins: Vec<Indexed>,
    /// The steps that skip along the orbit. Step 0 spans all of it, and each step is followed by
    /// its parts.
    pub steps: Vec<StagedStep>,
    /// log2 of a distance from the view's centre within which every c is inside the set. Minus
    /// infinity unless the centre's orbit has settled on an attracting cycle.
    pub log2_inside_radius: f64,
}

/// The formula's whole exponent, if pixels 2^`log2_pitch` wide can follow a short orbit with this
/// formula.
pub fn degree_of(formula: &Formula, log2_pitch: f64) -> Option<u32> {
    let b = formula.exponent.value();
    // The d-th power of an offset must not underflow once the offset has become plain f64. The
    // finest views therefore allow only low exponents.
    let most = if log2_pitch > LEAST_PLAIN_PITCH.into() { 64.0 } else { 8.0 };
    let is_whole = formula.fan() == 1 && b.fract() == 0.0 && (2.0..=most).contains(&b);
    // Beyond `outer_radius` a value only grows. With an escape radius at least that large, escape
    // need not be tested at every step.
    (is_whole && formula.julia.is_none() && (outer_radius(b)..1e15).contains(&formula.radius))
        .then_some(b as u32)
}

impl ShortOrbit {
    /// An orbit that has only its first value, 0.
    pub(super) fn at_zero(degree: u32, radius: f64) -> Self {
        Self {
            degree,
            radius,
            values: vec![Complex64::ZERO],
            tiny_values: Vec::new(),
            margins: Vec::new(),
            steps: Vec::new(),
            log2_inside_radius: f64::NEG_INFINITY,
        }
    }

    /// Appends the value `z`, whose R² - |z|² is `margin`.
    #[inline]
    pub(super) fn push(&mut self, z: Wide, margin: Wide) {
        let index = self.values.len();
        self.values.push(z.to_complex());
        if z.exponent < LEAST_PLAIN_EXPONENT {
            self.tiny_values.push(Indexed { index, number: z });
        }
        if margin.to_complex().re.abs() < self.grazing_margin() {
            self.margins.push(Indexed { index, number: margin });
        }
    }

    fn grazing_margin(&self) -> f64 {
        GRAZING_SHARE * self.radius * self.radius
    }

    /// Whether a value with this `margin` is so far out that only large offsets can lead back.
    pub(super) fn has_clearly_escaped(&self, margin: Wide) -> bool {
        margin.to_complex().re <= -self.grazing_margin()
    }

    /// R² - |z|² for the value z at `index`, if f64 would lose most of its digits.
    #[inline(always)]
    pub fn tiny_margin(&self, index: usize) -> Option<Wide> {
        /// A pixel that f64 decides on is then wrong only within 1e-7 of its offset from the limit.
        const TINY_SHARE: f64 = 1e-9;
        let bailout = self.radius * self.radius;
        if self.margins.is_empty()
            || (self.values[index].norm_sqr() - bailout).abs() > TINY_SHARE * bailout
        {
            return None;
        }
        let at = self.margins.binary_search_by_key(&index, |margin| margin.index).ok()?;
        Some(self.margins[at].number)
    }

    /// Whether a pixel at this `offset` from the value at `index`, whose margin is `margin`, has
    /// escaped.
    pub fn is_outside(&self, index: usize, margin: Wide, offset: Wide) -> bool {
        let conjugate = Wide { mantissa: offset.mantissa.conj(), ..offset };
        let real = |z: Wide| Wide::new(z.mantissa.re.into(), z.exponent);
        let growth = real(conjugate * (2.0 * self.values[index])) + real(conjugate * offset);
        (growth - margin).mantissa.re > 0.0
    }

    /// The staged steps that start at the value `index`, longest first.
    pub fn steps_from(&self, index: usize) -> impl Iterator<Item = &StagedStep> {
        let holder = move |&at: &usize| {
            let parts = std::iter::successors(Some(at + 1), |&part| {
                Some(self.steps.get(part)?.next as usize)
            });
            parts
                .take_while(|&part| part < self.steps[at].next as usize)
                .find(|&part| index < self.steps[part].end as usize)
        };
        std::iter::successors(Some(0), holder)
            .map(|at| &self.steps[at])
            .filter(move |step| step.start as usize == index)
    }

    /// The index of the orbit's last value.
    pub fn end(&self) -> usize {
        self.values.len() - 1
    }

    /// The orbit's value at `index`, even if that is too small for f64.
    #[inline(always)]
    pub fn wide(&self, index: usize) -> Wide {
        match self.values[index].to_wide() {
            wide if wide.exponent >= LEAST_PLAIN_EXPONENT || index == 0 => wide,
            _ => {
                self.tiny_values[self.tiny_values.partition_point(|tiny| tiny.index < index)].number
            }
        }
    }
}
