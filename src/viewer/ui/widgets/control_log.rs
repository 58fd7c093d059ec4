//! Records where the controls lie for the frame log, where test scripts look up where to click.

#[derive(Clone, Default)]
struct Entries(Vec<Entry>);

#[derive(Clone)]
struct Entry {
    name: String,
    rect: egui::Rect,
    has_focus: bool,
}

fn entries<T>(context: &egui::Context, visit: impl FnOnce(&mut Vec<Entry>) -> T) -> T {
    context.data_mut(|data| visit(&mut data.get_temp_mut_or_default::<Entries>(egui::Id::NULL).0))
}

pub fn clear(context: &egui::Context) {
    entries(context, Vec::clear);
}

pub fn record_area(context: &egui::Context, name: &str, rect: egui::Rect) {
    entries(context, |entries| {
        entries.push(Entry { name: name.to_owned(), rect, has_focus: false })
    });
}

/// A disabled control is left out. So is one that is only being measured, and is not yet in its place.
pub fn named(name: &str, response: egui::Response) -> egui::Response {
    let entry =
        Entry { name: name.to_owned(), rect: response.rect, has_focus: response.has_focus() };
    entries(&response.ctx, |entries| entries.extend(response.enabled().then_some(entry)));
    response
}

/// A JSON object that maps each named control to its left, top, right and bottom in pixels.
pub fn controls_in_pixels(context: &egui::Context) -> serde_json::Value {
    let scale = context.pixels_per_point();
    let sides = |rect: egui::Rect| {
        [rect.left(), rect.top(), rect.right(), rect.bottom()]
            .map(|side| (side * scale).round() as i32)
    };
    entries(context, |entries| {
        entries.iter().map(|entry| (entry.name.clone(), sides(entry.rect).to_vec())).collect()
    })
}

/// The name of the control that has the keyboard's focus, or its id if it has no name.
pub fn focused_control(context: &egui::Context) -> Option<String> {
    entries(context, |entries| {
        entries.iter().find(|entry| entry.has_focus).map(|entry| entry.name.clone())
    })
    .or_else(|| context.memory(egui::Memory::focused).map(|id| id.short_debug_format()))
}
