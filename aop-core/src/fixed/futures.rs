//! The futures of the layers. They are written by hand because an `async` block keeps the dead
//! side of an `if const`, and nests its type too deeply for twelve aspects.

use std::hint::unreachable_unchecked;
use std::marker::PhantomData;
use std::mem;
use std::pin::Pin;
use std::ptr::NonNull;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;

use crate::Outcome;
use crate::call::frame::Frame;
use crate::call::observe::{Select, abandon, enter, leave};
use crate::value::args::ArgList;
use crate::weave::entry::Choice;

#[cold]
pub(crate) fn polled_after_completion() -> ! {
    panic!("an advised future was polled after it completed")
}

pin_project! {
    /// Calls the target on the first poll.
    #[project = InvokingRef]
    pub(crate) enum Invoking<'a, A, T, F> {
        Waiting { args: &'a mut A, target: T },
        Running { #[pin] future: F },
    }
}

impl<'a, A, T, F> Invoking<'a, A, T, F> {
    #[inline(always)]
    pub(crate) fn new(args: &'a mut A, target: T) -> Self {
        Self::Waiting { args, target }
    }
}

impl<A: ArgList, T: Fn(A::Values) -> F, F: Future> Future for Invoking<'_, A, T, F> {
    type Output = F::Output;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        if let InvokingRef::Waiting { args, target } = self.as_mut().project() {
            let future = target(args.take());
            self.set(Self::Running { future });
        }
        match self.project() {
            InvokingRef::Running { future } => future.poll(context),
            InvokingRef::Waiting { .. } => unreachable!(),
        }
    }
}

