//! A mosaic's texture, and the drawing of shaders/mosaic.wgsl from such textures.

use super::coverage::Coverage;
use crate::live::device::LiveDevice;
use crate::live::pipelines::{Source, Sources, draw_on};
use crate::live::textures::Texture;
use crate::scene::Size;
use crate::scene::view::{Mapping, View};
use wgpu::BindingResource::{Sampler, TextureView};

#[derive(Clone)]
pub struct Mosaic {
    pub view: View,
    pub texture: Texture,
    pub(super) coverage: Coverage,
    /// Whether the texture's alpha is 1 everywhere, so that it can serve as a frame.
    pub(super) is_opaque: bool,
    /// Counts the changes of the scene other than moves. Pictures of different subjects never mix.
    pub subject: u64,
}

impl Mosaic {
    /// How sharp the mosaic is in the pixels of `view`.
    pub fn coverage_of(&self, view: &View) -> Coverage {
        self.coverage.seen_from(&view.mapping_to(&self.view))
    }
}

/// How the shader samples a texture of `size`, whose texel positions `mapping` gives.
pub fn source(&Mapping { factor, shift }: &Mapping, size: Size) -> Source {
    Source {
        factor: [factor.re as f32, factor.im as f32],
        shift: [shift.re as f32, shift.im as f32],
        size: [size.width as f32, size.height as f32],
        blur: -factor.norm().log2() as f32,
        padding: 0.0,
    }
}

/// Fills `target` by one of the shader's pipelines. `textures` are the newer, the older and the
/// mask, as far as that pipeline reads them.
pub fn draw(
    device: &LiveDevice,
    pipeline: &wgpu::RenderPipeline,
    sources: Sources,
    textures: &[&Texture],
    target: &Texture,
) {
    let gpu = &device.gpu;
    let sources = gpu.pooled_of(wgpu::BufferUsages::UNIFORM, &[sources]);
    let resources = [sources.as_entire_binding(), Sampler(&device.pipelines.bilinear)]
        .into_iter()
        .chain(textures.iter().map(|texture| TextureView(texture)));
    let mut encoder = gpu.encoder();
    let mut pass = draw_on(&mut encoder, "mosaic", target, wgpu::LoadOp::Load);
    pass.set_pipeline(pipeline);
    pass.set_bind_group(0, &gpu.bind(&pipeline.get_bind_group_layout(0), resources), &[]);
    pass.draw(0..3, 0..1);
    drop(pass);
    gpu.submit(encoder);
}
