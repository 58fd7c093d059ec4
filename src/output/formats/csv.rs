//! Curves and centres as CSV. The cells hold only numbers and branch digits, so none needs
//! escaping.

use crate::analysis::boundary::Boundary;
use crate::analysis::centers::Center;
use crate::scene::Sheet;
use std::fmt::Write;

pub fn curves(boundary: &Boundary) -> String {
    let mut text = String::from("curve,re,im\n");
    for (number, curve) in boundary.curves.iter().enumerate() {
        curve.points.iter().for_each(|[re, im]| _ = writeln!(text, "{number},{re},{im}"));
    }
    text
}

pub fn centers(centers: &[Center]) -> String {
    let row = |center: &Center| {
        format!(
            "{},{},\"{}\",{}\n",
            center.point,
            center.period,
            Sheet::spelt(&center.sheet),
            center.size
        )
    };
    ["re,im,period,sheet,size\n".to_owned()].into_iter().chain(centers.iter().map(row)).collect()
}
