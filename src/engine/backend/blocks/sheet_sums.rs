//! The density that a view's sheets give to each pixel. Blocks lie on a lattice that is fixed to
//! the picture, so tiles and shards change no value.

use crate::engine::backend::cpu::{leaves, simd_name};
use crate::engine::backend::gpu::{GpuLeaves, group_by_cell};
use crate::engine::blocks::leaf::{BLOCK, BLOCK_PIXELS, Leaf, pixel_at};
use crate::engine::blocks::sheet_set::SheetSet;
use crate::engine::data::grid::{Patch, Rect};
use crate::engine::plan::backend_choice::Backend;
use crate::engine::progress::Progress;
use crate::error::Result;
use crate::scene::Size;
use fearless_simd::Level;
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::sync::Arc;

/// About the most leaves that are held for a GPU at a time. They take 32 MiB.
const MOST_HELD_LEAVES: usize = 1 << 19;
/// The blocks that are walked for a GPU before anything is known of their leaves.
const FIRST_BLOCKS: usize = 64;

/// What sums the leaves.
pub enum LeafKernel {
    /// Each pixel is walked on its own, and its leaves are summed by their definition.
    Reference,
    Cpu(Level),
    Gpu(Box<GpuLeaves>),
}

/// A block's place, in blocks from the picture's top left corner.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Block {
    row: i32,
    column: i32,
}

pub struct SheetSums {
    pub kernel: LeafKernel,
    pub pool: Arc<rayon::ThreadPool>,
    pub picture: Size,
}

/// The pixels that hold the samples of `patch`, which must be one pixel apart.
fn pixels_of(patch: &Patch) -> Rect {
    Rect { x: patch.first[0].floor() as i32, y: patch.first[1].floor() as i32, size: patch.size }
}

/// Where `set` is sampled for a sample that belongs at `place`, along either axis of the picture.
fn sampled_place(set: &SheetSet, place: f64) -> f64 {
    if set.is_sampled_once { place.floor() + 0.5 } else { place }
}

fn blocks_of(rect: Rect) -> impl Iterator<Item = Block> {
    let range = |first: i32, len: u32| {
        first.div_euclid(BLOCK as i32)..=(first + len as i32 - 1).div_euclid(BLOCK as i32)
    };
    range(rect.y, rect.size.height).flat_map(move |row| {
        range(rect.x, rect.size.width).map(move |column| Block { row, column })
    })
}

/// The place (x, y) of `picture`, in pixels to the right of its middle and above it.
fn from_middle(picture: Size, x: f64, y: f64) -> Complex64 {
    Complex64::new(x - f64::from(picture.width) / 2.0, f64::from(picture.height) / 2.0 - y)
}

/// The middle of the block whose top left sample lies at `first`, in the form of `from_middle`.
fn block_center(picture: Size, first: [f64; 2]) -> Complex64 {
    let [x, y] = first.map(|place| place + f64::from(BLOCK - 1) / 2.0);
    from_middle(picture, x, y)
}

/// The leaves of the block at `center`, in the order that a GPU needs.
fn grouped_leaves(set: &SheetSet, center: Complex64, progress: &Progress) -> Result<Vec<Leaf>> {
    let mut leaves = Vec::new();
    progress.add_nodes(set.walk_block(center, &mut leaves))?;
    group_by_cell(&mut leaves);
    Ok(leaves)
}

/// The leaves of each block of `patches`, for a GPU. The patches must be squares whose side is a
/// power of two, and be aligned with the blocks. Each patch's blocks come in Morton order, as a
/// block's pixels do. Runs on the current thread pool.
///
/// # Errors
/// `Cancelled` if `progress` is cancelled.
pub fn leaves_of_squares(
    set: &SheetSet,
    picture: Size,
    patches: &[Patch],
    progress: &Progress,
) -> Result<Vec<Vec<Leaf>>> {
    let centers = patches.iter().flat_map(|patch| {
        (0..patch.size.area() as usize / BLOCK_PIXELS).map(move |block| {
            let first = |axis: usize| {
                sampled_place(set, patch.first[axis]) + f64::from(pixel_at(block)[axis] * BLOCK)
            };
            block_center(picture, [first(0), first(1)])
        })
    });
    let leaves = |center: Complex64| grouped_leaves(set, center, progress);
    Vec::from_iter(centers).into_par_iter().with_max_len(8).map(leaves).collect()
}

impl SheetSums {
    pub fn backend(&self) -> Backend {
        match self.kernel {
            LeafKernel::Reference => Backend::Reference,
            LeafKernel::Cpu(_) => Backend::Cpu,
            LeafKernel::Gpu(_) => Backend::Gpu,
        }
    }

    pub fn adapter(&self) -> String {
        let threads = self.pool.current_num_threads();
        match &self.kernel {
            LeafKernel::Reference => format!("{threads} threads"),
            LeafKernel::Cpu(level) => format!("{threads} threads, {}", simd_name(*level)),
            LeafKernel::Gpu(gpu) => gpu.adapter.clone(),
        }
    }

