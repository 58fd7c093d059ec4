//! The textures of one pass: the shades (one f32 for each sample) that were computed, and the
//! coloured picture that is made from the shades.

use super::schedule::{Repaint, Schedule};
use crate::color::paint::Painter;
use crate::color::tone::CURVE_LEN;
use crate::color::wgsl::{self, Colors};
use crate::engine::plan::job::Job;
use crate::engine::plan::layers::Layers;
use crate::live::device::LiveDevice;
use crate::live::pipelines::{ShadeVariant, draw_on};
use crate::live::textures::{Texture, TextureKind};
use crate::live::tiles::{TILE, TILE_AREA};
use crate::scene::{ResolvedScene, Size};
use wgpu::BindingResource::TextureView;
use wgpu::BufferUsages as Usage;

/// A painter in the form that shaders/shade.wgsl takes.
pub struct Coloring {
    pub painter: Painter,
    colors: Colors,
    tables: Texture,
}

impl Coloring {
    pub fn new(
        device: &LiveDevice,
        painter: Painter,
        scene: &ResolvedScene,
        jobs: &Layers<Job>,
    ) -> Self {
        let (size, texels) = (Size::new(CURVE_LEN as u32, 2), wgsl::tables(&painter));
        Self {
            colors: Colors::new(&painter, jobs, &scene.look),
            tables: device.textures.filled(&device.gpu, TextureKind::ColorTables, size, &texels),
            painter,
        }
    }
}

/// The shades of tiles that lie side by side in the texture, row by row.
pub struct Strip {
    corner: [u32; 2],
    shades: Vec<f32>,
}

/// Joins tiles into strips, since each write to a texture has a cost of its own. `shades` holds one
/// tile after another, and `corners` says where in the texture each goes.
pub fn strips(shades: &[f32], corners: &[[u32; 2]]) -> Vec<Strip> {
    let mut tiles = shades.chunks(TILE_AREA as usize);
    let strip = |corners: &[[u32; 2]]| {
        let tiles = Vec::from_iter(tiles.by_ref().take(corners.len()));
        let mut shades = Vec::with_capacity(tiles.len() * TILE_AREA as usize);
        for first in (0..TILE_AREA as usize).step_by(TILE as usize) {
            tiles.iter().for_each(|tile| shades.extend(&tile[first..][..TILE as usize]));
        }
        Strip { corner: corners[0], shades }
    };
    corners.chunk_by(|&[x, y], next| *next == [x + TILE, y]).map(strip).collect()
}

pub struct Canvas {
    pub shades: Texture,
    /// Its alpha is 1 where a tile has been painted, and 0 elsewhere. `None` until the first paint.
    picture: Option<Texture>,
}

impl Canvas {
    pub fn new(device: &LiveDevice, schedule: &Schedule) -> Self {
        let kind = TextureKind::Shades { slices: schedule.slices() };
        Self {
            shades: device.textures.take(&device.gpu, kind, schedule.texture_size()),
            picture: None,
        }
    }

    /// Writes shades that the processor has computed into one slice.
    pub fn store(&self, device: &LiveDevice, slice: u32, Strip { corner: [x, y], shades }: Strip) {
        let width = shades.len() as u32 / TILE;
        device.gpu.queue.write_texture(
            wgpu::TexelCopyTextureInfo {
                origin: wgpu::Origin3d { x, y, z: slice },
                ..self.shades.texture().as_image_copy()
            },
            bytemuck::cast_slice(&shades),
            wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * width), ..Default::default() },
            wgpu::Extent3d { width, height: TILE, depth_or_array_layers: 1 },
        );
    }

    /// Makes the next paint start on a new picture, and leaves the present one to its other users.
    pub fn discard_picture(&mut self) {
        self.picture = None;
    }

    /// Goes on with a copy of the picture, and leaves the present one to its other users.
    pub fn copy_picture(&mut self, device: &LiveDevice) {
        let Some(picture) = &mut self.picture else { return };
        let (gpu, extent) = (&device.gpu, picture.texture().size());
        let copy =
            device.textures.take(gpu, TextureKind::Picture, Size::new(extent.width, extent.height));
        let mut encoder = gpu.encoder();
        encoder.copy_texture_to_texture(
            picture.texture().as_image_copy(),
            copy.texture().as_image_copy(),
            extent,
        );
        gpu.submit(encoder);
        *picture = copy;
    }

    /// Colours the tiles that have changed, and returns the picture.
    pub fn paint(
        &mut self,
        device: &LiveDevice,
        schedule: &mut Schedule,
        coloring: &Coloring,
    ) -> Texture {
        let (LiveDevice { gpu, pipelines, .. }, frame) = (device, schedule.frame());
        let Coloring { colors, tables, .. } = coloring;
        let load = match self.picture {
            Some(_) => wgpu::LoadOp::Load,
            None => wgpu::LoadOp::Clear(wgpu::Color::TRANSPARENT),
        };
        let picture = self.picture.get_or_insert_with(|| {
            schedule.repaint_all();
            let [width, height] = frame.size.map(|side| side as u32);
            device.textures.take(gpu, TextureKind::Picture, Size::new(width, height))
        });
        let variant = ShadeVariant {
            is_decorated: colors.has_edges + colors.has_overlay > 0,
            is_lit: colors.relief > 0.0,
        };
        // Edges and relief compare each pixel with its neighbours, which may lie in another tile.
        let tiles = schedule.take_unpainted(match colors.has_edges > 0 || variant.is_lit {
            true => Repaint::WithNeighbours,
            false => Repaint::ChangedTiles,
        });
        let frame = gpu.pooled_of(Usage::UNIFORM, &[frame]);
        let colors = gpu.pooled_of(Usage::UNIFORM, &[*colors]);
        let vertices = gpu.pooled_of(Usage::VERTEX, &tiles);
        let resources = [
            frame.as_entire_binding(),
            TextureView(&self.shades),
            TextureView(tables),
            colors.as_entire_binding(),
        ];
        let mut encoder = gpu.encoder();
        let mut pass = draw_on(&mut encoder, "paint tiles", picture, load);
        pass.set_pipeline(pipelines.shade(variant));
        pass.set_bind_group(0, &gpu.bind(&pipelines.shade_bindings, resources), &[]);
        pass.set_vertex_buffer(0, vertices.slice(..));
        pass.draw(0..4, 0..tiles.len() as u32);
        drop(pass);
        gpu.submit(encoder);
        picture.clone()
    }
}
