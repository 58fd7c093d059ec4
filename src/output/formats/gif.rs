//! Animated GIF. All frames share one table of colours, so that none flickers.

use crate::animation::timeline::Timeline;
use crate::color::paint::OVERLAY_COLOR;
use crate::color::ramp::{Ramp, blend};
use crate::color::srgb;
use crate::engine::data::grid::mix;
use crate::output::rows::read_bytes;
use crate::scene::{Field, Overlay, ResolvedScene};
use color_quant::NeuQuant;
use std::io::{self, Read, Write};

/// The highest frame rate of a GIF. Its delays are in hundredths of a second, and players treat a
/// delay below 2 as 10.
pub const MOST_FPS: f64 = 50.0;

/// Chooses the GIF's 256 colours. The quantiser is trained on random colours of the scene's
/// palette, and on the blends and greys that antialiasing, overlays and text add.
fn color_table(scene: &ResolvedScene) -> NeuQuant {
    let ramp = Ramp::of(&scene.look.palette);
    let color = |index: u32| {
        let [first, second, share] =
            [0, 1, 2].map(|part| mix(3 * index + part) as f32 / u32::MAX as f32);
        let base = ramp.at(first).map(|light| {
            if scene.field == Field::Period { light * second * second } else { light }
        });
        let light = match index % 32 {
            0..3 => blend(base, ramp.at(second), share),
            3 => [share * share; 3],
            4 if scene.overlay != Overlay::None => blend(base, OVERLAY_COLOR, share.sqrt()),
            _ => base,
        };
        let [red, green, blue] = light.map(|light| (srgb::encode(light) * 255.0).round() as u8);
        [red, green, blue, 255]
    };
    NeuQuant::new(1, 256, (0..60_000).map(color).collect::<Vec<_>>().as_flattened())
}

pub fn write(
    out: impl Write,
    timeline: &Timeline,
    scene: &str,
    mut rows: impl Read,
) -> io::Result<()> {
    let film = &timeline.film;
    let table = color_table(&timeline.scene(0).map_err(io::Error::other)?);
    let (width, height) = (film.start.size.width as u16, film.start.size.height as u16);
    let mut encoder =
        gif::Encoder::new(out, width, height, &table.color_map_rgb()).map_err(io::Error::other)?;
    encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
    encoder
        .write_raw_extension(gif::Extension::Comment.into(), &[scene.as_bytes()])
        .map_err(io::Error::other)?;
    let start_of = |frame: u32| (f64::from(frame) * (100.0 / film.fps.min(MOST_FPS))).round();
    // Caches the nearest entry of the table for each colour, at 7 bits a channel.
    let mut nearest: Vec<Option<u8>> = vec![None; 1 << 21];
    for number in 0..film.frames {
        let index_of = |&[red, green, blue]: &[u8; 3]| {
            let cell =
                usize::from(red >> 1) << 14 | usize::from(green >> 1) << 7 | usize::from(blue >> 1);
            *nearest[cell]
                .get_or_insert_with(|| table.index_of(&[red | 1, green | 1, blue | 1, 255]) as u8)
        };
        let indices: Vec<u8> = read_bytes(&mut rows, 3 * film.start.size.area() as usize)?
            .as_chunks()
            .0
            .iter()
            .map(index_of)
            .collect();
        let delay = (start_of(number + 1) - start_of(number)) as u16;
        encoder
            .write_frame(&gif::Frame {
                delay,
                ..gif::Frame::from_indexed_pixels(width, height, indices, None)
            })
            .map_err(io::Error::other)?;
    }
    encoder.into_inner().map(drop).map_err(io::Error::other)
}
