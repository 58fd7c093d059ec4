//! Draws the 3D view on the window's GPU, with shaders/mesh.wgsl.

use super::{LitMesh, MeshView};
use crate::engine::backend::gpu::{Gpu, shader};
use crate::live::textures::PICTURE_FORMAT;
use crate::mesh::raster::{
    BACKDROP_BOTTOM, BACKDROP_TOP, Ball, EYE_DISTANCE, Lights, Orbit, lights,
};
use crate::scene::Size;
use bytemuck::{Pod, Zeroable};
use std::sync::Arc;
use wgpu::{BufferUsages, TextureFormat, TextureUsages};

pub const SOURCE: &str = shader!("mesh");
const SAMPLES: u32 = 4;
const DEPTH_FORMAT: TextureFormat = TextureFormat::Depth24Plus;

/// The uniform `Camera` of shaders/mesh.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Camera {
    axes: [[f32; 4]; 3],
    lights: [[f32; 4]; 3],
    backdrop: [[f32; 4]; 2],
    middle: [f32; 3],
    radius: f32,
    scale: [f32; 2],
    eye_distance: f32,
    padding: f32,
}

struct UploadedMesh {
    lit: Arc<LitMesh>,
    vertices: wgpu::Buffer,
    indices: wgpu::Buffer,
}

/// The textures that a mesh is drawn into.
struct Targets {
    size: Size,
    /// The multisampled colour buffer.
    colors: wgpu::TextureView,
    /// The multisampled depth buffer.
    depths: wgpu::TextureView,
    /// The finished picture, into which `colors` is resolved.
    picture: wgpu::TextureView,
}

pub struct MeshCanvas {
    gpu: Gpu,
    backdrop_pipeline: wgpu::RenderPipeline,
    mesh_pipeline: wgpu::RenderPipeline,
    uploaded: Option<UploadedMesh>,
    targets: Option<Targets>,
    drawn_from: Option<Orbit>,
}

fn pipeline(
    gpu: &Gpu,
    module: &wgpu::ShaderModule,
    vertex: &str,
    buffers: &[Option<wgpu::VertexBufferLayout>],
) -> wgpu::RenderPipeline {
    gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: Some(vertex),
        layout: None,
        vertex: wgpu::VertexState {
            module,
            entry_point: Some(vertex),
            compilation_options: Default::default(),
            buffers,
        },
        primitive: Default::default(),
        depth_stencil: Some(wgpu::DepthStencilState {
            format: DEPTH_FORMAT,
            depth_write_enabled: Some(true),
            depth_compare: Some(wgpu::CompareFunction::Less),
            stencil: Default::default(),
            bias: Default::default(),
        }),
        multisample: wgpu::MultisampleState { count: SAMPLES, ..Default::default() },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(PICTURE_FORMAT.into())],
        }),
        multiview_mask: None,
        cache: None,
    })
}

fn targets(gpu: &Gpu, size: Size) -> Targets {
    let texture = |label: &str, format: TextureFormat, sample_count: u32| {
        let shown =
            if sample_count == 1 { TextureUsages::TEXTURE_BINDING } else { TextureUsages::empty() };
        let descriptor = wgpu::TextureDescriptor {
            label: Some(label),
            size: wgpu::Extent3d {
                width: size.width,
                height: size.height,
                depth_or_array_layers: 1,
            },
            mip_level_count: 1,
            sample_count,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: TextureUsages::RENDER_ATTACHMENT | shown,
            view_formats: &[],
        };
        gpu.device
            .create_texture(&descriptor)
            .create_view(&wgpu::TextureViewDescriptor { label: Some(label), ..Default::default() })
    };
    Targets {
        size,
        colors: texture("mesh colours", PICTURE_FORMAT, SAMPLES),
        depths: texture("mesh depths", DEPTH_FORMAT, SAMPLES),
        picture: texture("mesh picture", PICTURE_FORMAT, 1),
    }
}

impl MeshCanvas {
    pub fn new(gpu: &Gpu) -> Self {
        let module = gpu.module(SOURCE);
        let vertices = wgpu::VertexBufferLayout {
            array_stride: size_of::<[[f32; 3]; 3]>() as u64,
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x3],
        };