    /// The density at each sample of `patches`.
    ///
    /// # Errors
    /// `Cancelled` if `progress` is cancelled, or the GPU's failure if nothing can take over.
    pub fn densities(
        &mut self,
        set: &SheetSet,
        patches: &[Patch],
        progress: &Progress,
    ) -> Result<Vec<f32>> {
        if self.backend() == Backend::Reference
            || patches.iter().any(|patch| patch.stride != [1.0; 2])
        {
            return self.pixel_by_pixel(set, patches, progress);
        }
        let in_pixel =
            |patch: &Patch| patch.first.map(|place| sampled_place(set, place) - place.floor());
        let alike = patches.chunk_by(|first, second| in_pixel(first) == in_pixel(second));
        let densities =
            alike.map(|patches| self.block_by_block(set, patches, in_pixel(&patches[0]), progress));
        Ok(densities.collect::<Result<Vec<_>>>()?.concat())
    }

    /// `densities`, for patches whose samples all lie at `in_pixel` from their pixels' top left corners.
    fn block_by_block(
        &mut self,
        set: &SheetSet,
        patches: &[Patch],
        in_pixel: [f64; 2],
        progress: &Progress,
    ) -> Result<Vec<f32>> {
        let mut blocks = Vec::from_iter(patches.iter().map(pixels_of).flat_map(blocks_of));
        blocks.sort();
        blocks.dedup();
        let sums = self.sum_blocks(set, &blocks, in_pixel, progress)?;
        let sums = BTreeMap::from_iter(blocks.iter().zip(&sums));
        let mut densities = Vec::new();
        for rect in patches.iter().map(pixels_of) {
            let first = densities.len();
            densities.resize(first + rect.size.area() as usize, 0.0);
            for block in blocks_of(rect) {
                for (pixel, &sum) in sums[&block].iter().enumerate() {
                    let [column, row] = pixel_at(pixel).map(|place| place as i32);
                    let x = (block.column * BLOCK as i32 + column - rect.x) as u32;
                    let y = (block.row * BLOCK as i32 + row - rect.y) as u32;
                    if x < rect.size.width && y < rect.size.height {
                        densities[first + (y * rect.size.width + x) as usize] = sum;
                    }
                }
            }
        }
        Ok(densities)
    }

    fn pixel_by_pixel(
        &self,
        set: &SheetSet,
        patches: &[Patch],
        progress: &Progress,
    ) -> Result<Vec<f32>> {
        let centers = |patch: &Patch| {
            let (patch, picture) = (*patch, self.picture);
            let center = move |axis: usize, index: u32| {
                sampled_place(set, patch.first[axis] + f64::from(index) * patch.stride[axis])
            };
            let row = move |row: u32| {
                (0..patch.size.width)
                    .map(move |column| from_middle(picture, center(0, column), center(1, row)))
            };
            (0..patch.size.height).flat_map(row)
        };
        let centers = Vec::from_iter(patches.iter().flat_map(centers));
        let density = |leaves: &mut Vec<Leaf>, center: Complex64| {
            progress.check_cancelled().map(|()| set.density_at(center, leaves))
        };
        self.pool.install(|| centers.into_par_iter().map_init(Vec::new, density).collect())
    }

    fn sum_blocks(
        &mut self,
        set: &SheetSet,
        blocks: &[Block],
        [right, down]: [f64; 2],
        progress: &Progress,
    ) -> Result<Vec<[f32; BLOCK_PIXELS]>> {
        let picture = self.picture;
        let center_of = |block: &Block| {
            let corner = |place: i32| f64::from(place * BLOCK as i32);
            block_center(picture, [corner(block.column) + right, corner(block.row) + down])
        };
        let (mut sums, mut at_a_time) = (Vec::new(), FIRST_BLOCKS);
        while sums.len() < blocks.len() {
            let rest = &blocks[sums.len()..];
            let LeafKernel::Gpu(gpu) = &mut self.kernel else { break };
            let walk = |block: &Block| grouped_leaves(set, center_of(block), progress);
            let walked: Vec<Vec<Leaf>> = self
                .pool
                .install(|| rest.par_iter().take(at_a_time).map(walk).collect::<Result<_>>())?;
            let leaves: usize = walked.iter().map(Vec::len).sum();
            at_a_time =
                (MOST_HELD_LEAVES * walked.len() / leaves.max(1)).clamp(1, 64 * walked.len());
            match gpu.sum(&set.table, &walked, progress)? {
                Some(more) => sums.extend(more),
                None => self.kernel = LeafKernel::Cpu(Level::new()),
            }
        }
        if let LeafKernel::Cpu(level) = self.kernel {
            let sum = |held: &mut Vec<Leaf>, block: &Block| {
                held.clear();
                progress.add_nodes(set.walk_block(center_of(block), held))?;
                Ok(leaves::sum(level, &set.table, held))
            };
            let rest = blocks[sums.len()..].par_iter().with_max_len(8);
            sums.extend(
                self.pool.install(|| rest.map_init(Vec::new, sum).collect::<Result<Vec<_>>>())?,
            );
        }
        Ok(sums)
    }
}
