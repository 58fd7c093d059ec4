//! The file dialog in the window, for desktops that offer none.

use super::theme;
use super::widgets::control_log::named;
use super::widgets::controls::{from_right, icon_button, text_box};
use crate::viewer::state::State;
use crate::viewer::storage::file_dialog::{Answer, FileDialog, ListedFile};
use egui::text::{CCursor, CCursorRange};
use lucide_icons::Icon;

pub fn show(context: &egui::Context, state: &mut State) {
    let dialog = state.files.request.as_mut().map(|request| &mut request.dialog);
    let Some(dialog) = dialog.filter(|dialog| dialog.is_in_window()) else { return };
    let room = context.content_rect().size();
    let modal = egui::Modal::new(egui::Id::unique("file dialog")).show(context, |ui| {
        ui.set_width((room.x - 120.0).clamp(100.0, 520.0));
        ui.label(theme::bold(dialog.question.title).size(14.0));
        let is_picked = listing(ui, dialog, (room.y - 220.0).clamp(30.0, 300.0));
        let Clicked { is_accepted, is_cancelled } = name_and_buttons(ui, dialog);
        if is_cancelled {
            Some(Answer::Cancelled)
        } else {
            (is_picked || is_accepted).then(|| dialog.accept_name()).flatten().map(Answer::Chosen)
        }
    });
    if let Some(answer) = modal.inner.clone().or(modal.should_close().then_some(Answer::Cancelled))
    {
        state.answer(answer);
        context.memory_mut(egui::Memory::stop_text_input);
        context.request_repaint();
    }
}

/// Shows the current folder and its contents. Returns true if a file was double-clicked.
fn listing(ui: &mut egui::Ui, dialog: &mut FileDialog, height: f32) -> bool {
    let mut folder = None;
    let mut is_picked = false;
    // In opening, part of a name narrows the list. A whole name does not, so that a click moves no row.
    let typed = dialog.name.trim().to_lowercase();
    let narrows = dialog.question.extensions.is_empty()
        && dialog.listing.iter().all(|file| file.name != dialog.name);
    let listed =
        Vec::from_iter((0..dialog.listing.len()).filter(|&index| {
            !narrows || dialog.listing[index].name.to_lowercase().contains(&typed)
        }));
    ui.horizontal(|ui| {
        folder = icon_button(ui, Icon::ArrowUp, "Up", true, false)
            .on_hover_text("The folder above")
            .clicked()
            .then(|| dialog.folder.parent().map(Into::into))
            .flatten();
        folder = folder.take().or(icon_button(ui, Icon::House, "Home", true, false)
            .on_hover_text("Your home folder")
            .clicked()
            .then(std::env::home_dir)
            .flatten());
        ui.add(egui::Label::new(dialog.folder.display().to_string()).truncate());
    });
    egui::Frame::new().fill(ui.visuals().extreme_bg_color).inner_margin(4).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        let list = egui::ScrollArea::vertical()
            .auto_shrink(false)
            .min_scrolled_height(height)
            .max_height(height);
        list.show_rows(ui, ui.spacing().interact_size.y, listed.len(), |ui, rows| {
            for ListedFile { name, is_folder } in rows.map(|row| &dialog.listing[listed[row]]) {
                let text = (
                    theme::icon(if *is_folder { Icon::Folder } else { Icon::File }).size(13.0),
                    name.as_str(),
                );
                let response = named(name, ui.selectable_label(*name == dialog.name, text));
                if response.clicked() && *is_folder {
                    folder = Some(dialog.folder.join(name));
                } else if response.clicked() {
                    is_picked = response.double_clicked();
                    dialog.name = name.clone();
                    dialog.wants_focus = true;
                }
            }
        });
    });
    folder.into_iter().for_each(|folder| dialog.enter(folder));
    is_picked
}

struct Clicked {
    is_accepted: bool,
    is_cancelled: bool,
}

/// Shows the box for the file name, any warning, and the buttons that accept and cancel.
fn name_and_buttons(ui: &mut egui::Ui, dialog: &mut FileDialog) -> Clicked {
    let mut edit = text_box(&mut dialog.name, "Name").show(ui);
    let response = edit.response.clone();
    let is_entered = response.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
    dialog.to_replace.take_if(|_| response.changed());
    if response.has_focus() && !dialog.wants_focus {
        named("file name", (*response).clone());
    } else if !ui.is_sizing_pass() && std::mem::take(&mut dialog.wants_focus) {
        response.request_focus();
        edit.state.cursor.set_char_range(Some(CCursorRange::two(
            CCursor::new(0),
            CCursor::new(dialog.name.chars().count()),
        )));
        edit.state.store(ui.ctx(), response.id);
        ui.ctx().request_repaint();
    }
    match (&dialog.problem, &dialog.to_replace, &dialog.question.extensions[..]) {
        (Some(problem), ..) => ui.colored_label(theme::ERROR, problem),
        (_, Some(path), _) => ui.colored_label(
            ui.visuals().warn_fg_color,
            format!("{} is there already.", path.file_name().unwrap_or_default().display()),
        ),
        (.., []) => ui.weak("A scene, a film, a picture, a location or a palette"),
        (.., extensions) => ui.weak(format!(".{}", extensions.join("  ."))),
    };
    let verb = match dialog.question.extensions[..] {
        [] => "Open",
        _ if dialog.to_replace.is_some() => "Replace",
        _ => "Save",
    };
    ui.horizontal(|ui| {
        from_right(ui, |ui| Clicked {
            is_accepted: named(
                &format!("{verb} file"),
                ui.add(egui::Button::new(theme::bold(verb)).fill(theme::ACCENT)),
            )
            .clicked()
                || is_entered,
            is_cancelled: ui.button("Cancel").clicked(),
        })
    })
    .inner
}
