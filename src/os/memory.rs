//! Hints to the kernel and to the allocator. Where they do not exist, all still works.

pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// `bytes` start at a page.
pub(crate) fn advise_huge_pages(bytes: &mut [u8]) {
    if !bytes.is_empty() {
        // SAFETY: the range is borrowed, and the hint changes none of its bytes.
        #[cfg(target_os = "linux")]
        unsafe {
            libc::madvise(bytes.as_mut_ptr().cast(), bytes.len(), libc::MADV_HUGEPAGE);
        }
    }
}

/// Makes large blocks go back to the system when they are freed. Left alone, glibc raises the size from which it does
/// so to 32 MiB, and the build's scratch then stays as holes between the index's arrays.
pub(crate) fn map_large_blocks() {
    // SAFETY: it takes no pointer, and changes only where later blocks are put.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        const LARGE_BYTES: libc::c_int = 4 << 20;
        libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE_BYTES);
        // Twice as much, as glibc itself would keep, so that requests reuse their buffers.
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * LARGE_BYTES);
    }
}

/// Building frees many small blocks, which glibc would otherwise keep for good.
pub(crate) fn release_freed_memory() {
    // SAFETY: it takes no pointer, and may be called from any thread.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}
