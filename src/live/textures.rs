//! Keeps textures for reuse, since a moving view needs several new ones for each draft.

use crate::engine::backend::gpu::Gpu;
use crate::scene::Size;
use std::sync::{Arc, Mutex, PoisonError};
use wgpu::{TextureFormat as Format, TextureUsages as Usage};

/// Most windows have this format, so that a picture can be copied to them.
pub const PICTURE_FORMAT: Format = Format::Bgra8Unorm;
/// The most unused textures that are kept, and the most texels in them.
const MOST_SPARES: usize = 16;
const MOST_SPARE_TEXELS: u64 = 1 << 25;

/// A texture that can be reused once its last clone has been dropped.
pub type Texture = Arc<wgpu::TextureView>;

#[derive(Clone, Copy)]
pub enum TextureKind {
    Picture,
    /// An array with one f32 for each sample.
    Shades {
        slices: u32,
    },
    /// A `TileMask`.
    Mask,
    ColorTables,
}

impl TextureKind {
    fn descriptor(self, Size { width, height }: Size) -> wgpu::TextureDescriptor<'static> {
        let describe = |label: &'static str, format: Format, usage: Usage, slices: u32| {
            wgpu::TextureDescriptor {
                label: Some(label),
                size: wgpu::Extent3d { width, height, depth_or_array_layers: slices },
                mip_level_count: 1,
                sample_count: 1,
                dimension: wgpu::TextureDimension::D2,
                format,
                usage: usage | Usage::TEXTURE_BINDING,
                view_formats: &[],
            }
        };
        match self {
            Self::Picture => describe(
                "picture",
                PICTURE_FORMAT,
                Usage::RENDER_ATTACHMENT | Usage::COPY_SRC | Usage::COPY_DST,
                1,
            ),
            Self::Shades { slices } => {
                // OpenGL would treat an array of one slice as a plain texture, and a multiple of six
                // slices as a cube map, so those counts get a spare slice.
                let slices = slices + u32::from(slices == 1 || slices.is_multiple_of(6));
                let usage = Usage::STORAGE_BINDING | Usage::COPY_DST;
                describe("shades", Format::R32Float, usage, slices)
            }
            Self::Mask => describe("mask of tiles", Format::R8Unorm, Usage::COPY_DST, 1),
            Self::ColorTables => describe("colour tables", Format::Rgba32Float, Usage::COPY_DST, 1),
        }
    }
}

/// One device's textures, with those that were taken last at the end. Clones share them.
#[derive(Clone, Default)]
pub struct Textures(Arc<Mutex<Vec<Texture>>>);

impl Textures {
    /// A texture of exactly this size. Its contents are stale.
    pub fn take(&self, gpu: &Gpu, kind: TextureKind, size: Size) -> Texture {
        let descriptor = kind.descriptor(size);
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_spare = |view: &Texture| Arc::strong_count(view) == 1;
        let fits = |view: &Texture| {
            view.texture().size() == descriptor.size && view.texture().format() == descriptor.format
        };
        let taken = match all.iter().position(|view| is_spare(view) && fits(view)) {
            Some(index) => all.remove(index),
            None => Arc::new(gpu.device.create_texture(&descriptor).create_view(
                &wgpu::TextureViewDescriptor { label: descriptor.label, ..Default::default() },
            )),
        };
        let (mut spares, mut texels) = (0, 0);
        for index in (0..all.len()).rev() {
            if is_spare(&all[index]) {
                let size = all[index].texture().size();
                spares += 1;
                texels +=
                    u64::from(size.width * size.height) * u64::from(size.depth_or_array_layers);
                if spares > MOST_SPARES || texels > MOST_SPARE_TEXELS {
                    all.remove(index);
                }
            }
        }
        all.push(taken.clone());
        taken
    }

    /// A texture of `size` that holds `texels`.
    pub fn filled<T: bytemuck::Pod>(
        &self,
        gpu: &Gpu,
        kind: TextureKind,
        size: Size,
        texels: &[T],
    ) -> Texture {
        let view = self.take(gpu, kind, size);
        let (texture, bytes_per_row) = (view.texture(), Some(size.width * size_of::<T>() as u32));
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row, ..Default::default() };
        let bytes = bytemuck::cast_slice(texels);
        gpu.queue.write_texture(texture.as_image_copy(), bytes, layout, texture.size());
        view
    }
}
