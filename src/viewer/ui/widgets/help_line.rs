//! The line of help for the control under the pointer, or for the one with the keyboard's focus.

#[derive(Clone, Default)]
struct Offers {
    hovered: Option<String>,
    focused: Option<String>,
}

fn offers<T>(context: &egui::Context, visit: impl FnOnce(&mut Offers) -> T) -> T {
    context.data_mut(|data| visit(data.get_temp_mut_or_default(egui::Id::NULL)))
}

pub fn focused_widget(context: &egui::Context) -> Option<egui::Response> {
    context.memory(egui::Memory::focused).and_then(|id| context.read_response(id))
}

/// Gives `help` to all controls within `area`, unless one of them has been given its own.
pub fn offer(ui: &egui::Ui, area: egui::Rect, help: &str) {
    let is_hovered = ui.rect_contains_pointer(area);
    let has_focus = focused_widget(ui.ctx()).is_some_and(|widget| {
        widget.layer_id == ui.layer_id() && area.contains(widget.rect.center())
    });
    offers(ui.ctx(), |offers| {
        for (slot, applies) in [(&mut offers.hovered, is_hovered), (&mut offers.focused, has_focus)]
        {
            if applies && !help.is_empty() {
                slot.get_or_insert_with(|| help.to_owned());
            }
        }
    });
}

/// The help that has been offered since the last call.
pub fn take(context: &egui::Context) -> Option<String> {
    let Offers { hovered, focused } = offers(context, std::mem::take);
    hovered.or(focused)
}
