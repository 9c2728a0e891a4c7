//! An immutable slice that owns its memory, wherever that came from.

use std::any::Any;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::MmapMut;

use crate::os::{HUGE_PAGE, advise_huge_pages};

#[derive(Clone)]
pub(crate) struct Array<T: Pod> {
    /// A shared borrow of `_owner`'s contents.
    items: NonNull<[T]>,
    _owner: Arc<dyn Any + Send + Sync>,
}

// SAFETY: it gives only `&[T]`, which may cross threads if `T` is `Sync`, and its owner is `Send` and `Sync`.
unsafe impl<T: Pod + Sync> Send for Array<T> {}
// SAFETY: as above.
unsafe impl<T: Pod + Sync> Sync for Array<T> {}

impl<T: Pod> Array<T> {
    /// The slice that `select` finds in `owner`, which is kept alive with it.
    pub(crate) fn within<O: Any + Send + Sync>(owner: Arc<O>, select: impl FnOnce(&O) -> &[T]) -> Self {
        Self { items: NonNull::from(select(&owner)), _owner: owner }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val::<[T]>(self)
    }
}

impl<T: Pod> Deref for Array<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: it points into the `Arc`'s contents, which neither move nor change while `_owner` holds them.
        unsafe { self.items.as_ref() }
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
            && let Ok(mut pages) = MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE))
        {
            advise_huge_pages(&mut pages);
            return Self::Pages(pages, bytes);
        }
        Self::Heap(vec![T::zeroed(); len])
    }
}

impl<T> FromIterator<T> for Buffer<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::Heap(items.into_iter().collect())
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
    advise_huge_pages(pages.as_flattened_mut());
    zeros
}

/// Starts loading each cache line that the range lies on.
#[inline(always)]
pub(crate) fn prefetch_range<T>(items: &[T], range: std::ops::Range<usize>) {
    const LINE_BYTES: usize = 64;
    let mut index = range.start;
    while index < range.end {
        prefetch(items, index);
        index += LINE_BYTES / size_of::<T>();
    }
    prefetch(items, range.end.wrapping_sub(1));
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
