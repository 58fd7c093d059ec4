//! Small pictures of scenes, drawn one at a time in the background.
//!
//! A thumbnail that outlasts its turn gives way to any that has had fewer turns, and its next turn is
//! four times as long. So a slow one never holds up the rest, and still gets drawn.

use crate::engine::plan::backend_choice::Backend;
use crate::engine::task::{BackgroundTask, Waker, finished};
use crate::error::Result;
use crate::renderer::Renderer;
use crate::scene::{Scene, Size};
use crate::viewer::storage::thumbnail_cache;
use crate::viewer::ui::theme;
use egui::{Align2, Color32, Rect, TextureHandle};
use image::RgbImage;
use lucide_icons::Icon;
use std::collections::HashMap;
use std::time::{Duration, Instant};

const FIRST_TURN: Duration = Duration::from_millis(400);
const SAMPLES: u32 = 3;

/// Whether a thumbnail is worth keeping for later runs.
#[derive(Clone, Copy, PartialEq)]
pub enum Keeping {
    OnDisk,
    InMemory,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Waiting { turns: u32 },
    Drawn,
    Failed,
}

struct Thumbnail {
    scene: Scene,
    keeping: Keeping,
    stage: Stage,
    /// Until the stage is `Drawn`, this may be the picture of the slot's previous scene.
    texture: Option<TextureHandle>,
}

struct Turn {
    slot: String,
    task: Option<BackgroundTask<RgbImage>>,
    outcome: Option<Result<RgbImage>>,
    ends: Instant,
}

#[derive(Default)]
pub struct Thumbnails {
    slots: HashMap<String, Thumbnail>,
    /// The slots that are on the screen in this frame, in order.
    visible: Vec<String>,
    turn: Option<Turn>,
}

impl Thumbnail {
    fn set(&mut self, context: &egui::Context, picture: &RgbImage) {
        let image = egui::ColorImage::from_rgb(
            [picture.width() as usize, picture.height() as usize],
            picture,
        );
        self.texture = Some(context.load_texture("thumbnail", image, egui::TextureOptions::LINEAR));
        self.stage = Stage::Drawn;
    }
}

impl Thumbnails {
    /// Paints the thumbnail of `scene` in `area`, as far as it is known. `slot` names its place in the
    /// interface. Returns whether it is drawn.
    pub fn paint(
        &mut self,
        ui: &egui::Ui,
        area: Rect,
        slot: &str,
        scene: Option<&Scene>,
        keeping: Keeping,
    ) -> bool {
        if !ui.is_rect_visible(area) {
            return false;
        }
        let pixels = (area.size() * ui.pixels_per_point()).round().max(egui::Vec2::splat(1.0));
        let size = Size::new(pixels.x as u32, pixels.y as u32);
        let thumbnail = scene.map(|scene| {
            self.ask(
                ui.ctx(),
                slot,
                Scene { size, samples: SAMPLES, caption: false, axes: false, ..scene.clone() },
                keeping,
            )
        });
        let stage = thumbnail.map_or(Stage::Failed, |thumbnail| thumbnail.stage);
        ui.painter().rect_filled(area, theme::RADIUS, theme::WELL);
        match thumbnail
            .and_then(|thumbnail| thumbnail.texture.as_ref())
            .filter(|_| stage != Stage::Failed)
        {
            Some(texture) => {
                let tint = if stage == Stage::Drawn { Color32::WHITE } else { Color32::GRAY };
                egui::Image::new(texture)
                    .corner_radius(theme::RADIUS)
                    .tint(tint)
                    .paint_at(ui, area);
            }
            None => {
                let icon = if stage == Stage::Failed { Icon::ImageOff } else { Icon::Hourglass };
                ui.painter().text(
                    area.center(),
                    Align2::CENTER_CENTER,
                    icon.unicode(),
                    theme::icon_font(16.0),
                    theme::CONTROL,
                );
            }
        }
        stage == Stage::Drawn
    }

