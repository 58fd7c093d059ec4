//! Centres as JSON.

use crate::analysis::centers::Center;
use crate::scene::Sheet;

/// The centres as a JSON array. Coordinates and sizes are strings, since they can need more digits
/// or range than a float has.
pub fn centers(centers: &[Center]) -> String {
    let item = |center: &Center| {
        let (re, im) = (center.point.re.to_string(), center.point.im.to_string());
        serde_json::json!({ "re": re, "im": im, "period": center.period, "sheet": Sheet::spelt(&center.sheet), "size": center.size.to_string() })
    };
    format!("{:#}\n", centers.iter().map(item).collect::<serde_json::Value>())
}
