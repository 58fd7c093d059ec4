//! Finds the text of a scene inside a picture's file. Branchbrot stores its scene there, and Kalles
//! Fraktaler, Fraktaler 3 and XaoS store their locations.

use super::decode;
use super::foreign::Format;
use crate::error::{Result, bad_input};
use crate::scene::limits;
use std::fs::File;
use std::io::{BufReader, ErrorKind, Read};
use std::path::Path;

/// Marks a stored scene: it names the PNG text chunk and the EXR attribute, and starts each JPEG
/// segment.
pub const KEYWORD: &str = "branchbrot";
/// A JPEG file holds its scene in application segments of this number, APP11.
pub const JPEG_SEGMENT: u8 = 11;

/// The name of the array that holds the scene's text in an `.npz` file.
pub const NPZ_SCENE: &str = "scene";

/// The text that was found in a picture, if any, or the decoder's error.
type Found = std::result::Result<Option<String>, Box<dyn std::error::Error>>;

/// The text of the scene that a picture holds, or `None` if the file does not start like a picture.
/// A picture with no scene is an error.
pub fn scene_text(path: &Path) -> Result<Option<String>> {
    let mut start = Vec::new();
    let _ = decode::open(path)?.take(8).read_to_end(&mut start);
    let (name, find): (&str, fn(BufReader<File>) -> Found) = match start[..] {
        [0x89, b'P', b'N', b'G', ..] => ("PNG", in_png),
        [0xff, 0xd8, ..] => ("JPEG", in_jpeg),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => ("TIFF", in_tiff),
        [0x76, 0x2f, 0x31, 0x01, ..] => ("EXR", in_exr),
        [b'P', b'K', 3, 4, ..] => ("NPZ", in_npz),
        [b'G', b'I', b'F', b'8', ..] => ("GIF", in_gif),
        [0x93, b'N', b'U', ..]
        | [_, _, _, _, b'f', b't', b'y', b'p']
        | [0x1a, 0x45, 0xdf, 0xa3, ..] => {
            return Err(bad_input!("is an array or a video, from which no scene can be read"));
        }
        _ => return Ok(None),
    };
    let text = find(BufReader::new(decode::open(path)?))
        .map_err(|error| bad_input!("is not a readable {name} file: {error}"))?;
    let text = text.map(|text| decode::decode(text.as_bytes())).transpose()?;
    let text = text.filter(|text| {
        text.starts_with("version")
            || matches!(
                Format::of(text, None),
                Some(Format::Fraktaler3 | Format::KallesLocation | Format::Xaos)
            )
    });
    text.map(Some).ok_or_else(|| {
        bad_input!("holds no scene: it was not made by branchbrot, Kalles Fraktaler, Fraktaler 3 or XaoS, or an editor has dropped its text")
    })
}

/// Finds a PNG file's scene, or else its comment. The text may come after the pixels, so this seeks
/// past other chunks, which a decoder would unpack.
fn in_png(mut file: BufReader<File>) -> Found {
    file.seek_relative(8)?;
    let mut comment = None;
    loop {
        let mut head = [[0; 4]; 2];
        match file.read_exact(head.as_flattened_mut()) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof && comment.is_some() => {
                return Ok(comment);
            }
            read => read?,
        }
        let [len, kind] = &head;
        let len = u32::from_be_bytes(*len);
        if kind == b"IEND" {
            return Ok(comment);
        }
        if ![b"tEXt", b"zTXt", b"iTXt"].contains(&kind) || u64::from(len) > limits::FILE_BYTES {
            file.seek_relative(i64::from(len) + 4)?;
            continue;
        }
        let mut chunk = vec![0; len as usize + 4];
        file.read_exact(&mut chunk)?;
        let (data, checksum) = chunk.split_at(len as usize);
        if crc32fast::hash(&[kind, data].concat()).to_be_bytes() != checksum {
            return Err("a text chunk is damaged".into());
        }
        match png_text(kind, data)? {
            Some(PngText { keyword, text }) if keyword == KEYWORD.as_bytes() => {
                return Ok(Some(text));
            }
            Some(PngText { keyword: b"Comment" | b"Metadata", text }) => {
                comment = comment.or(Some(text))
            }
            _ => {}
        }
    }
}

struct PngText<'a> {
    keyword: &'a [u8],
    text: String,
}

