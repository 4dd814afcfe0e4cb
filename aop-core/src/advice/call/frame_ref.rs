//! Borrowing the frame of an async call, and the one place where two layers share that borrow.
//!
//! Invariant: of the [`FrameRef`]s to one frame, only one is in use at a time. [`Observing`] keeps
//! one and gives the rest of the chain another. It uses its own before the first poll of that
//! future, and after it has finished, panicked or been dropped; the future holds no borrow then.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::pin::Pin;
use std::ptr::NonNull;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;

use super::choice::Choice;
use super::frame::Frame;
use super::observe::{Select, abandon, poll_observed};
use super::stage::Stage;
use crate::Outcome;

/// A `&mut F` that an outer layer can take turns with.
pub struct FrameRef<'a, F>(NonNull<F>, PhantomData<&'a mut F>);

impl<'a, F> FrameRef<'a, F> {
    #[inline(always)]
    pub(crate) fn new(frame: &'a mut F) -> Self {
        Self(frame.into(), PhantomData)
    }

    #[inline(always)]
    pub(crate) fn reborrow(&mut self) -> FrameRef<'_, F> {
        FrameRef(self.0, PhantomData)
    }

    #[inline(always)]
    pub(crate) fn as_ptr(&self) -> NonNull<F> {
        self.0
    }
}

impl<F> Deref for FrameRef<'_, F> {
    type Target = F;

    #[inline(always)]
    fn deref(&self) -> &F {
        // SAFETY: it is this one's turn; see the module's comment.
        unsafe { self.0.as_ref() }
    }
}

impl<F> DerefMut for FrameRef<'_, F> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut F {
        // SAFETY: as for `deref`.
        unsafe { self.0.as_mut() }
    }
}

pin_project! {
    /// One aspect's before and after advice around the rest of the chain.
    pub(crate) struct Observing<O, T> {
        // Declared first, so the `after` advice of a cancelled call runs once it is gone.
        #[pin]
        future: T,
        advice: O,
    }
}

/// `K` tells whether any of the advice can apply.
pub(crate) struct Observers<'a, 'w, K: Choice, F: Frame, S: Select<'w, F>> {
    frame: FrameRef<'a, F>,
    select: S,
    stage: Stage,
    types: PhantomData<(&'w (), K)>,
}

impl<'w, K: Choice, F: Frame, S: Select<'w, F>> Drop for Observers<'_, 'w, K, F, S> {
    #[inline(always)]
    fn drop(&mut self) {
        if const { matches!(K::FIRST, Some(true)) } && self.stage == Stage::Suspended {
            abandon(self.select, &*self.frame, Outcome::Cancelled);
        }
    }
}

impl<'a, 'w, K: Choice, F: Frame, S: Select<'w, F>, T> Observing<Observers<'a, 'w, K, F, S>, T> {
    /// `start` is a chain's, and keeps the promises of `NextAsync::start`.
    #[inline(always)]
    pub(in crate::advice) fn new(
        frame: FrameRef<'a, F>,
        select: S,
        start: impl FnOnce(FrameRef<'a, F>) -> T,
    ) -> Self {
        Self {
            future: start(FrameRef(frame.0, PhantomData)),
            advice: Observers {
                frame,
                select,
                stage: Stage::Waiting,
                types: PhantomData,
            },
        }
    }
}

impl<'w, K: Choice, F: Frame, S: Select<'w, F>, T> Future
    for Observing<Observers<'_, 'w, K, F, S>, T>
where
    T: Future<Output = F::Output>,
{
    type Output = F::Output;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        let this = self.project();
        if const { !matches!(K::FIRST, Some(true)) } {
            return this.future.poll(context);
        }
        let Observers {
            frame,
            select,
            stage,
            ..
        } = this.advice;
        let is_first = stage.begin_poll();
        let poll = poll_observed(*select, frame, is_first, |_| this.future.poll(context));
        if poll.is_pending() {
            *stage = Stage::Suspended;
        }
        poll
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reborrow_and_its_origin_see_each_others_writes() {
        let mut frame = vec![1];
        let mut outer = FrameRef::new(&mut frame);
        outer.reborrow().push(2);
        outer.push(3);
        assert_eq!(*outer.reborrow(), [1, 2, 3]);
    }
}
