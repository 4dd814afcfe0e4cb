//! Memory that is reused, so that warm async calls do not allocate.

use std::alloc::Layout;
use std::cell::Cell;
use std::mem::{self, ManuallyDrop};
use std::ptr::NonNull;

/// Blocks come in powers of two from 64 bytes to 64 KiB.
const SMALLEST: usize = 64;
const CLASSES: usize = 11;
/// The most that a thread keeps per class.
const KEPT_BYTES: usize = 1 << 20;

#[repr(align(16))]
struct Unit(#[expect(dead_code, reason = "it gives the size")] [u8; 16]);

struct Memory {
    /// Empty: its capacity is the memory.
    _units: Vec<Unit>,
    start: NonNull<u8>,
    class: usize,
    /// While it is free: the next free one, and how many follow.
    next: Option<Box<Memory>>,
    following: usize,
}

struct Pool([Cell<Option<Box<Memory>>>; CLASSES]);

thread_local! {
    static POOL: Pool = const { Pool([const { Cell::new(None) }; CLASSES]) };
}

/// One by one, since dropping a long list by recursion could overflow the stack.
impl Drop for Pool {
    fn drop(&mut self) {
        for list in &self.0 {
            while let Some(mut memory) = list.take() {
                list.set(memory.next.take());
            }
        }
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
    pub(super) const fn of(layout: Layout) -> Self {
        let is_usual = layout.size() > 0 && layout.align() <= align_of::<Unit>();
        let mut class = if is_usual { 0 } else { CLASSES };
        while class < CLASSES && layout.size() > SMALLEST << class {
            class += 1;
        }
        Self { class, layout }
    }

    #[inline(never)]
    fn allocate(&self) -> Box<Memory> {
        let Self { class, layout } = *self;
        let bytes = match class {
            CLASSES => layout.size() + layout.align(),
            _ => SMALLEST << class,
        };
        let mut units = Vec::<Unit>::with_capacity(bytes.div_ceil(size_of::<Unit>()));
        let first = units.as_mut_ptr().cast::<u8>();
        let start = first.map_addr(|address| address.next_multiple_of(layout.align()));
        Box::new(Memory {
            _units: units,
            start: NonNull::new(start).expect("a `Vec` is never at null"),
            class,
            next: None,
            following: 0,
        })
    }
}

/// Uninitialised memory that goes back to this thread's pool when dropped.
pub(super) struct Block(ManuallyDrop<Option<Box<Memory>>>);

impl Block {
    /// With the start of the memory, which fits `size` and stays in place.
    #[inline]
    pub(super) fn new(size: &Size) -> (Self, NonNull<u8>) {
        if size.layout.size() == 0 {
            return (Self(ManuallyDrop::new(None)), size.layout.dangling_ptr());
        }
        let reuse = |pool: &Pool| {
            let list = pool.0.get(size.class)?;
            let mut memory = list.take()?;
            mem::forget(list.replace(memory.next.take()));
            Some(memory)
        };
        let memory = POOL.try_with(reuse).ok().flatten();
        let memory = memory.unwrap_or_else(|| size.allocate());
        let start = memory.start;
        (Self(ManuallyDrop::new(Some(memory))), start)
    }
}

impl Drop for Block {
    #[inline(always)]
    fn drop(&mut self) {
        let Some(mut memory) = self.0.take() else {
            return;
        };
        let _ = POOL.try_with(|pool| {
            let Some(list) = pool.0.get(memory.class) else {
                return;
            };
            let mut first = list.take();
            memory.following = first.as_ref().map_or(0, |first| first.following + 1);
            if memory.following << memory.class < KEPT_BYTES / SMALLEST {
                // What is forgotten in this file is `None`, which the optimiser cannot tell.
                mem::forget(mem::replace(&mut memory.next, first));
                first = Some(memory);
            }
            mem::forget(list.replace(first));
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn block(size: usize, align: usize) -> (Block, usize) {
        let layout = Layout::from_size_align(size, align).unwrap();
        let (block, start) = Block::new(&Size::of(layout));
        (block, start.addr().get())
    }

    #[test]
    fn a_freed_block_is_reused_within_its_class() {
        let ((first, address), (_second, other)) = (block(8, 8), block(8, 8));
        assert_ne!(address, other);
        drop(first);
        assert_ne!(block(65, 8).1, address);
        assert_eq!(block(64, 16).1, address);
    }

    #[test]
    fn large_and_over_aligned_values_fit() {
        for (size, align) in [(256, 256), (100_000, 1), (65_536, 16), (1, 4_096)] {
            let (block, start) = block(size, align);
            let units = &block.0.as_ref().unwrap()._units;
            let end = units.as_ptr().addr() + units.capacity() * size_of::<Unit>();
            assert!(start % align == 0 && start + size <= end, "{size}, {align}");
        }
    }

    #[test]
    fn a_thread_keeps_only_so_much() {
        drop((0..20).map(|_| block(65_536, 8)).collect::<Vec<_>>());
        let first = POOL.with(|pool| pool.0[CLASSES - 1].take());
        assert_eq!(first.unwrap().following + 1, KEPT_BYTES / 65_536);
    }
}
