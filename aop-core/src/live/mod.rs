//! Run-time weaving: each method's chain is a list of trait objects, replaced as a whole.

pub(crate) mod erased;
mod gate;
pub(crate) mod member;
pub(crate) mod outlined;
pub(crate) mod pool;
pub(crate) mod rest;
pub(crate) mod step;
pub(crate) mod token;
pub(crate) mod weaver;

use std::sync::Arc;

use erased::{AsyncTarget, Erased, SyncTarget};
use member::Member;
use outlined::Outlined;
use pool::{Block, Size};
use rest::Rest;
use step::Steps;
use token::Token;

use crate::aspect::info::Aim;
use crate::call::frame::{Frame, FrameRef};
use crate::flow::stack::{Scope, Scoped};
use crate::value::args::ArgList;
use crate::value::output::OutputShape;
use crate::weave::cflow::{Mark, Marks};
use crate::weave::entry::{ArgsOf, Branch, Carrier, Choice, Fits, Method, Opened, Weaving};
use crate::weave::instance::{Context, Instance, Listed, Table};
use crate::weave::resolve::Resolved;
use crate::{Signature, WeaveError, Weaver};

/// The chains of one table under one state of the weaver.
#[derive(Default)]
pub struct Plan {
    /// By method index.
    pub(crate) chains: Box<[Chain]>,
    /// In running order, with what each resolved to, by method index.
    pub(crate) members: Vec<(Arc<Member>, Arc<[Resolved]>)>,
}

pub(crate) struct Chain {
    steps: Steps,
    arena: Size,
    /// [`Mark::aspect`] is a position in [`Plan::members`].
    pub(crate) marks: Box<[Mark]>,
}

impl Chain {
    pub(crate) fn new(steps: Steps, marks: Box<[Mark]>) -> Self {
        let arena = Size::of(steps.arena);
        Self {
            steps,
            arena,
            marks,
        }
    }
}

pub struct AtRunTime;

impl Choice for AtRunTime {
    const FIRST: Option<bool> = None;
}

impl Weaving for Weaver {
    type Choice<M: Method> = AtRunTime;
    const KNOWN: &'static [Aim] = &[];

    fn __attach(&self, context: &Arc<Context>, group: Listed) -> Result<Arc<Table>, WeaveError> {
        self.attach(context, group)
    }

    #[inline(always)]
    fn __call<'w, M: Fits<V, R>, V, R>(
        carrier: impl Carrier<'w, Weaving = Self>,
        values: V,
        target: impl Fn(V) -> R + Copy,
    ) -> R {
        let (opened, table) = carrier.open::<M>();
        let instance = opened.instance();
        if !table.may_advise::<M>() {
            return target(values);
        }
        let args = ArgsOf::<M, V, R>::new(values);
        run::<M::Shape, _, R>(M::SIGNATURE, instance, table, args, target)
    }

    #[inline(always)]
    fn __call_async<'w, M: Fits<V, F::Output>, V, F: Future>(
        carrier: impl Carrier<'w, Weaving = Self>,
        values: V,
        target: impl Fn(V) -> F + Copy,
    ) -> Branch<AtRunTime, F, impl Future<Output = F::Output>> {
        let (opened, table) = carrier.open::<M>();
        let instance = opened.instance();
        if !table.may_advise::<M>() {
            return Branch::first(target(values));
        }
        std::hint::cold_path();
        start::<M, V, F>(
            instance,
            table,
            ArgsOf::<M, V, F::Output>::new(values),
            target,
        )
    }
}

#[inline(always)]
fn start<'w, M: Fits<V, F::Output>, V, F: Future>(
    instance: &'w Instance,
    table: &'w Table,
    mut args: M::Args,
    target: impl Fn(V) -> F,
) -> Branch<AtRunTime, F, impl Future<Output = F::Output>> {
    Branch::second(Outlined::new(async move {
        let plan = table.live.load();
        let chain = &plan.chains[M::SIGNATURE.0.index];
        let arena = Block::new(&chain.arena);
        let target = AsyncTarget::<M::Shape, M::Args, _, F>::new(target);
        // SAFETY: both stay in place in this future, which is pinned, until the frame is gone.
        let mut frame = unsafe { Erased::new(M::SIGNATURE, instance, &mut args, &target) };
        frame.arena = arena.start;
        let token = plan.start(chain, &mut frame).await;
        // SAFETY: advice cannot get hold of another call's token.
        unsafe { token.into_value::<F::Output, M::Shape>() }
    }))
}

/// Out of line, so that a method without advice sets up nothing.
#[inline(never)]
fn run<S: OutputShape<R>, A: ArgList, R>(
    signature: &'static Signature,
    instance: &Instance,
    table: &Table,
    mut args: A,
    target: impl Fn(A::Values) -> R,
) -> R {
    let plan = table.live.load();
    let target = SyncTarget::<S, A, _, R>::new(target);
    // SAFETY: `target` is made for this type of arguments.
    let mut frame = unsafe { Erased::new(signature, instance, &mut args, &target) };
    let token = plan.run(signature.0.index, &mut frame);
    // SAFETY: advice cannot get hold of another call's token.
    unsafe { token.into_value::<R, S>() }
}

impl Plan {
    #[inline]
    fn run(&self, index: usize, frame: &mut Erased<'_>) -> Token {
        let chain = &self.chains[index];
        if chain.marks.is_empty() {
            return chain.steps.first.run(frame);
        }
        self.run_marked(chain, frame)
    }

    #[cold]
    fn run_marked(&self, chain: &Chain, frame: &mut Erased<'_>) -> Token {
        self.marks(chain, frame)
            .enter(|| chain.steps.first.run(frame))
    }

    #[inline]
    fn start<'a, 'f>(
        &'a self,
        chain: &'a Chain,
        frame: &'a mut Erased<'f>,
    ) -> Branch<AtRunTime, Rest<'a, 'f>, Scoped<Marks<'a>, Rest<'a, 'f>>> {
        if chain.marks.is_empty() {
            return Branch::first(Rest::new(&chain.steps, FrameRef::new(frame)));
        }
        let marks = self.marks(chain, frame);
        Branch::second(Scoped::new(
            marks,
            Rest::new(&chain.steps, FrameRef::new(frame)),
        ))
    }

    fn marks<'a>(&'a self, chain: &'a Chain, frame: &Erased<'_>) -> Marks<'a> {
        let hooks = |index: usize| self.members[index].0.aimed().hooks;
        Marks::new(&chain.marks, &frame.join_point(), &hooks)
    }
}