pin_project! {
    /// Around advice, or the rest of the chain where the advice does not apply.
    #[project = SkippableRef]
    #[project_replace = SkippableOwned]
    pub(crate) enum Skippable<'a, K, F, SA, ST, A, T> {
        Advised { #[pin] future: A },
        Skipped { #[pin] future: T },
        // Call-time conditions are tested on the first poll, in the flow that the call runs in.
        Undecided { frame: &'a mut F, advise: SA, skip: ST },
        Deciding { choice: PhantomData<K> },
    }
}

impl<'a, K: Choice, F, SA, ST, A, T> Skippable<'a, K, F, SA, ST, A, T>
where
    SA: FnOnce(&'a mut F) -> Result<A, &'a mut F>,
    ST: FnOnce(&'a mut F) -> T,
{
    #[inline(always)]
    pub(crate) fn new(frame: &'a mut F, advise: SA, skip: ST) -> Self {
        if const { matches!(K::FIRST, Some(false)) } {
            let future = skip(frame);
            Self::Skipped { future }
        } else if const { K::FIRST.is_some() } {
            let Ok(future) = advise(frame) else {
                unreachable!()
            };
            Self::Advised { future }
        } else {
            Self::Undecided {
                frame,
                advise,
                skip,
            }
        }
    }
}

impl<'a, K: Choice, F, SA, ST, A, T> Future for Skippable<'a, K, F, SA, ST, A, T>
where
    SA: FnOnce(&'a mut F) -> Result<A, &'a mut F>,
    ST: FnOnce(&'a mut F) -> T,
    A: Future,
    T: Future<Output = A::Output>,
{
    type Output = A::Output;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<A::Output> {
        if const { K::FIRST.is_none() }
            && let Self::Undecided { .. } = *self
        {
            let choice = PhantomData;
            if let SkippableOwned::Undecided {
                frame,
                advise,
                skip,
            } = self.as_mut().project_replace(Self::Deciding { choice })
            {
                self.set(match advise(frame) {
                    Ok(future) => Self::Advised { future },
                    Err(frame) => Self::Skipped {
                        future: skip(frame),
                    },
                });
            }
        }
        let this = self.project();
        if const { !matches!(K::FIRST, Some(false)) }
            && let SkippableRef::Advised { future } = this
        {
            future.poll(context)
        } else if const { !matches!(K::FIRST, Some(true)) }
            && let SkippableRef::Skipped { future } = this
        {
            future.poll(context)
        } else if const { K::FIRST.is_some() } {
            // SAFETY: for a known choice, `new` makes the one variant that is polled above.
            unsafe { unreachable_unchecked() }
        } else {
            polled_after_completion()
        }
    }
}

enum Stage<T> {
    Waiting,
    Running(T),
    Done,
}

/// One aspect's before and after advice around the rest of the chain.
///
/// The inner future borrows the frame, and the advice needs it back afterwards, so the borrow is
/// kept as a pointer and used only while there is no inner future.
pub(crate) struct Observing<'a, 'w, K: Choice, F: Frame, S: Select<'w, F>, ST, T> {
    stage: Stage<T>,
    frame: NonNull<F>,
    select: S,
    start: ST,
    types: PhantomData<(&'a mut F, &'w (), K)>,
}

impl<'a, 'w, K: Choice, F: Frame, S: Select<'w, F>, ST, T> Observing<'a, 'w, K, F, S, ST, T> {
    const OBSERVES: bool = matches!(K::FIRST, Some(true));

    #[inline(always)]
    pub(crate) fn new(frame: &'a mut F, select: S, start: ST) -> Self
    where
        ST: Fn(&'a mut F) -> T,
    {
        let (frame, stage) = if const { Self::OBSERVES } {
            (NonNull::from(frame), Stage::Waiting)
        } else {
            (NonNull::dangling(), Stage::Running(start(frame)))
        };
        Self {
            stage,
            frame,
            select,
            start,
            types: PhantomData,
        }
    }

    /// Drops the inner future in place, then runs the `after` advice, even if that drop panics.
    #[inline]
    fn abandon(&mut self, why: Outcome<'static>) {
        let (select, frame) = (self.select, self.frame);
        // SAFETY: by then the inner future, the only other user of the frame, is gone.
        let _after = OnDrop(|| abandon(select, unsafe { frame.as_ref() }, why));
        self.stage = Stage::Done;
    }
}

pub(crate) struct OnDrop<F: FnMut()>(pub(crate) F);

impl<F: FnMut()> Drop for OnDrop<F> {
    #[inline(always)]
    fn drop(&mut self) {
        (self.0)();
    }
}

impl<'a, 'w, K: Choice, F: Frame, S: Select<'w, F>, ST, T> Future
    for Observing<'a, 'w, K, F, S, ST, T>
where
    ST: Fn(&'a mut F) -> T,
    T: Future<Output = F::Output>,
{
    type Output = F::Output;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        struct OnPanic<'g, 'a, 'w, K: Choice, F: Frame, S: Select<'w, F>, ST, T>(
            &'g mut Observing<'a, 'w, K, F, S, ST, T>,
        );

        impl<'w, K: Choice, F: Frame, S: Select<'w, F>, ST, T> Drop
            for OnPanic<'_, '_, 'w, K, F, S, ST, T>
        {
            #[inline(always)]
            fn drop(&mut self) {
                self.0.abandon(Outcome::Panicked);
            }
        }

        // SAFETY: the inner future is never moved, only dropped in place.
        let this = unsafe { self.get_unchecked_mut() };
        if const { !Self::OBSERVES } {
            return this.stage.poll(context);
        }
        match this.stage {
            Stage::Running(_) => {}
            Stage::Done => polled_after_completion(),
            Stage::Waiting => {
                this.stage = Stage::Done;
                // SAFETY: `self` holds the frame's unique borrow, and no inner future exists.
                if let Err(refusal) = enter(this.select, unsafe { this.frame.as_mut() }) {
                    return Poll::Ready(refusal);
                }
            }
        }
        let guard = OnPanic(this);
        if let Stage::Done = guard.0.stage {
            // SAFETY: as above; the inner future now has the borrow until it is dropped.
            let future = (guard.0.start)(unsafe { guard.0.frame.as_mut() });
            guard.0.stage = Stage::Running(future);
        }
        let poll = guard.0.stage.poll(context);
        if poll.is_ready() {
            guard.0.stage = Stage::Done;
        }
        mem::forget(guard);
        poll.map(|mut output| {
            // SAFETY: the inner future is gone.
            leave(this.select, unsafe { this.frame.as_ref() }, &mut output);
            output
        })
    }
}

impl<T: Future> Stage<T> {
    /// Only called on the pinned field of an [`Observing`].
    #[inline(always)]
    fn poll(&mut self, context: &mut Context<'_>) -> Poll<T::Output> {
        let Self::Running(future) = self else {
            polled_after_completion()
        };
        // SAFETY: the stage is pinned, and is only ever overwritten in place.
        unsafe { Pin::new_unchecked(future) }.poll(context)
    }
}

impl<'w, K: Choice, F: Frame, S: Select<'w, F>, ST, T> Drop for Observing<'_, 'w, K, F, S, ST, T> {
    #[inline(always)]
    fn drop(&mut self) {
        if const { Self::OBSERVES }
            && let Stage::Running(_) = self.stage
        {
            self.abandon(Outcome::Cancelled);
        }
    }
}
