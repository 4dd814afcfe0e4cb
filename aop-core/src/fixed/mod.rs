//! Compile-time weaving: the chain of advice is a type, and what does not match leaves no code.

pub(crate) mod chain;
pub(crate) mod frame;
pub(crate) mod futures;
pub(crate) mod select;
pub(crate) mod sort;
pub(crate) mod tuple;

use std::sync::Arc;

use chain::Chain;
use frame::{Fixed, Typed};
use select::Summary;
use sort::List;

use crate::WeaveError;
use crate::aspect::glue::Hooks;
use crate::aspect::info::Aim;
use crate::call::frame::{Frame, FrameRef};
use crate::flow::stack::{Scope, Scoped};
use crate::value::args::ArgList;
use crate::weave::cflow::{self, Mark, Marks};
use crate::weave::entry::{ArgsOf, Branch, Carrier, Choice, Fits, Method, Weaving};
use crate::weave::instance::{Context, Listed, Table};
use crate::weave::resolve::{Aimed, Resolved, resolve};

/// A tuple of up to twelve [`Aspect`](crate::Aspect)s, in any order.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a tuple of aspects",
    note = "pass up to twelve aspects in a tuple; a single one needs a comma: `(aspect,)`",
    note = "to follow a `Weaver`, build the proxy with `weave`"
)]
pub trait Aspects: Send + Sync + Sized + tuple::Sealed {
    #[doc(hidden)]
    type Sorted: List<Self>;
    #[doc(hidden)]
    type On<M: Method>: Summary;
    #[doc(hidden)]
    const AIMS: &'static [Aim];
    #[doc(hidden)]
    fn __hooks(&self, index: usize) -> &dyn Hooks;
}

type ChainOf<W> = <<W as Aspects>::Sorted as List<W>>::Chain;

/// What weaving settled for one method.
#[derive(Default)]
pub struct Plan {
    /// In the order of the tuple.
    pub(crate) aspects: Box<[Resolved]>,
    marks: Box<[Mark]>,
}

pub(crate) fn aimed<W: Aspects>(aspects: &W) -> Vec<Aimed<'_>> {
    let aims = W::AIMS.iter().enumerate();
    aims.map(|(index, aim)| Aimed::new(aim, aspects.__hooks(index)))
        .collect()
}

fn attach(aimed: &[Aimed<'_>], context: &Arc<Context>, group: Listed) -> Result<Table, WeaveError> {
    let mut introduced = Vec::new();
    let per_aspect = aimed
        .iter()
        .map(|aspect| Ok(resolve(aspect, group, context, &mut introduced)?.into_iter()));
    let mut per_aspect: Vec<_> = per_aspect.collect::<Result<_, WeaveError>>()?;
    let plans = (0..group.len()).map(|_| {
        let aspects: Box<[_]> = per_aspect.iter_mut().filter_map(Iterator::next).collect();
        let marks = cflow::gather(aspects.iter())?;
        Ok(Plan { aspects, marks })
    });
    let plans = plans.collect::<Result<_, WeaveError>>()?;
    context.introduce(&mut introduced);
    Ok(Table::new(Arc::clone(context), group, plans))
}

#[inline]
fn marks<'w, F: Fixed<'w, Root: Aspects>>(frame: &F) -> Marks<'w> {
    let root = frame.root();
    Marks::new(&frame.plan().marks, &frame.join_point(), &|index| {
        root.__hooks(index)
    })
}

pub struct Unadvised<S>(S);

impl<S: Summary> Choice for Unadvised<S> {
    const FIRST: Option<bool> = Some(!S::ADVISED);
}

struct Unmarked<S>(S);

impl<S: Summary> Choice for Unmarked<S> {
    const FIRST: Option<bool> = Some(!S::USES_CFLOW);
}

impl<W: Aspects> Weaving for W {
    type Choice<M: Method> = Unadvised<W::On<M>>;
    const KNOWN: &'static [Aim] = W::AIMS;

    fn __attach(&self, context: &Arc<Context>, group: Listed) -> Result<Arc<Table>, WeaveError> {
        attach(&aimed(self), context, group).map(Arc::new)
    }

    #[inline(always)]
    fn __call<'w, M: Fits<V, R>, V, R>(
        carrier: impl Carrier<'w, Weaving = Self>,
        values: V,
        target: impl Fn(V) -> R + Copy,
    ) -> R
    where
        Self: 'w,
    {
        if const { !W::On::<M>::ADVISED } {
            return target(values);
        }
        let (root, instance, _) = carrier.open::<M>();
        let args = ArgsOf::<M, V, R>::new(values);
        let mut frame = Typed::<M, _, _, _, R>::new(root, instance, args, target);
        if const { W::On::<M>::USES_CFLOW } {
            marks(&frame).enter(|| ChainOf::<W>::run(&mut frame))
        } else {
            ChainOf::<W>::run(&mut frame)
        }
    }

    #[inline(always)]
    fn __call_async<'w, M: Fits<V, F::Output>, V, F: Future>(
        carrier: impl Carrier<'w, Weaving = Self>,
        values: V,
        target: impl Fn(V) -> F + Copy,
    ) -> Branch<Self::Choice<M>, F, impl Future<Output = F::Output>>
    where
        Self: 'w,
    {
        if const { !W::On::<M>::ADVISED } {
            return Branch::first(target(values));
        }
        let (root, instance, _) = carrier.open::<M>();
        let args = ArgsOf::<M, V, F::Output>::new(values);
        let mut frame = Typed::<M, _, _, _, F::Output>::new(root, instance, args, target);
        Branch::second(async move { start::<W::On<M>, W, _>(&mut frame).await })
    }
}

/// A plain `fn`, because a dead `if const` branch would survive inside a state machine.
#[inline(always)]
fn start<'a, 'w: 'a, S: Summary, W: Aspects + 'w, F: frame::InvokeAsync + Fixed<'w, Root = W>>(
    frame: &'a mut F,
) -> impl Future<Output = <F as Frame>::Output> {
    if const { !S::USES_CFLOW } {
        return Branch::<Unmarked<S>, _, _>::first(ChainOf::<W>::start(FrameRef::new(frame)));
    }
    Branch::second(Scoped::new(
        marks(frame),
        ChainOf::<W>::start(FrameRef::new(frame)),
    ))
}
