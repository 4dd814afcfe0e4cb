//! Memory that is reused, so that warm async calls do not allocate.

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::cell::Cell;
use std::ops::{Deref, DerefMut};
use std::ptr::{self, NonNull};

/// Blocks come in powers of two from 64 bytes to 64 KiB.
const SMALLEST: usize = 64;
const CLASSES: usize = 11;
const ALIGN: usize = 16;
/// The most that a thread keeps per class.
const KEPT_BYTES: usize = 1 << 20;

/// A free block starts with a pointer to the next one.
struct FreeList {
    first: Cell<*mut u8>,
    len: Cell<usize>,
}

struct Pool([FreeList; CLASSES]);

thread_local! {
    static POOL: Pool = const {
        Pool([const { FreeList { first: Cell::new(ptr::null_mut()), len: Cell::new(0) } }; CLASSES])
    };
}

impl FreeList {
    #[inline]
    fn pop(&self) -> Option<NonNull<u8>> {
        let block = NonNull::new(self.first.get())?;
        // SAFETY: `push` wrote the link, and the list owns the block.
        self.first.set(unsafe { block.cast().read() });
        self.len.set(self.len.get() - 1);
        Some(block)
    }

    /// # Safety
    /// `block` is unused and of this list's class.
    #[inline]
    unsafe fn push(&self, block: NonNull<u8>) {
        // SAFETY: blocks are large and aligned enough for a pointer.
        unsafe { block.cast().write(self.first.replace(block.as_ptr())) };
        self.len.set(self.len.get() + 1);
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        for (class, list) in self.0.iter().enumerate() {
            while let Some(block) = list.pop() {
                // SAFETY: every block of a class was allocated with its layout.
                unsafe { dealloc(block.as_ptr(), class_layout(class)) };
            }
        }
    }
}

const fn class_layout(class: usize) -> Layout {
    match Layout::from_size_align(SMALLEST << class, ALIGN) {
        Ok(layout) => layout,
        Err(_) => unreachable!(),
    }
}

/// The size of a block, worked out ahead of the calls that need one.
#[derive(Clone, Copy)]
pub struct Size {
    /// `CLASSES` if the pool has no blocks for it.
    class: usize,
    layout: Layout,
}

impl Size {
    pub(crate) const fn of(layout: Layout) -> Self {
        let mut class = 0;
        while class < CLASSES {
            if layout.size() > 0 && layout.size() <= SMALLEST << class && layout.align() <= ALIGN {
                let layout = class_layout(class);
                return Self { class, layout };
            }
            class += 1;
        }
        Self { class, layout }
    }
}

/// Uninitialised memory that goes back to this thread's pool when dropped.
pub(crate) struct Block<'a> {
    pub(crate) start: NonNull<u8>,
    size: &'a Size,
}

impl<'a> Block<'a> {
    #[inline]
    pub(crate) fn new(size: &'a Size) -> Self {
        let reuse = |pool: &Pool| pool.0[size.class].pop();
        let reused = (size.class < CLASSES).then(|| POOL.try_with(reuse).ok().flatten());
        let start = reused.flatten().unwrap_or_else(|| allocate(size.layout));
        Self { start, size }
    }
}

#[inline(never)]
pub(super) fn allocate(layout: Layout) -> NonNull<u8> {
    if layout.size() == 0 {
        return layout.dangling_ptr();
    }
    // SAFETY: the size is not zero.
    NonNull::new(unsafe { alloc(layout) }).unwrap_or_else(|| handle_alloc_error(layout))
}

impl Drop for Block<'_> {
    #[inline]
    fn drop(&mut self) {
        let Size { class, layout } = *self.size;
        let keep = |pool: &Pool| {
            let list = &pool.0[class];
            let has_room = list.len.get() << class < KEPT_BYTES / SMALLEST;
            // SAFETY: the block is no longer used, and this is its class.
            has_room.then(|| unsafe { list.push(self.start) }).is_some()
        };
        let is_kept = class < CLASSES && POOL.try_with(keep) == Ok(true);
        if !is_kept && layout.size() > 0 {
            // SAFETY: it was allocated with this layout.
            unsafe { dealloc(self.start.as_ptr(), layout) };
        }
    }
}

/// Like `Box<T>`.
pub struct Pooled<T: ?Sized> {
    value: NonNull<T>,
    _block: Block<'static>,
}

impl<T: ?Sized> Pooled<T> {
    /// # Safety
    /// `fill` writes a value that fits `size` to the address it is given, and returns that.
    pub(crate) unsafe fn new(
        size: &'static Size,
        fill: impl FnOnce(NonNull<u8>) -> NonNull<T>,
    ) -> Self {
        let block = Block::new(size);
        Self {
            value: fill(block.start),
            _block: block,
        }
    }
}

impl<T: ?Sized> Drop for Pooled<T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the value is alive, and is not used again.
        unsafe { self.value.drop_in_place() };
    }
}

impl<T: ?Sized> Deref for Pooled<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: `self` owns the value.
        unsafe { self.value.as_ref() }
    }
}

impl<T: ?Sized> DerefMut for Pooled<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: `self` owns the value.
        unsafe { self.value.as_mut() }
    }
}

#[cfg(test)]
mod tests {
    use std::rc::Rc;

    use super::*;

    fn pooled<V>(value: V) -> Pooled<V> {
        let size = const { &Size::of(Layout::new::<V>()) };
        // SAFETY: the size is that of the value.
        unsafe {
            Pooled::new(size, |start| {
                start.cast().write(value);
                start.cast()
            })
        }
    }

    #[test]
    fn a_freed_block_is_reused_and_its_value_dropped() {
        let shared = Rc::new(());
        let first = pooled(Rc::clone(&shared));
        let address = first.value.addr();
        drop(first);
        assert_eq!(Rc::strong_count(&shared), 1);
        assert_eq!(pooled(7_u64).value.addr(), address);
    }

    #[test]
    fn large_and_over_aligned_values_fit() {
        #[repr(align(256))]
        struct Aligned(u8);
        let aligned = pooled(Aligned(3));
        assert_eq!((aligned.value.addr().get() % 256, aligned.0), (0, 3));
        assert_eq!(pooled([9_u8; 100_000])[99_999], 9);
    }
}
