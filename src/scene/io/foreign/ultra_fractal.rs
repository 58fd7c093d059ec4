//! Ultra Fractal's .ugr: named gradients, each a cycle of 400 places with colours at some of them.

use crate::error::{Result, bad_input};
use crate::scene::palette::{Anchor, MOST_ANCHORS};
use crate::scene::text::{nearest, quoted, tidy};

const PLACES: i64 = 400;

/// A gradient's colour at one of its places, which are numbered from 0 to 399.
#[derive(Clone, Copy)]
struct Stop {
    place: i64,
    srgb: [u8; 3],
}

/// The anchors of the gradient called `name`, or of the file's first gradient.
pub fn anchors(text: &str, name: Option<&str>) -> Result<Vec<Anchor>> {
    let entries = || {
        text.split('}')
            .filter_map(|entry| entry.split_once('{'))
            .map(|(head, body)| (head.trim().lines().last().unwrap_or_default().trim(), body))
    };
    let wanted = entries().find(|(found, _)| {
        name.is_none_or(|name| name.trim().to_lowercase() == found.to_lowercase())
    });
    let (found, body) = wanted.ok_or_else(|| {
        match name.and_then(|name| {
            Some((name, nearest(name, entries().take(10_000).map(|(found, _)| found))?))
        }) {
            Some((name, hint)) => {
                bad_input!("has no gradient {}; the nearest is {}", quoted(name), quoted(hint))
            }
            None => bad_input!("holds no gradient"),
        }
    })?;
    closed_cycle(stops(body).map_err(|error| error.within(quoted(found)))?)
        .ok_or_else(|| bad_input!("the gradient {} has no colours", quoted(found)))
}

/// Reads the colours of one gradient, in order of place.
fn stops(body: &str) -> Result<Vec<Stop>> {
    // Quoted titles may hold any text, so they are dropped. So is the `opacity:` section, whose
    // `index` keys are not those of colours.
    let unquoted = body.split('"').step_by(2).collect::<Vec<_>>().join("- ").to_lowercase();
    let colors = unquoted.split("opacity:").next().unwrap_or_default().replace('=', " = ");
    let words: Vec<&str> = colors.split_whitespace().take(8 * MOST_ANCHORS).collect();
    let mut stops = Vec::new();
    let mut index = None;
    for [key, _, value] in words
        .array_windows()
        .filter(|[key, sign, _]| *sign == "=" && ["index", "color"].contains(key))
    {
        let number: i64 = tidy(value)
            .parse()
            .map_err(|_| bad_input!("{key} {} is not a whole number", quoted(value)))?;
        if *key == "index" {
            index = Some(number.rem_euclid(PLACES));
        } else {
            let [red, green, blue, ..] = number.to_le_bytes();
            let place = index.take().ok_or_else(|| bad_input!("a color has no index before it"))?;
            stops.push(Stop { place, srgb: [red, green, blue] });
        }
    }
    stops.sort_by_key(|stop| stop.place);
    Ok(stops)
}

/// The stops as a palette that repeats without a seam: both ends get the colour at place 0, where
/// the last stop blends into the first. `None` if there are no stops.
fn closed_cycle(stops: Vec<Stop>) -> Option<Vec<Anchor>> {
    let (first, last) = (*stops.first()?, *stops.last()?);
    let share = (PLACES - last.place) as f64 / (PLACES - last.place + first.place) as f64;
    let srgb = std::array::from_fn(|i| {
        let (from, to) = (f64::from(last.srgb[i]), f64::from(first.srgb[i]));
        (from + (to - from) * share).round() as u8
    });
    let start = (first.place > 0).then_some(Stop { place: 0, srgb });
    let all = start.into_iter().chain(stops).chain([Stop { place: PLACES, srgb }]);
    let anchor =
        |stop: Stop| Anchor { position: stop.place as f64 / PLACES as f64, srgb: stop.srgb };
    Some(all.map(anchor).collect())
}
