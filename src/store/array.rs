//! An immutable slice that owns its memory, wherever that came from.

use std::any::Any;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::MmapMut;

const HUGE_PAGE: usize = 2 << 20;

#[derive(Clone)]
pub(crate) struct Array<T: Pod> {
    /// Borrowed from `_owner`, and never handed out for longer than `self` lives.
    items: &'static [T],
    _owner: Arc<dyn Any + Send + Sync>,
}

impl<T: Pod> Array<T> {
    /// The slice that `select` finds in `owner`, which is kept alive with it.
    pub(crate) fn within<O: Any + Send + Sync>(owner: Arc<O>, select: impl FnOnce(&O) -> &[T]) -> Self {
        let items: *const [T] = select(&owner);
        // SAFETY: the slice is a shared borrow of the `Arc`'s contents, which neither move nor
        // change while `_owner` holds them, and `deref` ties every use to `self`.
        Self { items: unsafe { &*items }, _owner: owner }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(self.items)
    }
}

impl<T: Pod> Deref for Array<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        self.items
    }
}

impl<T: Pod + Send + Sync> Default for Array<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T: Pod + Send + Sync> From<Vec<T>> for Array<T> {
    fn from(items: Vec<T>) -> Self {
        let mut buffer = Buffer::zeroed(items.len());
        buffer.copy_from_slice(&items);
        buffer.into()
    }
}

impl<T: Pod + Send + Sync> From<Buffer<T>> for Array<T> {
    fn from(buffer: Buffer<T>) -> Self {
        Self::within(Arc::new(buffer), |buffer| buffer)
    }
}

impl<T: Pod + Send + Sync> FromIterator<T> for Array<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        items.into_iter().collect::<Vec<T>>().into()
    }
}

/// A writable array of fixed length. A large one gets huge pages of its own, which makes random
/// reads cheaper and returns the memory to the system as soon as it is dropped.
pub(crate) enum Buffer<T> {
    Heap(Vec<T>),
    Pages(MmapMut, usize),
}

impl<T: Pod> Buffer<T> {
    pub(crate) fn zeroed(len: usize) -> Self {
        let bytes = len * size_of::<T>();
        if bytes >= HUGE_PAGE / 2
            && let Ok(pages) = MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE))
        {
            // Only a hint: a kernel without huge pages refuses it, and all still works.
            #[cfg(target_os = "linux")]
            let _ = pages.advise(memmap2::Advice::HugePage);
            return Self::Pages(pages, bytes);
        }
        Self::Heap(vec![T::zeroed(); len])
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        match self {
            Self::Heap(items) => items,
            Self::Pages(pages, bytes) => bytemuck::cast_slice(&pages[..*bytes]),
        }
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Self::Heap(items) => items,
            Self::Pages(pages, bytes) => bytemuck::cast_slice_mut(&mut pages[..*bytes]),
        }
    }
}

/// Zeros on huge pages, for a query's scratch, which is indexed too often to afford a `Buffer`'s indirection.
pub(crate) fn scratch_zeros<T: Pod>(len: usize) -> Vec<T> {
    /// The first write to a huge page waits while it is cleared, and a query can wait only for so many.
    const CLEARED_AT_ONCE: usize = 4;
    let mut zeros: Vec<T> = bytemuck::zeroed_vec(len);
    let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut zeros);
    let aligned = bytes.get_mut(bytes.as_ptr().align_offset(HUGE_PAGE)..).unwrap_or_default();
    let (pages, _) = aligned.as_chunks_mut::<HUGE_PAGE>();
    // Written to before the hint, the others start as small pages, and the kernel merges them later.
    for page in pages.iter_mut().skip(CLEARED_AT_ONCE) {
        *std::hint::black_box(&mut page[0]) = 0;
    }
    #[cfg(target_os = "linux")]
    if !pages.is_empty() {
        // SAFETY: the range lies within the vector, and the hint changes none of its bytes.
        unsafe { libc::madvise(pages.as_mut_ptr().cast(), size_of_val(pages), libc::MADV_HUGEPAGE) };
    }
    zeros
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

/// Starts loading `items[index]` into the cache. An index out of range is harmless.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    // SAFETY: a prefetch is a hint that never faults, whatever the address.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    // SAFETY: as above.
    #[cfg(target_arch = "aarch64")]
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{0}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}
