//! The borrows that a layer of a chain shares with the future inside it: the call's frame, and the
//! arguments that around advice binds.

use std::any::TypeId;
use std::borrow::Borrow;
use std::marker::{PhantomData, PhantomPinned};
use std::ops::{Deref, DerefMut};
use std::pin::Pin;
use std::ptr::{self, NonNull};
use std::task::{Context, Poll};

use pin_project_lite::pin_project;

use super::choice::Choice;
use super::frame::Frame;
use super::observe::{Select, abandon, poll_observed};
use super::stage::Stage;
use crate::Outcome;
use crate::advice::binder::{Binder, mismatch};
use crate::description::value::inspect::{Place, downcast_ref};

/// A `&mut F` that an outer layer can take turns with.
///
/// Invariant: of those to one frame, only one is in use at a time. [`Observing`] keeps one and gives
/// the rest of the chain another. It uses its own before the first poll of that future, and after it
/// has finished, panicked or been dropped; the future holds no borrow then.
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
        // SAFETY: it is this one's turn; see the type's invariant.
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

/// A bound argument, which must stay readable when the advice takes the call.
///
/// Invariant: neither it nor a borrow of it outlasts the call. Generated code keeps it in a local,
/// or in the future of [`holding`], and gives the borrow to nothing but the advice. The compiler has
/// tried that advice on a borrow of a local, and found a result that is `'static` (see `witness`).
/// So the advice can keep the borrow nowhere but in its own future.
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
    fn a_reborrow_and_its_origin_see_each_others_writes() {
        let mut frame = vec![1];
        let mut outer = FrameRef::new(&mut frame);
        outer.reborrow().push(2);
        outer.push(3);
        assert_eq!(*outer.reborrow(), [1, 2, 3]);
    }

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
