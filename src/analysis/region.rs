//! The surface, and the part of the plane, in which curves and centres are sought.

use crate::engine::data::grid::Grid;
use crate::error::{Result, bad_input};
use crate::math::cell_search::Window;
use crate::math::power::Power;
use crate::math::surface::Surface;
use crate::scene::{Branches, Point, ResolvedScene, Scene};
use num_complex::Complex64;

/// Steps that the search for curves or centres may take: a few seconds. It also limits the later
/// work, which is in proportion to what the search finds.
pub const MOST_SEARCH_STEPS: i64 = 25_000_000;

pub fn surface_of(scene: &ResolvedScene) -> Result<Surface> {
    let formula = &scene.formula;
    if formula.sheet.is_some()
        || (formula.branches == Branches::Principal && formula.exponent.value().fract() != 0.0)
    {
        return Err(bad_input!(
            "this passes from sheet to sheet, so it needs all of them; leave out --sheet and --branches principal"
        ));
    }
    Ok(Surface {
        power: Power::of(formula),
        julia: formula.julia.as_ref().map(Point::to_complex),
        radius: scene.formula.radius,
    })
}

/// The view if the scene names one, and otherwise all of the plane that the set can reach.
pub fn window_of(asked: &Scene, scene: &ResolvedScene) -> Result<(Window, f64)> {
    let grid = Grid::of(&scene.view);
    // The searches resolve about 1e-13 in the plane, which is 1% of such a pixel.
    if grid.pitch < 1e-11 {
        return Err(bad_input!(
            "this view is too fine for f64, in which the search is made; widen --span"
        ));
    }
    let half = [scene.view.size.width, scene.view.size.height]
        .map(|side| grid.pitch * f64::from(side) / 2.0);
    // Slightly off centre, so that no square is centred on an axis or at the branch point.
    let everywhere =
        Window::square(Complex64::new(0.001, 0.002), 2.6 * scene.formula.radius.max(2.0));
    let is_whole = asked.center.is_none() && asked.span.is_none();
    Ok((
        if is_whole {
            everywhere
        } else {
            Window { center: grid.center, across: grid.across, half }
        },
        grid.pitch,
    ))
}
