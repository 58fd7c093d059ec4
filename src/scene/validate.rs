//! Checks a scene's limits, and that its members suit each other.

use super::text::{self, in_range};
use super::{Branches, Decimal, Field, Focus, Method, Overlay, Point, Scene, limits};
use crate::error::{Result, bad_input};

impl Scene {
    /// Checks every limit, and that the members suit each other. Rendering does this first.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) for the first member that is out of range or conflicts
    /// with another. [`Error::key`](crate::Error::key) names that member.
    pub fn validate(&self) -> Result<()> {
        const TURNS: std::ops::RangeInclusive<f64> = -36_000.0..=36_000.0;
        let radii = limits::SMALLEST_RADIUS..=limits::MAGNITUDE;
        let depths = 1..=if self.fan() > 1 { limits::TREE_DEPTH } else { limits::DEPTH };
        let checks = [
            ("exponent", self.check_branches()),
            ("cut", in_range(self.cut, TURNS)),
            ("sheet", self.check_sheet()),
            ("method", self.check_method()),
            ("axes", self.check_axes()),
            ("julia", self.julia.as_ref().map_or(Ok(()), Point::check)),
            ("depth", self.depth.map_or(Ok(()), |depth| in_range(depth, depths.clone()))),
            ("edge-depth", self.edge_depth.map_or(Ok(()), |depth| in_range(depth, depths))),
            ("radius", self.radius.map_or(Ok(()), |radius| in_range(radius, radii))),
            ("center", self.center.as_ref().map_or(Ok(()), Point::check)),
            ("span", self.span.as_ref().map_or(Ok(()), check_span)),
            ("rotate", in_range(self.rotate, TURNS)),
            ("size", self.size.check()),
            ("field", self.check_field()),
            ("effort", in_range(self.effort, 1..=limits::EFFORT)),
            ("focus", self.check_focus()),
            ("stripes", in_range(self.stripes, 1..=limits::STRIPES)),
            ("samples", in_range(self.samples, 1..=limits::SAMPLES)),
            ("cycles", in_range(self.cycles, -1e4..=1e4)),
            ("repeat", self.repeat.map_or(Ok(()), |steps| in_range(steps, 0.01..=1e10))),
            ("relief", in_range(self.relief, 0.0..=4.0)),
            ("light", in_range(self.light, TURNS)),
            ("offset", in_range(self.offset, -1e4..=1e4)),
        ];
        checks.into_iter().try_for_each(|(key, check)| check.map_err(|error| error.within(key)))
    }

    fn check_branches(&self) -> Result<()> {
        if self.branches == Branches::All && self.exponent.fraction().is_none() {
            return Err(bad_input!(
                "{} needs more than {} branches; use the nearby fraction {}, or --branches principal",
                text::quoted(&self.exponent.to_string()),
                limits::BRANCHES,
                self.exponent.nearest_fraction()
            ));
        }
        Ok(())
    }

    fn check_sheet(&self) -> Result<()> {
        match self.sheet.as_ref().and_then(|sheet| sheet.roots().iter().max()) {
            Some(_) if self.branches == Branches::Principal => {
                Err(bad_input!("the principal branch has no sheets; use --branches all"))
            }
            Some(&root) if u32::from(root) >= self.fan() => {
                Err(bad_input!("{} has no root {root}; use 0 to {}", self.exponent, self.fan() - 1))
            }
            _ => Ok(()),
        }
    }

    fn check_focus(&self) -> Result<()> {
        match self.focus {
            Some(Focus::Sheets(count)) => in_range(count, 1..=limits::FOCUS),
            _ => Ok(()),
        }
    }

    fn check_method(&self) -> Result<()> {
        let follows_all =
            self.exponent.fraction().is_some_and(|(_, q)| q == self.fan()) && self.sheet.is_none();
        match self.method == Method::Inverse || self.overlay == Overlay::Inverse {
            true if self.julia.is_none() => {
                Err(bad_input!("backward iteration draws Julia sets; give --julia RE,IM"))
            }
            true if !follows_all || self.exponent.value() <= 1.0 => {
                Err(bad_input!("backward iteration needs all branches of an exponent above 1"))
            }
            true if self.method == Method::Inverse
                && self.field.is_some_and(|field| field != Field::Count) =>
            {
                Err(bad_input!(
                    "backward iteration counts visits, and has no other field; to lay it over one, use --overlay inverse"
                ))
            }
            _ => Ok(()),
        }
    }

    fn check_axes(&self) -> Result<()> {
        if self.axes && self.rotate != 0.0 {
            return Err(bad_input!(
                "a turned picture has no level axes; leave out `axes` or `rotate`"
            ));
        }
        Ok(())
    }

    fn check_field(&self) -> Result<()> {
        match self.field {
            Some(field @ (Field::Distance | Field::Composite | Field::Density))
                if self.exponent.value() <= 1.0 =>
            {
                Err(bad_input!(
                    "`{field}` needs an exponent above 1, where escaped values keep growing; \
                     use `growth` or `escape`"
                ))
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn check_span(span: &Decimal) -> Result<()> {
    let fits = span.magnitude() >= limits::SMALLEST_SPAN && span.to_f64() <= limits::MAGNITUDE;
    if span.is_positive() && fits {
        return Ok(());
    }
    Err(bad_input!(
        "{} cannot be the view's height; use a positive number from 1e{} to {}, like 3.2",
        text::quoted(&span.to_string()),
        limits::SMALLEST_SPAN,
        limits::MAGNITUDE
    ))
}
