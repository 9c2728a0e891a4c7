//! The limits on size, over all the parts of one input.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::input::error::{Fault, Result};
use crate::input::options::ReadOptions;

/// Output below this size is harmless, however well it was compressed.
const FREE_BYTES: u64 = 32 << 20;
/// A download is sometimes compressed again on its way.
pub(crate) const MOST_LAYERS: usize = 2;
/// The layer that Arrow's compressed buffers are, after any compression of the whole file.
pub(crate) const BUFFERS: usize = MOST_LAYERS + 1;
/// The cells of typed columns, as text.
pub(crate) const CELLS: usize = BUFFERS + 1;
/// Cells that the graph does not need are counted apart, so that they never refuse a file.
pub(crate) const SPARE_CELLS: usize = CELLS + 1;

pub(crate) struct Meter {
    max_bytes: u64,
    max_expansion: u64,
    stored: AtomicU64,
    /// The bytes that came out of each layer.
    expanded: [AtomicU64; SPARE_CELLS + 1],
}

impl Meter {
    pub(crate) fn new(options: &ReadOptions) -> Self {
        let &ReadOptions { max_bytes, max_expansion, .. } = options;
        Self { max_bytes, max_expansion, stored: AtomicU64::new(0), expanded: Default::default() }
    }

    /// Counts bytes as they lie on disk or come through the pipe.
    pub(crate) fn store(&self, bytes: u64) {
        self.stored.fetch_add(bytes, Ordering::Relaxed);
    }

    /// The most that the bytes stored so far may grow to.
    pub(crate) fn room(&self) -> u64 {
        let stored = self.stored.load(Ordering::Relaxed);
        FREE_BYTES.max(stored).max(stored.saturating_mul(self.max_expansion))
    }

    pub(crate) fn expand(&self, layer: usize, bytes: u64) -> Result<()> {
        let expanded = self.expanded[layer].fetch_add(bytes, Ordering::Relaxed) + bytes;
        if expanded > self.max_bytes {
            let cause = format!("the content is larger than the limit of {} bytes", self.max_bytes);
            return Err(Fault::new(cause, "raise --max-bytes if it is meant to be"));
        }
        if expanded > self.room() { Err(self.bomb()) } else { Ok(()) }
    }

    pub(crate) fn bomb(&self) -> Fault {
        let cause = format!(
            "the content is too large for its file: it expands past the limit of {} times, as a \
             compression bomb does",
            self.max_expansion
        );
        Fault::new(cause, "raise --max-expansion if the file is sound")
    }
}
