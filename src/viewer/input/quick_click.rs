//! A workaround for gestures that are quicker than a frame, such as a touchpad's taps.

use egui::Event;

/// Removes and returns the events that must wait for the next frame, so that a press off the `picture` ends
/// its frame and a release there begins one. egui goes by where the pointer is at the end of a frame, and
/// its sliders ignore a click or a drag that ends in the frame in which it begins.
pub fn split_off_later(events: &mut Vec<Event>, picture: egui::Rect) -> Vec<Event> {
    let is_pointer =
        |event: &Event| matches!(event, Event::PointerMoved(_) | Event::PointerButton { .. });
    let cut_at = |(index, event): (usize, &Event)| match event {
        Event::PointerButton { pos, pressed: true, .. } if !picture.contains(*pos) => {
            Some(index + 1)
        }
        Event::PointerButton { pos, .. } if !picture.contains(*pos) => {
            events[..index].iter().any(is_pointer).then_some(index)
        }
        _ => None,
    };
    let cut = events.iter().enumerate().find_map(cut_at);
    events.split_off(cut.unwrap_or(events.len()))
}
