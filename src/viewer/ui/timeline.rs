//! The bar below the picture that plays and scrubs a film.

use super::theme;
use super::widgets::color_picker::arrow_steps;
use super::widgets::control_log::named;
use super::widgets::controls::{from_right, icon_button};
use super::widgets::help_line;
use crate::viewer::state::State;
use crate::viewer::state::action::Action;
use egui::{Sense, Shape, Stroke, Ui, pos2, vec2};
use lucide_icons::Icon;

pub const HEIGHT: f32 = 40.0;

pub fn show(ui: &mut Ui, state: &mut State) {
    let length = state.history.film_plan().seconds();
    state.film_draft.seconds = state.film_draft.seconds.min(length);
    ui.horizontal_centered(|ui| {
        let icon = if state.film_draft.is_playing() { Icon::Pause } else { Icon::Play };
        let play = icon_button(ui, icon, "Play", true, true);
        help_line::offer(ui, play.rect, "Plays a draft of the film in the window, or pauses it.");
        if play.clicked() {
            state.act(Action::PlayFilm, ui.ctx());
        }
        from_right(ui, |ui| {
            ui.add_sized(
                vec2(84.0, 20.0),
                egui::Label::new(theme::small(format!(
                    "{:.1} of {length:.1} s",
                    state.film_draft.seconds
                )))
                .truncate(),
            );
            track(ui, state, length);
        });
    });
}

fn track(ui: &mut Ui, state: &mut State, length: f64) {
    let (area, response) =
        ui.allocate_exact_size(vec2(ui.available_width().max(24.0), 26.0), Sense::click_and_drag());
    let rail = area.shrink2(vec2(8.0, 11.0));
    let x_at = |seconds: f64| rail.left() + rail.width() * (seconds / length) as f32;
    let (painter, plan, playhead) =
        (ui.painter(), state.history.film_plan(), x_at(state.film_draft.seconds));
    painter.rect_filled(rail, 2.0, theme::CONTROL);
    painter.rect_filled(rail.with_max_x(playhead), 2.0, theme::ACCENT);
    for index in 0..plan.keyframes.len() {
        let middle = pos2(x_at(plan.time_of(index)), rail.center().y);
        let corners = [vec2(0.0, -6.0), vec2(6.0, 0.0), vec2(0.0, 6.0), vec2(-6.0, 0.0)]
            .map(|offset| middle + offset);
        painter.add(Shape::convex_polygon(
            corners.to_vec(),
            theme::WARNING,
            Stroke::new(1.0, theme::BAR),
        ));
    }
    painter.rect_filled(
        egui::Rect::from_center_size(pos2(playhead, area.center().y), vec2(3.0, 22.0)),
        1.5,
        theme::TEXT,
    );
    help_line::offer(ui, area, "Drag to go through the film. Each diamond is a keyframe.");
    let pointed =
        response.interact_pointer_pos().map(|at| f64::from((at.x - rail.left()) / rail.width()));
    let steps = f64::from(arrow_steps(ui, &response, false).x);
    if let Some(share) =
        pointed.or((steps != 0.0).then(|| state.film_draft.seconds / length + steps / 100.0))
    {
        state.interrupt();
        state.film_draft.seek(length * share.clamp(0.0, 1.0));
    }
    named("timeline", response);
}
