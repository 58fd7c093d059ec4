//! OpenEXR: the picture in linear light, and raw fields in the channels that Kalles Fraktaler and
//! Fraktaler 3 use.

use super::Provenance;
use crate::output::payload::ExrPixel;
use crate::scene::ResolvedScene;
use crate::scene::io::embedded::KEYWORD;
use bytemuck::Zeroable;
use exr::block::writer::{ChunksWriter, ParallelBlocksCompressor};
use exr::block::{BlockIndex, UncompressedBlock};
use exr::meta::BlockDescription;
use exr::meta::attribute::{AttributeValue, ChannelDescription, LineOrder, SampleType, Text};
use exr::meta::header::Header;
use exr::prelude::Compression;
use half::f16;
use half::slice::HalfFloatSliceExt;
use std::io::{self, Read, Seek, Write};
use std::mem::offset_of;

/// The most that may be added to `N`. The greatest depth then stays below the mark of the inside.
pub const MOST_BIAS: u32 = 1 << 20;

/// The number type of an EXR channel. Each variant holds the byte offset of the channel's value
/// within an `ExrPixel`.
#[derive(Clone, Copy)]
enum Channel {
    /// An f32 that is stored in 16 bits.
    Half(usize),
    Float(usize),
    Uint(usize),
}

impl Channel {
    fn append(self, row: &[ExrPixel], data: &mut Vec<u8>) {
        let (Self::Half(offset) | Self::Float(offset) | Self::Uint(offset)) = self;
        let pixels: &[[u32; size_of::<ExrPixel>() / 4]] = bytemuck::cast_slice(row);
        let words = Vec::from_iter(pixels.iter().map(|pixel| pixel[offset / 4]));
        if let Self::Half(_) = self {
            let mut halves = vec![f16::ZERO; words.len()];
            halves.convert_from_f32_slice(bytemuck::cast_slice(&words));
            data.extend_from_slice(bytemuck::cast_slice(halves.reinterpret_cast()));
        } else {
            data.extend_from_slice(bytemuck::cast_slice(&words));
        }
    }
}

pub fn write(
    out: impl Write + Seek,
    scene: &ResolvedScene,
    Provenance { scene_file, made_by }: Provenance,
    bias: u32,
    threads: usize,
    mut rows: impl Read,
) -> io::Result<()> {
    let field = scene.field.to_string();
    let (light, distance) = (offset_of!(ExrPixel, light), offset_of!(ExrPixel, distance));
    let exact = offset_of!(ExrPixel, number.bits);
    let mut channels: Vec<(&str, Channel)> = vec![
        ("R", Channel::Half(light)),
        ("G", Channel::Half(light + 4)),
        ("B", Channel::Half(light + 8)),
        ("DEX", Channel::Float(distance)),
        ("DEY", Channel::Float(distance + 4)),
        ("N", Channel::Uint(offset_of!(ExrPixel, steps))),
        ("NF", Channel::Float(offset_of!(ExrPixel, fraction))),
        (&field, Channel::Float(offset_of!(ExrPixel, value))),
        ("estimated", Channel::Uint(offset_of!(ExrPixel, number.estimated))),
        ("standard_error", Channel::Float(offset_of!(ExrPixel, number.standard_error))),
        ("exact_low", Channel::Uint(exact)),
        ("exact_high", Channel::Uint(exact + 4)),
    ];
    // OpenEXR demands that channels be sorted by name.
    channels.sort_by_key(|&(name, _)| name);
    // An exponent of at most 1 has no distance estimate, so DEX and DEY are left out.
    channels.retain(|(name, _)| scene.formula.exponent.value() > 1.0 || !name.starts_with("DE"));
    let describe = |(name, channel): &(&str, Channel)| match channel {
        Channel::Half(_) => ChannelDescription::new(*name, SampleType::F16, false),
        Channel::Float(_) => ChannelDescription::new(*name, SampleType::F32, true),
        Channel::Uint(_) => ChannelDescription::new(*name, SampleType::U32, true),
    };
    let (width, height) = (scene.view.size.width as usize, scene.view.size.height as usize);
    // RLE is used because ZIP saves little more on such noisy channels, and can take longer than
    // computing a deep view.
    let mut header =
        Header::new(Text::from(KEYWORD), (width, height), channels.iter().map(describe).collect())
            .with_encoding(Compression::RLE, BlockDescription::ScanLines, LineOrder::Increasing);
    // The layer has no name, since some readers would put that in front of each channel's name.
    header.own_attributes.layer_name = None;
    header.own_attributes.other.extend([
        (Text::from(KEYWORD), AttributeValue::Text(Text::from(scene_file))),
        (Text::from("Iterations"), AttributeValue::I32(scene.depth.try_into().unwrap_or(i32::MAX))),
        (Text::from("IterationsBias"), AttributeValue::I32(bias as i32)),
    ]);
    let attributes = [
        ("center", scene.view.center.to_string()),
        ("span", scene.view.span.to_string()),
        ("rotate", scene.view.rotate.to_string()),
        ("made_by", made_by.to_owned()),
    ];
    for (key, value) in attributes {
        let name = Text::from(&*format!("{KEYWORD}_{key}"));
        header.own_attributes.other.insert(name, AttributeValue::Text(Text::from(&*value)));
    }
    let written = exr::block::write(out, [header].into_iter().collect(), true, |meta, writer| {
        let mut row = vec![ExrPixel::zeroed(); width];
        let mut block = |index: BlockIndex| {
            rows.read_exact(bytemuck::cast_slice_mut(&mut row))?;
            row.iter_mut().for_each(|pixel| pixel.steps = pixel.steps.saturating_add(bias));
            let mut data = Vec::with_capacity(size_of_val(&row[..]));
            channels.iter().for_each(|(_, channel)| channel.append(&row, &mut data));
            Ok::<_, io::Error>(UncompressedBlock { index, data })
        };
        let mut indices = meta.enumerate_ordered_header_block_indices();
        let pool = || rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        if threads > 1
            && let Some(mut compressor) =
                ParallelBlocksCompressor::new_with_thread_pool(&meta, writer, pool)
        {
            return indices.try_for_each(|(number, index)| {
                compressor.add_block_to_compression_queue(number, block(index)?)
            });
        }
        let mut compressor = writer.sequential_blocks_compressor(&meta);
        indices.try_for_each(|(number, index)| compressor.compress_block(number, block(index)?))
    });
    written.map_err(io::Error::other)
}
