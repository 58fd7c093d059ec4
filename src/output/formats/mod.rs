//! The file formats and their encoders. A picture's encoder reads rows as it needs them, so it
//! never holds the whole picture.

pub mod csv;
mod exr;
pub mod frames_folder;
mod gif;
pub mod gltf;
mod jpeg;
pub mod json;
pub mod marks;
mod npy;
mod npz;
pub mod png;
pub mod stl;
pub mod svg;
mod tiff;
mod tiff_directory;
pub mod video;

use super::atomic_file::{AtomicFile, folder_of};
use super::options::SaveOptions;
use super::payload::Payload;
use super::rows::Rows;
use super::target::Target;
use crate::engine::progress::Progress;
use crate::error::{Result, bad_input};
use crate::scene::io::decode::extension;
use crate::scene::text::in_range;
use crate::scene::{Purpose, limits};
use std::io::{self, BufWriter};
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Png,
    Jpeg,
    Tiff,
    Npy,
    Npz,
    Exr,
    Folder,
    Gif,
    Apng,
    Mp4,
    Webm,
}

const PICTURES: &[(&str, Format)] = &[
    ("png", Format::Png),
    ("jpg", Format::Jpeg),
    ("jpeg", Format::Jpeg),
    ("tif", Format::Tiff),
    ("tiff", Format::Tiff),
    ("npy", Format::Npy),
    ("npz", Format::Npz),
    ("exr", Format::Exr),
];
const FILMS: &[(&str, Format)] = &[
    ("gif", Format::Gif),
    ("apng", Format::Apng),
    ("png", Format::Apng),
    ("mp4", Format::Mp4),
    ("webm", Format::Webm),
];

/// What the encoders need besides the rows.
pub struct Encoding<'a> {
    pub options: &'a SaveOptions,
    pub pool: &'a rayon::ThreadPool,
    /// The programs and backends that computed the values.
    pub made_by: String,
}

/// The text that `.npz` and `.exr` files carry to say how their values were made.
#[derive(Clone, Copy)]
struct Provenance<'a> {
    scene_file: &'a str,
    /// The programs and backends that computed the values.
    made_by: &'a str,
}

/// The longest side that a format allows.
struct SideLimit {
    /// What the error message calls the format.
    name: &'static str,
    pixels: u32,
}

impl Format {
    /// Whether `path` has the extension of a known picture or film format.
    pub fn is_file_name(path: &Path) -> bool {
        PICTURES.iter().chain(FILMS).any(|(known, _)| *known == extension(path))
    }

    /// Chooses the format from the extension of `path`, and checks that the format allows the
    /// target's size and `options`, and that `ffmpeg` is there if it is needed.
    pub fn choose(
        target: &Target,
        path: &Path,
        options: &SaveOptions,
        progress: &Progress,
    ) -> Result<Self> {
        let is_film = matches!(target, Target::Film(_));
        let table = if is_film { FILMS } else { PICTURES };
        let is_folder = is_film
            && (path.is_dir()
                || path.extension().is_none()
                || path.as_os_str().to_string_lossy().ends_with(std::path::is_separator));
        let by_name =
            table.iter().find(|(known, _)| *known == extension(path)).map(|&(_, format)| format);
        let format = if is_folder { Some(Self::Folder) } else { by_name }.ok_or_else(|| {
            let known: Vec<&str> = table.iter().map(|(known, _)| *known).collect();
            bad_input!(
                "{} has an unknown extension; use one of: {}{}",
                path.display(),
                known.join(", "),
                if is_film { "; or none, for a folder of frames" } else { "" }
            )
        })?;
        in_range(options.quality, 1..=100).map_err(|error| error.within("quality"))?;
        in_range(options.exr_bias, 0..=exr::MOST_BIAS).map_err(|error| error.within("exr-bias"))?;
        match (options.bits, format) {
            (8, _) | (16, Self::Png | Self::Tiff | Self::Folder | Self::Apng) => {}
            (16, _) => return Err(bad_input!("bits: only PNG and TIFF can have 16 bits")),
            (other, _) => return Err(bad_input!("bits: use 8 or 16, not {other}")),
        }
        let size = target.first_scene().size;
        let SideLimit { name, pixels: most } = format.side_limit();
        if size.width.max(size.height) > most {
            return Err(bad_input!(
                "size: {name} holds at most {most} pixels a side, not {size}; use {}",
                if is_film { "a folder of frames" } else { "PNG or TIFF" }
            ));
        }
        if matches!(format, Self::Mp4 | Self::Webm) {
            video::check_ffmpeg(format)?;
            if video::padded(size) != size {
                progress.tell(format!("most players need even sides, so the video is {} and repeats its last row or column", video::padded(size)));
            }
        }
        if let (Self::Gif, Target::Film(timeline)) = (format, target)
            && timeline.film.fps > gif::MOST_FPS
        {
            progress.tell(format!("a GIF plays at most {} frames a second, so this one will be slower than {}; .apng and .mp4 keep the rate", gif::MOST_FPS, timeline.film.fps));
        }
        Ok(format)
    }

