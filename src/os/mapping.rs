//! A mapped file that survives being overwritten, where the system allows.
//!
//! Writing over a mapped file changes the graph under the server, and truncating it kills the server.
//! On Linux a *lease* holds such a writer back while the pages are swapped for a private copy.

use std::fs::File;
use std::io;
use std::ops::Deref;
use std::path::Path;
use std::sync::Arc;

use memmap2::{Mmap, MmapOptions};

pub(crate) struct Mapping(Mmap);

impl Mapping {
    pub(crate) fn open(path: &Path) -> io::Result<Arc<Self>> {
        let file = File::open(path)?;
        #[cfg(target_os = "linux")]
        let is_leased = lease::take(&file);
        // SAFETY: sound while nobody changes the file in place. `effres index` never does, the lease
        // guards against others, and the docs say to replace a snapshot by renaming.
        let mapping = Arc::new(Self(unsafe { MmapOptions::new().populate().map(&file)? }));
        #[cfg(target_os = "linux")]
        if !is_leased {
            tracing::info!(
                "this snapshot cannot be guarded against being overwritten; replace it only by renaming"
            );
        } else {
            let watched = Arc::downgrade(&mapping);
            std::thread::Builder::new()
                .name("effres-lease".into())
                .spawn(move || lease::guard(&file, &watched))?;
        }
        Ok(mapping)
    }
}

impl Deref for Mapping {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

#[cfg(target_os = "linux")]
mod lease {
    use std::fs::File;
    use std::os::fd::AsRawFd;
    use std::sync::Weak;
    use std::time::Duration;

    use memmap2::MmapMut;

    use super::Mapping;

    /// From `fcntl.h`; the `libc` crate lacks it.
    const F_SETSIG: libc::c_int = 10;

    fn control(file: &File, command: libc::c_int, argument: libc::c_int) -> libc::c_int {
        // SAFETY: these commands take an integer and touch no memory.
        unsafe { libc::fcntl(file.as_raw_fd(), command, argument) }
    }

    /// False for a file of another user's, or on a file system without leases.
    pub(super) fn take(file: &File) -> bool {
        // A writer is announced by a signal. The default one ends the process, and this one is ignored.
        control(file, F_SETSIG, libc::SIGURG) == 0 && control(file, libc::F_SETLEASE, libc::F_RDLCK) == 0
    }

    pub(super) fn guard(file: &File, mapping: &Weak<Mapping>) {
        while mapping.strong_count() > 0 && control(file, libc::F_GETLEASE, 0) == libc::F_RDLCK {
            std::thread::sleep(Duration::from_millis(50));
        }
        if let Some(mapping) = mapping.upgrade().filter(|mapping| !mapping.is_empty())
            && let Ok(mut copy) = MmapMut::map_anon(mapping.len())
        {
            tracing::warn!(
                "the snapshot is being overwritten in place, so it is copied to memory; rename a new file over it instead"
            );
            copy.copy_from_slice(&mapping);
            let (from, to, size) = (copy.as_mut_ptr().cast(), mapping.as_ptr().cast_mut(), mapping.len());
            // SAFETY: this atomically puts equal bytes at the same addresses, so readers see no change.
            if unsafe { libc::mremap(from, size, size, libc::MREMAP_MAYMOVE | libc::MREMAP_FIXED, to) }
                != libc::MAP_FAILED
            {
                // The pages have moved, and now belong to `mapping`.
                std::mem::forget(copy);
            }
        }
        control(file, libc::F_SETLEASE, libc::F_UNLCK);
    }
}
