//! A workaround for clicks that begin and end within one frame, as a touchpad's taps do.

/// If a button was both pressed and released off the `picture` in this frame, removes and returns the
/// events from the release onwards, for the next frame. egui's sliders ignore a click that begins
/// and ends within one frame.
pub fn split_off_release(events: &mut Vec<egui::Event>, picture: egui::Rect) -> Vec<egui::Event> {
    let is_pressed_on_controls = |event: &egui::Event| match event {
        egui::Event::PointerButton { pos, pressed, .. } if !picture.contains(*pos) => {
            Some(*pressed)
        }
        _ => None,
    };
    let press = events
        .iter()
        .position(|event| is_pressed_on_controls(event) == Some(true))
        .unwrap_or(events.len());
    let release =
        (press..events.len()).find(|&at| is_pressed_on_controls(&events[at]) == Some(false));
    events.split_off(release.unwrap_or(events.len()))
}
