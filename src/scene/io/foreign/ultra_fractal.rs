//! Ultra Fractal's .ugr: named gradients, each a cycle of 400 places with colours at some of them.

use crate::error::{Result, bad_input};
use crate::scene::palette::{Anchor, MOST_ANCHORS};
use crate::scene::text::{nearest, quoted, tidy};

const PLACES: i64 = 400;

/// With no name, the first gradient.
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

fn stops(body: &str) -> Result<Vec<(i64, [u8; 3])>> {
    // Titles are in quotes and may hold anything. The opacities have indices of their own.
    let unquoted = body.split('"').step_by(2).collect::<Vec<_>>().join("- ").to_lowercase();
    let colors = unquoted.split("opacity:").next().unwrap_or_default().replace('=', " = ");
    let words: Vec<&str> = colors.split_whitespace().take(8 * MOST_ANCHORS).collect();
    let (mut stops, mut index) = (Vec::new(), None);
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
            stops.push((
                index.take().ok_or_else(|| bad_input!("a color has no index before it"))?,
                [red, green, blue],
            ));
        }
    }
    stops.sort_by_key(|&(index, _)| index);
    Ok(stops)
}

/// Starts and ends with the colour at place 0, where the last stop blends into the first.
fn closed_cycle(stops: Vec<(i64, [u8; 3])>) -> Option<Vec<Anchor>> {
    let (&(first_place, first), &(last_place, last)) = (stops.first()?, stops.last()?);
    let share = (PLACES - last_place) as f64 / (PLACES - last_place + first_place) as f64;
    let seam = std::array::from_fn(|i| {
        (f64::from(last[i]) + (f64::from(first[i]) - f64::from(last[i])) * share).round() as u8
    });
    let all =
        (first_place > 0).then_some((0, seam)).into_iter().chain(stops).chain([(PLACES, seam)]);
    Some(all.map(|(place, srgb)| Anchor { position: place as f64 / PLACES as f64, srgb }).collect())
}
