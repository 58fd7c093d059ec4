//! The user's choices for exported pictures and films.

use crate::error::Result;
use crate::output::formats::video;
use crate::output::options::SaveOptions;
use crate::scene::{Scene, Size};
use std::sync::LazyLock;

/// The height of an exported picture when the user gives no size. The width follows from the
/// window's shape.
const AUTOMATIC_ROWS: u32 = 2160;

#[derive(Clone, Copy, PartialEq)]
pub struct FileFormat {
    pub extension: &'static str,
    pub name: &'static str,
}

const fn format(extension: &'static str, name: &'static str) -> FileFormat {
    FileFormat { extension, name }
}

pub const PICTURE_FORMATS: [FileFormat; 5] = [
    format("png", "PNG, exact"),
    format("jpg", "JPEG, small"),
    format("tif", "TIFF, for print"),
    format("exr", "OpenEXR, with raw data"),
    format("npz", "NumPy, numbers only"),
];
const FILM_FORMATS: [FileFormat; 4] = [
    format("mp4", "MP4"),
    format("webm", "WebM"),
    format("apng", "Animated PNG"),
    format("gif", "GIF"),
];

impl FileFormat {
    pub fn has_quality(self) -> bool {
        ["jpg", "mp4", "webm"].contains(&self.extension)
    }
}

pub fn allows_16_bits(extension: &str) -> bool {
    ["png", "tif", "tiff"].contains(&extension)
}

/// The formats of films that this machine can write, with the best first.
pub fn film_formats() -> &'static [FileFormat] {
    static HAS_FFMPEG: LazyLock<bool> = LazyLock::new(video::has_ffmpeg);
    if *HAS_FFMPEG { &FILM_FORMATS } else { &FILM_FORMATS[2..] }
}

#[derive(Clone, PartialEq)]
pub struct ExportSettings {
    /// The picture's size as it was typed. Empty means `automatic_size`.
    pub size: String,
    pub format: FileFormat,
    /// `None` means the first of `film_formats`.
    pub film_format: Option<FileFormat>,
    pub quality: u8,
    pub has_16_bits: bool,
    /// `None` means the scene's own.
    pub samples: Option<u32>,
}

impl Default for ExportSettings {
    fn default() -> Self {
        Self {
            size: String::new(),
            format: PICTURE_FORMATS[0],
            film_format: None,
            quality: SaveOptions::default().quality,
            has_16_bits: false,
            samples: None,
        }
    }
}

/// The shape of the `shown` picture with `AUTOMATIC_ROWS` rows, or with fewer if it is very wide.
pub fn automatic_size(shown: Size) -> Size {
    let factor = f64::from(AUTOMATIC_ROWS) / f64::from(shown.height.max(shown.width / 4).max(1));
    let [width, height] =
        [shown.width, shown.height].map(|side| ((f64::from(side) * factor).round() as u32).max(1));
    Size::new(width, height)
}

impl ExportSettings {
    /// The `shown` scene with the size and the samples of an export.
    pub fn applied_to(&self, shown: Scene) -> Result<Scene> {
        let scene = Scene { samples: self.samples.unwrap_or(shown.samples), ..shown };
        let scene = match self.size.trim() {
            "" => Scene { size: automatic_size(scene.size), ..scene },
            typed => scene.with("size", typed)?,
        };
        scene.validate().map(|()| scene)
    }

    pub fn film_format(&self) -> FileFormat {
        self.film_format.unwrap_or_else(|| film_formats()[0])
    }

    pub fn options_for(&self, extension: &str) -> SaveOptions {
        let bits = if self.has_16_bits && allows_16_bits(extension) { 16 } else { 8 };
        SaveOptions { bits, quality: self.quality, ..SaveOptions::default() }
    }
}
