//! The rows of pixels that pass from the renderer to an encoder on another thread.

use std::io::{self, Read};
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};

/// The encoder's end of the channel. It reads as the bytes of a picture's rows from the top, or of
/// a film's frames in order.
pub struct Rows {
    strips: Receiver<Vec<u8>>,
    /// The strip of whole rows that is being read.
    strip: io::Cursor<Vec<u8>>,
    /// Tells the `RowSender` each time that the encoder has read a strip to its end.
    used: Sender<()>,
}

/// The renderer's end of the channel.
pub struct RowSender {
    strips: SyncSender<Vec<u8>>,
    /// Hears when the encoder has read a strip to its end. Present only with `Overlap::TakeTurns`.
    used: Option<Receiver<()>>,
}

/// Whether the renderer and the encoder may run at the same time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overlap {
    Concurrent,
    /// The renderer waits for each strip to be encoded, so the encoder needs no core of its own.
    TakeTurns,
}

/// The renderer waits while this many strips are unread, which bounds the memory that they take.
const MOST_QUEUED_STRIPS: usize = 4;

impl Rows {
    /// Makes the two ends of a channel for strips of rows.
    pub fn channel(overlap: Overlap) -> (RowSender, Self) {
        let (strip_sender, strips) = sync_channel(MOST_QUEUED_STRIPS);
        let (used, used_receiver) = channel();
        let sender = RowSender {
            strips: strip_sender,
            used: (overlap == Overlap::TakeTurns).then_some(used_receiver),
        };
        (sender, Self { strips, strip: io::Cursor::default(), used })
    }
}

impl RowSender {
    /// Passes a strip of whole rows to the encoder. Returns false if the encoder has stopped.
    pub fn send(&self, strip: Vec<u8>) -> bool {
        let has_rows = !strip.is_empty();
        let is_sent = self.strips.send(strip).is_ok();
        if has_rows && let Some(used) = &self.used {
            // An encoder that has read its last row drops the channel, which is no failure.
            let _ = used.recv();
        }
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
