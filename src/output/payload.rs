//! What is kept of each pixel between computing and encoding.

use crate::color::srgb::Rgb16;
use crate::scene::text::named;
use bytemuck::{Pod, Zeroable};

/// What a shard computes for each pixel, which decides the formats that it can be joined into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Payload {
    /// 16-bit colours, for every picture and film format.
    Picture,
    /// The raw field, for `.npy`.
    Values,
    /// Colours and several raw fields, for `.exr`.
    Exr,
    /// 8-bit colours, for the formats of 8 bits.
    Picture8,
    /// The raw field with its mask and its errors, for `.npz`.
    Numbers,
}

named!(Payload { "picture" => Picture, "values" => Values, "exr" => Exr, "picture8" => Picture8, "numbers" => Numbers });

impl Payload {
    pub(super) fn bytes_per_pixel(self) -> usize {
        match self {
            Self::Picture => 6,
            Self::Values => 8,
            Self::Exr => size_of::<ExrPixel>(),
            Self::Picture8 => 3,
            Self::Numbers => size_of::<Number>(),
        }
    }

    pub(super) fn has_colors(self) -> bool {
        !matches!(self, Self::Values | Self::Numbers)
    }

    pub(super) fn is_picture(self) -> bool {
        matches!(self, Self::Picture | Self::Picture8)
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct ExrPixel {
    pub light: [f32; 3],
    pub value: f32,
    /// Steps survived; `u32::MAX` inside.
    pub steps: u32,
    pub fraction: f32,
    /// From the set to the pixel, in pixels, with y downward.
    pub distance: [f32; 2],
    pub number: Number,
}

impl ExrPixel {
    /// Work files of version 1 kept no `number`. Their values count as estimates, being rounded.
    pub const VERSION_1_BYTES: usize = size_of::<Self>() - size_of::<Number>();

    pub fn from_version_1(bytes: &[u8]) -> Self {
        let mut pixel = Self::zeroed();
        bytemuck::bytes_of_mut(&mut pixel)[..bytes.len()].copy_from_slice(bytes);
        Self { number: Number::new(pixel.value.into(), f32::NAN, true), ..pixel }
    }
}

/// A field's value, and how far it can be trusted.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Number {
    /// The low and the high half of an f64.
    pub bits: [u32; 2],
    /// 0 if the value is exact, and NaN for an estimate that has none.
    pub standard_error: f32,
    pub estimated: u32,
}

impl Number {
    pub fn new(value: f64, standard_error: f32, is_estimate: bool) -> Self {
        let bits = [value.to_bits() as u32, (value.to_bits() >> 32) as u32];
        Self { bits, standard_error, estimated: is_estimate.into() }
    }

    pub fn value(&self) -> f64 {
        f64::from_bits(u64::from(self.bits[1]) << 32 | u64::from(self.bits[0]))
    }
}

/// The bytes of `Payload::Picture`.
pub fn to_bytes(pixels: &[Rgb16]) -> Vec<u8> {
    pixels.as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub fn from_bytes(bytes: &[u8]) -> Vec<Rgb16> {
    bytes
        .as_chunks::<6>()
        .0
        .iter()
        .map(|pixel| std::array::from_fn(|i| u16::from_le_bytes([pixel[2 * i], pixel[2 * i + 1]])))
        .collect()
}
