//! The film editor's page: the keyframes, and the settings of the export.

use super::export;
use crate::error::Result;
use crate::scene::{Easing, Size};
use crate::viewer::state::State;
use crate::viewer::state::action::Action;
use crate::viewer::state::film_plan::{FilmPlan, PlannedKeyframe, SECONDS};
use crate::viewer::storage::export_settings::film_formats;
use crate::viewer::ui::labels::label;
use crate::viewer::ui::theme;
use crate::viewer::ui::widgets::control_log::named;
use crate::viewer::ui::widgets::controls::{self, Choice, choice, heading, icon_button, list, row};
use crate::viewer::ui::widgets::help_line;
use crate::viewer::ui::widgets::scene_controls::{action_button, checked_text};
use crate::viewer::ui::widgets::thumbnails::{Keeping, Thumbnails};
use egui::{Sense, Stroke, StrokeKind, Ui, vec2};
use lucide_icons::Icon;

const EASINGS: [Choice<Easing>; 4] = [
    choice(Easing::Smooth, "Gentle"),
    choice(Easing::Linear, "Steady"),
    choice(Easing::In, "Speed up"),
    choice(Easing::Out, "Slow down"),
];

fn edit(state: &mut State, change: impl FnOnce(&mut FilmPlan)) {
    let outcome = state.edit_film(|plan| {
        change(plan);
        Ok(())
    });
    state.report(outcome);
}

pub fn show(ui: &mut Ui, state: &mut State, thumbnails: &mut Thumbnails) {
    heading(ui, "Keyframes");
    if state.history.film_plan().keyframes.len() < 2 {
        ui.label(theme::small(
            "A film moves from one keyframe to the next. Add a view, move on, and add another.",
        ));
    }
    ui.horizontal(|ui| {
        let width = controls::part_width(ui, 2);
        action_button(
            ui,
            state,
            label("Add this view", "Adds the present view to the end of the film."),
            width,
            Action::AddKeyframe,
        );
        action_button(
            ui,
            state,
            label("Dive to here", "Plans a film from the whole set to the present view."),
            width,
            Action::Film,
        );
    });
    for (index, keyframe) in state.history.film_plan().keyframes.clone().iter().enumerate() {
        ui.push_id(index, |ui| keyframe_row(ui, state, thumbnails, index, keyframe));
    }
    if !state.history.film_plan().keyframes.is_empty() {
        ui.horizontal(|ui| {
            let width = controls::part_width(ui, 2);
            action_button(
                ui,
                state,
                label(
                    "Save…",
                    "Saves the keyframes as a scene file, for this editor or `branchbrot animate`.",
                ),
                width,
                Action::SaveFilm,
            );
            let clear = controls::sized(ui, width, egui::Button::new("Clear"));
            if controls::explained(
                ui,
                label("Clear", "Removes every keyframe. Undo brings them back."),
                clear,
            )
            .clicked()
            {
                edit(state, |plan| plan.keyframes.clear());
            }
        });
    }
    if state.history.scene().sheet.is_some() {
        ui.label(
            theme::small(
                "The whole film shows just this one sheet, so its wide views lack part of the set.",
            )
            .color(theme::WARNING),
        );
    }
    heading(ui, "Export");
    settings(ui, state);
}

fn keyframe_row(
    ui: &mut Ui,
    state: &mut State,
    thumbnails: &mut Thumbnails,
    index: usize,
    keyframe: &PlannedKeyframe,
) {
    let (plan, number) = (state.history.film_plan(), index + 1);
    let (scene, is_last) =
        (plan.scene_at(index, state.history.scene()), number == plan.keyframes.len());
    let here = state.history.scene();
    let is_on_show = scene
        .as_ref()
        .is_ok_and(|scene| (&scene.center, &scene.span) == (&here.center, &here.span));
    ui.horizontal(|ui| {
        let (frame, response) = ui.allocate_exact_size(
            vec2(if ui.available_width() < 240.0 { 64.0 } else { 88.0 }, 50.0),
            Sense::click(),
        );
        thumbnails.paint(
            ui,
            frame,
            &format!("keyframe {index}"),
            scene.as_ref().ok(),
            Keeping::InMemory,
        );
        if is_on_show || response.hovered() {
            ui.painter().rect_stroke(
                frame,
                theme::RADIUS,
                Stroke::new(1.5, theme::LIGHT_ACCENT),
                StrokeKind::Inside,
            );
        }
        help_line::offer(ui, frame, "Goes to this keyframe's view.");
        if named(&format!("keyframe {number}"), response).clicked() {
            let outcome = state.go_to_keyframe(index);
            state.report(outcome);
        }
        ui.vertical(|ui| {
            ui.spacing_mut().item_spacing = vec2(4.0, 4.0);
            ui.horizontal(|ui| keyframe_buttons(ui, state, index, is_last));
            match index {
                0 => _ = ui.label(theme::small("The film starts here.")),
                _ => _ = ui.horizontal(|ui| timing(ui, state, index, keyframe)),
            }
        });
    });
}

