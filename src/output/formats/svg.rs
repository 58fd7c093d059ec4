//! Traced curves as SVG.

use crate::analysis::boundary::Boundary;
use crate::engine::data::grid::Grid;
use crate::scene::view::View;
use num_complex::Complex64;
use std::fmt::Write;

/// The curves as an SVG document. Coordinates are pixels of the scene's picture, so that the curves
/// can be laid over that picture.
pub fn curves(Boundary { scene, curves }: &Boundary) -> String {
    let grid = Grid::of(&View::of(scene));
    let (width, height) = (scene.size.width, scene.size.height);
    let mut text = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
         <desc>{}</desc>\n<rect width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n\
         <g fill=\"none\" stroke=\"#10142a\" stroke-width=\"0.8\" stroke-linejoin=\"round\">\n",
        scene.to_toml()
    );
    for curve in curves {
        // XML readers limit the length of an attribute, so a long curve takes several paths.
        const POINTS_PER_PATH: usize = 100_000;
        for start in (0..curve.points.len() - 1).step_by(POINTS_PER_PATH) {
            text += "<path d=\"M";
            for &[re, im] in curve.points[start..].iter().take(POINTS_PER_PATH + 1) {
                let pixel =
                    (Complex64::new(re, im) - grid.center) * grid.across.conj() / grid.pitch;
                let _ = write!(
                    text,
                    " {:.4},{:.4}",
                    f64::from(width) / 2.0 + pixel.re,
                    f64::from(height) / 2.0 - pixel.im
                );
            }
            text += if curve.is_closed && curve.points.len() <= POINTS_PER_PATH {
                " Z\"/>\n"
            } else {
                "\"/>\n"
            };
        }
    }
    text + "</g>\n</svg>\n"
}
