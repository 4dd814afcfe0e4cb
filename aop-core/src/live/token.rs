//! Outputs on their way through a chain that does not know their type.

use std::alloc::Layout;
use std::cell::{Cell, UnsafeCell};
use std::marker::PhantomData;
use std::mem::{self, MaybeUninit};
use std::ptr::NonNull;
use std::task::Poll;

use super::pool::allocate;
use crate::value::inspect::Inspect;
use crate::value::output::{OutputShape, Source};

/// Owns one output, which lives in the call's [`Outputs`].
///
/// It has no lifetime, yet cannot outlive the call: advice knows it only as `C::Output`.
pub struct Token(NonNull<dyn Stored>);

#[derive(Clone, Copy, PartialEq)]
enum State {
    Free,
    Inline,
    Boxed,
}

struct Place<R, S> {
    state: Cell<State>,
    value: UnsafeCell<MaybeUninit<R>>,
    shape: PhantomData<S>,
}

/// Each method requires the place to be filled, and its token to be borrowed accordingly.
trait Stored {
    unsafe fn side(&self) -> Result<&dyn Inspect, &dyn Inspect>;
    #[expect(clippy::mut_from_ref, reason = "the token is borrowed uniquely")]
    unsafe fn side_mut(&self) -> Result<&mut dyn Inspect, &mut dyn Inspect>;
    /// Drops the value and tells where the place is.
    unsafe fn clear(&self) -> State;
}

impl<R, S: OutputShape<R>> Stored for Place<R, S> {
    unsafe fn side(&self) -> Result<&dyn Inspect, &dyn Inspect> {
        // SAFETY: filled, and borrowed shared.
        S::side(unsafe { (*self.value.get()).assume_init_ref() })
    }

    unsafe fn side_mut(&self) -> Result<&mut dyn Inspect, &mut dyn Inspect> {
        // SAFETY: filled, and borrowed uniquely.
        S::side_mut(unsafe { (*self.value.get()).assume_init_mut() })
    }

    unsafe fn clear(&self) -> State {
        // SAFETY: filled, and its token is being dropped.
        unsafe { (*self.value.get()).assume_init_drop() };
        self.state.replace(State::Free)
    }
}

impl<R, S> Place<R, S> {
    #[inline]
    const fn new(state: State) -> Self {
        Self {
            state: Cell::new(state),
            value: UnsafeCell::new(MaybeUninit::uninit()),
            shape: PhantomData,
        }
    }
}

/// Room for as many outputs as advice usually holds at once. More go to the heap.
pub(crate) struct Outputs<R, S>([Place<R, S>; 3]);

impl<R, S: OutputShape<R>> Outputs<R, S> {
    #[inline]
    pub(crate) const fn new() -> Self {
        Self([const { Place::new(State::Free) }; 3])
    }

    /// `self` must stay in place until the token is gone.
    #[inline]
    pub(crate) fn store(&self, value: R) -> Token {
        let place = match &self.0[0] {
            first if first.state.get() == State::Free => {
                first.state.set(State::Inline);
                NonNull::from(first)
            }
            _ => self.further_place(),
        };
        // SAFETY: the place was free, so nothing else refers to its value.
        unsafe { (*place.as_ref().value.get()).write(value) };
        let place: NonNull<dyn Stored + '_> = place;
        // SAFETY: only the lifetime changes; see `Token`.
        Token(unsafe { mem::transmute::<NonNull<dyn Stored + '_>, NonNull<dyn Stored>>(place) })
    }

    #[inline]
    pub(crate) fn store_if_ready(&self, poll: Poll<R>) -> Poll<Token> {
        match poll {
            Poll::Ready(value) => Poll::Ready(self.store(value)),
            Poll::Pending => Poll::Pending,
        }
    }

    #[inline]
    pub(crate) fn make(&self, source: Source<'_>) -> Option<Token> {
        Some(self.store(S::make(source)?))
    }

    #[cold]
    fn further_place(&self) -> NonNull<Place<R, S>> {
        let [_, second, third] = &self.0;
        let place = if second.state.get() == State::Free {
            second
        } else {
            third
        };
        if place.state.get() == State::Free {
            place.state.set(State::Inline);
            return NonNull::from_ref(place);
        }
        let place = allocate(Layout::new::<Place<R, S>>()).cast();
        // SAFETY: the memory is fresh and fits.
        unsafe { place.write(Place::new(State::Boxed)) };
        place
    }
}

impl Token {
    #[inline]
    pub(crate) fn side(&self) -> Result<&dyn Inspect, &dyn Inspect> {
        // SAFETY: a token's place is alive and filled.
        unsafe { self.0.as_ref().side() }
    }

    #[inline]
    pub(crate) fn side_mut(&mut self) -> Result<&mut dyn Inspect, &mut dyn Inspect> {
        // SAFETY: a token's place is alive and filled, and this is its only token.
        unsafe { self.0.as_ref().side_mut() }
    }

    /// # Safety
    /// The token came from an `Outputs<R, S>`.
    #[inline]
    pub(crate) unsafe fn into_value<R, S>(self) -> R {
        let (stored, place) = (self.0, self.0.cast::<Place<R, S>>());
        mem::forget(self);
        // SAFETY: the type is right, and forgetting the token passed its ownership here.
        unsafe {
            let value = (*place.as_ref().value.get()).assume_init_read();
            if place.as_ref().state.get() == State::Boxed {
                drop(Box::from_raw(stored.as_ptr()));
            }
            value
        }
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        // SAFETY: the place is alive and filled; a boxed one belongs to this token alone.
        unsafe {
            if self.0.as_ref().clear() == State::Boxed {
                drop(Box::from_raw(self.0.as_ptr()));
            }
        }
    }
}
