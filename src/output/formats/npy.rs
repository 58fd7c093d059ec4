//! NumPy's .npy format, version 1.0.

use crate::scene::Size;
use std::io::{self, Read, Write};

pub fn write(mut out: impl Write, size: Size, mut rows: impl Read) -> io::Result<()> {
    write_header(&mut out, "<f8", &[size.height, size.width])?;
    io::copy(&mut rows, &mut out).map(drop)
}

/// Writes the header of an array. `kind` is NumPy's code for the type of an element, like `<f8`.
pub fn write_header(out: &mut impl Write, kind: &str, shape: &[u32]) -> io::Result<()> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    let sides = Vec::from_iter(shape.iter().map(u32::to_string)).join(", ");
    let comma = if shape.len() == 1 { "," } else { "" };
    let header =
        format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({sides}{comma}), }}");
    // The data starts at a multiple of 64 bytes, after a line feed.
    let before_header = MAGIC.len() + 2;
    let len = (before_header + header.len() + 1).next_multiple_of(64) - before_header;
    out.write_all(MAGIC)?;
    out.write_all(&(len as u16).to_le_bytes())?;
    writeln!(out, "{header:<0$}", len - 1)
}
