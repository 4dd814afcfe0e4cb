//! Calls in optimised builds: the chain is compiled for each method, with all its types known.

use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;
use scopeguard::{ScopeGuard, guard};

use super::Aspects;
use super::select::{ByConstant, Known, Planned};
use crate::advice::call::borrows::FrameRef;
use crate::advice::call::frame::{Frame, Maker};
use crate::advice::call::stage::polled_after_completion;
use crate::advice::nesting::chain::{Invoke, InvokeAsync, Rooted};
use crate::advice::nesting::sort::Entry;
use crate::description::heritage::may_inherit;
use crate::description::method::{Fits, Method};
use crate::description::signature::Traits;
use crate::description::value::args::{ArgList, Args};
use crate::description::value::inspect::Inspect;
use crate::description::value::output::{OutputShape, Source};
use crate::weaving::Opened;
use crate::weaving::table::{Table, TuplePlan};
use crate::{JoinPoint, Signature};

#[inline(always)]
pub(super) fn call<'w, M: Fits<V, R>, H: 'static, W: Aspects + 'w, V, R>(
    (opened, _): (impl Opened<'w, Weaving = W>, &'w Table),
    values: V,
    target: impl Fn(V) -> R + Copy,
) -> R {
    let args = M::Args::new(values);
    super::run(&mut Typed::<M, H, _, _, _, R>::new(opened, args, target))
}

#[inline(always)]
pub(super) fn call_async<'w, M: Fits<V, F::Output>, H: 'static, W: Aspects + 'w, V, F: Future>(
    (opened, _): (impl Opened<'w, Weaving = W>, &'w Table),
    values: V,
    target: impl Fn(V) -> F + Copy,
) -> impl Future<Output = F::Output> {
    let args = M::Args::new(values);
    let mut frame = Typed::<M, H, _, _, _, F::Output>::new(opened, args, target);
    async move { super::start(&mut frame).await }
}

/// The method `M`, called through a carrier whose ancestor is `A`.
pub struct Called<M, A>(PhantomData<(M, A)>);

impl<M: Method, A: 'static> Known for Called<M, A> {
    const SIGNATURE: Option<&'static Signature> = Some(M::SIGNATURE);
    const MAY_INHERIT: bool = may_inherit::<A, M>();
    const MAY_SERVE: bool = match M::SIGNATURE.is_in_place() {
        true => Self::MAY_INHERIT,
        false => M::SIGNATURE.0.traits.has(Traits::BEQUEATHS),
    };
}

/// The frame of a call of `M`, which may inherit from `H`.
pub struct Typed<'w, M, H, O, A, T, R> {
    opened: O,
    args: A,
    target: T,
    types: PhantomData<(TypedMaker<M, R>, &'w ())>,
    heritage: PhantomData<fn() -> H>,
}

impl<'w, M, H: 'static, O, A, T, R> Typed<'w, M, H, O, A, T, R> {
    #[inline(always)]
    pub(crate) fn new(opened: O, args: A, target: T) -> Self {
        Self {
            opened,
            args,
            target,
            types: PhantomData,
            heritage: PhantomData,
        }
    }
}

impl<'w, M, H: 'static, O: Copy, A: ArgList, T: Copy, R> Typed<'w, M, H, O, A, T, R> {
    #[inline]
    fn copy(&mut self) -> Self {
        Self::new(self.opened, self.args.duplicate(), self.target)
    }
}

pub struct TypedMaker<M, R>(PhantomData<fn() -> (M, R)>);

impl<M, R> Clone for TypedMaker<M, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M, R> Copy for TypedMaker<M, R> {}

impl<M: Method<Shape: OutputShape<R>>, R> Maker for TypedMaker<M, R> {
    type Output = R;

    #[inline(always)]
    fn signature(self) -> &'static Signature {
        M::SIGNATURE
    }

    #[inline]
    fn make(self, source: Source<'_>) -> Option<R> {
        M::Shape::make(source)
    }
}

