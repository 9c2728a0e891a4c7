//! Every call that is not portable. The rest of the crate is the same on Linux and macOS.

#[cfg(not(unix))]
compile_error!("effres needs Linux or macOS, so on Windows build it in WSL or run it in Docker.");

mod files;
mod groups;
mod limits;
mod mapping;
mod memory;
mod scheduler;
mod signals;

pub(crate) use files::{inode, ordinary_permissions};
pub(crate) use limits::{cpu_limit, memory_limit, raise_file_limit};
pub(crate) use mapping::Mapping;
pub(crate) use memory::{HUGE_PAGE, advise_huge_pages, map_large_blocks, release_freed_memory};
pub(crate) use scheduler::{cpu_time, lower_thread_priority};
pub(crate) use signals::{Signal, exit_when_asked, forward_signals};