fn keyframe_buttons(ui: &mut Ui, state: &mut State, index: usize, is_last: bool) {
    let number = index + 1;
    ui.spacing_mut().item_spacing.x = 0.0;
    ui.label(theme::bold(number.to_string()));
    ui.add_space((ui.available_width() - 101.0).max(0.0));
    let mut pressed = |icon: Icon, name: &str, help: &str, is_enabled: bool| {
        let response = icon_button(ui, icon, &format!("{name} {number}"), is_enabled, false);
        help_line::offer(ui, response.rect, help);
        response.clicked()
    };
    if pressed(Icon::ArrowUp, "earlier", "Moves this keyframe earlier.", index > 0) {
        edit(state, |plan| plan.swap_with_next(index - 1));
    }
    if pressed(Icon::ArrowDown, "later", "Moves this keyframe later.", !is_last) {
        edit(state, |plan| plan.swap_with_next(index));
    }
    let here = state.history.scene().clone();
    let is_same_plane = state
        .history
        .film_plan()
        .keyframes
        .first()
        .is_some_and(|first| first.scene.julia.is_some() == here.julia.is_some());
    if pressed(
        Icon::Camera,
        "replace",
        "Replaces this keyframe with the present view.",
        is_same_plane,
    ) {
        edit(state, |plan| plan.keyframes[index].scene = here);
    }
    if pressed(Icon::Trash2, "delete", "Deletes this keyframe.", true) {
        edit(state, |plan| _ = plan.keyframes.remove(index));
    }
}

fn timing(ui: &mut Ui, state: &mut State, index: usize, keyframe: &PlannedKeyframe) {
    let mut timed = keyframe.clone();
    ui.spacing_mut().button_padding.x = 4.0;
    let seconds = egui::DragValue::new(&mut timed.seconds)
        .range(SECONDS)
        .clamp_existing_to_range(false)
        .update_while_editing(false)
        .speed(0.1)
        .max_decimals(1)
        .suffix(" s");
    let response = named(&format!("seconds {}", index + 1), ui.add(seconds));
    help_line::offer(
        ui,
        response.rect,
        "The time from the keyframe before. Drag it, or click and type.",
    );
    timed.easing =
        list(ui, &format!("easing {}", index + 1), timed.easing, &EASINGS).unwrap_or(timed.easing);
    help_line::offer(ui, ui.min_rect(), "How the move to this keyframe speeds up and slows down.");
    if timed != *keyframe {
        let outcome = state.history.adjust_film(|plan| {
            plan.keyframes
                .iter_mut()
                .skip(index)
                .take(1)
                .for_each(|keyframe| *keyframe = timed.clone());
            Ok(())
        });
        state.report(outcome);
    }
}

fn set_size(state: &mut State, size: Size) -> Result<()> {
    state.edit_film(|plan| size.check().map(|()| plan.size = size))
}

fn settings(ui: &mut Ui, state: &mut State) {
    let (size, fps) = (state.history.film_plan().size, state.history.film_plan().options.fps);
    let sizes = [
        choice(Size::new(640, 360), "Small"),
        choice(Size::new(1280, 720), "HD"),
        choice(Size::new(1920, 1080), "Full HD"),
        choice(Size::new(3840, 2160), "4K"),
    ];
    if let Some(size) = row(ui, export::SIZE, |ui| list(ui, "film sizes", size, &sizes)) {
        let outcome = set_size(state, size);
        state.report(outcome);
    }
    checked_text(ui, "film size", export::PIXELS, size.to_string(), "", |typed| {
        set_size(state, typed.parse()?)
    });
    let rates = [choice(24.0, "24"), choice(30.0, "30"), choice(60.0, "60")];
    if let Some(fps) =
        row(ui, label("Frame rate", "Frames a second."), |ui| controls::segments(ui, fps, &rates))
    {
        edit(state, |plan| plan.options.fps = fps);
    }
    let (settings, formats) = (
        &mut state.files.settings,
        Vec::from_iter(film_formats().iter().map(|&format| choice(format, format.name))),
    );
    let about = label("Format", "MP4 and WebM are the smallest, and need the program ffmpeg.");
    settings.film_format =
        row(ui, about, |ui| list(ui, "film format", settings.film_format(), &formats))
            .or(settings.film_format);
    if settings.film_format().has_quality() {
        export::quality(ui, settings);
    }
}

pub fn footer(ui: &mut Ui, state: &mut State) {
    let is_planned = state.allows(Action::ExportFilm);
    let problem = state
        .film()
        .err()
        .map(|error| error.to_string())
        .or(state.film_draft.problem.clone())
        .filter(|_| is_planned);
    problem.iter().for_each(|problem| controls::problem(ui, problem));
    let about = label(
        "Export film…",
        "Asks for a name, and then makes the film in the present colours and style.",
    );
    if controls::main_button(ui, about, is_planned && problem.is_none()).clicked() {
        state.act(Action::ExportFilm, ui.ctx());
    }
}
