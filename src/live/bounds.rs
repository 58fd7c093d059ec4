//! Upright rectangles of pixel positions, which are taken as complex numbers x + iy.

use crate::scene::Size;
use crate::scene::view::Mapping;
use num_complex::Complex64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: Complex64,
    pub max: Complex64,
}

fn least(a: Complex64, b: Complex64) -> Complex64 {
    Complex64::new(a.re.min(b.re), a.im.min(b.im))
}

fn greatest(a: Complex64, b: Complex64) -> Complex64 {
    Complex64::new(a.re.max(b.re), a.im.max(b.im))
}

impl Bounds {
    /// The whole of a picture.
    pub fn of(size: Size) -> Self {
        Self { min: Complex64::ZERO, max: Complex64::new(size.width.into(), size.height.into()) }
    }

    /// The width and the height.
    pub fn extent(&self) -> Complex64 {
        self.max - self.min
    }

    pub fn area(&self) -> f64 {
        self.extent().re.max(0.0) * self.extent().im.max(0.0)
    }

    pub fn contains(&self, Complex64 { re, im }: Complex64) -> bool {
        (self.min.re..=self.max.re).contains(&re) && (self.min.im..=self.max.im).contains(&im)
    }

    pub fn union(&self, other: &Self) -> Self {
        Self { min: least(self.min, other.min), max: greatest(self.max, other.max) }
    }

    pub fn intersection(&self, other: &Self) -> Self {
        Self { min: greatest(self.min, other.min), max: least(self.max, other.max) }
    }

    /// The rectangle with `share` of its width and of its height added on each side.
    pub fn grown(&self, share: f64) -> Self {
        Self { min: self.min - self.extent() * share, max: self.max + self.extent() * share }
    }

    /// The least rectangle that holds this one's image.
    pub fn mapped(&self, mapping: &Mapping) -> Self {
        let Self { min, max } = *self;
        let corners = [min, max, Complex64::new(min.re, max.im), Complex64::new(max.re, min.im)];
        let [first, others @ ..] = corners.map(|corner| mapping.apply(corner));
        Self {
            min: others.into_iter().fold(first, least),
            max: others.into_iter().fold(first, greatest),
        }
    }

    /// An even lattice of points, whose outer ones lie just within the sides.
    pub fn lattice(&self, points: Size) -> impl Iterator<Item = Complex64> + use<> {
        let Self { min, max } = self.grown(-1e-3);
        let along = |from: f64, to: f64, len: u32| {
            (0..len).map(move |index| from + (to - from) * f64::from(index) / f64::from(len - 1))
        };
        along(min.im, max.im, points.height).flat_map(move |y| {
            along(min.re, max.re, points.width).map(move |x| Complex64::new(x, y))
        })
    }
}
