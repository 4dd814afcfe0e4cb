//! Compile-time weaving: the chain of advice is a type, and what does not match leaves no code.

pub(crate) mod chain;
pub(crate) mod frame;
pub(crate) mod futures;
pub(crate) mod select;
#[cfg(debug_assertions)]
mod shared;
pub(crate) mod sort;
pub(crate) mod tuple;
#[cfg(not(debug_assertions))]
mod typed;

use std::sync::Arc;

use chain::Chain;
use frame::{Fixed, Invoke, InvokeAsync};
#[cfg(debug_assertions)]
use shared as calls;
use sort::List;
#[cfg(not(debug_assertions))]
use typed as calls;

use crate::WeaveError;
use crate::aspect::glue::Hooks;
use crate::aspect::info::Aim;
use crate::call::frame::{Frame, FrameRef};
use crate::flow::stack::{Scope, Scoped};
use crate::weave::cflow::{self, Mark, Marks};
use crate::weave::entry::{Branch, Carrier, Choice, Fits, Method, Weaving};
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
    const AIMS: &'static [Aim];
    #[doc(hidden)]
    const USES_CFLOW: bool = select::uses_cflow(Self::AIMS);
    #[doc(hidden)]
    fn __hooks(&self, index: usize) -> &dyn Hooks;
}

type ChainOf<W> = <<W as Aspects>::Sorted as List<W>>::Chain;

/// What weaving settled for one method.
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
    let mut advised = 0;
    let plans = (0..group.len()).map(|index| {
        let aspects: Box<[_]> = per_aspect.iter_mut().filter_map(Iterator::next).collect();
        let marks = cflow::gather(aspects.iter())?;
        let mut resolved = aspects.iter().zip(aimed);
        if !marks.is_empty() || resolved.any(|(it, aspect)| it.runs_per_call(aspect.info)) {
            advised |= Table::flag(index);
        }
        Ok(Plan { aspects, marks })
    });
    let plans = plans.collect::<Result<_, WeaveError>>()?;
    context.introduce(&mut introduced);
    let mut table = Table::new(Arc::clone(context), group, plans);
    table.advised = advised.into();
    Ok(table)
}

#[inline]
fn marks<'w, F: Fixed<'w, Root: Aspects>>(frame: &F) -> Marks<'w> {
    let root = frame.root();
    Marks::new(&frame.plan().marks, &frame.join_point(), &|index| {
        root.__hooks(index)
    })
}

pub struct Unadvised<W, M>(W, M);

#[allow(long_running_const_eval)]
impl<W: Aspects, M: Method> Choice for Unadvised<W, M> {
    const FIRST: Option<bool> = match select::is_unadvised(W::AIMS, M::SIGNATURE) {
        Some(true) if W::USES_CFLOW => None,
        known => known,
    };
}

struct Unmarked<W>(W);

impl<W: Aspects> Choice for Unmarked<W> {
    const FIRST: Option<bool> = Some(!W::USES_CFLOW);
}

impl<W: Aspects> Weaving for W {
    type Choice<M: Method> = Unadvised<W, M>;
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
        if const { matches!(Unadvised::<W, M>::FIRST, Some(true)) } {
            return target(values);
        }
        let opened = carrier.open::<M>();
        if const { Unadvised::<W, M>::FIRST.is_none() } && !opened.1.may_advise::<M>() {
            return target(values);
        }
        calls::call::<M, W, V, R>(opened, values, target)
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
        if const { matches!(Unadvised::<W, M>::FIRST, Some(true)) } {
            return Branch::first(target(values));
        }
        let opened = carrier.open::<M>();
        if const { Unadvised::<W, M>::FIRST.is_none() } && !opened.1.may_advise::<M>() {
            return Branch::first(target(values));
        }
        Branch::second(calls::call_async::<M, W, V, F>(opened, values, target))
    }
}

#[inline(always)]
fn run<'w, W: Aspects + 'w, F: Invoke + Fixed<'w, Root = W>>(frame: &mut F) -> F::Output {
    if const { W::USES_CFLOW } {
        marks(frame).enter(|| ChainOf::<W>::run(frame))
    } else {
        ChainOf::<W>::run(frame)
    }
}

/// A plain `fn`, because a dead `if const` branch would survive inside a state machine.
#[inline(always)]
fn start<'a, 'w: 'a, W: Aspects + 'w, F: InvokeAsync + Fixed<'w, Root = W>>(
    frame: &'a mut F,
) -> impl Future<Output = <F as Frame>::Output> {
    if const { !W::USES_CFLOW } {
        return Branch::<Unmarked<W>, _, _>::first(ChainOf::<W>::start(FrameRef::new(frame)));
    }
    let marks = marks(frame);
    Branch::second(Scoped::new(
        marks,
        ChainOf::<W>::start(FrameRef::new(frame)),
    ))
}