impl<'w, M: Method<Shape: OutputShape<R>>, H: 'static, O: Opened<'w>, A: ArgList, T: Copy, R> Frame
    for Typed<'w, M, H, O, A, T, R>
{
    type Output = R;
    type Maker = TypedMaker<M, R>;
    type Spare = Option<Self>;

    #[inline(always)]
    fn maker(&self) -> Self::Maker {
        TypedMaker(PhantomData)
    }

    #[inline(always)]
    fn join_point(&self) -> JoinPoint<'_> {
        JoinPoint {
            signature: M::SIGNATURE,
            proxy: &self.opened.instance().info,
            args: &self.args,
            outcome: None,
        }
    }

    #[inline(always)]
    fn args_mut(&mut self) -> &mut dyn Args {
        &mut self.args
    }

    #[inline(always)]
    fn side(output: &R) -> Result<&dyn Inspect, &dyn Inspect> {
        M::Shape::side(output)
    }

    #[inline(always)]
    fn side_mut(output: &mut R) -> Result<&mut dyn Inspect, &mut dyn Inspect> {
        M::Shape::side_mut(output)
    }

    #[inline]
    fn with_copy(&mut self, attempt: impl FnOnce(&mut Self) -> R) -> R {
        attempt(&mut self.copy())
    }

    #[inline]
    fn copy_into<'a>(&mut self, spare: &'a mut Option<Self>) -> &'a mut Self {
        spare.insert(self.copy())
    }
}

impl<'w, M: Method<Shape: OutputShape<R>>, H: 'static, O: Opened<'w>, A: ArgList, T: Copy, R>
    Planned<'w> for Typed<'w, M, H, O, A, T, R>
{
    type Aspects = O::Weaving;
    type Method = Called<M, H>;

    #[inline(always)]
    fn aspects(&self) -> &'w O::Weaving {
        self.opened.aspects()
    }

    #[inline]
    fn plan(&self) -> &'w TuplePlan {
        &self.opened.table::<M::Group>().tuple[M::SIGNATURE.0.index]
    }
}

impl<'w, M: Method<Shape: OutputShape<R>>, H: 'static, O: Opened<'w>, A: ArgList, T: Copy, R>
    Rooted<'w> for Typed<'w, M, H, O, A, T, R>
{
    type Root = O::Weaving;
    type Select<E: Entry<O::Weaving>> = ByConstant<E>;
}

impl<
    'w,
    M: Method<Shape: OutputShape<R>>,
    H: 'static,
    O: Opened<'w>,
    A: ArgList,
    T: Fn(A::Values) -> R + Copy,
    R,
> Invoke for Typed<'w, M, H, O, A, T, R>
{
    #[inline(always)]
    fn invoke(&mut self) -> R {
        (self.target)(self.args.take())
    }
}

impl<'w, M, H: 'static, O: Opened<'w>, A, T, F> InvokeAsync for Typed<'w, M, H, O, A, T, F::Output>
where
    M: Method<Shape: OutputShape<F::Output>>,
    A: ArgList,
    T: Fn(A::Values) -> F + Copy,
    F: Future,
{
    #[inline(always)]
    fn invoke_async(frame: FrameRef<'_, Self>) -> impl Future<Output = F::Output> {
        Invoking::Waiting { frame: Some(frame) }
    }
}

trait Target {
    type Future: Future;
    fn call(&mut self) -> Self::Future;
}

impl<M, H, O, A: ArgList, T: Fn(A::Values) -> F, F: Future, R> Target
    for Typed<'_, M, H, O, A, T, R>
{
    type Future = F;

    #[inline(always)]
    fn call(&mut self) -> F {
        (self.target)(self.args.take())
    }
}

pin_project! {
    /// Calls the target on the first poll, and drops its future as soon as that ends or panics.
    #[project = InvokingRef]
    enum Invoking<'a, F: Target> {
        // Empty once the target is called, which may panic and must not be repeated.
        Waiting { frame: Option<FrameRef<'a, F>> },
        Running { #[pin] future: F::Future },
        Done,
    }
}

impl<F: Target> Future for Invoking<'_, F> {
    type Output = <F::Future as Future>::Output;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        if let InvokingRef::Waiting { frame } = self.as_mut().project()
            && let Some(mut frame) = frame.take()
        {
            let future = frame.call();
            self.set(Self::Running { future });
        }
        let mut this = guard(self, |mut this| this.set(Self::Done));
        let InvokingRef::Running { future } = this.as_mut().project() else {
            polled_after_completion()
        };
        let poll = future.poll(context);
        if poll.is_pending() {
            ScopeGuard::into_inner(this);
        }
        poll
    }
}
