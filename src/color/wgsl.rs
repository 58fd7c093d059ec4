//! A painter as shaders/color.wgsl needs it. The constants come from Rust, so the two cannot drift.

use super::paint::Painter;
use super::paint::{
    DARK_LUMINANCE, EDGE_OPACITY, LUMINANCE_WEIGHTS, OVERLAY_COLOR, OVERLAY_FILL, OVERLAY_RIM,
    PERIOD_HUE_STEP,
};
use super::ramp::RAMP_LEN;
use super::relief::{DOUBLINGS, GLOSS};
use super::srgb::{DITHER_FACTORS, DITHER_RANGE, Dither};
use super::tone::CURVE_LEN;
use crate::engine::backend::gpu::{Resolver, shader};
use crate::engine::data::sample::FIXED_POINT_FROM;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use bytemuck::{Pod, Zeroable};

/// The shader's `Colors`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Colors {
    pub outside_axis: [f32; 2],
    pub first_pixel: [u32; 2],
    pub is_dithered: u32,
    pub is_cyclic: u32,
    pub is_categories: u32,
    pub has_edges: u32,
    pub has_overlay: u32,
    pub edges_alone: u32,
    pub overlay_has_distance: u32,
    /// `u32::MAX` if the outside's shades are not smooth lengths.
    pub length_origin: u32,
    pub fraction_bits: i32,
    pub row_sum: i32,
    /// 0 with no `repeat`.
    pub repeat: [f32; 2],
    /// With 1 at the end if there is one.
    pub inside: [f32; 4],
    pub cycle: [f32; 2],
    pub to_light: [f32; 2],
    pub relief: f32,
    pub relief_gain: f32,
    pub solid_below: f32,
    pub padding: u32,
}

impl Colors {
    pub fn new(painter: &Painter, jobs: &Layers<Job>, dither: bool) -> Self {
        let Dither { first_pixel, row_sum, .. } = Dither::of(&jobs.field);
        Self {
            outside_axis: painter.tone.outside_axis,
            first_pixel,
            is_dithered: dither.into(),
            is_cyclic: painter.ramp.is_cyclic.into(),
            is_categories: painter.tone.categories.is_some().into(),
            has_edges: jobs.edges.is_some().into(),
            has_overlay: jobs.overlay.is_some().into(),
            edges_alone: painter.edges_alone.into(),
            overlay_has_distance: painter.overlay_has_distance.into(),
            length_origin: painter.tone.length_origin.unwrap_or(u32::MAX),
            fraction_bits: painter.tone.length_code.fraction_bits,
            row_sum,
            repeat: painter.tone.repeat.unwrap_or_default(),
            inside: painter.inside.map_or([0.0; 4], |[red, green, blue]| [red, green, blue, 1.0]),
            cycle: painter.tone.cycle,
            to_light: painter.relief.map_or([0.0; 2], |relief| relief.to_light),
            relief: painter.relief.map_or(0.0, |relief| relief.strength),
            relief_gain: painter.relief.map_or(0.0, |relief| relief.gain),
            solid_below: painter.tone.solid_below,
            padding: 0,
        }
    }
}

/// Two rows of `CURVE_LEN`: the palette, then the inside's and the outside's curves.
pub fn tables(Painter { tone, ramp, .. }: &Painter) -> Vec<[f32; 4]> {
    let mut rows = vec![[0.0; 4]; 2 * CURVE_LEN];
    rows.iter_mut().zip(&ramp.colors).for_each(|(texel, color)| texel[..3].copy_from_slice(color));
    for (entry, texel) in rows[CURVE_LEN..].iter_mut().enumerate() {
        *texel = [tone.inside[entry], tone.outside[entry], tone.categories.unwrap_or(0.0), 0.0];
    }
    rows
}

/// Has a card colour the tiles of a file.
pub fn resolver(
    painter: &Painter,
    jobs: &Layers<Job>,
    dither: bool,
    sixteen_bits: bool,
) -> Resolver {
    let colors = bytemuck::bytes_of(&Colors::new(painter, jobs, dither)).to_vec();
    Resolver { color_source: source(), colors, tables: tables(painter), sixteen_bits }
}

/// shaders/color.wgsl, with its constants in front.
pub fn source() -> String {
    constants() + shader!("color")
}

fn constants() -> String {
    let floats = |parts: &[f32]| {
        let listed: Vec<String> = parts.iter().map(|part| format!("{part:?}")).collect();
        format!("vec{}f({})", parts.len(), listed.join(", "))
    };
    [
        ("RAMP_LEN", format!("{RAMP_LEN}u")),
        ("FIXED_POINT_FROM", format!("{FIXED_POINT_FROM}u")),
        ("CURVE_LEN", format!("{CURVE_LEN}u")),
        ("OVERLAY_COLOR", floats(&OVERLAY_COLOR)),
        ("OVERLAY_FILL", format!("{OVERLAY_FILL:?}")),
        ("OVERLAY_RIM", floats(&OVERLAY_RIM)),
        ("PERIOD_HUE_STEP", format!("{PERIOD_HUE_STEP:?}")),
        ("LUMINANCE_WEIGHTS", floats(&LUMINANCE_WEIGHTS)),
        ("DARK_LUMINANCE", format!("{DARK_LUMINANCE:?}")),
        ("EDGE_OPACITY", format!("{EDGE_OPACITY:?}")),
        ("DITHER_FACTORS", format!("vec2u({}u, {}u)", DITHER_FACTORS[0], DITHER_FACTORS[1])),
        ("DOUBLINGS", format!("{DOUBLINGS:?}")),
        ("GLOSS", format!("{GLOSS:?}")),
        ("DITHER_RANGE", format!("{DITHER_RANGE}u")),
    ]
    .map(|(name, value)| format!("const {name} = {value};\n"))
    .concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::backend::gpu::resolve::TileUniform;
    use crate::engine::backend::gpu::shader_tests::{assert_layout, validated};

    #[test]
    fn the_resolver_is_valid_and_its_structs_match() {
        for sixteen_bits in [false, true] {
            let resolver = Resolver {
                color_source: source(),
                colors: Vec::new(),
                tables: Vec::new(),
                sixteen_bits,
            };
            let module = &validated(&resolver.kernel().source);
            assert_layout!(module, "Tile", TileUniform { corner, size, first_sites, samples });
            assert_layout!(
                module,
                "Colors",
                Colors {
                    outside_axis,
                    first_pixel,
                    is_dithered,
                    is_cyclic,
                    is_categories,
                    has_edges,
                    has_overlay,
                    edges_alone,
                    overlay_has_distance,
                    length_origin,
                    fraction_bits,
                    row_sum,
                    repeat,
                    inside,
                    cycle,
                    to_light,
                    relief,
                    relief_gain,
                    solid_below
                }
            );
        }
    }
}
