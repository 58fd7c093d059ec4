//! What a proof is about: the formula and the part of the plane, as exact numbers.

use crate::error::{Result, bad_input};
use crate::scene::{Decimal, Exponent, Point, Scene, Size};

/// The widest view that is taken, as a multiple of its height.
const WIDEST_SHAPE: u32 = 8;

#[derive(Clone, Debug, PartialEq)]
pub struct Claim {
    pub p: u32,
    pub q: u32,
    pub julia: Option<Point>,
    pub center: Point,
    pub span: Decimal,
    /// The view's width and height, of which only the ratio matters.
    pub shape: Size,
    /// Whether the view is the upper half of a square round the whole set, of which one sector is proved.
    pub is_whole: bool,
}

impl Claim {
    /// How many images of the proved part make up the whole. The parameter plane has a mirror and p - q
    /// turns, and a Julia set has p turns.
    pub fn copies(&self) -> u32 {
        match (self.is_whole, &self.julia) {
            (false, _) => 1,
            (true, None) => 2 * (self.p - self.q),
            (true, Some(_)) => self.p,
        }
    }

    /// The formula, with no view.
    pub fn formula(&self) -> Scene {
        Scene { julia: self.julia.clone(), ..Scene::new(Exponent::ratio(self.p as i32, self.q)) }
    }

    /// Lines of `key=value`.
    pub fn to_text(&self) -> String {
        let Self { p, q, center, span, shape, is_whole, .. } = self;
        let julia = self.julia.as_ref().map_or("none".to_owned(), Point::to_string);
        format!(
            "exponent={p}/{q}\njulia={julia}\ncenter={center}\nspan={span}\nsize={shape}\nwhole={is_whole}\n"
        )
    }

    pub fn from_text(text: &str) -> Option<Self> {
        let values = Vec::from_iter(text.lines().filter_map(|line| Some(line.split_once('=')?.1)));
        let [exponent, julia, center, span, shape, is_whole] = values[..] else { return None };
        let (p, q) = exponent.split_once('/')?;
        let claim = Self {
            p: p.parse().ok()?,
            q: q.parse().ok()?,
            julia: if julia == "none" { None } else { Some(julia.parse().ok()?) },
            center: center.parse().ok()?,
            span: span.parse().ok()?,
            shape: shape.parse().ok()?,
            is_whole: is_whole.parse().ok()?,
        };
        claim.check().ok().filter(|()| claim.to_text() == text).map(|()| claim)
    }

    pub fn check(&self) -> Result<()> {
        if self.q == 0
            || self.p <= self.q
            || self.q > crate::scene::limits::BRANCHES
            || self.p / self.q >= 4096
        {
            return Err(bad_input!("a proof needs an exponent above 1 and below 4096; with 1 or less, a large value can come back").within("exponent"));
        }
        self.shape.check()?;
        self.julia.iter().try_for_each(Point::check)?;
        if self.shape.width.div_ceil(WIDEST_SHAPE) > self.shape.height {
            return Err(bad_input!(
                "a proof's view can be at most {WIDEST_SHAPE} times as wide as it is high"
            )
            .within("size"));
        }
        let (span, distance) = (self.span.to_f64(), self.center.to_complex().l1_norm());
        if !(1e-8 * distance.max(1.0)..1e30).contains(&span) {
            return Err(bad_input!(
                "a proof computes in f64, so it needs a view at least 1e-8 high"
            )
            .within("span"));
        }
        let is_upper_half = self.shape == Size::new(2, 1)
            && self.center.re == Decimal::default()
            && &self.center.im + &self.center.im == self.span;
        if self.is_whole && !is_upper_half {
            return Err(bad_input!("the view does not suit a whole set"));
        }
        Ok(())
    }
}
