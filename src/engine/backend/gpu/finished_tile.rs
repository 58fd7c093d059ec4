//! Records what is done on the device with a finished tile: colouring it, or reading it back.

use super::buffer_pool::Pooled;
use super::checked::ReceiptDispatch;
use super::device::Gpu;
use super::layout::outcome::Outcome;
use super::readback::Readback;

/// Where a finished tile's results lie in one job's buffer of `Outcome`s.
pub struct TileOutcomes<'a> {
    pub buffer: &'a wgpu::Buffer,
    /// The index of the tile's first outcome in `buffer`.
    pub first_site: u32,
    /// The number of the tile's outcomes: one for each of its samples.
    pub sites: u32,
}

/// A tile whose samples are all computed. Its results must be used or copied by commands recorded
/// through this, because the next tile overwrites them.
pub struct FinishedTile<'a> {
    pub gpu: &'a Gpu,
    /// The tile's results for each of the scheduler's jobs, in order.
    pub outcomes: Vec<TileOutcomes<'a>>,
    pub(super) encoder: &'a mut wgpu::CommandEncoder,
    /// The buffer in which each dispatched workgroup counts itself, to show that it ran.
    pub(super) receipt: &'a wgpu::Buffer,
    /// The workgroups dispatched for this tile, all of which must appear in the receipt.
    pub(super) groups: u32,
    pub(super) readbacks: Vec<Readback>,
    /// Pooled buffers that the recorded commands use, kept until the commands are submitted.
    pub(super) held: Vec<Pooled>,
}

impl FinishedTile<'_> {
    /// Dispatches `x` by `y` by `z` workgroups of a kernel that includes shaders/receipt.wgsl. The
    /// receipt takes binding 0, and `resources` take the bindings from 1.
    pub fn dispatch(
        &mut self,
        pipeline: &wgpu::ComputePipeline,
        resources: &[wgpu::BindingResource],
        groups: [u32; 3],
    ) {
        let pass = self.gpu.timed_pass("finished tile", None, None);
        let dispatch = ReceiptDispatch { pass, pipeline, resources, groups };
        self.groups += dispatch.record(self.gpu, self.encoder, self.receipt);
    }

    /// Keeps a buffer out of the pool until the tile's commands have been submitted, so that nobody
    /// overwrites it before they run.
    pub fn hold(&mut self, buffer: Pooled) {
        self.held.push(buffer);
    }

    /// Has the tile's `Outcome`s for the job with index `job` read back to the host.
    pub fn read_back_outcomes(&mut self, job: usize) {
        let TileOutcomes { buffer, first_site, sites } = self.outcomes[job];
        let bytes = |sites: u32| u64::from(sites) * size_of::<Outcome>() as u64;
        self.read_back(buffer, bytes(first_site), bytes(sites));
    }

    /// Copies the tile's `Outcome`s for the job with index `job` to `offset` bytes into `target`.
    pub fn copy_outcomes(&mut self, job: usize, target: &wgpu::Buffer, offset: u64) {
        let TileOutcomes { buffer, first_site, sites } = self.outcomes[job];
        let bytes = |sites: u32| u64::from(sites) * size_of::<Outcome>() as u64;
        self.encoder.copy_buffer_to_buffer(buffer, bytes(first_site), target, offset, bytes(sites));
    }

    /// Has `len` bytes of `source` read back to the host. They arrive in `DoneTile::readbacks`, in
    /// the order of these calls.
    pub fn read_back(&mut self, source: &wgpu::Buffer, offset: u64, len: u64) {
        let readback = Readback::new(self.gpu, len);
        self.encoder.copy_buffer_to_buffer(
            source,
            offset,
            readback.buffer(),
            0,
            len.next_multiple_of(4),
        );
        self.readbacks.push(readback);
    }
}
