//! MP4 and WebM, through `ffmpeg`.

use super::Format;
use crate::error::{Error, Result};
use crate::scene::{Film, Size};
use std::ffi::OsString;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};

fn codec(format: Format) -> &'static str {
    if format == Format::Mp4 { "libx264" } else { "libvpx-vp9" }
}

#[cfg(not(windows))]
fn ffmpeg() -> Command {
    Command::new("ffmpeg")
}

/// Without the flag, a viewer that has no console would open one for ffmpeg.
#[cfg(windows)]
fn ffmpeg() -> Command {
    use std::os::windows::process::CommandExt;
    const CREATE_NO_WINDOW: u32 = 0x0800_0000;
    let mut command = Command::new("ffmpeg");
    command.creation_flags(CREATE_NO_WINDOW);
    command
}

#[cfg(feature = "viewer")]
pub fn has_ffmpeg() -> bool {
    check_ffmpeg(Format::Mp4).is_ok()
}

pub fn check_ffmpeg(format: Format) -> Result<()> {
    const ALTERNATIVES: &str = "or write .gif, .apng or a folder of frames, which need nothing";
    let listing = ffmpeg().args(["-hide_banner", "-encoders"]).stdin(Stdio::null()).output();
    match listing {
        Ok(listing) if String::from_utf8_lossy(&listing.stdout).contains(codec(format)) => Ok(()),
        Ok(_) => Err(Error::Unavailable(format!(
            "this ffmpeg has no {} encoder; install one that has, {ALTERNATIVES}",
            codec(format)
        ))),
        Err(_) => Err(Error::Unavailable(format!(
            "MP4 and WebM need ffmpeg, which was not found; install it, {ALTERNATIVES}"
        ))),
    }
}

/// The size of the video, with each side rounded up to an even number. Every player takes 4:2:0
/// chroma subsampling, but that needs even sides.
pub fn padded(size: Size) -> Size {
    Size::new(size.width.next_multiple_of(2), size.height.next_multiple_of(2))
}

pub fn write(
    format: Format,
    draft: &Path,
    film: &Film,
    quality: u8,
    threads: usize,
    mut rows: impl Read,
) -> io::Result<()> {
    let size = film.start.size;
    let Size { width, height } = padded(size);
    let (right, bottom) = (width - size.width, height - size.height);
    // From version 7.1 on, ffmpeg takes the tags from the frames, and no longer from its flags.
    const COLOR_TAGS: &str =
        "setparams=range=tv:colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1";
    let loss = 100 - u32::from(quality);
    let container = match format {
        Format::Mp4 => format!("-crf {} -movflags +faststart -f mp4", 14 + loss * 36 / 100),
        _ => format!("-crf {} -b:v 0 -row-mt 1 -cpu-used 2 -f webm", 18 + loss * 44 / 100),
    };
    let arguments = format!(
        "-hide_banner -loglevel error -y -f rawvideo -pixel_format rgb24 -video_size {size} -framerate {} -i pipe:0 \
         -filter_threads 1 -vf pad={width}:{height},fillborders=right={right}:bottom={bottom}:mode=smear,scale=out_color_matrix=bt709:out_range=tv,format=yuv420p,{COLOR_TAGS} \
         -color_range tv -colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 \
         -c:v {} -pix_fmt yuv420p -threads {threads} {container}",
        film.fps,
        codec(format)
    );
    // The prefix `file:` keeps ffmpeg from taking the path for an option or a protocol.
    let mut target = OsString::from("file:");
    target.push(draft);
    log::debug!("running ffmpeg {arguments} {}", target.display());
    let mut log = tempfile::tempfile()?;
    let mut ffmpeg = ffmpeg()
        .args(arguments.split(' '))
        .arg(target)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(log.try_clone()?)
        .spawn()?;
    let fed = ffmpeg.stdin.take().map_or(Ok(0), |mut input| io::copy(&mut rows, &mut input));
    if fed.as_ref().is_ok_and(|&bytes| bytes < 3 * size.area() * u64::from(film.frames)) {
        // The render has stopped, so nobody wants the frames that are still queued.
        return ffmpeg
            .kill()
            .and_then(|()| ffmpeg.wait())
            .and(Err(io::ErrorKind::UnexpectedEof.into()));
    }
    if ffmpeg.wait()?.success() {
        return fed.map(drop);
    }
    log.rewind()?;
    Err(io::Error::other(format!("ffmpeg failed: {}", io::read_to_string(log.take(2000))?.trim())))
}
