//! Finds the scene that branchbrot stores in each picture.

use super::decode;
use crate::error::{Result, bad_input};
use crate::scene::limits;
use std::fs::File;
use std::io::{BufReader, Read};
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
    let _ = decode::open(path)?.take(6).read_to_end(&mut start);
    let (name, find): (&str, fn(BufReader<File>) -> Found) = match start[..] {
        [0x89, b'P', b'N', b'G', ..] => ("PNG", in_png),
        [0xff, 0xd8, ..] => ("JPEG", in_jpeg),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => ("TIFF", in_tiff),
        [0x76, 0x2f, 0x31, 0x01, ..] => ("EXR", in_exr),
        [b'P', b'K', 3, 4, ..] => ("NPZ", in_npz),
        [0x93, b'N', b'U', ..] | [b'G', b'I', b'F', b'8', ..] => {
            return Err(bad_input!("is of a format from which no scene can be read"));
        }
        _ => return Ok(None),
    };
    let text = find(BufReader::new(decode::open(path)?))
        .map_err(|error| bad_input!("is not a readable {name} file: {error}"))?;
    let text = text.filter(|text| text.starts_with("version"));
    text.map(Some).ok_or_else(|| {
        bad_input!(
            "holds no scene: it was not made by branchbrot, or an editor has dropped its text"
        )
    })
}

fn in_png(file: BufReader<File>) -> Found {
    let reader =
        png::Decoder::new_with_limits(file, png::Limits { bytes: 4 * limits::FILE_BYTES as usize })
            .read_info()?;
    Ok(reader
        .info()
        .uncompressed_latin1_text
        .iter()
        .find(|chunk| chunk.keyword == KEYWORD)
        .map(|chunk| chunk.text.clone()))
}

fn in_jpeg(file: BufReader<File>) -> Found {
    const START_OF_SCAN: u8 = 0xda;
    let (mut file, mut text) = (file.take(limits::FILE_BYTES), Vec::new());
    file.read_exact(&mut [0; 2])?;
    loop {
        let mut head = [0; 4];
        file.read_exact(&mut head)?;
        if head[0] != 0xff || head[1] == START_OF_SCAN {
            return Ok(Some(String::from_utf8(text)?));
        }
        let mut segment =
            vec![0; usize::from(u16::from_be_bytes([head[2], head[3]]).saturating_sub(2))];
        file.read_exact(&mut segment)?;
        if head[1] == 0xe0 + JPEG_SEGMENT {
            text.extend(
                segment
                    .strip_prefix(KEYWORD.as_bytes())
                    .and_then(|rest| rest.strip_prefix(b"\0"))
                    .unwrap_or_default(),
            );
        }
    }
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
    Ok(
        match meta
            .headers
            .first()
            .and_then(|header| header.own_attributes.other.get(&Text::from(KEYWORD)))
        {
            Some(AttributeValue::Text(text)) => Some(text.to_string()),
            _ => None,
        },
    )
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
