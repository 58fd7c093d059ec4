//! The textures of one view: the shades (one f32 for each sample) that were computed, and the
//! coloured picture that is made from the shades.

use super::pipelines::{
    Frame, PICTURE_FORMAT, Pipelines, Placement, ShadeVariant, Source, draw_on,
};
use super::schedule::{TILE, TileToPaint, slots_for};
use crate::color::paint::Painter;
use crate::color::tone::CURVE_LEN;
use crate::color::wgsl::{self, Colors};
use crate::engine::backend::gpu::{FinishedTile, Gpu};
use crate::scene::Size;
use crate::scene::view::{Mapping, View};
use std::rc::Rc;
use wgpu::BindingResource::{Sampler, TextureView};
use wgpu::{BufferUsages, TextureFormat as Format, TextureUsages as Usage};

/// A coloured texture, with the view that it shows.
#[derive(Clone)]
struct Picture {
    texture: wgpu::TextureView,
    view: View,
    /// The size, in pixels of `view`, of the area that the texture covers.
    covers: Size,
    /// The factor on the texture's alpha, which says how sharp each pixel is. 1 is full resolution
    /// and 0 is stale.
    sharpness: f32,
}

pub struct Canvas {
    gpu: Gpu,
    pipelines: Rc<Pipelines>,
    shades: Option<wgpu::TextureView>,
    tables: wgpu::TextureView,
    picture: Option<Picture>,
    spare: Option<wgpu::TextureView>,
    preview: Option<Picture>,
    preview_is_new: bool,
}

impl Canvas {
    pub fn new(gpu: &Gpu, pipelines: &Rc<Pipelines>) -> Self {
        let tables = texture(
            gpu,
            "colour tables",
            Size::new(CURVE_LEN as u32, 2),
            1,
            Format::Rgba32Float,
            Usage::COPY_DST,
        );
        Self {
            gpu: gpu.clone(),
            pipelines: pipelines.clone(),
            shades: None,
            tables,
            picture: None,
            spare: None,
            preview: None,
            preview_is_new: false,
        }
    }

    /// Makes the texture of shades fit a picture of `size`, with `slices` values for each pixel.
    pub fn make_room(&mut self, size: Size, slices: u32) {
        let slots = slots_for(size);
        let size = Size::new(slots.width * TILE, slots.height * TILE);
        // OpenGL would treat an array of one slice as a plain texture, and a multiple of six slices
        // as a cube map, so those counts get a spare slice.
        let slices = slices + u32::from(slices == 1 || slices.is_multiple_of(6));
        if self.shades.as_ref().is_none_or(|shades| shades.texture().size() != extent(size, slices))
        {
            let usage = Usage::STORAGE_BINDING | Usage::COPY_DST;
            self.shades = Some(texture(&self.gpu, "shades", size, slices, Format::R32Float, usage));
        }
    }

