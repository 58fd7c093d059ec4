//! The rows of pixels that pass from the renderer to an encoder on another thread.

use std::io::{self, Read};
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};

/// The bytes of a picture's rows, or of one frame's after another.
pub struct Rows {
    strips: Receiver<Vec<u8>>,
    strip: io::Cursor<Vec<u8>>,
    /// Told whenever a strip has been used up.
    used: Sender<()>,
}

pub struct RowSender {
    strips: SyncSender<Vec<u8>>,
    used: Option<Receiver<()>>,
}

impl Rows {
    /// The sender waits while a few strips are unread, which bounds the memory. With `takes_turns`
    /// it waits for each to be encoded, so that the two sides never run at once.
    pub fn channel(takes_turns: bool) -> (RowSender, Self) {
        let ((sender, strips), (used, has_used)) = (sync_channel(4), channel());
        let rows = Self { strips, strip: io::Cursor::default(), used };
        (RowSender { strips: sender, used: takes_turns.then_some(has_used) }, rows)
    }
}

impl RowSender {
    /// False if the encoder has stopped.
    pub fn send(&self, strip: Vec<u8>) -> bool {
        let waits = !strip.is_empty();
        let is_sent = self.strips.send(strip).is_ok();
        // An encoder that has read all it needs hangs up without a word.
        self.used.iter().filter(|_| waits).for_each(|used| _ = used.recv());
        is_sent
    }
}

impl Read for Rows {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.strip.position() == self.strip.get_ref().len() as u64 {
            if !std::mem::take(&mut self.strip).into_inner().is_empty() {
                let _ = self.used.send(());
            }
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
