//! NumPy's .npy format, version 1.0.

use crate::scene::Size;
use std::io::{self, Read, Write};

pub fn write(mut out: impl Write, size: Size, mut rows: impl Read) -> io::Result<()> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    let header = format!(
        "{{'descr': '<f8', 'fortran_order': False, 'shape': ({}, {}), }}",
        size.height, size.width
    );
    // The data starts at a multiple of 64 bytes, after a line feed.
    let before_header = MAGIC.len() + 2;
    let len = (before_header + header.len() + 1).next_multiple_of(64) - before_header;
    out.write_all(MAGIC)?;
    out.write_all(&(len as u16).to_le_bytes())?;
    writeln!(out, "{header:<0$}", len - 1)?;
    io::copy(&mut rows, &mut out).map(drop)
}
