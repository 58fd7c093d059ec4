//! A workaround for clicks that begin and end within one frame, as a touchpad's taps do.

/// Takes out the events from the release of a button that was also pressed in this frame, on the panel. A
/// slider ignores such a click, which is what a touchpad's tap gives.
pub fn split_off_release(events: &mut Vec<egui::Event>, panel_left: f32) -> Vec<egui::Event> {
    let is_pressed_on_panel = |event: &egui::Event| match event {
        egui::Event::PointerButton { pos, pressed, .. } if pos.x >= panel_left => Some(*pressed),
        _ => None,
    };
    let press = events
        .iter()
        .position(|event| is_pressed_on_panel(event) == Some(true))
        .unwrap_or(events.len());
    let release = (press..events.len()).find(|&at| is_pressed_on_panel(&events[at]) == Some(false));
    events.split_off(release.unwrap_or(events.len()))
}
