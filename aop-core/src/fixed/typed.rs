//! Calls in optimised builds: the chain is compiled for each method, with all its types known.

use std::marker::PhantomData;

use super::frame::{Fixed, Invoke, InvokeAsync};
use super::{Aspects, Plan};
use crate::call::frame::{Frame, Maker};
use crate::value::args::{ArgList, Args};
use crate::value::inspect::Inspect;
use crate::value::output::{OutputShape, Source};
use crate::weave::entry::{Fits, Method, Opened};
use crate::weave::instance::{Listed, Table};
use crate::{JoinPoint, Signature};

#[inline(always)]
pub(super) fn call<'w, M: Fits<V, R>, W: Aspects + 'w, V, R>(
    (opened, _): (impl Opened<'w, Weaving = W>, &'w Table),
    values: V,
    target: impl Fn(V) -> R + Copy,
) -> R {
    let args = M::Args::new(values);
    super::run(&mut Typed::<M, _, _, _, R>::new(opened, args, target))
}

#[inline(always)]
pub(super) fn call_async<'w, M: Fits<V, F::Output>, W: Aspects + 'w, V, F: Future>(
    (opened, _): (impl Opened<'w, Weaving = W>, &'w Table),
    values: V,
    target: impl Fn(V) -> F + Copy,
) -> impl Future<Output = F::Output> {
    let args = M::Args::new(values);
    let mut frame = Typed::<M, _, _, _, F::Output>::new(opened, args, target);
    async move { super::start(&mut frame).await }
}

pub struct Typed<'w, M, O, A, T, R> {
    opened: O,
    args: A,
    target: T,
    types: PhantomData<(TypedMaker<M, R>, &'w ())>,
}

impl<'w, M, O, A, T, R> Typed<'w, M, O, A, T, R> {
    #[inline(always)]
    pub(crate) fn new(opened: O, args: A, target: T) -> Self {
        Self {
            opened,
            args,
            target,
            types: PhantomData,
        }
    }
}

impl<'w, M, O: Copy, A: ArgList, T: Copy, R> Typed<'w, M, O, A, T, R> {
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
        <M as Method>::SIGNATURE
    }

    #[inline]
    fn make(self, source: Source<'_>) -> Option<R> {
        M::Shape::make(source)
    }
}

impl<'w, M: Method<Shape: OutputShape<R>>, O: Opened<'w>, A: ArgList, T: Copy, R> Frame
    for Typed<'w, M, O, A, T, R>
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
            signature: <M as Method>::SIGNATURE,
            instance: self.opened.instance(),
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

impl<'w, M: Method<Shape: OutputShape<R>>, O: Opened<'w>, A: ArgList, T: Copy, R> Fixed<'w>
    for Typed<'w, M, O, A, T, R>
{
    type Root = O::Weaving;
    type Method = M;

    #[inline(always)]
    fn root(&self) -> &'w O::Weaving {
        self.opened.aspects()
    }

    #[inline]
    fn plan(&self) -> &'w Plan {
        let table = self.opened.instance().find(Listed::of::<M::Group>());
        &table.expect("the carrier has woven it").fixed[<M as Method>::SIGNATURE.0.index]
    }
}

impl<
    'w,
    M: Method<Shape: OutputShape<R>>,
    O: Opened<'w>,
    A: ArgList,
    T: Fn(A::Values) -> R + Copy,
    R,
> Invoke for Typed<'w, M, O, A, T, R>
{
    #[inline(always)]
    fn invoke(&mut self) -> R {
        (self.target)(self.args.take())
    }
}

impl<'w, M, O: Opened<'w>, A, T, F> InvokeAsync for Typed<'w, M, O, A, T, F::Output>
where
    M: Method<Shape: OutputShape<F::Output>>,
    A: ArgList,
    T: Fn(A::Values) -> F + Copy,
    F: Future,
{
    type Future = F;

    #[inline(always)]
    fn invoke_async(&mut self) -> F {
        (self.target)(self.args.take())
    }
}
