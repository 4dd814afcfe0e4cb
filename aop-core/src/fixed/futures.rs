//! The futures of the layers. They are written by hand because an `async` block keeps the dead
//! side of an `if const`, and nests its type too deeply for twelve aspects.
//!
//! Each names the future inside it once. A closure or function item as a type parameter would name
//! it again, in its signature, and compile time would double with every layer.

use std::hint::unreachable_unchecked;
use std::marker::PhantomData;
use std::mem;
use std::pin::Pin;
use std::ptr::NonNull;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;

use crate::Outcome;
use crate::aspect::glue::Exit;
use crate::call::frame::Frame;
use crate::call::observe::{Select, abandon, enter, leave};
use crate::call::proceed::Finishing;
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
    pub(crate) enum Skippable<'a, K, F, A, X, T> {
        Advised { #[pin] future: A, finish: X },
        Skipped { #[pin] future: T },
        // Call-time conditions are tested on the first poll, in the flow that the call runs in.
        Undecided { frame: &'a mut F, decide: fn(&'a mut F) -> Skippable<'a, K, F, A, X, T> },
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

/// One aspect's before and after advice around the rest of the chain.
pub(crate) enum Observing<'a, 'w, K, F: Frame, S: Select<'w, F>, T> {
    Waiting {
        frame: &'a mut F,
        select: S,
        start: fn(&'a mut F) -> T,
    },
    Running {
        // Declared first, so the `after` advice runs once it is gone.
        future: T,
        entered: Entered<'w, F, S>,
    },
    /// None of the aspect's before or after advice applies.
    Passing {
        future: T,
    },
    Done(PhantomData<K>),
}

/// Runs the `after` advice when dropped.
///
/// The inner future borrows the frame, and the advice needs it back afterwards, so the borrow is
/// kept as a pointer and used only once that future is gone.
pub(crate) struct Entered<'w, F: Frame, S: Select<'w, F>> {
    frame: NonNull<F>,
    select: S,
    state: Entry,
    lifetime: PhantomData<&'w ()>,
}

#[derive(Clone, Copy)]
enum Entry {
    Suspended,
    Polling,
    Left,
}

impl<'w, F: Frame, S: Select<'w, F>> Drop for Entered<'w, F, S> {
    #[inline(always)]
    fn drop(&mut self) {
        let why = match self.state {
            Entry::Suspended => Outcome::Cancelled,
            Entry::Polling => Outcome::Panicked,
            Entry::Left => return,
        };
        // SAFETY: see the type.
        abandon(self.select, unsafe { self.frame.as_ref() }, why);
    }
}

impl<'a, 'w, K: Choice, F: Frame, S: Select<'w, F>, T> Observing<'a, 'w, K, F, S, T> {
    const OBSERVES: bool = matches!(K::FIRST, Some(true));

    #[inline(always)]
    pub(crate) fn new(frame: &'a mut F, select: S, start: fn(&'a mut F) -> T) -> Self {
        if const { Self::OBSERVES } {
            Self::Waiting {
                frame,
                select,
                start,
            }
        } else {
            Self::Passing {
                future: start(frame),
            }
        }
    }

    /// Expects `Waiting`, which is not pinned.
    #[inline(always)]
    fn enter(&mut self) -> Result<(), F::Output> {
        let Self::Waiting {
            frame,
            select,
            start,
        } = mem::replace(self, Self::Done(PhantomData))
        else {
            unreachable!()
        };
        enter(select, frame)?;
        let mut frame = NonNull::from(frame);
        let entered = Entered {
            frame,
            select,
            state: Entry::Polling,
            lifetime: PhantomData,
        };
        // SAFETY: the borrow was ours for `'a`, and now passes to the inner future.
        let future = start(unsafe { frame.as_mut() });
        *self = Self::Running { future, entered };
        Ok(())
    }
}

impl<'a, 'w, K: Choice, F: Frame, S: Select<'w, F>, T> Future for Observing<'a, 'w, K, F, S, T>
where
    T: Future<Output = F::Output>,
{
    type Output = F::Output;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        /// Ends the call at once on a panic, whoever catches it and however long they keep `Self`.
        struct EndOnDrop<'g, T>(&'g mut T, fn() -> T);

        impl<T> Drop for EndOnDrop<'_, T> {
            #[inline(always)]
            fn drop(&mut self) {
                *self.0 = (self.1)();
            }
        }

        // SAFETY: the inner future is never moved, only dropped in place.
        let this = unsafe { self.get_unchecked_mut() };
        if const { !Self::OBSERVES } {
            // SAFETY: `new` made this variant, and its future is pinned along with `self`.
            return unsafe {
                let Self::Passing { future } = this else {
                    unreachable_unchecked()
                };
                Pin::new_unchecked(future).poll(context)
            };
        }
        if let Self::Waiting { .. } = this
            && let Err(refusal) = this.enter()
        {
            return Poll::Ready(refusal);
        }
        let end = EndOnDrop(this, || Self::Done(PhantomData));
        let Self::Running { future, entered } = end.0 else {
            polled_after_completion()
        };
        entered.state = Entry::Polling;
        // SAFETY: it is pinned along with `self`.
        let Poll::Ready(mut output) = unsafe { Pin::new_unchecked(future) }.poll(context) else {
            entered.state = Entry::Suspended;
            mem::forget(end);
            return Poll::Pending;
        };
        entered.state = Entry::Left;
        let (select, frame) = (entered.select, entered.frame);
        // Dropping the finished future could panic too.
        let ending = Entered {
            frame,
            select,
            state: Entry::Polling,
            lifetime: PhantomData,
        };
        drop(end);
        mem::forget(ending);
        // SAFETY: the inner future is gone.
        leave(select, unsafe { frame.as_ref() }, &mut output);
        Poll::Ready(output)
    }
}
