//! Short ways to make buffers, bindings and layouts.

use super::buffer_pool::Pooled;
use super::compiler::Kernel;
use super::device::{Gpu, binding_layout};
use bytemuck::Pod;
use wgpu::BufferUsages as Usage;

impl Gpu {
    /// A buffer of exactly this size. It is written through the queue, because mapping at creation
    /// panics on a lost device.
    pub fn buffer_of<T: Pod>(&self, usage: Usage, contents: &[T]) -> wgpu::Buffer {
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: size_of_val(contents) as u64,
            usage: usage | Usage::COPY_DST,
            mapped_at_creation: false,
        });
        self.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(contents));
        buffer
    }

    /// A buffer from the pool, which starts with `contents`.
    pub fn pooled_of<T: Pod>(&self, usage: Usage, contents: &[T]) -> Pooled {
        let buffer = self.buffers.take(usage, size_of_val(contents) as u64);
        self.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(contents));
        buffer
    }

    /// Binds resources in order, from binding 0.
    pub fn bind<'a>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
    ) -> wgpu::BindGroup {
        let entries: Vec<_> = (0..)
            .zip(resources)
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
            .collect();
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries: &entries,
        })
    }

    pub fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }

    pub fn pipeline_layout(&self, bindings: &wgpu::BindGroupLayout) -> wgpu::PipelineLayout {
        self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(bindings)],
            ..Default::default()
        })
    }

    pub fn binding_layout(
        &self,
        stages: wgpu::ShaderStages,
        kinds: impl IntoIterator<Item = wgpu::BindingType>,
    ) -> wgpu::BindGroupLayout {
        binding_layout(&self.device, stages, kinds)
    }

    pub fn module(&self, source: &str) -> wgpu::ShaderModule {
        let source = wgpu::ShaderSource::Wgsl(source.into());
        self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source })
    }

    pub fn walk_kernel(&self, source: String) -> Kernel {
        Kernel { source, layout: Some(self.pipeline_layout(&self.walk_bindings)) }
    }
}