    fn ask(
        &mut self,
        context: &egui::Context,
        slot: &str,
        scene: Scene,
        keeping: Keeping,
    ) -> &Thumbnail {
        self.visible.push(slot.to_owned());
        if self.slots.get(slot).is_none_or(|known| known.scene != scene) {
            self.turn.take_if(|turn| turn.slot == slot);
            let texture = self.slots.remove(slot).and_then(|earlier| earlier.texture);
            let stored =
                (keeping == Keeping::OnDisk).then(|| thumbnail_cache::load(&scene)).flatten();
            let mut thumbnail =
                Thumbnail { scene, keeping, stage: Stage::Waiting { turns: 0 }, texture };
            stored.iter().for_each(|picture| thumbnail.set(context, picture));
            self.slots.insert(slot.to_owned(), thumbnail);
        }
        &self.slots[slot]
    }

    /// Returns true if a thumbnail has just been finished, or has failed.
    pub fn receive(&mut self) -> bool {
        let Some(turn) = self.turn.as_mut().filter(|turn| turn.outcome.is_none()) else {
            return false;
        };
        turn.outcome = finished(&mut turn.task);
        turn.outcome.is_some()
    }

    /// Gives the next turn to one of this frame's thumbnails. With `is_paused`, none is drawn.
    pub fn end_frame(&mut self, context: &egui::Context, waker: &Waker, is_paused: bool) {
        if let Some(Turn { slot, outcome: Some(outcome), .. }) =
            self.turn.take_if(|turn| turn.outcome.is_some())
            && let Some(thumbnail) = self.slots.get_mut(&slot)
        {
            thumbnail.stage = Stage::Failed;
            outcome.iter().for_each(|picture| thumbnail.set(context, picture));
            context.request_repaint();
        }
        let visible = std::mem::take(&mut self.visible);
        self.turn.take_if(|turn| is_paused || !visible.contains(&turn.slot));
        if let Some(left) =
            self.turn.as_ref().and_then(|turn| turn.ends.checked_duration_since(Instant::now()))
        {
            return context.request_repaint_after(left);
        }
        let turns_of = |slot: &String| match self.slots[slot].stage {
            Stage::Waiting { turns } => Some(turns),
            Stage::Drawn | Stage::Failed => None,
        };
        let to_beat = self.turn.as_ref().and_then(|turn| turns_of(&turn.slot)).unwrap_or(u32::MAX);
        let waiting = visible.iter().filter_map(|slot| Some((turns_of(slot)?, slot)));
        let next = waiting
            .min_by_key(|&(turns, _)| turns)
            .filter(|&(turns, _)| turns < to_beat && !is_paused);
        let Some((turns, slot)) = next else { return };
        let Some(thumbnail) = self.slots.get_mut(slot) else { return };
        thumbnail.stage = Stage::Waiting { turns: turns + 1 };
        let (scene, keeping) = (thumbnail.scene.clone(), thumbnail.keeping);
        let task = BackgroundTask::spawn(waker, move |progress| {
            let picture = Renderer::new(Backend::Cpu).picture(&scene, progress)?;
            if keeping == Keeping::OnDisk {
                thumbnail_cache::store(&scene, &picture);
            }
            Ok(picture)
        });
        let lasts = FIRST_TURN * 4_u32.pow(turns.min(6));
        self.turn = Some(Turn {
            slot: slot.clone(),
            task: Some(task),
            outcome: None,
            ends: Instant::now() + lasts,
        });
        context.request_repaint_after(lasts);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thumbnail_that_would_take_hours_does_not_hold_up_the_next() {
        let scene = |text: &str| Scene::from_toml(text).unwrap();
        let slow = scene(
            "exponent = 2\ncenter = '-1.9,0'\nspan = 1e-9\ndepth = 4000000000\nfield = 'lyapunov'\nsize = '401x1'",
        );
        let quick = scene("exponent = 2\ndepth = 9\nspan = 3\ncenter = '0,0'\nsize = '4x4'");
        let (context, waker, mut thumbnails) =
            (egui::Context::default(), std::sync::Arc::new(|| ()) as Waker, Thumbnails::default());
        loop {
            assert!(matches!(
                thumbnails.ask(&context, "slow", slow.clone(), Keeping::InMemory).stage,
                Stage::Waiting { .. }
            ));
            if thumbnails.ask(&context, "quick", quick.clone(), Keeping::InMemory).stage
                == Stage::Drawn
            {
                break;
            }
            thumbnails.receive();
            thumbnails.end_frame(&context, &waker, false);
            std::thread::sleep(Duration::from_millis(10));
        }
        assert!(thumbnails.slots["slow"].stage == Stage::Waiting { turns: 2 });
    }
}
