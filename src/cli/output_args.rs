//! The flags that say how a file is written.

use crate::output::options::SaveOptions;
use crate::output::payload::Payload;
use crate::output::shard::Shard;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct EncodingArgs {
    /// Bits a channel in PNG and TIFF: 8 or 16
    #[arg(long, value_name = "N", default_value_t = SaveOptions::default().bits)]
    bits: u8,
    /// From 1 to 100, for JPEG, MP4 and WebM
    #[arg(long, value_name = "N", default_value_t = SaveOptions::default().quality)]
    quality: u8,
    /// Add this to the channel N of OpenEXR; Kalles Fraktaler and zoomasm need 1024
    #[arg(long, value_name = "N", default_value_t = 0)]
    exr_bias: u32,
}

impl EncodingArgs {
    pub fn options(&self) -> SaveOptions {
        SaveOptions {
            bits: self.bits,
            quality: self.quality,
            exr_bias: self.exr_bias,
            ..SaveOptions::default()
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    #[command(flatten)]
    encoding: EncodingArgs,
    /// Insist on going on from unfinished work, which the same command does anyway
    #[arg(long)]
    resume: bool,
    /// Render only share K of N, into the folder that -o names; `assemble` joins them
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// What a picture's shard computes: picture, values (.npy), numbers (.npz), exr [default: picture,values]
    #[arg(long, value_name = "LIST", value_delimiter = ',', requires = "shard")]
    keep: Vec<Payload>,
    /// Keep a deep view's slow orbit in this folder, for other colours and sizes of the same place
    #[arg(long, value_name = "FOLDER")]
    orbits: Option<PathBuf>,
}

impl OutputArgs {
    pub fn options(&self) -> SaveOptions {
        let options = SaveOptions {
            resume: self.resume,
            shard: self.shard,
            orbits: self.orbits.clone(),
            ..self.encoding.options()
        };
        if self.keep.is_empty() {
            options
        } else {
            SaveOptions { keep: self.keep.clone(), ..options }
        }
    }
}
