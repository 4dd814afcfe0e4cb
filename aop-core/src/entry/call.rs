//! The functions that generated methods call.

use std::marker::PhantomData;

use super::refusals::NoRefusal;
use super::send::{Guarded, Proof, Vouched};
use crate::advice::call::choice::Branch;
use crate::description::method::Fits;
use crate::weaving::{Carrier, Weaving};

/// The receiver and arguments of a call, and the function that passes them to the target.
#[doc(hidden)]
pub struct Pending<V, T>(V, T);

/// Settles the types before any bound on them is looked at. Otherwise the compiler would guess
/// them from whatever `where` clause of the user's happens to fit.
#[cfg(not(debug_assertions))]
#[inline(always)]
#[doc(hidden)]
pub fn infer<V, R, T: Fn(V) -> R>(values: V, target: T) -> Pending<V, T> {
    Pending(values, target)
}

/// With a function pointer, methods of the same types share the code that calls them.
#[cfg(debug_assertions)]
#[inline(always)]
#[doc(hidden)]
pub fn infer<V, R>(values: V, target: fn(V) -> R) -> Pending<V, fn(V) -> R> {
    Pending(values, target)
}

#[doc(hidden)]
impl<V, R, T: Fn(V) -> R + Copy> Pending<V, T> {
    #[inline(always)]
    pub fn call<'w, M: Fits<V, R>, C: Carrier<'w>>(self, _: PhantomData<M>, carrier: C) -> R {
        let () = NoRefusal::<C, M>::IN_PLACE;
        C::Weaving::__call::<M, C, V, R>(carrier, self.0, self.1)
    }

    #[inline(always)]
    #[expect(clippy::type_complexity, reason = "callers must see what is `Send`")]
    pub fn call_async<'w, M, C>(
        self,
        _: PhantomData<M>,
        carrier: C,
    ) -> Vouched<
        Proof<M, V, R>,
        Branch<<C::Weaving as Weaving>::Choice<M, C::Ancestor>, R, impl Future<Output = R::Output>>,
    >
    where
        M: Fits<V, R::Output, Guard: Guarded<R::Output>>,
        C: Carrier<'w>,
        R: Future,
    {
        let () = NoRefusal::<C, M>::IN_PLACE;
        Vouched::new(C::Weaving::__call_async::<M, C, V, R>(
            carrier, self.0, self.1,
        ))
    }
}
