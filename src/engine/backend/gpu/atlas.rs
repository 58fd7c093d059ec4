//! A table of densities on the device: one texture that holds all of its levels.

use super::buffer_pool::Pooled;
use super::device::Gpu;
use crate::engine::blocks::table::{Table, Texel};
use bytemuck::{Pod, Zeroable};
use half::f16;
use std::sync::{Arc, Mutex, PoisonError};

/// The `AtlasLevel` of shaders/leaves.wgsl, which documents each member.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct AtlasLevel {
    pub first_row: f32,
    pub last_place: f32,
}

pub struct Atlas {
    table: Arc<Table>,
    pub(super) texture: wgpu::TextureView,
    pub(super) sampler: wgpu::Sampler,
    pub(super) levels: Pooled,
}

/// The atlases that one device has used last, oldest first. Clones share them.
#[derive(Clone, Default)]
pub struct Atlases(Arc<Mutex<Vec<Arc<Atlas>>>>);

impl Atlases {
    /// The atlas of `table`, which is uploaded if it is not kept.
    pub fn of(&self, gpu: &Gpu, table: &Arc<Table>) -> Arc<Atlas> {
        /// Enough for the tables of a view, of a copy in it, and of a copy in that.
        const MOST_KEPT: usize = 4;
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = kept.iter().position(|atlas| Arc::ptr_eq(&atlas.table, table));
        let atlas =
            known.map_or_else(|| Arc::new(Atlas::upload(gpu, table)), |index| kept.remove(index));
        if kept.len() == MOST_KEPT {
            kept.remove(0);
        }
        kept.push(atlas.clone());
        atlas
    }
}

impl Atlas {
    fn upload(gpu: &Gpu, table: &Arc<Table>) -> Self {
        let sides = table.levels.iter().map(|level| level.side as u32);
        let extent =
            |width: u32, height: u32| wgpu::Extent3d { width, height, depth_or_array_layers: 1 };
        let texture = gpu.device.create_texture(&wgpu::TextureDescriptor {
            label: Some("table of densities"),
            size: extent(sides.clone().max().unwrap_or(1), sides.sum()),
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            // Every device can filter half floats, but not every one can filter f32.
            format: wgpu::TextureFormat::Rg16Float,
            usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
        });
        let half = |density: f32| f16::from_f32(density.min(f16::MAX.to_f32())).to_bits();
        let halves = |texel: &Texel| {
            if texel.0 == 0 { [0; 2] } else { [half(texel.own()), half(texel.coarser())] }
        };
        let (mut levels, mut first_row) = (Vec::new(), 0);
        for level in &table.levels {
            let side = level.side as u32;
            gpu.queue.write_texture(
                wgpu::TexelCopyTextureInfo {
                    origin: wgpu::Origin3d { x: 0, y: first_row, z: 0 },
                    ..texture.as_image_copy()
                },
                bytemuck::cast_slice(&Vec::from_iter(level.texels.iter().map(halves))),
                wgpu::TexelCopyBufferLayout {
                    offset: 0,
                    bytes_per_row: Some(4 * side),
                    rows_per_image: None,
                },
                extent(side, side),
            );
            levels.push(AtlasLevel { first_row: first_row as f32, last_place: level.last_place() });
            first_row += side;
        }
        let descriptor =
            wgpu::TextureViewDescriptor { label: Some("table of densities"), ..Default::default() };
        Self {
            table: table.clone(),
            texture: texture.create_view(&descriptor),
            sampler: gpu.bilinear_sampler(),
            levels: gpu.pooled_of(wgpu::BufferUsages::STORAGE, &levels),
        }
    }
}