        Self {
            gpu: gpu.clone(),
            backdrop_pipeline: pipeline(gpu, &module, "backdrop", &[]),
            mesh_pipeline: pipeline(gpu, &module, "project", &[Some(vertices)]),
            uploaded: None,
            targets: None,
            drawn_from: None,
        }
    }

    /// Renders the mesh into the canvas again if the mesh, the camera or the size has changed.
    pub fn update(&mut self, encoder: &mut wgpu::CommandEncoder, view: &MeshView, size: Size) {
        let gpu = &self.gpu;
        let is_new = |lit: &&Arc<LitMesh>| {
            self.uploaded.as_ref().is_none_or(|known| !Arc::ptr_eq(&known.lit, lit))
        };
        if let Some(lit) = view.mesh.as_ref().filter(is_new) {
            let vertex = |index: usize| {
                [lit.mesh.positions[index], lit.normals[index], lit.mesh.colors[index]]
            };
            let vertices = gpu.buffer_of(
                BufferUsages::VERTEX,
                &Vec::from_iter((0..lit.normals.len()).map(vertex)),
            );
            let indices =
                gpu.buffer_of(BufferUsages::INDEX, &Vec::from_iter(lit.mesh.triangles().copied()));
            self.uploaded = Some(UploadedMesh { lit: lit.clone(), vertices, indices });
            self.drawn_from = None;
        }
        if self.targets.as_ref().is_none_or(|known| known.size != size) {
            self.targets = Some(targets(gpu, size));
            self.drawn_from = None;
        }
        if self.drawn_from.replace(view.orbit.clone()).as_ref() != Some(&view.orbit) {
            self.draw(encoder, &view.orbit);
        }
    }

    fn draw(&self, encoder: &mut wgpu::CommandEncoder, orbit: &Orbit) {
        let gpu = &self.gpu;
        let Some(Targets { size, colors, depths, picture }) = &self.targets else { return };
        let Ball { middle, radius } = self
            .uploaded
            .as_ref()
            .map_or(Ball { middle: [0.0; 3], radius: 1.0 }, |uploaded| uploaded.lit.bounds);
        let Lights { key, fill, half_vector } = lights();
        let sides = [size.width as f32, size.height as f32];
        let padded = |[x, y, z]: [f32; 3]| [x, y, z, 0.0];
        let camera = Camera {
            axes: orbit.axes().map(padded),
            lights: [key, fill, half_vector].map(padded),
            backdrop: [BACKDROP_TOP, BACKDROP_BOTTOM].map(padded),
            middle,
            radius,
            scale: sides.map(|side| 2.0 * orbit.scale(sides, radius) / side),
            eye_distance: EYE_DISTANCE,
            padding: 0.0,
        };
        let camera = gpu.buffer_of(BufferUsages::UNIFORM, &[camera]);
        let store = wgpu::StoreOp::Discard;
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("mesh"),
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: colors,
                depth_slice: None,
                resolve_target: Some(picture),
                ops: wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color::BLACK), store },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: depths,
                depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store }),
                stencil_ops: None,
            }),
            ..Default::default()
        });
        let choose = |pass: &mut wgpu::RenderPass, pipeline: &wgpu::RenderPipeline| {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(
                0,
                &gpu.bind(&pipeline.get_bind_group_layout(0), [camera.as_entire_binding()]),
                &[],
            );
        };
        choose(&mut pass, &self.backdrop_pipeline);
        pass.draw(0..3, 0..1);
        let Some(UploadedMesh { lit, vertices, indices }) = &self.uploaded else { return };
        choose(&mut pass, &self.mesh_pipeline);
        pass.set_vertex_buffer(0, vertices.slice(..));
        pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint32);
        let mut first = 0;
        for (name, triangles) in &lit.mesh.parts {
            let part = first..first + 3 * triangles.len() as u32;
            first = part.end;
            if !orbit.hidden.contains(name) {
                pass.draw_indexed(part, 0, 0..1);
            }
        }
    }

    pub fn picture(&self) -> Option<&wgpu::TextureView> {
        self.targets.as_ref().map(|targets| &targets.picture)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::backend::gpu::shader_tests::{assert_layout, validated};

    #[test]
    fn the_shader_is_valid_and_its_struct_matches() {
        assert_layout!(
            &validated(SOURCE),
            "Camera",
            Camera { axes, lights, backdrop, middle, radius, scale, eye_distance }
        );
    }
}
