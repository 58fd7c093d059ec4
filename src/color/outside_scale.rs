//! The colour scale outside the set, for smooth lengths and for distances in pixels. The numbers
//! are chosen for their look.

use super::curve::LogAxis;
use super::distribution::{Sizes, rank};
use crate::scene::{Field, ResolvedScene, Scale};

/// Maps the size of an outside shade, a smooth length or a distance, to a level from 0 to 1.
#[derive(Debug)]
pub struct OutsideScale<'a> {
    scale: Scale,
    is_length: bool,
    /// The factor from a size to a distance in pixels. It is 1 except for `zeros`, whose moduli are
    /// scaled up to be coloured as if they were distances.
    pixels: f32,
    /// The view's sorted sizes, if the scene equalises its colours.
    ranks: Option<&'a [f32]>,
    /// The least and the greatest size that the scale covers.
    range: [f32; 2],
    /// The 99th percentile of the smooth lengths, and at least 8 above the shortest.
    usual: f32,
}

impl<'a> OutsideScale<'a> {
    pub fn new(scene: &ResolvedScene, histogram: &'a Sizes) -> Self {
        let sizes = &histogram.outside[..];
        let is_length = scene.field == Field::Escape;
        let longest = scene.depth.saturating_sub(histogram.origin) as f32 + 2.0;
        let shortest = sizes.first().copied().unwrap_or(1.0);
        let usual =
            sizes.get(sizes.len() * 99 / 100).map_or(longest, |&usual| usual.max(shortest + 8.0));
        let range = match is_length {
            true => {
                [shortest, (shortest + 256.0 * (usual - shortest)).min(longest).max(shortest + 1.0)]
            }
            false => [1e-12, 1e6],
        };
        let given =
            scene.look.lengths.filter(|_| is_length && !scene.look.equalize).map(|lengths| {
                [lengths.shortest, lengths.longest]
                    .map(|length| (1.0 + length - f64::from(histogram.origin)) as f32)
            });
        let usual =
            given.map_or(usual, |[shortest, longest]| shortest + (longest - shortest) / 8.0);
        let range = given.unwrap_or(range);
        Self {
            scale: scene.look.scale,
            pixels: if scene.field == Field::Zeros { 24.0 } else { 1.0 },
            is_length,
            ranks: (scene.look.equalize && !sizes.is_empty()).then_some(sizes),
            range,
            usual,
        }
    }

    /// The axis of a curve that covers this scale's range of sizes.
    pub fn axis(&self) -> LogAxis {
        let [first, last] = self.range.map(f32::log2);
        LogAxis::new(first, (last - first).max(1e-5))
    }

    /// The level of `size`: 0 far from the set, and about 1 close to the set.
    pub fn level(&self, size: f32) -> f32 {
        if let Some(ranks) = self.ranks {
            return if self.is_length { rank(ranks, size) } else { 1.0 - rank(ranks, size) };
        }
        let [shortest, longest] = self.range;
        let size = size * self.pixels;
        let extra = (size - shortest).max(0.0);
        let log = |extra: f32| (extra / (self.usual - shortest) * 12.0).ln_1p();
        match (self.is_length, self.scale) {
            (true, Scale::Linear) => extra / (longest - shortest),
            (true, Scale::Sqrt) => (extra / (longest - shortest)).sqrt(),
            (true, Scale::Log) => extra.ln_1p() / (longest - shortest).ln_1p(),
            (true, Scale::Auto) => {
                log(extra) / log(longest - shortest).min(log(8.0 * (self.usual - shortest)))
            }
            (false, Scale::Linear) => (1.0 - size / 32.0).max(0.0),
            (false, Scale::Sqrt) => (1.0 - (size / 128.0).sqrt()).max(0.0),
            (false, Scale::Log) => ((10.0 - size.log2()) / 20.0).clamp(0.0, 1.0),
            (false, Scale::Auto) if self.pixels > 1.0 => 1.0 / (1.0 + (size / 5.0).powf(1.3)),
            // A sharp core for the filaments, and a long, faint glow.
            (false, Scale::Auto) => {
                0.25 / (1.0 + 40.0 * size)
                    + 0.37 / (1.0 + 2.0 * size)
                    + 0.38 / (1.0 + size / 8.0).powf(0.4)
            }
        }
    }
}
