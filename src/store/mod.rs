//! Flat arrays that are either built in memory or mapped from a snapshot.

mod array;
mod container;
mod mapping;

pub(crate) use array::{Array, Buffer, map_large_blocks, prefetch, release_freed_memory, scratch_zeros};
pub(crate) use container::{Reader, SnapshotError, Writer, is_snapshot};
