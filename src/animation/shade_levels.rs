//! A key image's shades as 16-bit levels, so that a frame colours each level once and not each sample.
//!
//! The shades are put into bins of about equal ratios, and each bin is divided into more levels the
//! more samples it holds. So no level covers more than a thin line of a smooth gradient.

use rayon::prelude::*;

/// A bin is a float's exponent and this many bits of its mantissa.
const BIN_BITS: u32 = 5;
const DROPPED_BITS: u32 = f32::MANTISSA_DIGITS - 1 - BIN_BITS;
/// The bins on each side of the set's boundary. They hold the distances from 1 to 2^32.
const SIDE_BINS: usize = 33 << BIN_BITS;
/// Besides one for each bin, there is a level for this many samples, within these bounds.
const SAMPLES_PER_LEVEL: usize = 256;
const FEWEST_LEVELS: usize = 1 << 11;
const MOST_LEVELS: usize = 1 << 15;
const SAMPLES_PER_TASK: usize = 1 << 18;

#[derive(Debug)]
pub struct ShadeLevels {
    /// The level of each sample, and one more if that is needed to fill the 32-bit words of a card.
    pub samples: Vec<u16>,
    /// For each level, the shade of one of its samples.
    pub shades: Vec<f32>,
}

/// The least bits of the sizes of the shades inside and outside the set.
#[derive(Clone, Copy)]
struct Origins([u32; 2]);

/// The side of the boundary on which `shade` lies, and bits that are ordered as the sizes are.
#[inline(always)]
fn side_and_size(shade: f32) -> (usize, u32) {
    (usize::from(shade < 0.0), shade.abs().to_bits())
}

impl Origins {
    fn of(shades: &[f32]) -> Self {
        let least_on = |side: usize| {
            let size = |&shade: &f32| match side_and_size(shade) {
                (own, size) if own == side => size,
                _ => u32::MAX,
            };
            shades
                .par_chunks(SAMPLES_PER_TASK)
                .filter_map(|shades| shades.iter().map(size).min())
                .min()
        };
        Self([0, 1].map(|side| least_on(side).unwrap_or(0)))
    }

    /// The shade's bin in the high bits, and its place within the bin in the low `DROPPED_BITS`.
    #[inline(always)]
    fn place_of(self, shade: f32) -> u32 {
        let (side, size) = side_and_size(shade);
        let distance = (size - self.0[side]) as i32 as f32 + 1.0;
        distance.to_bits() - 1.0_f32.to_bits() + (((side * SIDE_BINS) as u32) << DROPPED_BITS)
    }
}

#[derive(Clone, Copy)]
struct Bin {
    first_level: u32,
    levels: u32,
}

/// Far from the least shade a bin is wide. With this many levels, none spans more than 1/32 of an octave.
fn least_levels(bin: usize) -> u32 {
    let log2_distance = ((bin % SIDE_BINS) >> BIN_BITS) as u32;
    1 << log2_distance.saturating_sub(f32::MANTISSA_DIGITS - 1)
}

