//! Colours a finished tile's samples and averages them into pixels, on the device.
//! shaders/resolve.wgsl is the kernel.

use super::buffer_pool::Pooled;
use super::compiler::Kernel;
use super::device::Gpu;
use super::finished_tile::FinishedTile;
use super::kernel::{KernelKind, WgslFile, compose, wgsl};
use crate::engine::data::grid::Rect;
use crate::engine::plan::layers::Layers;
use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages as Usage;

/// The invocations in a workgroup of the colouring kernel.
const WORKGROUP: u32 = 64;
/// Each invocation of the colouring kernel writes three whole words, which is two or four pixels.
const BYTES_PER_INVOCATION: u32 = 12;

/// The `Tile` of shaders/resolve.wgsl, which documents each member.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct TileUniform {
    pub corner: [u32; 2],
    pub size: [u32; 2],
    pub first_sites: FirstSites,
    pub samples: u32,
}

/// The index of a tile's first sample among the outcomes of each layer of the picture.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct FirstSites {
    field: u32,
    edges: u32,
    overlay: u32,
}

/// The number of bits in each channel of a pixel.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ChannelBits {
    Eight,
    Sixteen,
}

/// How to colour a picture on a device. It is plain source and bytes, so that the engine does not
/// depend on the `color` module, which makes it.
#[derive(Clone)]
pub struct Resolver {
    /// The WGSL of shaders/color.wgsl, with the constants that it needs.
    pub color_source: String,
    /// The bytes of the struct `Colors` in shaders/color.wgsl.
    pub colors: Vec<u8>,
    /// The palette and the tone curves, as the rows that shaders/color.wgsl reads.
    pub tables: Vec<[f32; 4]>,
    pub bits: ChannelBits,
}

/// A `Resolver` whose kernel is compiled and whose tables are on a device.
pub struct GpuResolver {
    pipeline: wgpu::ComputePipeline,
    colors: Pooled,
    tables: Pooled,
    pixel_bytes: u32,
}

impl Resolver {
    pub fn kernel(&self) -> Kernel {
        let files = [
            WgslFile { text: self.color_source.clone().into(), constants: Vec::new() },
            wgsl!("receipt"),
            wgsl!("resolve", SIXTEEN_BITS = self.bits == ChannelBits::Sixteen, WORKGROUP),
        ];
        Kernel { source: compose(KernelKind::Resolve.name(), &files), layout: None }
    }

    /// Uploads the colour settings and tables. `pipeline` must be compiled from `self.kernel()`.
    pub fn upload(&self, gpu: &Gpu, pipeline: wgpu::ComputePipeline) -> GpuResolver {
        GpuResolver {
            pipeline,
            colors: gpu.pooled_of(Usage::UNIFORM, &self.colors),
            tables: gpu.pooled_of(Usage::STORAGE, &self.tables),
            pixel_bytes: if self.bits == ChannelBits::Sixteen { 6 } else { 3 },
        }
    }
}

impl GpuResolver {
    /// Records the commands that colour a tile, which covers `rect`, and read its pixels back. The
    /// tile must have outcomes for each of `layers`, in their order.
    pub fn record<T>(&self, tile: &mut FinishedTile, rect: Rect, layers: &Layers<T>) {
        let (gpu, area) = (tile.gpu, rect.size.area() as u32);
        // The kernel binds all three layers. One that the picture lacks is never read, so another
        // layer's outcomes stand in for it.
        let field = &tile.outcomes[0];
        let edges = &tile.outcomes[usize::from(layers.edges.is_some())];
        let overlay = &tile.outcomes[tile.outcomes.len() - 1];
        let uniform = TileUniform {
            corner: [rect.x as u32, rect.y as u32],
            size: [rect.size.width, rect.size.height],
            first_sites: FirstSites {
                field: field.first_site,
                edges: edges.first_site,
                overlay: overlay.first_site,
            },
            samples: field.sites / area,
        };
        let uniform = gpu.pooled_of(Usage::UNIFORM, &[uniform]);
        let len = area * self.pixel_bytes;
        let padded_len = len.next_multiple_of(BYTES_PER_INVOCATION);
        let pixels = gpu.buffers.take(Usage::STORAGE | Usage::COPY_SRC, padded_len.into());
        let resources = [
            uniform.as_entire_binding(),
            pixels.as_entire_binding(),
            field.buffer.as_entire_binding(),
            edges.buffer.as_entire_binding(),
            overlay.buffer.as_entire_binding(),
            self.colors.as_entire_binding(),
            self.tables.as_entire_binding(),
        ];
        let groups = len.div_ceil(BYTES_PER_INVOCATION * WORKGROUP);
        tile.dispatch(&self.pipeline, &resources, [groups, 1, 1]);
        tile.gpu.note_dispatch(KernelKind::Resolve.name(), groups);
        tile.read_back(&pixels, 0, len.into());
        tile.hold(uniform);
        tile.hold(pixels);
    }
}