    /// Writes tiles that the CPU has computed into one slice of the texture of shades, each at its
    /// corner. A tile with no corner has left the view, and is skipped.
    pub fn store(&self, shades: &[f32], slice: u32, corners: &[Option<[i32; 2]>]) {
        let Some(texture) = &self.shades else { return };
        for (tile, corner) in shades.chunks((TILE * TILE) as usize).zip(corners) {
            let Some([x, y]) = corner.map(|corner| corner.map(|at| at as u32)) else { continue };
            let place = wgpu::TexelCopyTextureInfo {
                origin: wgpu::Origin3d { x, y, z: slice },
                ..texture.texture().as_image_copy()
            };
            let layout =
                wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * TILE), ..Default::default() };
            self.gpu.queue.write_texture(
                place,
                bytemuck::cast_slice(tile),
                layout,
                extent(Size::new(TILE, TILE), 1),
            );
        }
    }

    /// Copies tiles that the GPU has computed into one slice of the texture of shades, with no
    /// read-back to the CPU. A tile with no corner has left the view, and is skipped.
    pub fn publish(
        &self,
        finished: &mut FinishedTile,
        kernel: &wgpu::ComputePipeline,
        slice: u32,
        corners: &[Option<[i32; 2]>],
    ) {
        let Some(shades) = &self.shades else { return };
        let outcomes = finished.outcomes[0].buffer;
        let first_site = finished.outcomes[0].first_site;
        let placement = |(index, corner): (u32, &Option<[i32; 2]>)| Placement {
            corner: corner.unwrap_or_default(),
            slice: corner.map_or(-1, |_| slice as i32),
            first_site: first_site + index * TILE * TILE,
        };
        let placements = self
            .gpu
            .pooled_of(BufferUsages::STORAGE, &Vec::from_iter((0..).zip(corners).map(placement)));
        let resources =
            [outcomes.as_entire_binding(), placements.as_entire_binding(), TextureView(shades)];
        finished.dispatch(kernel, &resources, [TILE / 8, TILE / 8, corners.len() as u32]);
        finished.hold(placements);
    }

    pub fn set_colors(&self, painter: &Painter) {
        self.upload(&self.tables, &wgsl::tables(painter));
    }

    /// Uploads a low-resolution preview. Each of its pixels covers `stride` by `stride` pixels of
    /// `view`.
    pub fn set_preview(&mut self, view: &View, stride: u32, size: Size, pixels: &[[u8; 3]]) {
        let texture = texture(&self.gpu, "preview", size, 1, PICTURE_FORMAT, Usage::COPY_DST);
        self.upload(
            &texture,
            &pixels.iter().map(|&[red, green, blue]| [red, green, blue, 255]).collect::<Vec<_>>(),
        );
        let covers = Size::new(size.width * stride, size.height * stride);
        self.preview =
            Some(Picture { texture, view: view.clone(), covers, sharpness: 0.9 / stride as f32 });
        self.preview_is_new = true;
    }

    /// Marks the picture as stale, so that any preview or tile replaces it, and drops the preview.
    pub fn outdate(&mut self) {
        self.picture.iter_mut().for_each(|picture| picture.sharpness = 0.0);
        self.preview = None;
    }

    fn upload<T: bytemuck::Pod>(&self, target: &wgpu::TextureView, texels: &[T]) {
        let texture = target.texture();
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some(texture.width() * size_of::<T>() as u32),
            ..Default::default()
        };
        self.gpu.queue.write_texture(
            texture.as_image_copy(),
            bytemuck::cast_slice(texels),
            layout,
            texture.size(),
        );
    }

    /// Reprojects the picture to `view`, and fills in from the preview where that is sharper.
    pub fn move_to(&mut self, encoder: &mut wgpu::CommandEncoder, view: &View) {
        if !std::mem::take(&mut self.preview_is_new)
            && self
                .picture
                .as_ref()
                .is_some_and(|picture| picture.view == *view && picture.sharpness == 1.0)
        {
            return;
        }
        let new = || {
            texture(&self.gpu, "picture", view.size, 1, PICTURE_FORMAT, Usage::RENDER_ATTACHMENT)
        };
        let target = self
            .spare
            .take()
            .filter(|spare| spare.texture().size() == extent(view.size, 1))
            .unwrap_or_else(new);
        let nothing = self.picture.is_none().then(new);
        let last = self
            .picture
            .as_ref()
            .map(|picture| &picture.texture)
            .or(nothing.as_ref())
            .expect("one of the two is there");
        let preview = self.preview.as_ref().map_or(last, |preview| &preview.texture);
        let sources = self.gpu.buffer_of(
            BufferUsages::UNIFORM,
            &[&self.picture, &self.preview].map(|picture| source(picture, view)),
        );
        let pipeline = &self.pipelines.move_picture;
        let resources = [
            TextureView(last),
            sources.as_entire_binding(),
            TextureView(preview),
            Sampler(&self.pipelines.bilinear),
        ];
        let mut pass = draw_on(encoder, "reproject", &target, wgpu::LoadOp::Load);
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &self.gpu.bind(&pipeline.get_bind_group_layout(0), resources), &[]);
        pass.draw(0..3, 0..1);
        let moved =
            Picture { texture: target, view: view.clone(), covers: view.size, sharpness: 1.0 };
        self.spare = self.picture.replace(moved).map(|picture| picture.texture);
    }

    /// Colours these tiles of the picture from their shades.
    pub fn paint(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        frame: Frame,
        colors: Colors,
        tiles: &[TileToPaint],
    ) {
        let (Some(picture), Some(shades)) = (&self.picture, &self.shades) else { return };
        if tiles.is_empty() {
            return;
        }
        let variant = ShadeVariant {
            is_decorated: colors.has_edges + colors.has_overlay > 0,
            is_lit: colors.relief > 0.0,
        };
        let frame = self.gpu.buffer_of(BufferUsages::UNIFORM, &[frame]);
        let colors = self.gpu.buffer_of(BufferUsages::UNIFORM, &[colors]);
        let resources = [
            frame.as_entire_binding(),
            TextureView(shades),
            TextureView(&self.tables),
            colors.as_entire_binding(),
        ];
        let mut pass = draw_on(encoder, "paint tiles", &picture.texture, wgpu::LoadOp::Load);
        pass.set_pipeline(self.pipelines.shade(variant));
        pass.set_bind_group(0, &self.gpu.bind(&self.pipelines.shade_bindings, resources), &[]);
        pass.set_vertex_buffer(0, self.gpu.buffer_of(BufferUsages::VERTEX, tiles).slice(..));
        pass.draw(0..4, 0..tiles.len() as u32);
    }

    /// Draws the picture with its top left corner at a pixel of the screen.
    pub fn present(&self, pass: &mut wgpu::RenderPass, corner: [f32; 2]) {
        if let Some(Picture { texture, covers, .. }) = &self.picture {
            self.pipelines.show(&self.gpu, pass, texture, corner, *covers);
        }
    }
}

