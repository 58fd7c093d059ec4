//! The bookmarks and the presets, as thumbnails.

use super::ERROR_COLOR;
use super::controls::named;
use crate::engine::plan::backend_choice::Backend;
use crate::engine::task::{BackgroundTask, finished};
use crate::renderer::Renderer;
use crate::scene::presets::PRESETS;
use crate::scene::{Field, Scene, Size};
use crate::viewer::state::State;
use crate::viewer::state::action::Action;
use egui::{Align2, Color32, FontId, Rect, Sense, Stroke, StrokeKind, pos2, vec2};

const THUMBNAIL: Size = Size::new(128, 80);
const LABEL_HEIGHT: f32 = 18.0;
/// The most orbit points that one thumbnail may compute. A costlier thumbnail stays blank, so that
/// it does not delay the others.
const MOST_NODES: u64 = 400_000_000;

struct Thumbnail {
    scene: Scene,
    /// `None` while the thumbnail is being rendered, or if the render failed.
    texture: Option<egui::TextureHandle>,
}

#[derive(Default)]
pub struct Places {
    /// The thumbnails that have been requested. They are rendered one at a time, so only the last
    /// can be unfinished.
    thumbnails: Vec<Thumbnail>,
    drawing: Option<BackgroundTask<egui::ColorImage>>,
    drawn: Option<egui::ColorImage>,
}

impl Places {
    /// Takes in the thumbnail being rendered. Returns true if its render has just ended, even in
    /// failure.
    pub fn receive(&mut self) -> bool {
        finished(&mut self.drawing).map(|image| self.drawn = image.ok()).is_some()
    }

    pub fn show(&mut self, context: &egui::Context, picture: Rect, state: &mut State) {
        if let Some((image, Thumbnail { texture, .. })) =
            self.drawn.take().zip(self.thumbnails.last_mut())
        {
            *texture = Some(context.load_texture("thumbnail", image, egui::TextureOptions::LINEAR));
        }
        let columns =
            ((picture.width() - 60.0) / (THUMBNAIL.width as f32 + 8.0)).clamp(1.0, 6.0).floor();
        let window = egui::Window::new("Places")
            .collapsible(false)
            .resizable(false)
            .default_height(picture.height() - 60.0);
        let mut is_open = state.shows_places;
        let mut chosen = None;
        window.pivot(Align2::CENTER_CENTER).fixed_pos(picture.center()).open(&mut is_open).show(
            context,
            |ui| {
                ui.set_width(columns * (THUMBNAIL.width as f32 + 8.0) + 8.0);
                egui::ScrollArea::vertical().max_height(picture.height() - 80.0).show(ui, |ui| {
                    chosen = self.bookmarks(ui, state);
                    ui.separator();
                    ui.strong("Presets");
                    ui.horizontal_wrapped(|ui| {
                        let presets = PRESETS
                            .iter()
                            .filter_map(|preset| Some((preset, preset.scene().ok()?)));
                        // Presets of the `count` field are diagrams more than pictures, so they are
                        // listed last.
                        let mut presets = Vec::from_iter(presets);
                        presets.sort_by_key(|(_, scene)| scene.field == Some(Field::Count));
                        for (preset, scene) in presets {
                            if self
                                .card(ui, preset.name, &scene, state)
                                .on_hover_text(preset.about)
                                .clicked()
                            {
                                chosen = Some(scene);
                            }
                        }
                    });
                });
            },
        );
        state.shows_places = is_open && chosen.is_none();
        if let Some(scene) = chosen {
            let outcome = state.go_to(scene);
            state.report(outcome);
        }
    }

    fn bookmarks(&mut self, ui: &mut egui::Ui, state: &mut State) -> Option<Scene> {
        ui.horizontal(|ui| {
            ui.strong("Bookmarks");
            let name = ui.add(
                egui::TextEdit::singleline(&mut state.bookmark_name)
                    .hint_text("name")
                    .desired_width(120.0),
            );
            let is_entered =
                name.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
            if named("Add this view", ui.button("Add this view")).clicked() || is_entered {
                state.act(Action::Bookmark, ui.ctx());
            }
        });
        state
            .bookmarks
            .problem
            .iter()
            .for_each(|problem| _ = ui.colored_label(ERROR_COLOR, problem));
        let mut chosen = None;
        ui.horizontal_wrapped(|ui| {
            for bookmark in state.bookmarks.list.clone() {
                let card = self.card(ui, &bookmark.name, &bookmark.scene, state);
                chosen = chosen.take().or(card.clicked().then(|| bookmark.scene.clone()));
                card.on_hover_text(format!("{}\nRight-click to remove it", bookmark.name))
                    .context_menu(|ui| {
                        if named("Remove", ui.button("Remove this bookmark")).clicked() {
                            let outcome = state.bookmarks.edit(|list| {
                                if let Some(at) = list.iter().position(|other| *other == bookmark) {
                                    list.remove(at);
                                }
                            });
                            state.report(outcome);
                        }
                    });
            }
        });
        chosen
    }

    fn card(
        &mut self,
        ui: &mut egui::Ui,
        name: &str,
        scene: &Scene,
        state: &State,
    ) -> egui::Response {
        let size = vec2(THUMBNAIL.width as f32, THUMBNAIL.height as f32);
        let (area, response) =
            ui.allocate_exact_size(size + vec2(0.0, LABEL_HEIGHT), Sense::click());
        if !ui.is_rect_visible(area) {
            return response;
        }
        let frame = Rect::from_min_size(area.min, size);
        let painter = ui.painter_at(area);
        painter.rect_filled(frame, 0.0, ui.visuals().extreme_bg_color);
        match self.thumbnails.iter().find(|known| known.scene == *scene) {
            Some(Thumbnail { texture: Some(texture), .. }) => {
                painter.image(
                    texture.id(),
                    frame,
                    Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)),
                    Color32::WHITE,
                );
                named(name, response.clone());
            }
            None if self.drawing.is_none() => {
                self.start_thumbnail(scene, ui.pixels_per_point(), state)
            }
            _ => {}
        }
        if response.hovered() {
            painter.rect_stroke(frame, 0.0, Stroke::new(2.0, Color32::WHITE), StrokeKind::Inside);
        }
        painter.text(
            frame.left_bottom() + vec2(1.0, 2.0),
            Align2::LEFT_TOP,
            name,
            FontId::proportional(12.0),
            ui.visuals().text_color(),
        );
        response
    }

    fn start_thumbnail(&mut self, scene: &Scene, scale: f32, state: &State) {
        let [width, height] =
            [THUMBNAIL.width, THUMBNAIL.height].map(|side| (side as f32 * scale) as u32);
        let small = Scene {
            size: Size::new(width, height),
            samples: 2,
            caption: false,
            axes: false,
            ..scene.clone()
        };
        self.thumbnails.push(Thumbnail { scene: scene.clone(), texture: None });
        self.drawing = Some(BackgroundTask::spawn(&state.waker, move |progress| {
            let picture =
                Renderer::new(Backend::Cpu).picture(&small, &progress.limited_job(MOST_NODES))?;
            Ok(egui::ColorImage::from_rgb([width as usize, height as usize], &picture))
        }));
    }
}
