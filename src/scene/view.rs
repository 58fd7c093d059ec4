//! The mapping between a picture's pixels and the plane, exact at any zoom.

use super::{Decimal, Point, Scene, Size};
use num_complex::Complex64;

/// Decimal places of a position that are kept beyond those of the span. Rounding then moves the
/// view by under 1e-15 of its height, so tiles stay valid after a pan.
const GUARD_DIGITS: isize = 15;

/// The rectangle of the plane that a picture shows. [`Scene`] describes the members.
#[derive(Clone, Debug, PartialEq)]
pub struct View {
    pub center: Point,
    pub span: Decimal,
    pub rotate: f64,
    pub size: Size,
}

impl View {
    /// The scene's view. The centre and span should be filled in; if not, they are 0 and 4.
    pub fn of(scene: &Scene) -> Self {
        let span = scene.span.clone().unwrap_or(Decimal::from_f64(4.0));
        Self {
            center: scene.center.clone().unwrap_or_default(),
            span,
            rotate: scene.rotate,
            size: scene.size,
        }
    }

    pub fn apply_to(self, scene: &mut Scene) {
        (scene.center, scene.span, scene.rotate) =
            (Some(self.center), Some(self.span), self.rotate);
    }

    pub fn middle(&self) -> Complex64 {
        Complex64::new(self.size.width.into(), self.size.height.into()) / 2.0
    }

    /// The step in the plane from a pixel to its right-hand neighbour, as a fraction of the span.
    fn across(&self) -> Complex64 {
        Complex64::cis(-self.rotate.to_radians()) / f64::from(self.size.height)
    }

    /// The vector in the plane from the centre to the pixel position `[x, y]`, in units of the
    /// span.
    pub fn offset_of(&self, [x, y]: [f64; 2]) -> Complex64 {
        (Complex64::new(x, y) - self.middle()).conj() * self.across()
    }

    /// The centre plus `length * offset`. With no offset the centre keeps all of its digits, so that
    /// a zoom about the middle arrives where the centre was aimed.
    pub fn displaced(&self, length: &Decimal, offset: Complex64) -> Point {
        if offset == Complex64::ZERO {
            return self.center.clone();
        }
        let part = |start: &Decimal, share: f64| {
            (start + &(length * &Decimal::from_f64(share)))
                .round_to(self.span.magnitude() - GUARD_DIGITS)
        };
        Point { re: part(&self.center.re, offset.re), im: part(&self.center.im, offset.im) }
    }

    /// A view with the same axes and with `size` pixels, each `pitch` of this view's pixels wide.
    /// Its centre is at the position `middle` of this view.
    pub fn reframed(&self, middle: Complex64, pitch: f64, size: Size) -> Self {
        let factor = pitch * f64::from(size.height) / f64::from(self.size.height);
        let span = (&self.span * &Decimal::from_f64(factor)).significant(17);
        let view = Self { span, size, ..self.clone() };
        Self { center: view.displaced(&self.span, self.offset_of([middle.re, middle.im])), ..view }
    }

    /// The point at a place in the picture, to a hundredth of a pixel or better.
    pub fn point_at(&self, pixel: [f64; 2]) -> Point {
        let Point { re, im } = self.displaced(&self.span, self.offset_of(pixel));
        let place = self.span.magnitude() - 3 - self.size.height.ilog10() as isize;
        Point { re: re.round_to(place), im: im.round_to(place) }
    }

    /// The position of `point` in the picture, in pixels from the top left corner.
    pub fn pixel_of(&self, point: &Point) -> [f64; 2] {
        let spans = |to: &Decimal, from: &Decimal| (to - from).ratio(&self.span);
        let offset =
            Complex64::new(spans(&point.re, &self.center.re), spans(&point.im, &self.center.im));
        let pixel = (offset / self.across()).conj() + self.middle();
        [pixel.re, pixel.im]
    }

    /// The mapping from this view's pixel positions to the positions of the same points in `other`.
    pub fn mapping_to(&self, other: &Self) -> Mapping {
        let factor = (self.across() / other.across()).conj() * self.span.ratio(&other.span);
        let [x, y] = other.pixel_of(&self.center);
        Mapping { factor, shift: Complex64::new(x, y) - factor * self.middle() }
    }
}

/// A mapping between two views' pixel positions, taken as complex numbers: p goes to `factor * p +
/// shift`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mapping {
    pub factor: Complex64,
    pub shift: Complex64,
}

impl Mapping {
    pub const IDENTITY: Self = Self { factor: Complex64::ONE, shift: Complex64::ZERO };

    pub fn apply(&self, position: Complex64) -> Complex64 {
        self.factor * position + self.shift
    }

    /// The mapping that applies this one, and then `next`.
    pub fn then(&self, next: &Self) -> Self {
        Self { factor: next.factor * self.factor, shift: next.apply(self.shift) }
    }

    /// Whether the two views are near enough for a picture of one to be of use in the other.
    pub fn is_near(&self) -> bool {
        (1e-4..1e4).contains(&self.factor.norm()) && (0.0..1e9).contains(&self.shift.norm())
    }

    /// The shift, if the mapping is nothing but a shift by whole pixels.
    pub fn whole_pixels(&self) -> Option<[i64; 2]> {
        let rounded = Complex64::new(self.shift.re.round(), self.shift.im.round());
        // Across the widest picture, 2^20 pixels, a scale error of 1e-14 is also about 1e-8 pixel.
        // The limit of 1e6 pixels keeps that tolerance above the rounding of f64.
        let is_whole = (self.factor - 1.0).norm() < 1e-14
            && (self.shift - rounded).norm() < 1e-8
            && rounded.norm() < 1e6;
        is_whole.then_some([rounded.re as i64, rounded.im as i64])
    }
}
