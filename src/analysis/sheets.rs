//! Chooses a sheet to draw alone: the densest one at a point, or the one that holds a copy.

use super::centers::Center;
use crate::engine::blocks::isolate;
use crate::engine::blocks::plane::Plane;
use crate::engine::blocks::view::BlockView;
use crate::engine::progress::Progress;
use crate::engine::resolve::{framed, with_plain_depth};
use crate::error::{Result, bad_input};
use crate::scene::view::View;
use crate::scene::{Field, Point, Purpose, ResolvedScene, Scene, Sheet};
use num_complex::Complex64;
use std::sync::Arc;

/// The scene's picture of `density`.
fn density_picture(scene: &Scene, progress: &Progress) -> Result<ResolvedScene> {
    let scene = framed(&scene.clone().with_field(Field::Density), Purpose::Picture, progress)?;
    Ok(ResolvedScene::new(&with_plain_depth(scene), Purpose::Picture))
}

/// The parts of the picture, or `None` if the view is too wide for blocks.
fn plane_of(scene: &ResolvedScene, progress: &Progress) -> Result<Option<Arc<Plane>>> {
    BlockView::of(scene, None).map(|view| view.plane(None, progress)).transpose()
}

/// The sheet that adds most to the scene's picture of `density` at `point`. Setting it as the
/// scene's `sheet` draws it alone. If the scene has a sheet already, the result is a part of that
/// sheet, with a longer word.
///
/// ```
/// use branchbrot::{Progress, Scene, densest_sheet};
///
/// let mut scene = Scene::default().with("center", "-0.89282177,1.13863615")?.with("span", "1e-6")?;
/// let point = scene.center.clone().unwrap();
/// scene.sheet = Some(densest_sheet(&scene, &point, &Progress::default())?);
/// # Ok::<(), branchbrot::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::Input`](crate::Error::Input) if the scene is invalid, has one branch or an exponent of 1
/// or less, or if no sheet stands out at `point`.
/// [`Error::Cancelled`](crate::Error::Cancelled) if `progress` is cancelled.
pub fn densest_sheet(scene: &Scene, point: &Point, progress: &Progress) -> Result<Sheet> {
    scene.validate().and_then(|()| point.check())?;
    if scene.fan() == 1 || scene.exponent.value() <= 1.0 {
        return Err(bad_input!(
            "only all branches of a fraction above 1 have sheets to choose from"
        )
        .within("exponent"));
    }
    let scene = density_picture(scene, progress)?;
    let [x, y] = scene.view.pixel_of(point);
    let size = scene.view.size;
    let from_middle =
        Complex64::new(x - f64::from(size.width) / 2.0, f64::from(size.height) / 2.0 - y);
    let is_in_view =
        (0.0..=size.width.into()).contains(&x) && (0.0..=size.height.into()).contains(&y);
    let own_len = scene.formula.sheet.as_ref().map_or(0, |sheet| sheet.roots().len());
    let plane = plane_of(&scene, progress)?.filter(|_| is_in_view);
    let shown = plane.and_then(|plane| isolate::among_shown(&plane, from_middle));
    let word = match shown.filter(|word| word.len() > own_len) {
        Some(word) => Some(word),
        None => {
            let view = View { center: point.clone(), ..scene.view.clone() };
            isolate::through_middle(&ResolvedScene { view, ..scene }, progress)?
        }
    };
    Sheet::spelt(&word.ok_or_else(|| {
        bad_input!("no sheet stands out at this point, which is outside the set or in a solid part")
    })?)
    .parse()
}

impl Center {
    /// The sheet that `scene` needs for this copy to be seen in its view. That is the scene's own
    /// sheet if the picture shows the copy anyway, and otherwise the copy's.
    ///
    /// # Errors
    ///
    /// [`Error::Input`](crate::Error::Input) if the scene is invalid.
    /// [`Error::Cancelled`](crate::Error::Cancelled) if `progress` is cancelled.
    pub fn sheet_to_show(&self, scene: &Scene, progress: &Progress) -> Result<Option<Sheet>> {
        /// Whether `plane`, or a copy in it, draws the copy of `center` at nearly full weight.
        fn shows(plane: &Plane, center: &Center) -> bool {
            let is_it = |word: &[u8]| word.len() == center.sheet.len();
            let clear = plane.copies.iter().filter(|copy| copy.weight * copy.largeness > 0.9);
            plane.plain_share == 0.0
                && clear.into_iter().any(|copy| is_it(&copy.word) || shows(&copy.plane, center))
        }
        let own = Sheet::spelt(&self.sheet).parse().ok().filter(|_| scene.fan() > 1);
        let Some(own) = own else { return Ok(scene.sheet.clone()) };
        let is_density = scene.with_field_for(Purpose::Picture).field == Some(Field::Density);
        let plane =
            if is_density { plane_of(&density_picture(scene, progress)?, progress)? } else { None };
        Ok(if plane.is_some_and(|plane| shows(&plane, self)) {
            scene.sheet.clone()
        } else {
            Some(own)
        })
    }
}
