//! A future that owns the arguments its advice borrows. An `async` block would do, but it nests
//! the type four levels deeper, and twelve aspects must fit the compiler's default limit.

use std::marker::PhantomPinned;
use std::pin::Pin;
use std::ptr;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;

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

/// Nothing here limits `'a`. Generated code passes the borrow only to advice that the compiler has
/// tried on a short one (see `witness::lent_for`), and that so cannot keep it beyond its future.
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
            // SAFETY: `held` is pinned and is dropped after the future.
            let future = start(unsafe { &*ptr::from_ref(&this.held) });
            state.set(State::Running { future });
        }
        match state.project() {
            StateRef::Running { future } => future.poll(context),
            _ => panic!("polled after a panic"),
        }
    }
}
