//! A `&mut` that is handed to the target and is still there afterwards, as after a reborrow.
//!
//! Safe reborrowing would make the target's future generic over a lifetime, and `Send` cannot be
//! stated for such a future. So the reference is copied instead. The copy is a reborrow in all but
//! type, for two reasons:
//!
//! - The compiler has checked that one would do. Beside each call that may lend, `#[advised]` writes
//!   the same call on the reborrows that [`reborrow`] gives, and then uses the originals while the
//!   result is alive. That code never runs, and does not compile if anything keeps a reborrow.
//! - The engines leave the slot alone until the target, or the attempt, is over.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::pin::Pin;

use super::args::{Cloned, Copied, Moved, Slot};
use super::caps::Decode;
use crate::description::method::Method;

pub struct Lent<T, K>(MaybeUninit<T>, PhantomData<K>);

pub trait Unique {}
impl<U: ?Sized> Unique for &mut U {}
impl<U: ?Sized> Unique for Pin<&mut U> {}

impl<T: Unique, K> Slot for Lent<T, K> {
    type Value = T;
    type Caps = K;
    #[inline]
    fn new(value: T) -> Self {
        Self(MaybeUninit::new(value), PhantomData)
    }
    #[inline]
    fn get(&self) -> Option<&T> {
        // SAFETY: `new` initialised it.
        Some(unsafe { self.0.assume_init_ref() })
    }
    #[inline]
    fn get_mut(&mut self) -> Option<&mut T> {
        // SAFETY: `new` initialised it.
        Some(unsafe { self.0.assume_init_mut() })
    }
    #[inline]
    fn take(&mut self) -> T {
        // SAFETY: it is initialised, and the copy acts as a reborrow; see the module's comment.
        unsafe { self.0.assume_init_read() }
    }
    #[inline]
    fn duplicate(&mut self) -> Self {
        Self::new(self.take())
    }
}

/// What the target would get from this slot, if the slot lent by reborrowing for `'s`.
pub trait Reborrows<'s> {
    type Given;
}

impl<'s, U: ?Sized + 's, K> Reborrows<'s> for Lent<&mut U, K> {
    type Given = &'s mut U;
}

impl<'s, U: ?Sized + 's, K> Reborrows<'s> for Lent<Pin<&mut U>, K> {
    type Given = Pin<&'s mut U>;
}

impl<T, K> Reborrows<'_> for Moved<T, K> {
    type Given = T;
}

impl<T, K> Reborrows<'_> for Cloned<T, K> {
    type Given = T;
}

impl<T, K> Reborrows<'_> for Copied<T, K> {
    type Given = T;
}

/// [`Reborrows`] for the values `V` under a [`Layout`](super::args::Layout).
pub trait ReborrowsAll<'s, V> {
    type Given;
}

impl ReborrowsAll<'_, ()> for () {
    type Given = ();
}

impl<'s, Kind, K, Rest, T, V> ReborrowsAll<'s, (T, V)> for (Kind, K, Rest)
where
    K: Decode<Slot<T>: Reborrows<'s>>,
    Rest: ReborrowsAll<'s, V>,
{
    type Given = (<K::Slot<T> as Reborrows<'s>>::Given, Rest::Given);
}

/// The values with a reborrow in place of each that `M` lends. It is never called.
pub fn reborrow<'s, M: Method<Layout: ReborrowsAll<'s, V>>, V>(
    _: PhantomData<M>,
    _values: &'s mut V,
) -> <M::Layout as ReborrowsAll<'s, V>>::Given {
    unreachable!("only the borrow checker reads this call")
}

/// What awaiting gives. It is never called.
pub fn awaited<F: Future>(_: F) -> F::Output {
    unreachable!("only the borrow checker reads this call")
}

/// Uses the values while the result is alive. It is never called.
pub fn released<V, R>(_values: &mut V, _result: R) -> ! {
    unreachable!("only the borrow checker reads this call")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slot_sees_what_each_attempt_wrote() {
        let mut text = String::new();
        let mut slot = Lent::<_, ()>::new(&mut text);
        slot.duplicate().take().push('a');
        slot.get_mut().unwrap().push('b');
        slot.take().push('c');
        assert_eq!(slot.get().unwrap().as_str(), "abc");
    }
}
