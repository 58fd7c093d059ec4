//! Colours and resamples a film's frame on a card, by shaders/resample.wgsl.

use crate::color::resample::{FILTER_RADIUS, Light, filter_width};
use crate::color::srgb::Rgb16;
use crate::engine::backend::gpu::kernel::{KernelKind, compose, wgsl};
use crate::engine::backend::gpu::{CheckedCommands, Devices, Gpu, Kernel};
use crate::engine::data::grid::Rect;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::scene::Size;
use crate::scene::view::Mapping;
use bytemuck::{Pod, Zeroable};
use num_complex::Complex64;
use std::fmt;
use std::sync::{Mutex, PoisonError};
use wgpu::BufferUsages as Usage;

const GROUP_SIDE: u32 = 16;
/// With more samples in a key image's pixel, the shader's loops would pass Mesa's limit on iterations.
const MOST_PLANES: u64 = 64;
/// The bytes that the shader writes for each pixel.
const PIXEL_BYTES: u64 = size_of::<[u16; 4]>() as u64;

/// A key image's levels on the device that last resampled it.
#[derive(Default)]
pub struct UploadedLevels(Mutex<Option<(Gpu, wgpu::Buffer)>>);

impl fmt::Debug for UploadedLevels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("UploadedLevels").finish_non_exhaustive()
    }
}

/// One key image's part in a frame.
pub struct CardPart<'a> {
    /// One whole image of `size` after another, for each sample of a pixel.
    pub levels: &'a [u16],
    pub uploaded: &'a UploadedLevels,
    /// The colour of each level.
    pub lights: &'a [Light],
    pub size: Size,
    /// Takes the frame's pixel coordinates to the key image's.
    pub mapping: Mapping,
    pub share: f32,
}

/// The `Part` of shaders/resample.wgsl, which documents each member.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PartUniform {
    factor: [f32; 2],
    shift: [f32; 2],
    size: [u32; 2],
    planes: u32,
    first_light: u32,
    width: f32,
    share: f32,
    padding: [u32; 2],
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct TileUniform {
    parts: [PartUniform; 2],
    size: [u32; 2],
    padding: [u32; 2],
}

fn kernel() -> Kernel {
    let files = [wgsl!("receipt"), wgsl!("resample", GROUP_SIDE, FILTER_RADIUS)];
    Kernel { source: compose(KernelKind::Resample.name(), &files), layout: None }
}

impl CardPart<'_> {
    fn planes(&self) -> u64 {
        self.levels.len() as u64 / self.size.area()
    }

    fn levels_on(&self, gpu: &Gpu) -> wgpu::Buffer {
        let mut uploaded = self.uploaded.0.lock().unwrap_or_else(PoisonError::into_inner);
        uploaded.take_if(|(owner, _)| !owner.is_same_as(gpu));
        uploaded
            .get_or_insert_with(|| (gpu.clone(), gpu.buffer_of(Usage::STORAGE, self.levels)))
            .1
            .clone()
    }

    fn uniform(&self, rect: Rect, first_light: usize) -> PartUniform {
        let narrow = |z: Complex64| [z.re as f32, z.im as f32];
        PartUniform {
            factor: narrow(self.mapping.factor),
            shift: narrow(self.mapping.apply(Complex64::new(rect.x.into(), rect.y.into()))),
            size: [self.size.width, self.size.height],
            planes: self.planes() as u32,
            first_light: first_light as u32,
            width: filter_width(&self.mapping) as f32,
            share: self.share,
            padding: [0; 2],
        }
    }
}

/// The frame's pixels in `rect`, from its one or two `parts`. `None` if the processor must make them,
/// since the images are too large for the card, or no card works any more.
///
/// # Errors
/// As for `Devices::run`.
pub fn paint(
    devices: &Devices,
    parts: &[CardPart],
    rect: Rect,
    progress: &Progress,
) -> Result<Option<Vec<Rgb16>>> {
    let painted = devices.run(progress, |gpu, _| {
        let bytes = PIXEL_BYTES * rect.size.area();
        let fits = |part: &CardPart| {
            part.planes() <= MOST_PLANES && size_of_val(part.levels) as u64 <= gpu.largest_binding()
        };
        if bytes > gpu.largest_binding() || !parts.iter().all(fits) {
            return Ok(None);
        }
        let pipeline = gpu.pipelines(&[kernel()], progress)?.remove(0);
        let (mut tile, mut lights) = (TileUniform::zeroed(), Vec::new());
        tile.size = [rect.size.width, rect.size.height];
        for (uniform, part) in tile.parts.iter_mut().zip(parts) {
            *uniform = part.uniform(rect, lights.len());
            lights.extend_from_slice(part.lights);
        }
        let (tile, lights) =
            (gpu.pooled_of(Usage::UNIFORM, &[tile]), gpu.pooled_of(Usage::STORAGE, &lights));
        let [first, second] = [0, parts.len() - 1].map(|index| parts[index].levels_on(gpu));
        let pixels = gpu.buffers.take(Usage::STORAGE | Usage::COPY_SRC, bytes);
        let resources = [&tile, &lights, &first, &second, &pixels]
            .map(|buffer: &wgpu::Buffer| buffer.as_entire_binding());
        let mut commands = CheckedCommands::new(gpu, KernelKind::Resample.name());
        let [across, down] =
            [rect.size.width, rect.size.height].map(|side| side.div_ceil(GROUP_SIDE));
        commands.dispatch(&pipeline, &resources, [across, down, 1]);
        let pixels: Vec<[u16; 4]> =
            commands.submit(Some(pixels.slice(..bytes))).wait(gpu, progress)?;
        Ok(Some(pixels.into_iter().map(|[red, green, blue, _]| [red, green, blue]).collect()))
    })?;
    Ok(painted.flatten())
}

#[cfg(test)]
mod tests {
    use crate::engine::backend::gpu::shader_tests::validated;

    #[test]
    fn the_shader_is_valid() {
        assert_eq!(validated(&super::kernel().source).entry_points.len(), 1);
    }
}
