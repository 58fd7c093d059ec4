//! Checkpoints: evenly spaced frames at which a film's depths and zooms are chosen. The first and
//! the last frame are checkpoints, and the frames between checkpoints are interpolated.

/// The frame numbers of `count` checkpoints, or of every frame if the film has fewer frames.
pub fn frames(count: u32, film_frames: u32) -> impl Iterator<Item = u32> {
    let count = u64::from(count.min(film_frames));
    (0..count).map(move |index| (index * u64::from(film_frames - 1) / (count - 1).max(1)) as u32)
}

/// The value at `share` of the film's length, interpolated geometrically between the positive
/// `values` at the checkpoints. `None` if `values` is empty.
pub fn interpolate<T: Copy + Into<f64>>(values: &[T], share: f64) -> Option<f64> {
    let place = share * values.len().checked_sub(1)? as f64;
    let [before, after] =
        [place.floor(), place.ceil()].map(|index| values[index as usize].into().max(1e-9));
    Some(before * (after / before).powf(place.fract()))
}
