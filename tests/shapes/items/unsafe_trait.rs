//! An `unsafe trait` has an `unsafe fn` taking a raw pointer next to a safe method.
use crate::harness::*;

/// # Safety
/// `stride` must return the same value on every call.
#[advised]
unsafe trait Dipstick {
    fn stride(&self) -> usize;
    /// # Safety
    /// `base` must be readable at offset `stride()`.
    unsafe fn sample(&self, base: *const u8) -> u8;
}

struct Target;

// SAFETY: the stride is a constant.
unsafe impl Dipstick for Target {
    fn stride(&self) -> usize {
        2
    }
    unsafe fn sample(&self, base: *const u8) -> u8 {
        // SAFETY: the caller guarantees that this offset is readable.
        unsafe { *base.add(self.stride()) }
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(DipstickProxy, Target, counter);
    let levels = [10, 20, 30];
    assert_eq!(proxy.stride(), 2);
    // SAFETY: `levels` has an element at offset 2.
    assert_eq!(unsafe { proxy.sample(levels.as_ptr()) }, 30);
    assert_eq!(calls.get(), 2);
}
