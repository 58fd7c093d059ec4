//! The viewer's own shaders, and the structs that it shares with them.

use super::schedule::TILE;
use crate::engine::backend::gpu::{Gpu, shader};
use bytemuck::{Pod, Zeroable};
use wgpu::{BindingType as Binding, TextureViewDimension as Dimension};

pub const PICTURE_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Placement {
    pub corner: [i32; 2],
    pub slice: i32,
    pub first: u32,
    pub stride: u32,
    pub padding: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Look {
    pub size: [f32; 2],
    pub origin: [i32; 2],
    pub first_pixel: [u32; 2],
    pub outside_axis: [f32; 2],
    pub dither: f32,
    pub is_cyclic: u32,
    pub is_categories: u32,
    pub layers: i32,
    pub edge_layer: i32,
    pub overlay_layer: i32,
    pub edges_alone: u32,
    pub overlay_has_distance: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Source {
    pub x: [f32; 2],
    pub y: [f32; 2],
    pub shift: [f32; 2],
    pub sharpness: f32,
    pub padding: f32,
}

pub struct Pipelines {
    pub publish: wgpu::ComputePipeline,
    /// Without, and with, edges and overlay.
    pub shade: [wgpu::RenderPipeline; 2],
    pub shade_bindings: wgpu::BindGroupLayout,
    pub move_picture: wgpu::RenderPipeline,
    pub present: wgpu::RenderPipeline,
    pub bilinear: wgpu::Sampler,
}

fn source(body: &str, decorated: bool, srgb_screen: bool) -> String {
    format!(
        "{}const TILE = {TILE}u; const DECORATED = {decorated}; const SRGB_SCREEN = {srgb_screen};\n{body}",
        crate::color::wgsl::constants()
    )
}

impl Pipelines {
    pub fn new(gpu: &Gpu, screen_format: wgpu::TextureFormat) -> Self {
        let module = |body: &str, decorated: bool| {
            gpu.module(&source(body, decorated, screen_format.is_srgb()))
        };
        // A derived layout would ask for filtering, which 32-bit textures lack.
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
            [uniform, texture(Dimension::D2Array), texture(Dimension::D2)],
        );
        let shade_layout = gpu.pipeline_layout(&shade_bindings);
        let tiles = wgpu::VertexBufferLayout {
            array_stride: 16,
            step_mode: wgpu::VertexStepMode::Instance,
            attributes: &wgpu::vertex_attr_array![0 => Sint32x4],
        };
        let shade = [false, true].map(|decorated| {
            let drawing = Drawing {
                module: &module(shader!("shade"), decorated),
                layout: Some(&shade_layout),
                buffers: &[Some(tiles.clone())],
            };
            drawing.pipeline(gpu, "paint", PICTURE_FORMAT)
        });
        let display =
            Drawing { module: &module(shader!("display"), false), layout: None, buffers: &[] };
        let linear = wgpu::FilterMode::Linear;
        Self {
            publish: gpu.compute_pipeline(&module(shader!("publish"), false), None),
            shade,
            shade_bindings,
            move_picture: display.pipeline(gpu, "move_picture", PICTURE_FORMAT),
            present: display.pipeline(gpu, "present", screen_format),
            bilinear: gpu.device.create_sampler(&wgpu::SamplerDescriptor {
                mag_filter: linear,
                min_filter: linear,
                ..Default::default()
            }),
        }
    }
}

/// A shader that draws triangle strips.
pub struct Drawing<'a> {
    pub module: &'a wgpu::ShaderModule,
    pub layout: Option<&'a wgpu::PipelineLayout>,
    pub buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
}

impl Drawing<'_> {
    fn pipeline(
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

/// Starts drawing over what `target` holds.
pub fn draw_on(
    encoder: &mut wgpu::CommandEncoder,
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
            color_attachments: &[Some(attachment)],
            ..Default::default()
        })
        .forget_lifetime()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::backend::gpu::shader_tests::{assert_layout, validated, wgsl_layout};

    #[test]
    fn the_shaders_are_valid_and_their_structs_match() {
        for switch in [false, true] {
            let module = |body| validated(&source(body, switch, switch));
            assert_layout!(
                &module(shader!("publish")),
                "Placement",
                Placement { corner, slice, first, stride }
            );
            assert_layout!(
                &module(shader!("display")),
                "Source",
                Source { x, y, shift, sharpness }
            );
            assert_eq!(
                wgsl_layout(&module(shader!("display")), "Move").0,
                size_of::<[Source; 2]>()
            );
            assert_layout!(
                &module(shader!("shade")),
                "Look",
                Look {
                    size,
                    origin,
                    first_pixel,
                    outside_axis,
                    dither,
                    is_cyclic,
                    is_categories,
                    layers,
                    edge_layer,
                    overlay_layer,
                    edges_alone,
                    overlay_has_distance,
                }
            );
        }
    }
}
