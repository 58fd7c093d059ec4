//! OpenEXR: the picture in linear light, and raw fields in the channels that Kalles Fraktaler and
//! Fraktaler 3 use.

use crate::output::payload::ExrPixel;
use crate::output::rows::read_bytes;
use crate::scene::Scene;
use crate::scene::io::embedded::KEYWORD;
use exr::block::writer::ChunksWriter;
use exr::block::{BlockIndex, UncompressedBlock};
use exr::meta::BlockDescription;
use exr::meta::attribute::{AttributeValue, ChannelDescription, LineOrder, SampleType, Text};
use exr::meta::header::Header;
use exr::prelude::{Compression, f16};
use std::io::{self, Read, Seek, Write};

enum Channel {
    Half(fn(&ExrPixel) -> f32),
    Float(fn(&ExrPixel) -> f32),
    Steps,
}

pub fn write(
    out: impl Write + Seek,
    scene: &Scene,
    text: &str,
    mut rows: impl Read,
) -> io::Result<()> {
    let field = scene.field.map_or(String::new(), |field| field.to_string());
    // In the order of their names, as the format demands.
    let mut channels: Vec<(&str, Channel)> = vec![
        ("B", Channel::Half(|pixel| pixel.light[2])),
        ("DEX", Channel::Float(|pixel| pixel.distance[0])),
        ("DEY", Channel::Float(|pixel| pixel.distance[1])),
        ("G", Channel::Half(|pixel| pixel.light[1])),
        ("N", Channel::Steps),
        ("NF", Channel::Float(|pixel| pixel.fraction)),
        ("R", Channel::Half(|pixel| pixel.light[0])),
        (&field, Channel::Float(|pixel| pixel.value)),
    ];
    channels.retain(|(name, _)| scene.exponent.value() > 1.0 || !name.starts_with("DE"));
    let describe = |(name, channel): &(&str, Channel)| match channel {
        Channel::Half(_) => ChannelDescription::new(*name, SampleType::F16, false),
        Channel::Float(_) => ChannelDescription::new(*name, SampleType::F32, true),
        Channel::Steps => ChannelDescription::new(*name, SampleType::U32, true),
    };
    let size = (scene.size.width as usize, scene.size.height as usize);
    let mut header =
        Header::new(Text::from(KEYWORD), size, channels.iter().map(describe).collect())
            .with_encoding(Compression::ZIP1, BlockDescription::ScanLines, LineOrder::Increasing);
    // Some readers put a layer's name in front of its channels.
    header.own_attributes.layer_name = None;
    header.own_attributes.other.extend([
        (Text::from(KEYWORD), AttributeValue::Text(Text::from(text))),
        (Text::from("Iterations"), AttributeValue::I32(scene.depth.unwrap_or_default() as i32)),
        (Text::from("IterationsBias"), AttributeValue::I32(0)),
    ]);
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
                    Channel::Steps => {
                        data.extend(row.iter().flat_map(|pixel| pixel.steps.to_ne_bytes()))
                    }
                }
            }
            Ok::<_, io::Error>(UncompressedBlock { index, data })
        };
        let mut indices = meta.enumerate_ordered_header_block_indices();
        if let Some(mut compressor) = writer.parallel_blocks_compressor(&meta) {
            return indices.try_for_each(|(number, index)| {
                compressor.add_block_to_compression_queue(number, block(index)?)
            });
        }
        let mut compressor = writer.sequential_blocks_compressor(&meta);
        indices.try_for_each(|(number, index)| compressor.compress_block(number, block(index)?))
    });
    written.map_err(io::Error::other)
}
