//! The dialog that lists the keys and mouse gestures.

use crate::viewer::input::bindings::BINDINGS;
use crate::viewer::ui::theme;

pub fn show(ui: &mut egui::Ui) {
    ui.spacing_mut().item_spacing.y = 1.0;
    for binding in BINDINGS {
        let keys = if cfg!(target_os = "macos") {
            binding.keys.replace("Ctrl", "Cmd")
        } else {
            binding.keys.to_owned()
        };
        ui.label(theme::bold(keys).color(theme::LIGHT_ACCENT));
        // A row takes the focus, so that the keyboard can scroll the list.
        ui.add(egui::Label::new(binding.meaning).sense(egui::Sense::FOCUSABLE));
        ui.add_space(6.0);
    }
    ui.label(theme::small(concat!("branchbrot ", env!("CARGO_PKG_VERSION"))));
}
