//! Calls in debug builds: the chain is compiled once per tuple of aspects, and runs on the erased
//! frame of the run-time engine. Compiling it for each method, only for no optimiser to look at
//! it, takes several times as long.

use std::sync::LazyLock;

use super::frame::{Fixed, Invoke, InvokeAsync, Known};
use super::{Aspects, Plan};
use crate::call::frame::{Frame, FrameRef};
use crate::live::erased::{AsyncTarget, Erased, ErasedMaker, SyncTarget};
use crate::live::outlined::Outlined;
use crate::live::rest::Rest;
use crate::live::step::Steps;
use crate::live::token::Token;
use crate::value::args::{ArgList, Args};
use crate::value::inspect::Inspect;
use crate::value::output::OutputShape;
use crate::weave::entry::{Fits, Opened};
use crate::weave::instance::{Instance, Table};
use crate::{JoinPoint, Signature};

type Parts<'w, W> = (&'w W, &'w Instance, &'w Table);

#[inline(always)]
pub(super) fn call<'w, M: Fits<V, R>, W: Aspects + 'w, V, R>(
    (opened, table): (impl Opened<'w, Weaving = W>, &'w Table),
    values: V,
    target: impl Fn(V) -> R + Copy,
) -> R {
    let opened = (opened.aspects(), opened.instance(), table);
    run::<W, M::Shape, M::Args, R>(opened, M::SIGNATURE, values, target)
}

fn run<W: Aspects, S: OutputShape<R>, A: ArgList, R>(
    opened: Parts<'_, W>,
    signature: &'static Signature,
    values: A::Values,
    target: impl Fn(A::Values) -> R,
) -> R {
    let (mut args, target) = (A::new(values), SyncTarget::<S, A, _, R>::new(target));
    // SAFETY: `target` is made for this type of arguments.
    let erased = unsafe { Erased::new(signature, opened.1, &mut args, &target) };
    let token = Shared::new(opened, erased).run();
    // SAFETY: advice cannot get hold of another call's token.
    unsafe { token.into_value::<R, S>() }
}

pub(super) fn call_async<'w, M: Fits<V, F::Output>, W: Aspects + 'w, V, F: Future>(
    (opened, table): (impl Opened<'w, Weaving = W>, &'w Table),
    values: V,
    target: impl Fn(V) -> F + Copy,
) -> impl Future<Output = F::Output> {
    let opened = (opened.aspects(), opened.instance(), table);
    let mut args = M::Args::new(values);
    async move {
        let target = AsyncTarget::<M::Shape, M::Args, _, F>::new(target);
        // SAFETY: both stay in place in this future, which is pinned, until the frame is gone.
        let erased = unsafe { Erased::new(M::SIGNATURE, opened.1, &mut args, &target) };
        let token = Shared::new(opened, erased).start().await;
        // SAFETY: advice cannot get hold of another call's token.
        unsafe { token.into_value::<F::Output, M::Shape>() }
    }
}

struct Shared<'w, W> {
    root: &'w W,
    plan: &'w Plan,
    erased: Erased<'w>,
}

impl<'w, W> Shared<'w, W> {
    fn new((root, _, table): Parts<'w, W>, erased: Erased<'w>) -> Self {
        let plan = &table.fixed[erased.join_point().signature.0.index];
        Self { root, plan, erased }
    }
}

/// The chain is inlined into these, and no further.
impl<'w, W: Aspects> Shared<'w, W> {
    #[inline(never)]
    fn run(&mut self) -> Token {
        super::run(self)
    }

    #[inline(never)]
    fn start<'a>(&'a mut self) -> impl Future<Output = Token> + use<'a, 'w, W> {
        Outlined::new(super::start(self))
    }
}

impl<'w, W> Frame for Shared<'w, W> {
    type Output = Token;
    type Maker = ErasedMaker<'w>;
    type Spare = (Option<Self>, <Erased<'w> as Frame>::Spare);

    fn maker(&self) -> Self::Maker {
        self.erased.maker()
    }

    fn join_point(&self) -> JoinPoint<'_> {
        self.erased.join_point()
    }

    fn args_mut(&mut self) -> &mut dyn Args {
        self.erased.args_mut()
    }

    fn side(output: &Token) -> Result<&dyn Inspect, &dyn Inspect> {
        output.side()
    }

    fn side_mut(output: &mut Token) -> Result<&mut dyn Inspect, &mut dyn Inspect> {
        output.side_mut()
    }

    fn with_copy(&mut self, attempt: impl FnOnce(&mut Self) -> Token) -> Token {
        let Self { root, plan, .. } = *self;
        self.erased.with_copy(|copy| {
            // SAFETY: `copy` is not used again.
            let erased = unsafe { copy.alias() };
            attempt(&mut Self { root, plan, erased })
        })
    }

    fn copy_into<'a>(&mut self, (frame, copy): &'a mut Self::Spare) -> &'a mut Self {
        // SAFETY: the frame in `copy` only keeps its arguments alive, as long as this one.
        let erased = unsafe { self.erased.copy_into(copy).alias() };
        frame.insert(Self { erased, ..*self })
    }
}

/// Leaves every verdict to the proxy's plan.
enum AnyMethod {}

impl Known for AnyMethod {
    const SIGNATURE: Option<&'static Signature> = None;
}

impl<'w, W> Fixed<'w> for Shared<'w, W> {
    type Root = W;
    type Method = AnyMethod;

    fn root(&self) -> &'w W {
        self.root
    }

    fn plan(&self) -> &'w Plan {
        self.plan
    }
}

impl<W> Invoke for Shared<'_, W> {
    fn invoke(&mut self) -> Token {
        self.erased.run_target()
    }
}

impl<'w, W> InvokeAsync for Shared<'w, W> {
    type Future = Rest<'w, 'w>;

    fn invoke_async(&mut self) -> Rest<'w, 'w> {
        static TARGET: LazyLock<Steps> = LazyLock::new(Steps::end);
        // SAFETY: the frame is left alone, and in place, until the future is gone; see the trait.
        let frame = unsafe { &mut *std::ptr::from_mut(&mut self.erased) };
        Rest::new(&TARGET, FrameRef::new(frame))
    }
}
