//! The viewer's own shaders, and the structs that it shares with them.

use super::schedule::{TILE, TileToPaint};
use crate::engine::backend::gpu::{Gpu, Kernel, shader};
use crate::scene::Size;
use bytemuck::{Pod, Zeroable};
use wgpu::{BindingType as Binding, TextureViewDimension as Dimension};

pub const PICTURE_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

/// Where shaders/publish.wgsl stores one tile in the texture of shades.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Placement {
    pub corner: [i32; 2],
    pub slice: i32,
    pub first_site: u32,
}

/// The uniform `Frame` of shaders/shade.wgsl: the picture's size and place among the shades.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Frame {
    pub size: [f32; 2],
    pub origin: [i32; 2],
}

/// The `Source` of shaders/display.wgsl: an affine map from pixels to an older texture.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Source {
    pub x: [f32; 2],
    pub y: [f32; 2],
    pub shift: [f32; 2],
    pub sharpness: f32,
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

/// The constants that are put before each of the viewer's shaders.
#[derive(Clone, Copy, Default)]
struct Switches {
    /// Whether edges or an overlay are drawn over the field.
    decorated: bool,
    /// Whether the surface encodes sRGB itself, so that the shader must give it linear light.
    srgb_screen: bool,
}

pub struct Pipelines {
    /// The tile-colouring pipelines, indexed by `is_decorated` and then `is_lit` of `ShadeVariant`.
    shade: [[wgpu::RenderPipeline; 2]; 2],
    pub shade_bindings: wgpu::BindGroupLayout,
    pub move_picture: wgpu::RenderPipeline,
    present: wgpu::RenderPipeline,
    pub bilinear: wgpu::Sampler,
}

fn source(body: &str, Switches { decorated, srgb_screen }: Switches) -> String {
    format!(
        "const TILE = {TILE}u; const DECORATED = {decorated}; const SRGB_SCREEN = {srgb_screen};\n{body}"
    )
}

fn shade_body(is_lit: bool) -> String {
    format!("const LIT = {is_lit};\n{}{}", crate::color::wgsl::source(), shader!("shade"))
}

/// The kernel that copies finished tiles into the canvas. It is compiled together with the fractal
/// kernels, off the window's thread.
pub fn publish_kernel() -> Kernel {
    Kernel {
        source: source(concat!(shader!("receipt"), shader!("publish")), Switches::default()),
        layout: None,
    }
}

/// The whole WGSL of one of the viewer's shaders.
pub struct ShaderSource {
    pub name: &'static str,
    pub source: String,
}

/// Each of the viewer's shaders with all of its parts switched on, for other compilers to check.
pub fn shader_sources() -> [ShaderSource; 4] {
    let all_on = Switches { decorated: true, srgb_screen: true };
    [
        ShaderSource { name: "mesh", source: shader!("mesh").to_owned() },
        ShaderSource { name: "publish", source: publish_kernel().source },
        ShaderSource { name: "shade", source: source(&shade_body(true), all_on) },
        ShaderSource { name: "display", source: source(shader!("display"), all_on) },
    ]
}

impl Pipelines {
    pub fn new(gpu: &Gpu, screen_format: wgpu::TextureFormat) -> Self {
        let module = |body: &str, decorated: bool| {
            gpu.module(&source(body, Switches { decorated, srgb_screen: screen_format.is_srgb() }))
        };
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
        let shade = [false, true].map(|decorated| {
            [false, true].map(|is_lit| {
                let drawing = Drawing {
                    module: &module(&shade_body(is_lit), decorated),
                    layout: Some(&shade_layout),
                    buffers: &[Some(tiles.clone())],
                };
                drawing.pipeline(gpu, "paint", PICTURE_FORMAT)
            })
        });
        let display =
            Drawing { module: &module(shader!("display"), false), layout: None, buffers: &[] };
        let linear = wgpu::FilterMode::Linear;
        Self {
            shade,
            shade_bindings,
            move_picture: display.pipeline(gpu, "move_picture", PICTURE_FORMAT),
            present: display.pipeline(gpu, "present", screen_format),
            bilinear: gpu.device.create_sampler(&wgpu::SamplerDescriptor {
                label: Some("bilinear"),
                mag_filter: linear,
                min_filter: linear,
                ..Default::default()
            }),
        }
    }

    /// The pipeline that colours tiles from their shades.
    pub fn shade(&self, variant: ShadeVariant) -> &wgpu::RenderPipeline {
        &self.shade[usize::from(variant.is_decorated)][usize::from(variant.is_lit)]
    }

    /// Puts a picture on the screen, with its top left corner at a pixel.
    pub fn show(
        &self,
        gpu: &Gpu,
        pass: &mut wgpu::RenderPass,
        picture: &wgpu::TextureView,
        [x, y]: [f32; 2],
        size: Size,
    ) {
        pass.set_viewport(x, y, size.width as f32, size.height as f32, 0.0, 1.0);
        pass.set_pipeline(&self.present);
        let resources = [wgpu::BindingResource::TextureView(picture)];
        pass.set_bind_group(0, &gpu.bind(&self.present.get_bind_group_layout(0), resources), &[]);
        pass.draw(0..3, 0..1);
    }
}

/// The shader module and inputs of a render pipeline that draws triangle strips.
struct Drawing<'a> {
    module: &'a wgpu::ShaderModule,
    layout: Option<&'a wgpu::PipelineLayout>,
    buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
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
    use crate::engine::backend::gpu::shader_tests::{assert_layout, validated, wgsl_layout};

    #[test]
    fn the_shaders_are_valid_and_their_structs_match() {
        for switch in [false, true] {
            let module = |body: &str| {
                validated(&source(body, Switches { decorated: switch, srgb_screen: switch }))
            };
            assert_layout!(
                &validated(&publish_kernel().source),
                "Placement",
                Placement { corner, slice, first_site }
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
            assert_layout!(&module(&shade_body(switch)), "Frame", Frame { size, origin });
        }
    }
}
