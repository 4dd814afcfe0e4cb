//! The flow as a list of stack frames. A future's entry is pushed anew on each poll, so nothing
//! stays behind on a thread between polls.

use std::any::Any;
use std::cell::Cell;
use std::pin::Pin;
use std::ptr;
use std::sync::Arc;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;

use crate::weave::cflow::Marks;

pub(crate) type SharedEntry = Arc<dyn Entry + Send + Sync>;

pub(crate) trait Entry {
    fn value(&self) -> Option<&dyn Any> {
        None
    }

    fn marked(&self) -> Option<Marks<'_>> {
        None
    }

    /// The copy for another task, if it is to have one.
    fn hand_over(&self) -> Option<SharedEntry> {
        None
    }
}

/// The entries from the innermost outwards.
#[derive(Clone, Copy)]
pub(crate) enum Entries<'a> {
    Pushed(&'a dyn Entry, *const Entries<'a>),
    HandedOver(&'a [SharedEntry]),
}

impl<'a> Iterator for Entries<'a> {
    type Item = &'a dyn Entry;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        match *self {
            Self::Pushed(entry, outer) => {
                // SAFETY: `outer` was the top when `entry` was pushed, so it outlives `entry`.
                *self = unsafe { read(outer) };
                Some(entry)
            }
            Self::HandedOver(entries) => {
                let (first, rest) = entries.split_first()?;
                *self = Self::HandedOver(rest);
                Some(&**first)
            }
        }
    }
}

thread_local! {
    /// Null, or a local of a `with_top` call that is still running on this thread.
    static TOP: Cell<*const ()> = const { Cell::new(ptr::null()) };
}

/// # Safety
/// `node` is null or valid for `'a`.
#[inline]
unsafe fn read<'a>(node: *const Entries<'a>) -> Entries<'a> {
    // SAFETY: as the caller promised.
    unsafe { node.as_ref() }.map_or(Entries::HandedOver(&[]), |node| *node)
}

#[inline]
pub(crate) fn entries<R>(visit: impl FnOnce(Entries<'_>) -> R) -> R {
    // SAFETY: the top belongs to a caller of this function, and no borrow can leave `visit`.
    visit(unsafe { read(TOP.get().cast()) })
}

#[inline]
fn with_top<R>(top: Entries<'_>, body: impl FnOnce() -> R) -> R {
    struct Restore(*const ());

    impl Drop for Restore {
        #[inline]
        fn drop(&mut self) {
            TOP.set(self.0);
        }
    }

    let _restore = Restore(TOP.replace(ptr::from_ref(&top).cast()));
    body()
}

pub(crate) fn replace<R>(entries: &[SharedEntry], body: impl FnOnce() -> R) -> R {
    with_top(Entries::HandedOver(entries), body)
}

pub(crate) trait Scope {
    fn enter<R>(&self, body: impl FnOnce() -> R) -> R;
}

impl<E: Entry> Scope for E {
    #[inline]
    fn enter<R>(&self, body: impl FnOnce() -> R) -> R {
        with_top(Entries::Pushed(self, TOP.get().cast()), body)
    }
}

pin_project! {
    pub(crate) struct Scoped<S: Scope, F> {
        #[pin]
        future: Option<F>,
        scope: S,
    }

    impl<S: Scope, F> PinnedDrop for Scoped<S, F> {
        fn drop(this: Pin<&mut Self>) {
            let mut this = this.project();
            if this.future.is_some() {
                this.scope.enter(|| this.future.set(None));
            }
        }
    }
}

impl<S: Scope, F> Scoped<S, F> {
    #[inline]
    pub(crate) fn new(scope: S, future: F) -> Self {
        Self {
            future: Some(future),
            scope,
        }
    }
}

impl<S: Scope, F: Future> Future for Scoped<S, F> {
    type Output = F::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        let mut this = self.project();
        this.scope.enter(|| {
            let future = this.future.as_mut().as_pin_mut();
            let poll = future.expect("polled after completion").poll(context);
            if poll.is_ready() {
                this.future.set(None);
            }
            poll
        })
    }
}
