//! Tables of typed columns: Parquet and Arrow.
//!
//! Both are decoded to Arrow's arrays, and only the columns that are wanted. `cells` then spells each
//! value as a CSV file would, so that the rules on ids, weights and times are those of every other format.

mod attributes;
mod cells;
pub(super) mod edges;
mod field;
mod ipc;
mod pairs;
mod parquet;
mod table;

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

use arrow_schema::ArrowError;
pub(super) use attributes::read_cells;
pub(crate) use pairs::read_arrow_pairs;

use super::error::{Fault, Result};

/// The crates' messages may quote a whole schema.
const MOST_QUOTED: usize = 200;

fn damaged(error: impl ToString) -> Fault {
    Fault::damaged(error.to_string().chars().take(MOST_QUOTED).collect::<String>())
}

impl From<ArrowError> for Fault {
    fn from(error: ArrowError) -> Self {
        damaged(error)
    }
}

thread_local!(static IS_DECODING: Cell<bool> = const { Cell::new(false) });

/// Whether a panic on this thread will become a refusal, so that a program's hook need not print it.
pub(crate) fn is_panic_contained() -> bool {
    IS_DECODING.get()
}

/// Damage can make the crates panic. That becomes a refusal.
fn contained<T>(decode: impl FnOnce() -> Result<T>) -> Result<T> {
    let was_decoding = IS_DECODING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(was_decoding);
    outcome.unwrap_or_else(|_| Err(Fault::damaged("the table's data cannot be decoded")))
}
