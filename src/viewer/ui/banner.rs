//! The strip at the top of the picture that names the Julia set or the sheet on show, or asks for a click.

use super::theme;
use super::widgets::control_log::{named, record_area};
use crate::scene::{Decimal, Point};
use crate::viewer::state::State;
use crate::viewer::state::action::{Action, Tool};
use egui::{Align2, Color32, Frame, Margin, Rect, Ui, vec2};

/// The significant digits of c that the banner shows.
const DIGITS: isize = 5;

/// A point as `-0.9 + 1.14i`, after `=`, or after `≈` if digits are left out.
fn equation(point: &Point) -> String {
    let [re, im] = [&point.re, &point.im].map(|part: &Decimal| part.significant(DIGITS));
    let relation = if re == point.re && im == point.im { '=' } else { '≈' };
    let (re, im) =
        (re.to_string().replacen('-', "−", usize::from(re < Decimal::default())), im.to_string());
    match im.strip_prefix('-') {
        Some(size) => format!("c {relation} {re} − {size}i"),
        None => format!("c {relation} {re} + {im}i"),
    }
}

pub fn show(context: &egui::Context, picture: Rect, state: &mut State) {
    let is_narrow = picture.width() < 520.0;
    let (text, fill) = match (state.tool, &state.history.scene().julia) {
        (Some(Tool::Copy), _) => ("Click near the set's edge".to_owned(), theme::ACCENT),
        (Some(Tool::Julia), _) => ("Click the Julia set's point".to_owned(), theme::ACCENT),
        (Some(Tool::Sheet), _) => ("Click the sheet to show".to_owned(), theme::ACCENT),
        (None, Some(c)) if !state.is_full_screen => {
            (format!("Julia set of {}", equation(c)), theme::JULIA)
        }
        (None, None) if state.history.scene().sheet.is_some() && !state.is_full_screen => {
            ("One sheet: a single layer of the set".to_owned(), theme::CONTROL)
        }
        (None, _) => return,
    };
    let area = egui::Area::new(egui::Id::unique(("banner", &text)))
        .pivot(Align2::CENTER_TOP)
        .fixed_pos(picture.center_top() + vec2(0.0, 8.0))
        .fade_in(false);
    let shown = area.show(context, |ui| {
        Frame::new()
            .fill(fill)
            .corner_radius(6)
            .inner_margin(Margin { left: 10, right: 4, top: 4, bottom: 4 })
            .show(ui, |ui| {
                ui.horizontal(|ui| {
                    ui.label(theme::bold(text).color(Color32::WHITE));
                    match state.tool {
                        Some(tool) => tool_buttons(ui, state, tool),
                        None => {
                            let (text, action) = match state.history.scene().julia {
                                Some(_) => (
                                    if is_narrow { "Back" } else { "Back to the set" },
                                    Action::Julia,
                                ),
                                None => ("Show all", Action::AllSheets),
                            };
                            if button(ui, text) {
                                state.act(action, context);
                            }
                        }
                    }
                });
            });
    });
    record_area(context, "banner", shown.response.rect);
}

fn button(ui: &mut Ui, text: &str) -> bool {
    named(text, ui.add(egui::Button::new(text).fill(Color32::from_black_alpha(110)))).clicked()
}

fn tool_buttons(ui: &mut Ui, state: &mut State, tool: Tool) {
    if button(ui, "Use the middle") {
        state.cursor = None;
        let outcome = state.apply_tool(tool, state.focus());
        state.report(outcome);
    }
    if button(ui, "Cancel") {
        state.tool = None;
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_rounded_constant_is_marked_as_rounded() {
        let written =
            ["-0.5,0.1", "0.1234567,-1"].map(|point| super::equation(&point.parse().unwrap()));
        assert_eq!(written, ["c = −0.5 + 0.1i", "c ≈ 0.12346 − 1i"]);
    }
}
