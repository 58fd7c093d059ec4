//! Turns what another program says of a place into a scene.

use crate::error::{Error, Result, bad_input};
use crate::scene::{Branches, Decimal, Field, Point, Scene, limits};

pub struct Location {
    pub scene: Scene,
    /// What the file holds and the scene does not.
    pub left_out: Vec<String>,
}

pub fn not_drawn(what: impl std::fmt::Display) -> Error {
    bad_input!("it uses {what}, which branchbrot does not draw; it opens plain views of z^b + c")
}

/// `height / zoom`, for a zoom of any size.
pub fn span_at(height: f64, zoom: &Decimal) -> Result<Decimal> {
    if !zoom.is_positive() {
        return Err(bad_input!("its zoom must be above 0"));
    }
    let unit = Decimal::from_parts(1.into(), zoom.magnitude());
    Ok((&Decimal::from_f64(height / zoom.ratio(&unit))
        * &Decimal::from_parts(1.into(), -zoom.magnitude()))
        .significant(14))
}

impl Location {
    /// All of these programs draw one branch, by its escape time.
    pub fn new(center: Point, span: Decimal, power: &str, iterations: u64) -> Result<Self> {
        let depth = iterations.min(limits::DEPTH.into()) as u32;
        let mut scene = Scene {
            center: Some(center),
            span: Some(span),
            depth: Some(depth),
            ..Scene::default().with("exponent", power)?
        };
        if scene.exponent.value().fract() != 0.0 {
            scene.branches = Branches::Principal;
        }
        scene.field = (scene.exponent.value() < 0.0).then_some(Field::Escape);
        let left_out = Vec::from_iter(
            (iterations > depth.into()).then(|| format!("the iterations past {depth}")),
        );
        Ok(Self { scene, left_out })
    }

    pub fn leave_out(&mut self, what: &str) {
        self.left_out.push(what.to_owned());
    }

    /// The scene, with top and bottom swapped if it `is_mirrored`. Every set here has the mirror image of
    /// each place at its conjugate, so that serves.
    pub fn finish(self, is_mirrored: bool) -> Result<Scene> {
        let Self { mut scene, left_out } = self;
        if is_mirrored {
            let points = [&mut scene.center, &mut scene.julia].into_iter().flatten();
            let moved = points
                .filter(|point| point.im != Decimal::default())
                .map(|point| point.im = &Decimal::default() - &point.im);
            if moved.count() > 0 {
                let notice = "Its imaginary axis points down, so the same picture is drawn with the signs of the imaginary parts changed";
                scene.notices.push(notice.to_owned());
            }
            scene.rotate = -scene.rotate;
        }
        // Adding 0 turns -0 into 0.
        scene.rotate = scene.rotate % 360.0 + 0.0;
        scene
            .notices
            .extend((!left_out.is_empty()).then(|| format!("Left out: {}", left_out.join("; "))));
        scene.validate().map(|()| scene)
    }
}
