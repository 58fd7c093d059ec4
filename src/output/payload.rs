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

    /// Whether the payload is colours alone. Only such a payload is given a caption and axes.
    pub(super) fn is_picture(self) -> bool {
        matches!(self, Self::Picture | Self::Picture8)
    }
}

/// All the channels of one pixel of an EXR file, as they are stored between computing and encoding.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct ExrPixel {
    /// Red, green and blue, in linear light.
    pub light: [f32; 3],
    /// The value of the scene's field, rounded to f32. `number` holds it exactly.
    pub value: f32,
    /// The steps that the point survived before escaping, or `u32::MAX` if it is inside the set.
    pub steps: u32,
    /// The fractional part of the smooth escape time, or 0 inside the set.
    pub fraction: f32,
    /// The vector from the set to the pixel, in pixels, with y downward.
    pub distance: [f32; 2],
    pub number: Number,
}

impl ExrPixel {
    /// The size of a pixel in the work files of version 1, which had no `number`.
    pub const VERSION_1_BYTES: usize = size_of::<Self>() - size_of::<Number>();

    /// Reads a pixel from a work file of version 1. That kept only a rounded value, so the value is
    /// marked as an estimate of unknown error.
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
    /// The low and the high 32 bits of the f64 value. Two words leave the struct without padding.
    pub bits: [u32; 2],
    /// The value's standard error: 0 if the value is exact, and NaN if the error is unknown.
    pub standard_error: f32,
    /// 1 if the value is an estimate, and 0 if it is exact.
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

/// Encodes colours as `Payload::Picture` stores them: three little-endian u16 for each pixel.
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
