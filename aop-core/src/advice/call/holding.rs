//! The arguments that around advice binds, which must stay readable when it takes the call.
//!
//! Invariant: neither a [`Held`] nor a borrow of one outlasts the call. Generated code keeps it in a
//! local, or in the future of [`holding`], and gives the borrow to nothing but the advice. The
//! compiler has tried that advice on a borrow of a local, and found a result that is `'static` (see
//! `witness`). So the advice can keep the borrow nowhere but in its own future.

use std::any::TypeId;
use std::borrow::Borrow;
use std::marker::PhantomPinned;
use std::pin::Pin;
use std::ptr::{self, NonNull};
use std::task::{Context, Poll};

use pin_project_lite::pin_project;

use crate::advice::binder::{Binder, mismatch};
use crate::description::value::inspect::{Place, downcast_ref};

pub struct Held<U: ?Sized, O>(Kept<U, O>);

enum Kept<U: ?Sized, O> {
    /// What a shared reference points to, which the caller lent for the whole call.
    Referent(NonNull<U>),
    Copy(O),
}

impl Binder<'_> {
    #[inline]
    pub fn hold<U: ?Sized + 'static, O: Borrow<U>>(
        &self,
        slot: usize,
        to_owned: Option<fn(&U) -> O>,
    ) -> Held<U, O> {
        let kept = self.inspect(slot).and_then(|value| {
            let bound = downcast_ref::<U>(value)?;
            Some(match value.place(TypeId::of::<U>())? {
                Place::Shared => Kept::Referent(bound.into()),
                Place::Itself | Place::Unique => Kept::Copy(to_owned?(bound)),
            })
        });
        Held(kept.unwrap_or_else(|| mismatch()))
    }
}

impl<U: ?Sized, O: Borrow<U>> Held<U, O> {
    #[inline]
    pub fn get(&self) -> &U {
        match &self.0 {
            // SAFETY: the referent outlasts the call, which outlasts `self`.
            Kept::Referent(referent) => unsafe { referent.as_ref() },
            Kept::Copy(copy) => copy.borrow(),
        }
    }
}

pin_project! {
    #[project = StateRef]
    #[project_replace = StateOwned]
    enum State<S, F> {
        Waiting { start: S },
        Running { #[pin] future: F },
        Starting,
    }
}

struct Holding<H, S, F> {
    // Declared first, so dropped first.
    state: State<S, F>,
    held: H,
    _pinned: PhantomPinned,
}

/// A future that owns what `start`'s future borrows. An `async` block would do, but it nests the
/// type four levels deeper, and twelve aspects must fit the compiler's default limit.
#[inline]
pub fn holding<'a, H: 'a, F: Future>(
    held: H,
    start: impl FnOnce(&'a H) -> F,
) -> impl Future<Output = F::Output> {
    Holding {
        state: State::Waiting { start },
        held,
        _pinned: PhantomPinned,
    }
}

impl<'a, H: 'a, S: FnOnce(&'a H) -> F, F: Future> Future for Holding<H, S, F> {
    type Output = F::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        // SAFETY: nothing is moved, and `held` is only ever borrowed shared.
        let this = unsafe { self.get_unchecked_mut() };
        // SAFETY: `state` is pinned along with `self`.
        let mut state = unsafe { Pin::new_unchecked(&mut this.state) };
        if let State::Waiting { .. } = *state
            && let StateOwned::Waiting { start } = state.as_mut().project_replace(State::Starting)
        {
            // SAFETY: `held` is pinned, and is dropped after the future, which alone keeps this.
            let future = start(unsafe { &*ptr::from_ref(&this.held) });
            state.set(State::Running { future });
        }
        match state.project() {
            StateRef::Running { future } => future.poll(context),
            _ => panic!("polled after a panic"),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;
    use std::task::Waker;

    use super::*;

    #[test]
    fn the_future_is_dropped_before_what_it_borrows() {
        let events = RefCell::new(Vec::new());
        let held = scopeguard::guard("held", |name| events.borrow_mut().push(name));
        let mut future = Box::pin(holding(held, |held| async {
            let _reads = scopeguard::guard(&**held, |name| events.borrow_mut().push(&name[..1]));
            std::future::pending::<()>().await;
        }));
        let poll = future
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()));
        assert!(poll.is_pending());
        drop(future);
        assert_eq!(*events.borrow(), ["h", "held"]);
    }
}
