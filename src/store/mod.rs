//! Flat arrays that are either built in memory or mapped from a snapshot, and scratch that is lent out.

mod array;
mod container;
mod workspaces;

pub(crate) use array::{Array, Buffer, prefetch, prefetch_range, scratch_zeros};
pub(crate) use container::{Reader, SnapshotError, Writer, is_snapshot};
pub(crate) use workspaces::{Workspace, Workspaces};