impl ShadeLevels {
    /// It uses the present thread pool, but does not depend on the number of threads.
    pub fn of(shades: &[f32]) -> Self {
        /// Counting one sample in this many is enough to share out the levels.
        const STRIDE: usize = 7;
        let origins = Origins::of(shades);
        let mut counts = vec![0; 2 * SIDE_BINS];
        shades
            .iter()
            .step_by(STRIDE)
            .for_each(|&shade| counts[(origins.place_of(shade) >> DROPPED_BITS) as usize] += 1);
        let spare = (shades.len() / SAMPLES_PER_LEVEL).clamp(FEWEST_LEVELS, MOST_LEVELS);
        let mut all_levels = 0;
        let bin = |(index, &count): (usize, &usize)| {
            let by_count = 1 + (count * spare / shades.len().div_ceil(STRIDE)) as u32;
            let by_width = if count > 0 { least_levels(index) } else { 1 };
            let (first_level, levels) = (all_levels, by_count.max(by_width));
            all_levels += levels;
            Bin { first_level, levels }
        };
        let bins = Vec::from_iter(counts.iter().enumerate().map(bin));
        let level_of = |&shade: &f32| {
            let place = origins.place_of(shade);
            let Bin { first_level, levels } = bins[(place >> DROPPED_BITS) as usize];
            let within = u64::from(place % (1 << DROPPED_BITS)) * u64::from(levels);
            (first_level + (within >> DROPPED_BITS) as u32) as u16
        };
        let mut samples: Vec<u16> =
            shades.par_iter().with_min_len(SAMPLES_PER_TASK).map(level_of).collect();
        let mut level_shades = vec![shades[0]; all_levels as usize];
        samples
            .iter()
            .zip(shades)
            .for_each(|(&level, &shade)| level_shades[usize::from(level)] = shade);
        samples.resize(samples.len().next_multiple_of(2), 0);
        Self { samples, shades: level_shades }
    }

    /// The most bytes that `to_bytes` gives for an image of `samples` samples.
    pub fn most_bytes(samples: usize) -> usize {
        size_of::<u16>() * (samples + 1) + (size_of::<f32>() << u16::BITS)
    }

    /// The levels of the samples and then the shades of the levels, all little-endian.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes =
            Vec::from_iter(self.samples.iter().map(|level| level.to_le_bytes())).into_flattened();
        bytes.extend(self.shades.iter().flat_map(|shade| shade.to_le_bytes()));
        bytes
    }

    /// `None` unless `bytes` are what `to_bytes` gives for an image of `samples` samples.
    pub fn from_bytes(bytes: &[u8], samples: usize) -> Option<Self> {
        let (levels, shades) =
            bytes.split_at_checked(size_of::<u16>() * samples.next_multiple_of(2))?;
        let samples = Vec::from_iter(levels.as_chunks().0.iter().copied().map(u16::from_le_bytes));
        let shades = Vec::from_iter(shades.as_chunks().0.iter().copied().map(f32::from_le_bytes));
        (usize::from(*samples.iter().max()?) < shades.len()).then_some(Self { samples, shades })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gradient() -> impl Iterator<Item = f32> {
        (0..200_000).map(|index| -5000.0 - (index as f32 / 3000.0).powi(2))
    }

    fn through_levels(shades: &[f32]) -> Vec<f32> {
        let levels = ShadeLevels::of(shades);
        levels.samples.iter().map(|&level| levels.shades[usize::from(level)]).collect()
    }

    #[test]
    fn a_level_stands_for_a_thin_slice_of_a_gradient() {
        let found = through_levels(&Vec::from_iter(gradient()));
        assert!(found.chunk_by(|a, b| a == b).all(|same| same.len() < 3000));
    }

    #[test]
    fn levels_come_back_from_their_bytes_unless_some_are_missing() {
        let levels = ShadeLevels::of(&Vec::from_iter(gradient().skip(1)));
        let bytes = levels.to_bytes();
        let read = ShadeLevels::from_bytes(&bytes, 199_999).unwrap();
        assert!(read.samples == levels.samples && read.shades == levels.shades);
        assert!(bytes.len() <= ShadeLevels::most_bytes(199_999));
        assert!(ShadeLevels::from_bytes(&bytes[..400_100], 199_999).is_none());
    }

    #[test]
    fn far_shades_keep_their_own_levels_and_leave_the_rest_close() {
        let rare = [1.0, 0.0, 0.5, -1e-30, -3e9, -1.0].repeat(7);
        let found = through_levels(&Vec::from_iter(gradient().chain(rare.iter().copied())));
        assert_eq!(found[200_000..], rare);
        assert!(
            gradient().zip(found).all(|(shade, found)| (found / shade - 1.0).abs() < 1.0 / 32.0)
        );
    }
}
