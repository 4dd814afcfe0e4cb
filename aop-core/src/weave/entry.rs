//! The functions that generated methods call.

use std::hint::unreachable_unchecked;
use std::marker::PhantomData;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{self, Poll};

use pin_project_lite::pin_project;

use super::instance::{Context, Instance, Listed, Table};
use crate::aspect::info::Aim;
use crate::aspect::stop::Fit;
use crate::value::args::{ArgList, Layout};
use crate::value::output::OutputShape;
use crate::{Signature, WeaveError};

/// The methods that one `#[advised]` trait, impl or function declares.
#[doc(hidden)]
pub trait Group: 'static {
    const SIGNATURES: &'static [&'static Signature];
    /// The paths that `this(…)` tests.
    const PATHS: &'static [&'static str];
}

#[doc(hidden)]
pub trait Method: 'static {
    const SIGNATURE: &'static Signature;
    type Group: Group;
    type Layout;
    type Shape;
    /// Which parts of the output must be `Send` for the future to be; see [`Guarded`].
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

pub(crate) type ArgsOf<M, V, R> = <M as Fits<V, R>>::Args;

/// The aspects of a proxy: a tuple of them, or a [`Weaver`](crate::Weaver).
pub trait Weaving: Send + Sync + Sized {
    #[doc(hidden)]
    type Choice<M: Method>: Choice;
    /// The aspects known at compile time.
    #[doc(hidden)]
    const KNOWN: &'static [Aim];

    #[doc(hidden)]
    fn __attach(&self, context: &Arc<Context>, group: Listed) -> Result<Arc<Table>, WeaveError>;

    #[doc(hidden)]
    fn __call<'w, M: Fits<V, R>, V, R>(
        carrier: impl Carrier<'w, Weaving = Self>,
        values: V,
        target: impl Fn(V) -> R + Copy,
    ) -> R
    where
        Self: 'w;

    #[doc(hidden)]
    fn __call_async<'w, M: Fits<V, F::Output>, V, F: Future>(
        carrier: impl Carrier<'w, Weaving = Self>,
        values: V,
        target: impl Fn(V) -> F + Copy,
    ) -> Branch<Self::Choice<M>, F, impl Future<Output = F::Output>>
    where
        Self: 'w;
}

/// Where a call finds its aspects: in a proxy, or in a static.
pub trait Carrier<'w>: Copy {
    type Weaving: Weaving + 'w;
    type Opened: Opened<'w, Weaving = Self::Weaving>;
    /// The aspects that no constructor has checked for refusals.
    const UNCHECKED: &'static [Aim] = &[];

    /// Weaves the method's group if that has not happened yet, and panics if it is refused.
    fn open<M: Method>(self) -> (Self::Opened, &'w Table);
}

/// A [`Carrier`] once woven. Every call stores one, so for a proxy it is a single pointer.
pub trait Opened<'w>: Copy {
    type Weaving: 'w;
    fn aspects(self) -> &'w Self::Weaving;
    fn instance(self) -> &'w Instance;
}

impl<'w, W> Opened<'w> for (&'w W, &'w Instance) {
    type Weaving = W;

    #[inline(always)]
    fn aspects(self) -> &'w W {
        self.0
    }

    #[inline(always)]
    fn instance(self) -> &'w Instance {
        self.1
    }
}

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

type Proof<M, V, F> = (
    V,
    F,
    <<M as Method>::Guard as Guarded<<M as Method>::Shape, <F as Future>::Output>>::Parts,
);

#[doc(hidden)]
impl<V, R, T: Fn(V) -> R + Copy> Pending<V, T> {
    #[inline(always)]
    pub fn call<'w, M: Fits<V, R>, C: Carrier<'w>>(self, _: PhantomData<M>, carrier: C) -> R {
        let () = Fit::<C, M>::IN_PLACE;
        C::Weaving::__call::<M, V, R>(carrier, self.0, self.1)
    }

    #[inline(always)]
    #[expect(clippy::type_complexity, reason = "callers must see what is `Send`")]
    pub fn call_async<'w, M, C>(
        self,
        _: PhantomData<M>,
        carrier: C,
    ) -> Vouched<
        Proof<M, V, R>,
        Branch<<C::Weaving as Weaving>::Choice<M>, R, impl Future<Output = R::Output>>,
    >
    where
        M: Fits<V, R::Output, Guard: Guarded<M::Shape, R::Output>>,
        C: Carrier<'w>,
        R: Future,
    {
        let () = Fit::<C, M>::IN_PLACE;
        Vouched::new(C::Weaving::__call_async::<M, V, R>(carrier, self.0, self.1))
    }
}

/// The parts of an output that the compiler must find `Send`. For the other parts a probe has
/// answered, and weaving refuses advice that would hold one that is not.
pub trait Guarded<Shape, R> {
    type Parts;
}

#[doc(hidden)]
pub struct Guard<const OK: bool, const ERR: bool>;

impl<S, R> Guarded<S, R> for Guard<false, false> {
    type Parts = ();
}

impl<S: OutputShape<R>, R> Guarded<S, R> for Guard<true, false> {
    type Parts = S::Ok;
}

impl<S: OutputShape<R>, R> Guarded<S, R> for Guard<false, true> {
    type Parts = S::Err;
}

impl<S, R> Guarded<S, R> for Guard<true, true> {
    type Parts = R;
}

pin_project! {
    /// The future of an advised call, which is `Send` when `P` is.
    pub struct Vouched<P, F> {
        #[pin]
        future: F,
        proof: PhantomData<fn() -> P>,
    }
}

// SAFETY: the future holds the arguments, the target's future and the guarded outputs, which make
// up `P`; references to aspects and plans, which are `Sync`; the engines' pointers to its own
// parts; and the futures of advice. `#[aspect]` makes the compiler check that those are `Send`
// whenever the call and its output are (see `witness`), and weaving refuses the ones that hold an
// output that is not. The target closure that `#[advised]` generates captures nothing.
unsafe impl<P: Send, F> Send for Vouched<P, F> {}

// SAFETY: a shared reference gives access to nothing.
unsafe impl<P, F> Sync for Vouched<P, F> {}

impl<P, F> Vouched<P, F> {
    #[inline(always)]
    fn new(future: F) -> Self {
        let proof = PhantomData;
        Self { future, proof }
    }
}

impl<P, K, A, B> Vouched<P, Branch<K, A, B>> {
    /// For a method that returns a boxed future: an unadvised one is not boxed again.
    #[inline(always)]
    pub fn boxed(self, rebox: impl FnOnce(Pin<Box<Vouched<P, B>>>) -> A) -> A {
        match self.future {
            Branch::First { future, .. } => future,
            Branch::Second { future } => rebox(Box::pin(Vouched::new(future))),
        }
    }
}

impl<P, F: Future> Future for Vouched<P, F> {
    type Output = F::Output;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, context: &mut task::Context<'_>) -> Poll<F::Output> {
        self.project().future.poll(context)
    }
}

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
        let choice = PhantomData;
        Self::First { future, choice }
    }

    #[inline(always)]
    pub(crate) fn second(future: B) -> Self {
        Self::Second { future }
    }
}

impl<K: Choice, A: Future, B: Future<Output = A::Output>> Future for Branch<K, A, B> {
    type Output = A::Output;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, context: &mut task::Context<'_>) -> Poll<A::Output> {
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
            // SAFETY: the engines make only the variant that `K` names.
            unsafe { unreachable_unchecked() }
        }
    }
}
