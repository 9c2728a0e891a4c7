//! Decompresses on a second thread while the first parses.

use std::io::{self, Cursor, Read};
use std::sync::mpsc;
use std::thread::Scope;

use super::stream::Bytes;

const CHUNK_BYTES: usize = 128 << 10;
const CHUNKS_AHEAD: usize = 8;

/// Whether this runs in a pool that has a thread to spare.
pub(crate) fn has_spare_thread() -> bool {
    rayon::current_thread_index().is_some() && rayon::current_num_threads() > 1
}

/// The same bytes. With a `scope` they are fetched ahead of their use, on a thread of their own.
///
/// They come in the same chunks either way, so that damage is met at the same line.
pub(super) fn in_chunks<'s>(mut bytes: Bytes<'s>, scope: Option<&'s Scope<'s, '_>>) -> io::Result<Bytes<'s>> {
    let (mut fault, mut is_over) = (None, false);
    let chunks = std::iter::from_fn(move || {
        if is_over {
            return fault.take().map(Err);
        }
        let mut chunk = Vec::with_capacity(CHUNK_BYTES);
        fault = bytes.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut chunk).err();
        is_over = fault.is_some() || chunk.len() < CHUNK_BYTES;
        Some(Ok(chunk))
    });
    let Some(scope) = scope else { return Ok(Box::new(Joined { chunks, current: Cursor::default() })) };
    let (sender, receiver) = mpsc::sync_channel(CHUNKS_AHEAD);
    let send_all = move || chunks.into_iter().try_for_each(|chunk| sender.send(chunk));
    std::thread::Builder::new().name("effres-unpack".into()).spawn_scoped(scope, send_all)?;
    Ok(Box::new(Joined { chunks: receiver.into_iter(), current: Cursor::default() }))
}

struct Joined<I> {
    chunks: I,
    current: Cursor<Vec<u8>>,
}

impl<I: Iterator<Item = io::Result<Vec<u8>>>> Read for Joined<I> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64 {
            let Some(chunk) = self.chunks.next() else { break };
            self.current = Cursor::new(chunk?);
        }
        self.current.read(buffer)
    }
}