/// Decodes a PNG text chunk of the kind tEXt, zTXt or iTXt. `None` if the chunk is cut short.
fn png_text<'a>(kind: &[u8; 4], data: &'a [u8]) -> std::io::Result<Option<PngText<'a>>> {
    let until_zero = |bytes: &'a [u8]| {
        bytes.iter().position(|&byte| byte == 0).map(|at| (&bytes[..at], &bytes[at + 1..]))
    };
    let parts = until_zero(data).and_then(|(keyword, rest)| match kind {
        b"tEXt" => Some((keyword, false, rest)),
        b"zTXt" => Some((keyword, true, rest.get(1..)?)),
        // In iTXt, two bytes on compression, a language and a translated keyword precede the text.
        _ => Some((keyword, *rest.first()? == 1, until_zero(until_zero(rest.get(2..)?)?.1)?.1)),
    });
    let Some((keyword, is_packed, stored)) = parts else { return Ok(None) };
    let mut bytes = if is_packed { Vec::new() } else { stored.to_vec() };
    if is_packed {
        flate2::read::ZlibDecoder::new(stored).take(limits::FILE_BYTES).read_to_end(&mut bytes)?;
    }
    Ok(Some(PngText { keyword, text: String::from_utf8_lossy(&bytes).into_owned() }))
}

/// Joins the segments of a JPEG file that hold a scene, or else the file's comments.
fn in_jpeg(file: BufReader<File>) -> Found {
    const START_OF_SCAN: u8 = 0xda;
    const COMMENT: u8 = 0xfe;
    let mut file = file.take(limits::FILE_BYTES);
    let (mut text, mut comment) = (Vec::new(), Vec::new());
    file.read_exact(&mut [0; 2])?;
    loop {
        let mut head = [0; 4];
        file.read_exact(&mut head)?;
        let [prefix, marker, len @ ..] = head;
        if prefix != 0xff || marker == START_OF_SCAN {
            return Ok(Some(if text.is_empty() {
                String::from_utf8_lossy(&comment).into_owned()
            } else {
                String::from_utf8(text)?
            }));
        }
        let mut segment = vec![0; usize::from(u16::from_be_bytes(len).saturating_sub(2))];
        file.read_exact(&mut segment)?;
        if marker == COMMENT {
            comment.extend(segment.strip_suffix(b"\0").unwrap_or(&segment));
        } else if marker == 0xe0 + JPEG_SEGMENT {
            text.extend(
                segment
                    .strip_prefix(KEYWORD.as_bytes())
                    .and_then(|rest| rest.strip_prefix(b"\0"))
                    .unwrap_or_default(),
            );
        }
    }
}

/// Finds the first comment of a GIF file, if it comes before the first frame.
fn in_gif(file: BufReader<File>) -> Found {
    const EXTENSION: u8 = 0x21;
    const COMMENT: u8 = 0xfe;
    let mut bytes = file.take(limits::FILE_BYTES);
    let mut next = |count: usize| {
        let mut part = vec![0; count];
        bytes.read_exact(&mut part).map(|()| part)
    };
    // Skip the 13-byte header, and the global colour table if the header's flags announce one.
    let flags = next(13)?[10];
    next(if flags & 0x80 == 0 { 0 } else { 6 << (flags & 7) })?;
    while let [EXTENSION, kind] = next(2)?[..] {
        let mut data = Vec::new();
        while let len @ 1.. = next(1)?[0] {
            data.extend(next(len.into())?);
        }
        if kind == COMMENT {
            return Ok(Some(String::from_utf8_lossy(&data).into_owned()));
        }
    }
    Ok(None)
}

fn in_tiff(file: BufReader<File>) -> Found {
    let mut most = tiff::decoder::Limits::default();
    most.ifd_value_size = 4 * limits::FILE_BYTES as usize;
    Ok(tiff::decoder::Decoder::new(file)?
        .with_limits(most)
        .get_tag_ascii_string(tiff::tags::Tag::ImageDescription)
        .ok())
}

fn in_exr(file: BufReader<File>) -> Found {
    use exr::meta::attribute::{AttributeValue, Text};
    let meta = exr::meta::MetaData::read_from_buffered(file.take(limits::FILE_BYTES), false)?;
    let text =
        |name: &str| match meta.headers.first()?.own_attributes.other.get(&Text::from(name))? {
            AttributeValue::Text(text) => Some(text.to_string()),
            _ => None,
        };
    Ok([KEYWORD, "Fraktaler3", "KallesFraktaler2+"].into_iter().find_map(text))
}

/// Reads the scene's array from an `.npz` file. The array is one string of UTF-32, after a header
/// whose length is in bytes 8 and 9.
fn in_npz(file: BufReader<File>) -> Found {
    let mut archive = zip::ZipArchive::new(file)?;
    let mut bytes = Vec::new();
    let Ok(array) = archive.by_name(&format!("{NPZ_SCENE}.npy")) else { return Ok(None) };
    array.take(4 * limits::FILE_BYTES).read_to_end(&mut bytes)?;
    let Some(&[low, high]) = bytes.get(8..10) else { return Ok(None) };
    let text = bytes.get(10 + usize::from(u16::from_le_bytes([low, high]))..).unwrap_or_default();
    Ok(text.as_chunks().0.iter().map(|&code| char::from_u32(u32::from_le_bytes(code))).collect())
}
