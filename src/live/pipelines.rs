//! The live view's shaders, and the structs that it shares with them.

use super::textures::PICTURE_FORMAT;
use super::tiles::{TILE, TileToPaint};
use crate::engine::backend::gpu::kernel::{compose, wgsl};
use crate::engine::backend::gpu::{Gpu, Kernel};
use crate::math::density::FAINT_BITS;
use bytemuck::{Pod, Zeroable};
use wgpu::{BindingType as Binding, TextureViewDimension as Dimension};

/// The blur, as log2 of a width in pixels, that stands for nothing known.
pub const MOST_BLUR: f64 = 8.0;

/// The colour where nothing is known.
pub const BLANK: wgpu::Color = wgpu::Color { r: 0.012, g: 0.016, b: 0.04, a: 1.0 };

/// The kinds of `PublishStep`.
#[derive(Clone, Copy)]
pub enum StepKind {
    Shade,
    Even,
    Sheets,
    Blend,
    Fade,
    Sum,
}

/// The `Step` of shaders/publish.wgsl, which documents each member.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct PublishStep {
    pub kind: u32,
    pub first: u32,
    pub number: f32,
}

/// The `Batch` of shaders/publish.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct PublishBatch {
    pub slice: u32,
    pub steps: u32,
    pub probe_spacing: u32,
    pub padding: u32,
}

/// The `Frame` of shaders/shade.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Frame {
    pub size: [f32; 2],
    pub origin: [i32; 2],
    pub first_pixel: [i32; 2],
    pub last_pixel: [i32; 2],
}

/// The `Source` of shaders/mosaic.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Source {
    pub factor: [f32; 2],
    pub shift: [f32; 2],
    pub size: [f32; 2],
    pub blur: f32,
    pub padding: f32,
}

/// The `Sources` of shaders/mosaic.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Sources {
    pub older: Source,
    pub newer: Source,
    pub mask: Source,
    pub share: f32,
    pub staleness: f32,
    pub rim_steepness: f32,
    pub padding: f32,
}

/// The optional parts of shaders/shade.wgsl. A part that is off is compiled out, for speed.
#[derive(Clone, Copy)]
pub struct ShadeVariant {
    /// Whether edges or an overlay are drawn over the field.
    pub is_decorated: bool,
    /// Whether the field is lit as a relief.
    pub is_lit: bool,
}

pub struct Pipelines {
    /// The tile-colouring pipelines, indexed by `is_decorated` and then `is_lit` of `ShadeVariant`.
    shade: [[wgpu::RenderPipeline; 2]; 2],
    pub shade_bindings: wgpu::BindGroupLayout,
    /// Merges a picture that has the mosaic's own pixels, or finer ones.
    pub merge: wgpu::RenderPipeline,
    /// Merges a coarser picture, which it interpolates by a cubic.
    pub merge_coarse: wgpu::RenderPipeline,
    pub show: wgpu::RenderPipeline,
    pub fade: wgpu::RenderPipeline,
    pub bilinear: wgpu::Sampler,
}

fn shade_source(ShadeVariant { is_decorated, is_lit }: ShadeVariant) -> String {
    let shade = wgsl!("shade", TILE, DECORATED = is_decorated, LIT = is_lit);
    compose("shade", &[shade]) + &crate::color::wgsl::source()
}

fn mosaic_source(is_cubic: bool) -> String {
    let mosaic = wgsl!("mosaic", MOST_BLUR, CUBIC = is_cubic);
    compose("mosaic", &[mosaic])
}

/// The kernel that stores finished tiles. It is compiled in the background, like the walks.
pub fn publish_kernel() -> Kernel {
    let publish = wgsl!(
        "publish",
        TILE,
        FAINT_BITS,
        SHADE = StepKind::Shade as u32,
        EVEN = StepKind::Even as u32,
        SHEETS = StepKind::Sheets as u32,
        BLEND = StepKind::Blend as u32,
        FADE = StepKind::Fade as u32,
        SUM = StepKind::Sum as u32,
    );
    Kernel { source: compose("publish", &[wgsl!("receipt"), publish]), layout: None }
}

/// The whole WGSL of one shader.
pub struct ShaderSource {
    pub name: &'static str,
    pub source: String,
}

/// Each of the live view's shaders with all of its parts switched on, for other compilers to check.
pub fn shader_sources() -> [ShaderSource; 3] {
    let all_on = ShadeVariant { is_decorated: true, is_lit: true };
    [
        ShaderSource { name: "publish", source: publish_kernel().source },
        ShaderSource { name: "shade", source: shade_source(all_on) },
        ShaderSource { name: "mosaic", source: mosaic_source(true) },
    ]
}

