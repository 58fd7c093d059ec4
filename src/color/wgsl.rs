//! The colouring's constants, as WGSL, so that shaders and Rust cannot drift apart.

use super::paint::{
    DARK_LUMINANCE, EDGE_OPACITY, LUMINANCE_WEIGHTS, OVERLAY_COLOR, OVERLAY_FILL, OVERLAY_RIM,
    PERIOD_HUE_STEP,
};
use super::ramp::RAMP_LEN;
use super::srgb::{DITHER_FACTORS, DITHER_RANGE};
use super::tone::CURVE_LEN;

/// Declarations to put in front of a shader that colours.
pub fn constants() -> String {
    let floats = |parts: &[f32]| {
        let listed: Vec<String> = parts.iter().map(|part| format!("{part:?}")).collect();
        format!("vec{}f({})", parts.len(), listed.join(", "))
    };
    [
        ("RAMP_LEN", format!("{RAMP_LEN}u")),
        ("CURVE_LEN", format!("{CURVE_LEN}u")),
        ("OVERLAY_COLOR", floats(&OVERLAY_COLOR)),
        ("OVERLAY_FILL", format!("{OVERLAY_FILL:?}")),
        ("OVERLAY_RIM", floats(&OVERLAY_RIM)),
        ("PERIOD_HUE_STEP", format!("{PERIOD_HUE_STEP:?}")),
        ("LUMINANCE_WEIGHTS", floats(&LUMINANCE_WEIGHTS)),
        ("DARK_LUMINANCE", format!("{DARK_LUMINANCE:?}")),
        ("EDGE_OPACITY", format!("{EDGE_OPACITY:?}")),
        ("DITHER_FACTORS", format!("vec2u({}u, {}u)", DITHER_FACTORS[0], DITHER_FACTORS[1])),
        ("DITHER_RANGE", format!("{DITHER_RANGE}u")),
    ]
    .map(|(name, value)| format!("const {name} = {value};\n"))
    .concat()
}