/// How shaders/display.wgsl should sample `picture` in order to show it in `view`.
fn source(picture: &Option<Picture>, view: &View) -> Source {
    let none = Source { x: [0.0; 2], y: [0.0; 2], shift: [-1.0; 2], sharpness: -1.0, padding: 0.0 };
    let Some(picture) = picture else { return none };
    let mapping @ Mapping { factor, shift } = view.mapping_to(&picture.view);
    if !(1e-6..1e6).contains(&factor.norm()) || !(0.0..1e12).contains(&shift.norm()) {
        return none;
    }
    // Resampling blurs, so it costs a tenth of the sharpness. Magnifying by n divides the sharpness
    // by n.
    let kept =
        if mapping.whole_pixels().is_some() { 1.0 } else { 0.9 * factor.norm().min(1.0) as f32 };
    let share = |x: f64, y: f64| {
        [
            (x / f64::from(picture.covers.width)) as f32,
            (y / f64::from(picture.covers.height)) as f32,
        ]
    };
    Source {
        x: share(factor.re, factor.im),
        y: share(-factor.im, factor.re),
        shift: share(shift.re, shift.im),
        sharpness: picture.sharpness * kept,
        padding: 0.0,
    }
}

fn extent(size: Size, slices: u32) -> wgpu::Extent3d {
    wgpu::Extent3d { width: size.width, height: size.height, depth_or_array_layers: slices }
}

fn texture(
    gpu: &Gpu,
    label: &str,
    size: Size,
    slices: u32,
    format: Format,
    usage: Usage,
) -> wgpu::TextureView {
    let descriptor = wgpu::TextureDescriptor {
        label: Some(label),
        size: extent(size, slices),
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: usage | Usage::TEXTURE_BINDING,
        view_formats: &[],
    };
    gpu.device
        .create_texture(&descriptor)
        .create_view(&wgpu::TextureViewDescriptor { label: Some(label), ..Default::default() })
}
