//! The report that ends each submission: how far the work has got, and how long each walk ran.

use super::layout::queue::{MOST_WALKS, Receipt, Status};
use super::readback::Readback;
use bytemuck::{Pod, Zeroable};
use std::mem::offset_of;
use std::time::Duration;

/// The most jobs that one tile needs: the picture's field, its edges and its overlay.
const MOST_JOBS: usize = 3;

/// The device's timestamps before and after one walk's dispatches in a submission.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Ticks {
    begin: u64,
    end: u64,
}

impl Ticks {
    /// The timestamp queries that time one walk.
    pub const QUERIES: u32 = 2;

    /// The time between the timestamps, or `None` if they are not in order. Some drivers offer
    /// timestamp queries but write only zeros.
    pub fn elapsed(self, nanoseconds_per_tick: f64) -> Option<Duration> {
        let ticks = self.end.checked_sub(self.begin).filter(|&ticks| ticks > 0)?;
        Some(Duration::from_nanos((ticks as f64 * nanoseconds_per_tick) as u64))
    }
}

/// What the host reads back after each submission. The parts for absent jobs and walks are stale.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Report {
    /// The timestamps of each walk of each job.
    pub ticks: [[Ticks; MOST_WALKS]; MOST_JOBS],
    /// The state of each job's work queue.
    pub statuses: [Status; MOST_JOBS],
    pub receipt: Receipt,
}

/// Records the commands that copy each part of a `Report` from the device to the host.
pub struct ReportWriter<'a> {
    pub encoder: &'a mut wgpu::CommandEncoder,
    pub report: &'a Readback,
}

impl ReportWriter<'_> {
    /// Copies the timestamps of the first `walks` walks of job number `job` from `source`.
    pub fn copy_ticks(&mut self, job: usize, walks: usize, source: &wgpu::Buffer) {
        let offset = offset_of!(Report, ticks) + job * size_of::<[Ticks; MOST_WALKS]>();
        self.copy(source, offset, walks * size_of::<Ticks>());
    }

    pub fn copy_status(&mut self, job: usize, source: &wgpu::Buffer) {
        let offset = offset_of!(Report, statuses) + job * size_of::<Status>();
        self.copy(source, offset, size_of::<Status>());
    }

    pub fn copy_receipt(&mut self, source: &wgpu::Buffer) {
        self.copy(source, offset_of!(Report, receipt), size_of::<Receipt>());
    }

    fn copy(&mut self, source: &wgpu::Buffer, offset: usize, len: usize) {
        let report = self.report.buffer();
        self.encoder.copy_buffer_to_buffer(source, 0, report, offset as u64, len as u64);
    }
}
