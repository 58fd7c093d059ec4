//! One submission of kernels that include shaders/receipt.wgsl, whose results are given out only if
//! all of their workgroups did run.

use super::buffer_pool::Pooled;
use super::device::Gpu;
use super::failover::CANCEL_CHECK;
use super::labelled;
use super::layout::queue::Receipt;
use super::readback::Readback;
use super::report::Ticks;
use crate::engine::progress::Progress;
use crate::error::Result;
use std::mem::offset_of;
use wgpu::BufferUsages as Usage;

const RECEIPT_BYTES: u64 = size_of::<Receipt>() as u64;

pub struct CheckedCommands<'a> {
    pub(super) gpu: &'a Gpu,
    label: &'static str,
    pub encoder: wgpu::CommandEncoder,
    receipt: Pooled,
    /// What the receipt must be once the commands have run.
    expected: Receipt,
    /// Pooled buffers that must stay out of the pool until the commands have been submitted.
    pub(super) held: Vec<Pooled>,
    /// The timestamp queries for the next dispatch's start and end, if the commands are timed.
    begin_query: Option<u32>,
    end_query: Option<u32>,
}

/// Commands that have been submitted, and the bytes that they send back.
pub struct Pending {
    expected: Receipt,
    /// The receipt, and then the results.
    readback: Readback,
}

impl<'a> CheckedCommands<'a> {
    pub fn new(gpu: &'a Gpu, label: &'static str) -> Self {
        let blank = Receipt { serial: gpu.next_serial(), groups: 0 };
        Self {
            gpu,
            label,
            encoder: labelled::encoder(&gpu.device, label),
            receipt: gpu.pooled_of(Usage::STORAGE | Usage::COPY_SRC, &[blank]),
            expected: blank,
            held: Vec::new(),
            begin_query: None,
            end_query: None,
        }
    }

    /// Commands that the device times, if it has a clock. They are sent by `submit_timed`.
    pub(super) fn timed(gpu: &'a Gpu, label: &'static str) -> Self {
        let (mut commands, query) = (Self::new(gpu, label), gpu.next_queries());
        commands.begin_query = gpu.start_timing(&mut commands.encoder, label, query);
        // Lavapipe takes the timestamp at the next barrier between two commands, as between these.
        let (encoder, spare) = (&mut commands.encoder, gpu.buffers.take(Usage::STORAGE, 0));
        encoder.copy_buffer_to_buffer(&commands.receipt, 0, &spare, 0, RECEIPT_BYTES);
        encoder.clear_buffer(&commands.receipt, offset_of!(Receipt, groups) as u64, Some(4));
        commands.held.push(spare);
        Self { end_query: Some(query + 1), ..commands }
    }

    /// Submits timed commands. Their results are one `Ticks`, or nothing if they were not timed.
    pub(super) fn submit_timed(mut self) -> Pending {
        let query_set = self.gpu.timestamps.as_ref().filter(|_| self.expected.groups > 0);
        let Some((query_set, end)) = query_set.zip(self.end_query) else {
            return self.submit(None);
        };
        let ticks = self.gpu.buffers.take(Usage::QUERY_RESOLVE | Usage::COPY_SRC, 0);
        self.encoder.resolve_query_set(query_set, end - 1..end + 1, &ticks, 0);
        self.submit(Some(ticks.slice(..size_of::<Ticks>() as u64)))
    }

    /// Dispatches `x` by `y` by `z` workgroups. The receipt takes binding 0, and `resources` take
    /// the bindings from 1.
    pub fn dispatch(
        &mut self,
        pipeline: &wgpu::ComputePipeline,
        resources: &[wgpu::BindingResource],
        groups: [u32; 3],
    ) {
        let pass = self.gpu.timed_pass(self.label, self.begin_query.take(), self.end_query);
        let dispatch = ReceiptDispatch { pass, pipeline, resources, groups };
        self.expected.groups += dispatch.record(self.gpu, &mut self.encoder, &self.receipt);
        self.gpu.note_dispatch(self.label, groups.iter().product());
    }

    /// Submits the commands, and has the bytes of `results` read back.
    pub fn submit(mut self, results: Option<wgpu::BufferSlice>) -> Pending {
        let len = results.map_or(0, |results| results.size());
        let mut readback = Readback::new(self.gpu, RECEIPT_BYTES + len);
        let target = readback.buffer();
        self.encoder.copy_buffer_to_buffer(&self.receipt, 0, target, 0, RECEIPT_BYTES);
        if let Some(results) = results {
            let (source, offset) = (results.buffer(), results.offset());
            self.encoder.copy_buffer_to_buffer(source, offset, target, RECEIPT_BYTES, len);
        }
        self.gpu.submit(self.encoder);
        readback.request();
        Pending { expected: self.expected, readback }
    }
}

impl Pending {
    pub fn has_arrived(&self) -> bool {
        self.readback.has_arrived()
    }

    /// Waits for the results.
    ///
    /// # Errors
    ///
    /// As for `read`, or `Cancelled`.
    pub fn wait<T: bytemuck::Pod>(self, gpu: &Gpu, progress: &Progress) -> Result<Vec<T>> {
        while !self.has_arrived() {
            progress.check_cancelled()?;
            gpu.poll(wgpu::PollType::Wait { submission_index: None, timeout: Some(CANCEL_CHECK) })?;
        }
        let results = self.read(gpu)?;
        gpu.check().map(|()| results)
    }

    /// The results, once they have arrived.
    ///
    /// # Errors
    ///
    /// `DeviceLost` if a workgroup did not run, or the results could not be read.
    pub fn read<T: bytemuck::Pod>(self, gpu: &Gpu) -> Result<Vec<T>> {
        let results = self.readback.read(gpu, |bytes| {
            let (receipt, results) = bytes.split_at(RECEIPT_BYTES as usize);
            (receipt == bytemuck::bytes_of(&self.expected))
                .then(|| bytemuck::pod_collect_to_vec(results))
        })?;
        results.ok_or_else(|| gpu.lose("a dispatch did not run"))
    }
}

/// One dispatch of a kernel whose workgroups count themselves in a receipt.
pub(super) struct ReceiptDispatch<'a> {
    pub pass: wgpu::ComputePassDescriptor<'a>,
    pub pipeline: &'a wgpu::ComputePipeline,
    /// The bindings from 1 on.
    pub resources: &'a [wgpu::BindingResource<'a>],
    pub groups: [u32; 3],
}

impl ReceiptDispatch<'_> {
    /// Records the dispatch, and returns how many workgroups must appear in `receipt`.
    pub fn record(
        self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        receipt: &wgpu::Buffer,
    ) -> u32 {
        let Self { pass, pipeline, resources, groups: [x, y, z] } = self;
        let resources = [receipt.as_entire_binding()].into_iter().chain(resources.iter().cloned());
        let layout = pipeline.get_bind_group_layout(0);
        let bindings =
            labelled::bind_group(&gpu.device, pass.label.unwrap_or_default(), &layout, resources);
        let mut pass = encoder.begin_compute_pass(&pass);
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &bindings, &[]);
        pass.dispatch_workgroups(x, y, z);
        x * y * z
    }
}
