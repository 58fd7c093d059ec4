//! Copies pictures to the window, by shaders/present.wgsl.

use crate::engine::backend::gpu::Gpu;
use crate::engine::backend::gpu::kernel::{compose, wgsl};
use crate::live::pipelines::Drawing;

/// With `is_srgb`, the surface encodes sRGB itself, so that the shader must give it linear light.
pub fn source(is_srgb: bool) -> String {
    compose("present", &[wgsl!("present", SRGB_SCREEN = is_srgb)])
}

/// A picture, and the pixel of the window that takes its top left corner.
pub struct Placed<'a> {
    pub picture: &'a wgpu::TextureView,
    pub corner: [u32; 2],
}

/// Copies a picture into `window` if the two textures allow it, and returns whether it
/// did. On a software driver that is several times as fast as drawing it.
pub fn copy_whole(
    encoder: &mut wgpu::CommandEncoder,
    placed: &Placed,
    window: &wgpu::Texture,
) -> bool {
    let (picture, [x, y]) = (placed.picture.texture(), placed.corner);
    let can_copy = picture.format() == window.format()
        && picture.usage().contains(wgpu::TextureUsages::COPY_SRC)
        && window.usage().contains(wgpu::TextureUsages::COPY_DST)
        && x + picture.width() <= window.width()
        && y + picture.height() <= window.height();
    if can_copy {
        encoder.copy_texture_to_texture(
            picture.as_image_copy(),
            wgpu::TexelCopyTextureInfo {
                origin: wgpu::Origin3d { x, y, z: 0 },
                ..window.as_image_copy()
            },
            picture.size(),
        );
    }
    can_copy
}

pub struct Presenter {
    gpu: Gpu,
    pipeline: wgpu::RenderPipeline,
}

impl Presenter {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let drawing =
            Drawing { module: &gpu.module(&source(format.is_srgb())), layout: None, buffers: &[] };
        Self { gpu: gpu.clone(), pipeline: drawing.pipeline(gpu, "present", format) }
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass, Placed { picture, corner: [x, y] }: Placed) {
        let size = picture.texture().size();
        pass.set_viewport(x as f32, y as f32, size.width as f32, size.height as f32, 0.0, 1.0);
        pass.set_pipeline(&self.pipeline);
        let resources = [wgpu::BindingResource::TextureView(picture)];
        pass.set_bind_group(
            0,
            &self.gpu.bind(&self.pipeline.get_bind_group_layout(0), resources),
            &[],
        );
        pass.draw(0..3, 0..1);
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::backend::gpu::shader_tests::validated;

    #[test]
    fn the_shader_is_valid() {
        for is_srgb in [false, true] {
            assert_eq!(validated(&super::source(is_srgb)).entry_points.len(), 2);
        }
    }
}
