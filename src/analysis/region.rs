//! The Riemann surface, and the part of the plane, in which `trace` and `centers` search.

use crate::engine::data::grid::Grid;
use crate::error::{Result, bad_input};
use crate::math::cell_search::Window;
use crate::math::power::Power;
use crate::math::surface::Surface;
use crate::scene::{Branches, Point, ResolvedScene, Scene};
use num_complex::Complex64;
use std::ops::ControlFlow;

/// The most steps that a search for curves or centres may take: a few seconds' work. This also
/// bounds the tracing and refining that follow, which are in proportion to what is found.
pub const MOST_SEARCH_STEPS: i64 = 25_000_000;

/// The Riemann surface of the scene's formula. A scene that leaves out some sheets is refused.
pub fn surface_of(scene: &ResolvedScene) -> Result<Surface> {
    let formula = &scene.formula;
    if formula.sheet.is_some()
        || (formula.branches == Branches::Principal && formula.exponent.value().fract() != 0.0)
    {
        let error = bad_input!(
            "this passes from sheet to sheet, so it needs all of them; leave out --sheet and --branches principal"
        );
        return Err(error.within(if formula.sheet.is_some() { "sheet" } else { "branches" }));
    }
    Ok(Surface {
        power: Power::of(formula),
        julia: formula.julia.as_ref().map(Point::to_complex),
        radius: scene.formula.radius,
    })
}

/// The part of the plane to search: the view, if the user's scene `asked` names one, and otherwise
/// all that the set can reach. `scene` is `asked` with its view filled in.
pub fn window_of(asked: &Scene, scene: &ResolvedScene) -> Result<Window> {
    let grid = Grid::of(&scene.view);
    // The searches resolve about 1e-13 in the plane, which is 1% of a pixel 1e-11 wide.
    if grid.pitch < 1e-11 {
        return Err(bad_input!(
            "this view is too fine for f64, in which the search is made; widen --span"
        )
        .within("span"));
    }
    if asked.center.is_none() && asked.span.is_none() {
        // The window is slightly off centre, so that no square of the search is centred on an axis
        // or at the branch point.
        let center = Complex64::new(0.001, 0.002);
        return Ok(Window::square(center, 2.6 * scene.formula.radius.max(2.0)));
    }
    let half = [scene.view.size.width, scene.view.size.height]
        .map(|side| grid.pitch * f64::from(side) / 2.0);
    Ok(Window { center: grid.center, across: grid.across, half })
}

/// The answer that a `CellSearch` takes from its callback: stop if `is_done`, or else go on.
pub fn break_if(is_done: bool) -> ControlFlow<()> {
    if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
