//! The exponent of each frame in a film that changes its exponent.

use crate::error::Result;
use crate::scene::{Branches, Decimal, Exponent, Film, Scene};

/// The exponent at `share` of the way between two keyframes. With the principal branch it moves
/// smoothly. With all branches it must be a fraction, so it steps through the fractions between.
///
/// # Errors
/// `Input` if the interpolated number is not a valid exponent.
pub fn between(film: &Film, from: &Scene, to: &Scene, share: f64) -> Result<Exponent> {
    let (start, end) = (from.exponent.value(), to.exponent.value());
    if share <= 0.0 || share >= 1.0 || start == end {
        return Ok(if share < 1.0 { from } else { to }.exponent.clone());
    }
    if from.branches == Branches::Principal {
        // Keep only enough decimal places for frames to differ, since captions show the
        // exponent.
        let place = ((end - start).abs() / f64::from(film.frames)).log10().floor() as isize - 2;
        return Decimal::from_f64(start + (end - start) * share)
            .round_to(place.min(-3))
            .to_string()
            .parse();
    }
    let fractions = fractions_between(start, end, film.denominator);
    // Each fraction and each keyframe's own exponent is shown for the same time.
    Ok(match (share * (fractions.len() + 2) as f64) as usize {
        0 => from.exponent.clone(),
        step => fractions
            .get(step - 1)
            .map_or(to.exponent.clone(), |&Fraction { p, q }| Exponent::ratio(p, q)),
    })
}

#[derive(Clone, Copy)]
struct Fraction {
    p: i32,
    q: u32,
}

/// The fractions in lowest terms that lie strictly between `start` and `end`, in order from
/// `start`, with denominators up to `largest_denominator`.
fn fractions_between(start: f64, end: f64, largest_denominator: u32) -> Vec<Fraction> {
    let with_denominator = |q: u32| {
        let least = (start.min(end) * f64::from(q) + 1e-9).floor() as i32 + 1;
        let beyond = (start.max(end) * f64::from(q) - 1e-9).ceil() as i32;
        let is_reduced =
            move |p: &i32| (2..=q as i32).all(|factor| p % factor != 0 || q as i32 % factor != 0);
        (least..beyond).filter(is_reduced).map(move |p| Fraction { p, q })
    };
    let mut fractions = Vec::from_iter((1..=largest_denominator).flat_map(with_denominator));
    let from_start = |&Fraction { p, q }: &Fraction| (f64::from(p) / f64::from(q) - start).abs();
    fractions.sort_by(|a, b| from_start(a).total_cmp(&from_start(b)));
    fractions
}
