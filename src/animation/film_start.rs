//! Fills in the settings that a film leaves open at its start: the field, the escape radius and the
//! view. Each must suit every keyframe of a sweep, which is a film that changes its exponent or its
//! Julia constant.

use crate::engine::progress::Progress;
use crate::engine::resolve::with_view;
use crate::error::{Result, bad_input};
use crate::scene::defaults::escape_radius;
use crate::scene::view::View;
use crate::scene::{Branches, Decimal, Field, Film, Purpose, Scene};

/// A film whose start has a field and a view, and what was learnt about its keyframes.
#[derive(Debug)]
pub struct CompletedFilm {
    pub film: Film,
    pub keeps_exponent: bool,
    /// Whether the film is a sweep with no view of its own, whose span follows its sets' size.
    pub follows_sets: bool,
}

/// The film's start, then each keyframe applied to the scene before it.
///
/// # Errors
/// `Input` if a keyframe sets an invalid value.
pub fn key_scenes(film: &Film) -> Result<Vec<Scene>> {
    let mut scenes = vec![film.start.clone()];
    for keyframe in &film.keyframes {
        scenes.push(keyframe.applied_to(&scenes[scenes.len() - 1])?);
    }
    Ok(scenes)
}

/// Gives the start of a valid film its field and its view, and a sweep its escape radius.
///
/// # Errors
/// `Input` if a keyframe is invalid or changes the plane, or `Cancelled` if `progress` is
/// cancelled.
pub fn complete(film: &Film, progress: &Progress) -> Result<CompletedFilm> {
    let mut film = film.clone();
    film.start = film.start.with_open_field();
    film.start.reopen_depths();
    let scenes = key_scenes(&film)?;
    let start = &mut film.start;
    if scenes.iter().any(|scene| scene.julia.is_some() != start.julia.is_some()) {
        let error = bad_input!(
            "a film stays in one plane; to move the Julia constant, give its start with --julia"
        );
        return Err(error.within("julia"));
    }
    let changes = |key: &str| scenes.iter().any(|scene| scene.get(key) != start.get(key));
    let keeps_exponent = !changes("exponent");
    let sweeps = !keeps_exponent || changes("julia");
    let has_own_view =
        changes("center") || changes("span") || start.center.is_some() || start.span.is_some();
    let follows_sets = sweeps && !has_own_view && start.rules.adapts_film;

    if start.field.is_none() && !keeps_exponent {
        start.field = field_for_exponents(start, &scenes);
    }
    // The field is fixed here, so that no frame chooses another one for its own exponent.
    *start = start.with_field_for(Purpose::Picture);
    if sweeps {
        start.radius.get_or_insert(scenes.iter().map(escape_radius).fold(0.0, f64::max));
    }
    let framed = with_view(start.clone(), progress)?;
    if sweeps && start.span.is_none() {
        start.center.get_or_insert_default();
        start.span = Some(span_of_all_sets(&framed, &scenes, progress)?);
    }
    start.center = start.center.take().or(framed.center);
    start.span = start.span.take().or(framed.span);
    Ok(CompletedFilm { film, keeps_exponent, follows_sets })
}

/// A field that suits the exponents of all `scenes`, or `None` if the default field will do.
fn field_for_exponents(start: &Scene, scenes: &[Scene]) -> Option<Field> {
    let exponents = || scenes.iter().map(|scene| scene.exponent.value());
    let has_all_branches = start.branches == Branches::All;
    if exponents().any(|b| b <= 1.0) && exponents().any(|b| b >= 0.0) {
        Some(if has_all_branches { Field::Growth } else { Field::Escape })
    } else if has_all_branches && exponents().all(|b| b > 1.0) {
        Some(if start.rules.has_picture_fields { Field::Density } else { Field::Composite })
    } else {
        None
    }
}

/// The span of a view centred on 0 that holds the set of each of `scenes`, when drawn with the
/// field and the escape radius of `start`.
fn span_of_all_sets(start: &Scene, scenes: &[Scene], progress: &Progress) -> Result<Decimal> {
    let mut widest = 0.0_f64;
    for scene in scenes {
        let unframed = Scene {
            center: None,
            span: None,
            field: start.field,
            radius: start.radius,
            ..scene.clone()
        };
        let whole = View::of(&with_view(unframed, progress)?);
        widest = widest.max(whole.span.to_f64() + 2.0 * whole.center.re.to_f64().abs());
    }
    Ok(Decimal::from_f64(widest).significant(2))
}
