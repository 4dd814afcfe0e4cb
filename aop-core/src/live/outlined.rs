//! Keeping the code of an advised future out of its callers.

use std::mem::ManuallyDrop;
use std::pin::Pin;
use std::task::{Context, Poll};

/// A future whose `poll` and `drop` are never inlined.
pub(crate) struct Outlined<F>(ManuallyDrop<F>);

impl<F> Outlined<F> {
    #[inline(always)]
    pub(crate) fn new(future: F) -> Self {
        Self(ManuallyDrop::new(future))
    }
}

impl<F: Future> Future for Outlined<F> {
    type Output = F::Output;

    #[inline(never)]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        // SAFETY: the future is pinned along with `self`, and is dropped in place.
        unsafe { self.map_unchecked_mut(|this| &mut *this.0) }.poll(context)
    }
}

impl<F> Drop for Outlined<F> {
    #[inline(never)]
    fn drop(&mut self) {
        // SAFETY: it is not used again.
        unsafe { ManuallyDrop::drop(&mut self.0) }
    }
}
