//! Curves and centres as text. Nothing in it comes from a user but numbers.

use crate::analysis::centers::{Boundary, Center};
use crate::engine::data::grid::Grid;
use num_complex::Complex64;
use std::fmt::Write;

pub fn curves_csv(boundary: &Boundary) -> String {
    let mut text = String::from("curve,re,im\n");
    for (number, curve) in boundary.curves.iter().enumerate() {
        curve.points.iter().for_each(|[re, im]| _ = writeln!(text, "{number},{re},{im}"));
    }
    text
}

/// In the pixels of the scene's picture, so that the two can be laid over each other.
pub fn curves_svg(Boundary { scene, curves }: &Boundary) -> String {
    let (grid, width, height) = (Grid::of(scene), scene.size.width, scene.size.height);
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

/// As `--sheet` reads it; empty for period 1.
fn word(center: &Center) -> String {
    crate::scene::Sheet::spelt(&center.sheet)
}

pub fn centers_csv(centers: &[Center]) -> String {
    let row = |center: &Center| {
        format!("{},{},\"{}\",{}\n", center.point, center.period, word(center), center.size)
    };
    ["re,im,period,sheet,size\n".to_owned()].into_iter().chain(centers.iter().map(row)).collect()
}

/// The numbers that can outgrow a float are strings.
pub fn centers_json(centers: &[Center]) -> String {
    let item = |center: &Center| {
        let (re, im) = (center.point.re.to_string(), center.point.im.to_string());
        serde_json::json!({ "re": re, "im": im, "period": center.period, "sheet": word(center), "size": center.size.to_string() })
    };
    format!("{:#}\n", centers.iter().map(item).collect::<serde_json::Value>())
}
