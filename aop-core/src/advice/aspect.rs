//! What an aspect is, and how it is aimed.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::info::{Aim, StaticProgram};
use super::interface::Advice;
use super::nesting::order::Rank;

/// A value that holds advice. `#[aspect]` on an `impl` block implements it.
///
/// `&A`, `Arc<A>` and `Box<A>` are aspects if `A` is.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an aspect",
    note = "put `#[aspect]` on the `impl` block that holds its advice"
)]
pub trait Aspect: Send + Sync {
    #[doc(hidden)]
    type Advice: Advice;
    #[doc(hidden)]
    type Rank: Rank;
    #[doc(hidden)]
    const AIM: Aim;
    #[doc(hidden)]
    fn __advice(&self) -> &Self::Advice;
}

macro_rules! pointer {
    ($($pointer:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<A: Aspect> Aspect for $pointer {
            type Advice = A::Advice;
            type Rank = A::Rank;
            const AIM: Aim = A::AIM;

            #[inline]
            fn __advice(&self) -> &A::Advice {
                (**self).__advice()
            }
        }
    )*};
}

pointer!(&A, Arc<A>, Box<A>);

/// The options of one `advisor!`.
#[doc(hidden)]
pub trait Aiming<A: Aspect>: 'static {
    type Rank: Rank;
    const AT: Option<StaticProgram> = A::AIM.at;
    const ORDER: i32 = A::AIM.order;
}

/// What `advisor!` returns.
pub struct Advisor<A, P>(A, PhantomData<fn() -> P>);

#[doc(hidden)]
pub const fn advisor<A: Aspect, P: Aiming<A>>(aspect: A, _: PhantomData<P>) -> Advisor<A, P> {
    // A name that the aspect lacks is then reported here, at the `advisor!`.
    let _ = P::AT;
    Advisor(aspect, PhantomData)
}

impl<A: Aspect, P: Aiming<A>> Aspect for Advisor<A, P> {
    type Advice = A::Advice;
    type Rank = P::Rank;
    const AIM: Aim = Aim {
        at: P::AT,
        order: P::ORDER,
        ..A::AIM
    };

    #[inline]
    fn __advice(&self) -> &A::Advice {
        self.0.__advice()
    }
}

impl<A, P> std::ops::Deref for Advisor<A, P> {
    type Target = A;

    fn deref(&self) -> &A {
        &self.0
    }
}

impl<A: Clone, P> Clone for Advisor<A, P> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<A: fmt::Debug, P> fmt::Debug for Advisor<A, P> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}