    fn side_limit(self) -> SideLimit {
        match self {
            // JPEG has room for 65,535 pixels, but libjpeg, and so most readers, stop at 65,500.
            Self::Jpeg => SideLimit { name: "JPEG", pixels: 65_500 },
            // The encoders of films hold a whole frame in memory.
            Self::Gif | Self::Apng => SideLimit { name: "an animated GIF or PNG", pixels: 8192 },
            Self::Mp4 | Self::Webm => SideLimit { name: "a video", pixels: 8192 },
            _ => SideLimit { name: "a picture", pixels: limits::SIDE },
        }
    }

    /// What must be computed for each pixel of a picture saved at `path`. An unknown extension
    /// gives `Payload::Picture` here, and is refused later by `choose`.
    pub fn payload_of(path: &Path, options: &SaveOptions) -> Payload {
        let known = PICTURES.iter().find(|(known, _)| *known == extension(path));
        known.map_or(Payload::Picture, |(_, format)| format.payload(options))
    }

    pub fn payload(self, options: &SaveOptions) -> Payload {
        match self {
            Self::Npy => Payload::Values,
            Self::Npz => Payload::Numbers,
            Self::Exr => Payload::Exr,
            _ if options.bits == 16 => Payload::Picture,
            _ => Payload::Picture8,
        }
    }

    pub fn write(
        self,
        target: &Target,
        file: &AtomicFile,
        Encoding { options, pool, made_by }: &Encoding,
        mut rows: Rows,
    ) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, file.file());
        let scene = target.first_scene();
        let text = target.to_text();
        let provenance = Provenance { scene_file: &text, made_by };
        match (self, target) {
            (Self::Gif, Target::Film(timeline)) => gif::write(&mut out, timeline, &text, rows),
            (Self::Apng, Target::Film(timeline)) => {
                png::write_animated(&mut out, &timeline.film, options.bits, text, rows)
            }
            (Self::Mp4 | Self::Webm, Target::Film(timeline)) => video::write(
                self,
                file.draft_path(),
                &timeline.film,
                options.quality,
                pool.current_num_threads(),
                rows,
            ),
            (Self::Jpeg, _) => jpeg::write(&mut out, scene.size, options.quality, &text, rows),
            (Self::Tiff, _) => tiff::write(&mut out, scene.size, options.bits, pool, &text, rows),
            (Self::Npy, _) => npy::write(&mut out, scene.size, rows),
            (Self::Npz, _) => {
                let scene = &target.values(Purpose::Values);
                npz::write(&mut out, scene, provenance, folder_of(file.draft_path()), rows)
            }
            (Self::Exr, _) => {
                let scene = &target.values(Purpose::Values);
                exr::write(
                    &mut out,
                    scene,
                    provenance,
                    options.exr_bias,
                    pool.current_num_threads(),
                    rows,
                )
            }
            _ => png::write(&mut out, scene.size, options.bits, Some(pool), text, &mut rows),
        }?;
        io::Write::flush(&mut out)
    }
}
