//! The rows of pixels that pass from the renderer to an encoder on another thread.

use std::io::{self, Read};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

/// The bytes of a picture's rows, or of one frame's after another.
pub struct Rows {
    strips: Receiver<Vec<u8>>,
    strip: io::Cursor<Vec<u8>>,
}

impl Rows {
    /// The sender waits while a few strips are unread, which bounds the memory.
    pub fn channel() -> (SyncSender<Vec<u8>>, Self) {
        let (sender, strips) = sync_channel(4);
        (sender, Self { strips, strip: io::Cursor::default() })
    }
}

impl Read for Rows {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.strip.position() == self.strip.get_ref().len() as u64 {
            let Ok(strip) = self.strips.recv() else { return Ok(0) };
            self.strip = io::Cursor::new(strip);
        }
        self.strip.read(buffer)
    }
}

pub fn read_bytes(rows: &mut impl Read, len: usize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; len];
    rows.read_exact(&mut bytes).map(|()| bytes)
}
