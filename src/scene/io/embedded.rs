//! Finds the scene that branchbrot stores in each picture, or the location that Kalles Fraktaler,
//! Fraktaler 3 or XaoS does.

use super::decode;
use super::foreign::Format;
use crate::error::{Result, bad_input};
use crate::scene::limits;
use std::fs::File;
use std::io::{BufReader, ErrorKind, Read};
use std::path::Path;

/// Names the PNG text chunk and the EXR attribute, and starts the JPEG segments.
pub const KEYWORD: &str = "branchbrot";
/// The JPEG segments are of the kind APP11.
pub const JPEG_SEGMENT: u8 = 11;

/// The array of an `.npz` file that holds the text.
pub const NPZ_SCENE: &str = "scene";

type Found = std::result::Result<Option<String>, Box<dyn std::error::Error>>;

/// `None` if the file's first bytes are not those of a picture.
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

/// The text may come after the pixels, so this steps over chunks, where a decoder would unpack them.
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
        let (len, kind) = (u32::from_be_bytes(head[0]), &head[1]);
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
            Some((keyword, text)) if keyword == KEYWORD.as_bytes() => return Ok(Some(text)),
            Some((b"Comment" | b"Metadata", text)) => comment = comment.or(Some(text)),
            _ => {}
        }
    }
}

/// A chunk's keyword and its text.
fn png_text<'a>(kind: &[u8; 4], data: &'a [u8]) -> std::io::Result<Option<(&'a [u8], String)>> {
    let until_zero = |bytes: &'a [u8]| {
        bytes.iter().position(|&byte| byte == 0).map(|at| (&bytes[..at], &bytes[at + 1..]))
    };
    let parts = until_zero(data).and_then(|(keyword, rest)| match kind {
        b"tEXt" => Some((keyword, false, rest)),
        b"zTXt" => Some((keyword, true, rest.get(1..)?)),
        // After two flags come a language and a translated keyword.
        _ => Some((keyword, *rest.first()? == 1, until_zero(until_zero(rest.get(2..)?)?.1)?.1)),
    });
    let Some((keyword, is_packed, stored)) = parts else { return Ok(None) };
    let mut bytes = if is_packed { Vec::new() } else { stored.to_vec() };
    if is_packed {
        flate2::read::ZlibDecoder::new(stored).take(limits::FILE_BYTES).read_to_end(&mut bytes)?;
    }
    Ok(Some((keyword, String::from_utf8_lossy(&bytes).into_owned())))
}

fn in_jpeg(file: BufReader<File>) -> Found {
    const START_OF_SCAN: u8 = 0xda;
    const COMMENT: u8 = 0xfe;
    let (mut file, mut text, mut comment) = (file.take(limits::FILE_BYTES), Vec::new(), Vec::new());
    file.read_exact(&mut [0; 2])?;
    loop {
        let mut head = [0; 4];
        file.read_exact(&mut head)?;
        if head[0] != 0xff || head[1] == START_OF_SCAN {
            return Ok(Some(if text.is_empty() {
                String::from_utf8_lossy(&comment).into_owned()
            } else {
                String::from_utf8(text)?
            }));
        }
        let mut segment =
            vec![0; usize::from(u16::from_be_bytes([head[2], head[3]]).saturating_sub(2))];
        file.read_exact(&mut segment)?;
        if head[1] == COMMENT {
            comment.extend(segment.strip_suffix(b"\0").unwrap_or(&segment));
        } else if head[1] == 0xe0 + JPEG_SEGMENT {
            text.extend(
                segment
                    .strip_prefix(KEYWORD.as_bytes())
                    .and_then(|rest| rest.strip_prefix(b"\0"))
                    .unwrap_or_default(),
            );
        }
    }
}

/// The first comment before the first frame.
fn in_gif(file: BufReader<File>) -> Found {
    const EXTENSION: u8 = 0x21;
    const COMMENT: u8 = 0xfe;
    let mut bytes = file.take(limits::FILE_BYTES);
    let mut next = |count: usize| {
        let mut part = vec![0; count];
        bytes.read_exact(&mut part).map(|()| part)
    };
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

/// The array is one string of UTF-32, after a header that ends with a line feed.
fn in_npz(file: BufReader<File>) -> Found {
    let (mut archive, mut bytes) = (zip::ZipArchive::new(file)?, Vec::new());
    let Ok(array) = archive.by_name(&format!("{NPZ_SCENE}.npy")) else { return Ok(None) };
    array.take(4 * limits::FILE_BYTES).read_to_end(&mut bytes)?;
    let Some(&[low, high]) = bytes.get(8..10) else { return Ok(None) };
    let text = bytes.get(10 + usize::from(u16::from_le_bytes([low, high]))..).unwrap_or_default();
    Ok(text.as_chunks().0.iter().map(|&code| char::from_u32(u32::from_le_bytes(code))).collect())
}
