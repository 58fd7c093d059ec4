//! Turns finished tiles into pixels on the device. shaders/resolve.wgsl is the kernel.

use super::buffer_pool::Pooled;
use super::compiler::Kernel;
use super::device::Gpu;
use super::kernel::shader;
use super::submission::FinishedTile;
use crate::engine::data::grid::Rect;
use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages as Usage;

const WORKGROUP: u32 = 64;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct TileUniform {
    pub corner: [u32; 2],
    pub size: [u32; 2],
    pub first_sites: [u32; 3],
    pub samples: u32,
}

/// How to colour a picture, in a form that the engine need not understand.
#[derive(Clone)]
pub struct Resolver {
    /// shaders/color.wgsl with its constants.
    pub color_source: String,
    /// The bytes of its `Colors`, and its tables.
    pub colors: Vec<u8>,
    pub tables: Vec<[f32; 4]>,
    pub sixteen_bits: bool,
}

/// A resolver on one device.
pub struct GpuResolver {
    pipeline: wgpu::ComputePipeline,
    colors: Pooled,
    tables: Pooled,
    pixel_bytes: u32,
}

impl Resolver {
    pub fn kernel(&self) -> Kernel {
        let constants = format!(
            "const SIXTEEN_BITS = {};\nconst WORKGROUP = {WORKGROUP}u;\n",
            self.sixteen_bits
        );
        Kernel {
            source: [&constants, &self.color_source, shader!("receipt"), shader!("resolve")]
                .concat(),
            layout: None,
        }
    }

    /// `pipeline` is the compiled `kernel`.
    pub fn upload(&self, gpu: &Gpu, pipeline: wgpu::ComputePipeline) -> GpuResolver {
        GpuResolver {
            pipeline,
            colors: gpu.pooled_of(Usage::UNIFORM, &self.colors),
            tables: gpu.pooled_of(Usage::STORAGE, &self.tables),
            pixel_bytes: if self.sixteen_bits { 6 } else { 3 },
        }
    }
}

impl GpuResolver {
    /// `layers` says which of the tile's jobs are the field, the edges and the overlay. One that
    /// the picture lacks is never read, and may be any.
    pub fn record(&self, tile: &mut FinishedTile, rect: Rect, layers: [usize; 3]) {
        let (gpu, area) = (tile.gpu, rect.size.area() as u32);
        let uniform = TileUniform {
            corner: [rect.x as u32, rect.y as u32],
            size: [rect.size.width, rect.size.height],
            first_sites: layers.map(|layer| tile.outcomes[layer].first_site),
            samples: tile.outcomes[0].sites / area,
        };
        // Each invocation writes 12 bytes.
        let (len, uniform) = (area * self.pixel_bytes, gpu.pooled_of(Usage::UNIFORM, &[uniform]));
        let pixels =
            gpu.buffers.take(Usage::STORAGE | Usage::COPY_SRC, len.next_multiple_of(12).into());
        let [field, edges, overlay] = layers.map(|layer| tile.outcomes[layer].buffer);
        let buffers: [&wgpu::Buffer; 7] =
            [&uniform, &pixels, field, edges, overlay, &self.colors, &self.tables];
        tile.dispatch(
            &self.pipeline,
            &buffers.map(wgpu::Buffer::as_entire_binding),
            [len.div_ceil(12 * WORKGROUP), 1, 1],
        );
        tile.read_back(&pixels, 0, len.into());
        tile.hold(uniform);
        tile.hold(pixels);
    }
}
