//! Turns what another program says of a place into a scene.

use crate::error::{Error, Result, bad_input};
use crate::scene::{Branches, Decimal, Field, Point, Scene, limits};

/// A scene that is being read from another program's file.
pub struct Location {
    pub scene: Scene,
    /// Descriptions of the file's settings that the scene cannot hold, for a notice to the user.
    pub left_out: Vec<String>,
    /// Whether the other program draws the picture with top and bottom swapped.
    pub is_mirrored: bool,
}

/// The error for a file that uses a formula or a projection that branchbrot lacks.
pub fn not_drawn(what: impl std::fmt::Display) -> Error {
    bad_input!("it uses {what}, which branchbrot does not draw; it opens plain views of z^b + c")
}

/// The span at `zoom`, in a program whose view is `height` high at zoom 1. The zoom may be beyond
/// the range of f64.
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
    /// A view of z^power + c by escape time, on one branch, which is what all the other programs
    /// draw.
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
        Ok(Self { scene, left_out, is_mirrored: false })
    }

    /// Sets the escape radius from its square, unless that is out of range.
    pub fn set_bailout(&mut self, bailout: f64) {
        match (limits::SMALLEST_RADIUS..=limits::MAGNITUDE).contains(&bailout.sqrt()) {
            true => self.scene.radius = Some(bailout.sqrt()).filter(|&radius| radius != 2.0),
            false => self.leave_out("its bailout"),
        }
    }

    pub fn leave_out(&mut self, what: &str) {
        self.left_out.push(what.to_owned());
    }

    /// Checks the scene, and gives it its notices. A mirrored view is moved to the complex
    /// conjugate of its place, where these sets have the mirror image.
    pub fn finish(self) -> Result<Scene> {
        let Self { mut scene, left_out, is_mirrored } = self;
        if is_mirrored {
            let mut has_moved = false;
            for point in [&mut scene.center, &mut scene.julia].into_iter().flatten() {
                if point.im != Decimal::default() {
                    point.im = &Decimal::default() - &point.im;
                    has_moved = true;
                }
            }
            if has_moved {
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
