//! OpenEXR: the picture in linear light, and raw fields in the channels that Kalles Fraktaler and
//! Fraktaler 3 use.

use crate::output::payload::ExrPixel;
use crate::output::rows::read_bytes;
use crate::scene::Scene;
use crate::scene::io::embedded::KEYWORD;
use exr::block::writer::{ChunksWriter, ParallelBlocksCompressor};
use exr::block::{BlockIndex, UncompressedBlock};
use exr::meta::BlockDescription;
use exr::meta::attribute::{AttributeValue, ChannelDescription, LineOrder, SampleType, Text};
use exr::meta::header::Header;
use exr::prelude::{Compression, f16};
use std::io::{self, Read, Seek, Write};

enum Channel {
    Half(fn(&ExrPixel) -> f32),
    Float(fn(&ExrPixel) -> f32),
    Whole(fn(&ExrPixel) -> u32),
}

pub fn write(
    out: impl Write + Seek,
    (scene, text, made_by): (&Scene, &str, &str),
    threads: usize,
    mut rows: impl Read,
) -> io::Result<()> {
    let field = scene.field.map_or(String::new(), |field| field.to_string());

    let mut channels: Vec<(&str, Channel)> = vec![
        ("B", Channel::Half(|pixel| pixel.light[2])),
        ("DEX", Channel::Float(|pixel| pixel.distance[0])),
        ("DEY", Channel::Float(|pixel| pixel.distance[1])),
        ("G", Channel::Half(|pixel| pixel.light[1])),
        ("N", Channel::Whole(|pixel| pixel.steps)),
        ("NF", Channel::Float(|pixel| pixel.fraction)),
        ("R", Channel::Half(|pixel| pixel.light[0])),
        (&field, Channel::Float(|pixel| pixel.value)),
        ("estimated", Channel::Whole(|pixel| pixel.number.estimated)),
        ("standard_error", Channel::Float(|pixel| pixel.number.standard_error)),
        ("exact_low", Channel::Whole(|pixel| pixel.number.bits[0])),
        ("exact_high", Channel::Whole(|pixel| pixel.number.bits[1])),
    ];
    // The format demands the order of their names.
    channels.sort_by_key(|&(name, _)| name);
    channels.retain(|(name, _)| scene.exponent.value() > 1.0 || !name.starts_with("DE"));
    let describe = |(name, channel): &(&str, Channel)| match channel {
        Channel::Half(_) => ChannelDescription::new(*name, SampleType::F16, false),
        Channel::Float(_) => ChannelDescription::new(*name, SampleType::F32, true),
        Channel::Whole(_) => ChannelDescription::new(*name, SampleType::U32, true),
    };
    let size = (scene.size.width as usize, scene.size.height as usize);
    // ZIP would save little more on such noisy channels, and take longer than a deep view's walk.
    let mut header =
        Header::new(Text::from(KEYWORD), size, channels.iter().map(describe).collect())
            .with_encoding(Compression::RLE, BlockDescription::ScanLines, LineOrder::Increasing);
    // Some readers put a layer's name in front of its channels.
    header.own_attributes.layer_name = None;
    header.own_attributes.other.extend([
        (Text::from(KEYWORD), AttributeValue::Text(Text::from(text))),
        (Text::from("Iterations"), AttributeValue::I32(scene.depth.unwrap_or_default() as i32)),
        (Text::from("IterationsBias"), AttributeValue::I32(0)),
    ]);
    let view = ["center", "span", "rotate"].map(|key| (key, scene.get(key).unwrap_or_default()));
    for (key, value) in view.into_iter().chain([("made_by", made_by.to_owned())]) {
        let name = Text::from(&*format!("{KEYWORD}_{key}"));
        header.own_attributes.other.insert(name, AttributeValue::Text(Text::from(&*value)));
    }
    let written = exr::block::write(out, [header].into_iter().collect(), true, |meta, writer| {
        let mut block = |index: BlockIndex| {
            let row: Vec<ExrPixel> = bytemuck::pod_collect_to_vec(&read_bytes(
                &mut rows,
                size.0 * size_of::<ExrPixel>(),
            )?);
            let mut data = Vec::new();
            for (_, channel) in &channels {
                match channel {
                    Channel::Half(part) => data.extend(
                        row.iter().flat_map(|pixel| f16::from_f32(part(pixel)).to_ne_bytes()),
                    ),
                    Channel::Float(part) => {
                        data.extend(row.iter().flat_map(|pixel| part(pixel).to_ne_bytes()))
                    }
                    Channel::Whole(part) => {
                        data.extend(row.iter().flat_map(|pixel| part(pixel).to_ne_bytes()))
                    }
                }
            }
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
