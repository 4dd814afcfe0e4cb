//! The futures of the layers. They are written by hand because an `async` block keeps the dead
//! side of an `if const`, and nests its type too deeply for twelve aspects.
//!
//! Each names the future inside it once. A closure or function item as a type parameter would name
//! it again, in its signature, and compile time would double with every layer.

use std::hint::unreachable_unchecked;
use std::marker::PhantomData;
use std::mem;
use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;
use scopeguard::{ScopeGuard, guard};

use super::frame::InvokeAsync;
use crate::Outcome;
use crate::aspect::glue::Exit;
use crate::call::frame::{Frame, FrameRef};
use crate::call::observe::{Select, abandon, poll_observed};
use crate::call::proceed::Finishing;
use crate::weave::entry::Choice;

#[cold]
pub(crate) fn polled_after_completion() -> ! {
    panic!("an advised future was polled after it completed")
}

pin_project! {
    /// Calls the target on the first poll, and drops its future as soon as that ends or panics.
    #[project = InvokingRef]
    pub(crate) enum Invoking<'a, F: InvokeAsync> {
        Waiting { frame: FrameRef<'a, F> },
        Running { #[pin] future: F::Future },
        Done,
    }
}

impl<F: InvokeAsync> Future for Invoking<'_, F> {
    type Output = F::Output;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        if let InvokingRef::Waiting { frame } = self.as_mut().project() {
            let future = frame.invoke_async();
            self.set(Self::Running { future });
        }
        let mut this = guard(self, |mut this| this.set(Self::Done));
        let InvokingRef::Running { future } = this.as_mut().project() else {
            polled_after_completion()
        };
        let poll = future.poll(context);
        if poll.is_pending() {
            ScopeGuard::into_inner(this);
        }
        poll
    }
}

pin_project! {
    /// Around advice, or the rest of the chain where the advice does not apply.
    #[project = SkippableRef]
    #[project_replace = SkippableOwned]
    pub(crate) enum Skippable<'a, K, F, A, X, T> {
        Advised { #[pin] future: A, finish: X },
        Skipped { #[pin] future: T },
        // Call-time conditions are tested on the first poll, in the flow that the call runs in.
        Undecided { frame: FrameRef<'a, F>, decide: fn(FrameRef<'a, F>) -> Skippable<'a, K, F, A, X, T> },
        Deciding { choice: PhantomData<K> },
    }
}

impl<'a, K: Choice, F, A, X, T> Future for Skippable<'a, K, F, A, X, T>
where
    A: Future<Output: Exit<T::Output>>,
    X: Finishing<Output = T::Output>,
    T: Future,
{
    type Output = T::Output;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<T::Output> {
        if const { K::FIRST.is_none() }
            && let Self::Undecided { .. } = *self
            && let SkippableOwned::Undecided { frame, decide } =
                self.as_mut().project_replace(Self::Deciding {
                    choice: PhantomData,
                })
        {
            self.set(decide(frame));
        }
        let this = self.project();
        if const { !matches!(K::FIRST, Some(false)) }
            && let SkippableRef::Advised { future, finish } = this
        {
            future.poll(context).map(|exit| finish.output(exit))
        } else if const { !matches!(K::FIRST, Some(true)) }
            && let SkippableRef::Skipped { future } = this
        {
            future.poll(context)
        } else if const { K::FIRST.is_some() } {
            // SAFETY: for a known choice, the layer makes the one variant that is polled above.
            unsafe { unreachable_unchecked() }
        } else {
            polled_after_completion()
        }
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

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stage {
    Waiting,
    Suspended,
    /// Being polled, or over.
    Busy,
}

impl Stage {
    /// Returns whether this is the first poll.
    #[inline(always)]
    pub(crate) fn begin_poll(&mut self) -> bool {
        match mem::replace(self, Self::Busy) {
            Self::Waiting => true,
            Self::Suspended => false,
            Self::Busy => polled_after_completion(),
        }
    }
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
    /// `start` must keep the promises of `NextAsync::start`.
    #[inline(always)]
    pub(crate) fn new(
        frame: FrameRef<'a, F>,
        select: S,
        start: impl FnOnce(FrameRef<'a, F>) -> T,
    ) -> Self {
        Self {
            // SAFETY: the advice uses the frame only before the first poll of the inner future and
            // after it has finished, panicked or been dropped, when that holds no borrow.
            future: start(unsafe { frame.alias() }),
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
