//! Converts a `Painter` to the uniform, tables and source that shaders/color.wgsl needs. The
//! shader's constants are generated from the Rust constants, so the two cannot drift apart.

use super::curve::CURVE_LEN;
use super::dither::{DITHER_FACTORS, DITHER_RANGE, Dither};
use super::paint::{
    DARK_LUMINANCE, EDGE_OPACITY, LUMINANCE_WEIGHTS, OVERLAY_COLOR, OVERLAY_FILL,
    OVERLAY_RIM_FALLOFF, OVERLAY_RIM_OPACITY, PERIOD_HUE_STEP, Painter,
};
use super::ramp::RAMP_LEN;
use super::relief::{DOUBLINGS, GLOSS};
use crate::engine::backend::gpu::{ChannelBits, Resolver, shader};
use crate::engine::data::sample::FIXED_POINT_FROM;
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::scene::Look;
use bytemuck::{Pod, Zeroable};

/// The uniform `Colors` of shaders/color.wgsl, with the same layout. Flags are 0 or 1.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Colors {
    /// The outside curve's `LogAxis`, as [`first_log2`, `entries_per_octave`].
    pub outside_axis: [f32; 2],
    pub first_pixel: [u32; 2],
    pub is_dithered: u32,
    pub is_cyclic: u32,
    /// Whether the field is `period`, in which each whole number gets a colour of its own.
    pub is_categories: u32,
    pub has_edges: u32,
    pub has_overlay: u32,
    pub edges_alone: u32,
    pub overlay_has_distance: u32,
    /// `Tone::length_origin`, or `u32::MAX` if the outside shades are not smooth lengths.
    pub length_origin: u32,
    pub fraction_bits: i32,
    pub row_sum: i32,
    /// The tone's `Repeat`, as [`cycles_per_step`, `phase`]; zeros if the colours do not repeat.
    pub repeat: [f32; 2],
    /// The fixed colour of the set's inside with an alpha of 1, or zeros if there is no such
    /// colour.
    pub inside: [f32; 4],
    /// [`Tone::palette_period`, `Tone::offset`].
    pub cycle: [f32; 2],
    pub to_light: [f32; 2],
    pub relief: f32,
    pub relief_gain: f32,
    pub solid_below: f32,
    pub padding: u32,
}

impl Colors {
    pub fn new(painter: &Painter, jobs: &Layers<Job>, look: &Look) -> Self {
        let Dither { first_pixel, row_sum, .. } = Dither::of(&jobs.field);
        let tone = &painter.tone;
        Self {
            outside_axis: [tone.outside_axis.first_log2, tone.outside_axis.entries_per_octave],
            first_pixel,
            is_dithered: look.dither.into(),
            is_cyclic: painter.ramp.is_cyclic.into(),
            is_categories: tone.first_period_position.is_some().into(),
            has_edges: jobs.edges.is_some().into(),
            has_overlay: jobs.overlay.is_some().into(),
            edges_alone: painter.edges_alone.into(),
            overlay_has_distance: painter.overlay_has_distance.into(),
            length_origin: tone.length_origin.unwrap_or(u32::MAX),
            fraction_bits: tone.length_code.fraction_bits,
            row_sum,
            repeat: tone.repeat.map_or([0.0; 2], |repeat| [repeat.cycles_per_step, repeat.phase]),
            inside: painter.inside.map_or([0.0; 4], |[red, green, blue]| [red, green, blue, 1.0]),
            cycle: [tone.palette_period, tone.offset],
            to_light: painter.relief.map_or([0.0; 2], |relief| relief.to_light),
            relief: painter.relief.map_or(0.0, |relief| relief.strength),
            relief_gain: painter.relief.map_or(0.0, |relief| relief.gain),
            solid_below: tone.solid_below,
            padding: 0,
        }
    }
}

/// The shader's look-up texture: two rows of `CURVE_LEN` texels. Row 0 starts with the palette. Row
/// 1 holds the inside curve in red, the outside curve in green, and the position of period 1 in
/// blue.
pub fn tables(Painter { tone, ramp, .. }: &Painter) -> Vec<[f32; 4]> {
    let mut rows = vec![[0.0; 4]; 2 * CURVE_LEN];
    rows.iter_mut().zip(&ramp.colors).for_each(|(texel, color)| texel[..3].copy_from_slice(color));
    for (entry, texel) in rows[CURVE_LEN..].iter_mut().enumerate() {
        *texel = [
            tone.inside[entry],
            tone.outside[entry],
            tone.first_period_position.unwrap_or(0.0),
            0.0,
        ];
    }
    rows
}

/// What a GPU needs to colour its own tiles, so that it returns pixels in place of samples.
pub fn resolver(painter: &Painter, jobs: &Layers<Job>, look: &Look, bits: ChannelBits) -> Resolver {
    let colors = bytemuck::bytes_of(&Colors::new(painter, jobs, look)).to_vec();
    Resolver { color_source: source(), colors, tables: tables(painter), bits }
}

/// The text of shaders/color.wgsl, preceded by the constants that the shader uses.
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
        ("OVERLAY_RIM", floats(&[OVERLAY_RIM_OPACITY, OVERLAY_RIM_FALLOFF])),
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
        for bits in [ChannelBits::Eight, ChannelBits::Sixteen] {
            let resolver =
                Resolver { color_source: source(), colors: Vec::new(), tables: Vec::new(), bits };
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
