//! The bind group of a walk's kernel. All walks have the same layout, though few use every binding.

use super::labelled;
use wgpu::BufferBindingType as Access;

/// One `T` for each binding of a walk's kernel. The members are named as in the shaders, except for
/// those that stand for different variables in different walks.
pub struct WalkBindings<T> {
    pub job_uniform: T,
    pub dispatch: T,
    pub lines: T,
    pub job_tables: T,
    pub outcomes: T,
    pub status: T,
    pub entries: T,
    pub saved_lanes: T,
    /// The table of an exact count: `packed_radii` for two branches, and otherwise `full_trees`.
    pub count_uniform: T,
    /// The settings of a deep view: `deep` for an orbit tree, or `orbit` for a short orbit.
    pub deep_uniform: T,
    /// The values at a deep view's centre: `orbit_nodes`, or a short orbit's `orbit_values`.
    pub deep_orbit: T,
    /// The maps that take many steps at once: `linear_steps`, or a short orbit's `staged_steps`.
    pub deep_steps: T,
    pub snapshot: T,
}

impl<T> WalkBindings<T> {
    /// The members in the order of their `@binding` numbers, from 0.
    fn in_order(self) -> [T; 13] {
        [
            self.job_uniform,
            self.dispatch,
            self.lines,
            self.job_tables,
            self.outcomes,
            self.status,
            self.entries,
            self.saved_lanes,
            self.count_uniform,
            self.deep_uniform,
            self.deep_orbit,
            self.deep_steps,
            self.snapshot,
        ]
    }
}

impl WalkBindings<wgpu::BufferBinding<'_>> {
    /// Binds the buffers. `layout` must come from `walk_binding_layout`.
    pub fn bind(
        self,
        device: &wgpu::Device,
        label: &str,
        layout: &wgpu::BindGroupLayout,
    ) -> wgpu::BindGroup {
        let resources = self.in_order().map(wgpu::BindingResource::Buffer);
        labelled::bind_group(device, label, layout, resources)
    }
}

pub fn walk_binding_layout(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    const READ: Access = Access::Storage { read_only: true };
    const WRITE: Access = Access::Storage { read_only: false };
    let access = WalkBindings {
        job_uniform: Access::Uniform,
        dispatch: Access::Uniform,
        lines: READ,
        job_tables: READ,
        outcomes: WRITE,
        status: WRITE,
        entries: WRITE,
        saved_lanes: WRITE,
        count_uniform: Access::Uniform,
        deep_uniform: Access::Uniform,
        deep_orbit: READ,
        deep_steps: READ,
        snapshot: Access::Uniform,
    };
    let kinds = access.in_order().map(|ty| wgpu::BindingType::Buffer {
        ty,
        has_dynamic_offset: false,
        min_binding_size: None,
    });
    labelled::binding_layout(device, "walk", wgpu::ShaderStages::COMPUTE, kinds)
}
