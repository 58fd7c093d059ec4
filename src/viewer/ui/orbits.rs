//! Draws the tree of orbits of the point under the cursor.

use crate::engine::plan::job::Job;
use crate::math::tree::Tree;
use crate::scene::Point;
use crate::scene::view::View;
use egui::{Color32, Stroke, vec2};
use num_complex::Complex64;

/// The most orbit points that are drawn. More lines would hide the picture.
const MOST_NODES: usize = 260;

pub fn draw(painter: &egui::Painter, job: &Job, view: &View, at: &Point) {
    let tree = job.plain_tree(at.to_complex());
    let scale = painter.pixels_per_point();
    // In a close view the orbits lie far off screen, so they are drawn at the scale of the whole
    // set instead.
    let plane = View {
        center: Point::default(),
        span: crate::scene::Decimal::from_f64(4.4),
        ..view.clone()
    };
    let is_close = view.span.to_f64() < 0.5;
    let view = if is_close { &plane } else { view };
    let place = |z: Complex64| {
        let [x, y] = view.pixel_of(&Point::from_complex(z / (z.norm() / 100.0).max(1.0)));
        painter.clip_rect().min + vec2(x as f32, y as f32) / scale
    };
    if is_close {
        painter.rect_filled(painter.clip_rect(), 0.0, Color32::from_black_alpha(110));
        painter.circle_stroke(
            place(Complex64::ZERO),
            place(Complex64::ZERO).distance(place(Complex64::ONE)),
            Stroke::new(1.0, Color32::GRAY),
        );
    }
    let mut level = vec![tree.root()];
    let mut drawn = 0;
    for step in 0..job.depth {
        if level.is_empty() || drawn + level.len() * job.power.fan() > MOST_NODES {
            break;
        }
        let strength = (1.0 / (1.0 + 0.22 * step as f32)).max(0.35);
        for node in std::mem::take(&mut level) {
            tree.for_each_child(node, |child| {
                let from = place(tree.position(node));
                let to = place(tree.position(child.node));
                let is_alive = tree.norm(child.node) <= job.cycle_limits().bailout;
                // An escaping step is drawn as a short stub, because its full length would cross
                // and hide the other lines.
                let to = if is_alive { to } else { from + (to - from).normalized() * 22.0 };
                let color = if is_alive {
                    Color32::from_rgb(90, 255, 190)
                } else {
                    Color32::from_rgb(255, 110, 110).gamma_multiply(0.6)
                };
                painter.line_segment(
                    [from, to],
                    Stroke::new(3.6 * strength, Color32::from_black_alpha(110)),
                );
                painter.line_segment([from, to], Stroke::new(1.9 * strength, color));
                if is_alive {
                    painter.circle(to, 3.4 * strength, color, Stroke::new(1.0, Color32::BLACK));
                    level.push(child.node);
                }
                drawn += 1;
            });
        }
    }
    painter.circle(place(at.to_complex()), 4.5, Color32::WHITE, Stroke::new(1.0, Color32::BLACK));
}
