//! The types that `#[advised]` generates for methods, as both engines see them.

use std::any::TypeId;
use std::marker::PhantomData;

use pointcut_parser::__private::Tag;

use super::signature::Signature;
use super::value::args::{ArgList, Layout};
use super::value::output::OutputShape;

/// A call on `self` in a body that a proxy's target runs: the names of the caller and the callee.
pub type SelfCall = (&'static str, &'static str);

/// The methods that one `#[advised]` trait, impl or function declares.
#[doc(hidden)]
pub trait Group: 'static {
    const SIGNATURES: &'static [&'static Signature];
    /// The paths that `this(…)` tests.
    const PATHS: &'static [&'static str];
    const OWNER_TAGS: &'static [Tag];
    const SELF_CALLS: &'static [SelfCall] = &[];
}

#[doc(hidden)]
pub trait Method: 'static {
    const SIGNATURE: &'static Signature;
    type Group: Group;
    type Layout;
    type Shape;
    /// Whether the output must be `Send` for the future to be.
    type Guard;
}

/// `M` with an output shape that only the generic method body could find.
pub struct Reshaped<M, S>(PhantomData<(M, S)>);

#[inline(always)]
#[doc(hidden)]
pub fn reshaped<M, S>(_: PhantomData<M>, _: S) -> PhantomData<Reshaped<M, S>> {
    PhantomData
}

impl<M: Method, S: 'static> Method for Reshaped<M, S> {
    const SIGNATURE: &'static Signature = M::SIGNATURE;
    type Group = M::Group;
    type Layout = M::Layout;
    type Shape = S;
    type Guard = M::Guard;
}

/// A method whose recorded facts hold for the values `V` and the result `R`.
pub trait Fits<V, R>: Method<Shape: OutputShape<R>> {
    type Args: ArgList<Values = V>;
}

impl<M: Method<Layout: Layout<V>, Shape: OutputShape<R>>, V, R> Fits<V, R> for M {
    type Args = <M::Layout as Layout<V>>::Args;
}

/// A [`Group`] as a value.
#[derive(Clone, Copy)]
pub struct Listed {
    pub(crate) id: TypeId,
    pub(crate) signatures: &'static [&'static Signature],
    pub(crate) self_calls: &'static [SelfCall],
}

impl Listed {
    pub(crate) const fn of<G: Group>() -> Self {
        Self {
            id: TypeId::of::<G>(),
            signatures: G::SIGNATURES,
            self_calls: G::SELF_CALLS,
        }
    }

    /// One more than the highest index. `cfg` can leave gaps below it.
    pub(crate) fn len(self) -> usize {
        self.signatures.last().map_or(0, |last| last.0.index + 1)
    }
}
