//! Futures whose variant may be known at compile time. The others then leave no code, and a poll
//! does not even test for them.
//!
//! They are written by hand because an `async` block keeps the dead side of an `if const`, and nests
//! its type too deeply for twelve aspects. Each names the futures inside it once: a closure as a
//! type parameter would name them again, and compile time would double with every layer.
//!
//! Invariant: where a [`Choice`] is known, there is no other variant. The constructors check that.

use std::hint::unreachable_unchecked;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;

use super::borrows::FrameRef;
use super::proceed::Finishing;
use super::stage::polled_after_completion;
use crate::advice::interface::Exit;

/// Whether the first of two alternatives is taken, if that is known at compile time.
pub trait Choice {
    const FIRST: Option<bool>;
}

pin_project! {
    /// One of two futures. Where `K` knows which, the other leaves no code.
    #[project = BranchRef]
    pub enum Branch<K, A, B> {
        First { #[pin] future: A, choice: PhantomData<fn() -> K> },
        Second { #[pin] future: B },
    }
}

impl<K: Choice, A, B> Branch<K, A, B> {
    #[inline(always)]
    pub(crate) fn first(future: A) -> Self {
        assert!(const { !matches!(K::FIRST, Some(false)) });
        let choice = PhantomData;
        Self::First { future, choice }
    }

    #[inline(always)]
    pub(crate) fn second(future: B) -> Self {
        assert!(const { !matches!(K::FIRST, Some(true)) });
        Self::Second { future }
    }
}

impl<K: Choice, A: Future, B: Future<Output = A::Output>> Future for Branch<K, A, B> {
    type Output = A::Output;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<A::Output> {
        let this = self.project();
        if const { !matches!(K::FIRST, Some(false)) }
            && let BranchRef::First { future, .. } = this
        {
            future.poll(context)
        } else if const { !matches!(K::FIRST, Some(true)) }
            && let BranchRef::Second { future } = this
        {
            future.poll(context)
        } else {
            // SAFETY: the constructors make only the variant that `K` names.
            unsafe { unreachable_unchecked() }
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
        Undecided { frame: FrameRef<'a, F>, decide: fn(FrameRef<'a, F>) -> Skippable<'a, K, F, A, X, T> },
        Deciding { choice: PhantomData<K> },
    }
}

impl<'a, K: Choice, F, A, X, T> Skippable<'a, K, F, A, X, T> {
    #[inline(always)]
    pub(crate) fn advised(future: A, finish: X) -> Self {
        assert!(const { !matches!(K::FIRST, Some(false)) });
        Self::Advised { future, finish }
    }

    #[inline(always)]
    pub(crate) fn skipped(future: T) -> Self {
        assert!(const { !matches!(K::FIRST, Some(true)) });
        Self::Skipped { future }
    }

    /// Calls `decide` now if the choice is known, and otherwise on the first poll.
    #[inline(always)]
    pub(crate) fn decided_by(frame: FrameRef<'a, F>, decide: fn(FrameRef<'a, F>) -> Self) -> Self {
        if const { K::FIRST.is_some() } {
            decide(frame)
        } else {
            Self::Undecided { frame, decide }
        }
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
            // SAFETY: the constructors make only the variant that `K` names.
            unsafe { unreachable_unchecked() }
        } else {
            polled_after_completion()
        }
    }
}

#[cfg(test)]
mod tests {
    use std::future::{Ready, ready};

    use super::super::blocking::block_on;
    use super::*;

    struct Known<const FIRST: bool>;

    impl<const FIRST: bool> Choice for Known<FIRST> {
        const FIRST: Option<bool> = Some(FIRST);
    }

    type Either<const FIRST: bool> = Branch<Known<FIRST>, Ready<u8>, Ready<u8>>;

    #[test]
    fn only_the_chosen_variant_can_be_made() {
        assert_eq!(block_on(Either::<true>::first(ready(1))), 1);
        assert_eq!(block_on(Either::<false>::second(ready(2))), 2);
        assert!(std::panic::catch_unwind(|| Either::<false>::first(ready(1))).is_err());
        assert!(std::panic::catch_unwind(|| Either::<true>::second(ready(2))).is_err());
    }
}
