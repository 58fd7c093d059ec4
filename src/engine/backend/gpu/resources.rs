//! Shorthand on `Gpu` for making buffers, bind groups, layouts and shader modules. A buffer is
//! labelled with the type of its contents, and other objects with the line of code that asked.

use super::buffer_pool::Pooled;
use super::compiler::Kernel;
use super::device::Gpu;
use super::labelled;
use bytemuck::Pod;
use std::panic::Location;
use wgpu::BufferUsages as Usage;

/// The file and line of the nearest caller that is not itself marked `#[track_caller]`.
#[track_caller]
fn caller_label() -> String {
    Location::caller().to_string()
}

impl Gpu {
    /// A new buffer that holds `contents`, and has exactly their size.
    pub fn buffer_of<T: Pod>(&self, usage: Usage, contents: &[T]) -> wgpu::Buffer {
        let label = std::any::type_name::<T>();
        let buffer = labelled::buffer(&self.device, label, usage, size_of_val(contents) as u64);
        self.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(contents));
        buffer
    }

    /// A buffer from the pool that starts with `contents`. Any bytes after them are stale.
    pub fn pooled_of<T: Pod>(&self, usage: Usage, contents: &[T]) -> Pooled {
        let buffer = self.buffers.take(usage, size_of_val(contents) as u64);
        self.queue.write_buffer(&buffer, 0, bytemuck::cast_slice(contents));
        buffer
    }

    /// A bind group whose bindings are `resources`, numbered from 0.
    #[track_caller]
    pub fn bind<'a>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
    ) -> wgpu::BindGroup {
        labelled::bind_group(&self.device, &caller_label(), layout, resources)
    }

    #[track_caller]
    pub fn encoder(&self) -> wgpu::CommandEncoder {
        labelled::encoder(&self.device, &caller_label())
    }

    #[track_caller]
    pub fn pipeline_layout(&self, bindings: &wgpu::BindGroupLayout) -> wgpu::PipelineLayout {
        labelled::pipeline_layout(&self.device, &caller_label(), bindings)
    }

    #[track_caller]
    pub fn binding_layout(
        &self,
        stages: wgpu::ShaderStages,
        kinds: impl IntoIterator<Item = wgpu::BindingType>,
    ) -> wgpu::BindGroupLayout {
        labelled::binding_layout(&self.device, &caller_label(), stages, kinds)
    }

    #[track_caller]
    pub fn module(&self, source: &str) -> wgpu::ShaderModule {
        self.device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some(&caller_label()),
            source: wgpu::ShaderSource::Wgsl(source.into()),
        })
    }

    pub fn bilinear_sampler(&self) -> wgpu::Sampler {
        self.device.create_sampler(&wgpu::SamplerDescriptor {
            label: Some("bilinear"),
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            ..Default::default()
        })
    }

    /// The kernel for a walk's WGSL `source`, with the layout of bindings that all walks share.
    pub fn walk_kernel(&self, source: String) -> Kernel {
        let layout = labelled::pipeline_layout(&self.device, "walk", &self.walk_bindings);
        Kernel { source, layout: Some(layout) }
    }
}