impl Pipelines {
    pub fn new(gpu: &Gpu) -> Self {
        // The layout is explicit, because a layout derived from the shader would ask for filterable
        // textures, and 32-bit float textures are not filterable.
        let sample_type = wgpu::TextureSampleType::Float { filterable: false };
        let texture = |view_dimension: Dimension| Binding::Texture {
            sample_type,
            view_dimension,
            multisampled: false,
        };
        let uniform = Binding::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let shade_bindings = gpu.binding_layout(
            wgpu::ShaderStages::VERTEX_FRAGMENT,
            [uniform, texture(Dimension::D2Array), texture(Dimension::D2), uniform],
        );
        let shade_layout = gpu.pipeline_layout(&shade_bindings);
        let tiles = wgpu::VertexBufferLayout {
            array_stride: size_of::<TileToPaint>() as u64,
            step_mode: wgpu::VertexStepMode::Instance,
            attributes: &wgpu::vertex_attr_array![0 => Sint32x4],
        };
        let shade = [false, true].map(|is_decorated| {
            [false, true].map(|is_lit| {
                let drawing = Drawing {
                    module: &gpu.module(&shade_source(ShadeVariant { is_decorated, is_lit })),
                    layout: Some(&shade_layout),
                    buffers: &[Some(tiles.clone())],
                };
                drawing.pipeline(gpu, "paint", PICTURE_FORMAT)
            })
        });
        let [linear, cubic] = [false, true].map(|is_cubic| gpu.module(&mosaic_source(is_cubic)));
        let mosaic = |module: &wgpu::ShaderModule, fragment: &str| {
            Drawing { module, layout: None, buffers: &[] }.pipeline(gpu, fragment, PICTURE_FORMAT)
        };
        // On a software driver, a cubic in every frame would halve the frame rate.
        let for_frames = if gpu.adapter.is_software() { &linear } else { &cubic };
        Self {
            shade,
            shade_bindings,
            merge: mosaic(&linear, "merge"),
            merge_coarse: mosaic(&cubic, "merge"),
            show: mosaic(for_frames, "show"),
            fade: mosaic(for_frames, "fade"),
            bilinear: gpu.bilinear_sampler(),
        }
    }

    /// The pipeline that colours tiles from their shades.
    pub fn shade(&self, variant: ShadeVariant) -> &wgpu::RenderPipeline {
        &self.shade[usize::from(variant.is_decorated)][usize::from(variant.is_lit)]
    }
}

/// The shader module and inputs of a render pipeline that draws triangle strips.
pub struct Drawing<'a> {
    pub module: &'a wgpu::ShaderModule,
    pub layout: Option<&'a wgpu::PipelineLayout>,
    pub buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
}

impl Drawing<'_> {
    pub fn pipeline(
        &self,
        gpu: &Gpu,
        fragment: &str,
        format: wgpu::TextureFormat,
    ) -> wgpu::RenderPipeline {
        let Self { module, layout, buffers } = *self;
        gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(fragment),
            layout,
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers,
            },
            primitive: wgpu::PrimitiveState {
                topology: wgpu::PrimitiveTopology::TriangleStrip,
                ..Default::default()
            },
            depth_stencil: None,
            multisample: Default::default(),
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: Some(fragment),
                compilation_options: Default::default(),
                targets: &[Some(format.into())],
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}

/// Begins a render pass on `target`. `load` says whether the old contents are kept or cleared.
pub fn draw_on(
    encoder: &mut wgpu::CommandEncoder,
    label: &str,
    target: &wgpu::TextureView,
    load: wgpu::LoadOp<wgpu::Color>,
) -> wgpu::RenderPass<'static> {
    let ops = wgpu::Operations { load, store: wgpu::StoreOp::Store };
    let attachment = wgpu::RenderPassColorAttachment {
        view: target,
        depth_slice: None,
        resolve_target: None,
        ops,
    };
    encoder
        .begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some(label),
            color_attachments: &[Some(attachment)],
            ..Default::default()
        })
        .forget_lifetime()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::backend::gpu::shader_tests::{assert_layout, validated};

    #[test]
    fn the_shaders_are_valid_and_their_structs_match() {
        let publish = &validated(&publish_kernel().source);
        assert_layout!(publish, "Step", PublishStep { kind, first, number });
        assert_layout!(publish, "Batch", PublishBatch { slice, steps, probe_spacing, padding });
        for switch in [false, true] {
            let mosaic = &validated(&mosaic_source(switch));
            assert_layout!(mosaic, "Source", Source { factor, shift, size, blur, padding });
            assert_layout!(
                mosaic,
                "Sources",
                Sources { older, newer, mask, share, staleness, rim_steepness, padding }
            );
            let shade = shade_source(ShadeVariant { is_decorated: switch, is_lit: switch });
            assert_layout!(
                &validated(&shade),
                "Frame",
                Frame { size, origin, first_pixel, last_pixel }
            );
        }
    }
}
