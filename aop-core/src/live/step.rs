//! The links of a run-time chain.

use std::alloc::Layout;
use std::ptr::NonNull;
use std::sync::Arc;
use std::task::{Context, Poll};

use pointcut_parser::__private::Bindings;
use scopeguard::guard;

use super::erased::{Erased, poll_in_place};
use super::gate::{Gate, Gated};
use super::token::Token;
use crate::aspect::binding::UNBOUND;
use crate::aspect::glue::{Advice, Around, Exit, Hooks};
use crate::call::frame::{Frame, FrameRef};
use crate::call::observe::{Select, abandon, observed, poll_observed};
use crate::call::proceed::{self, Finish, Finishing};
use crate::weave::condition::Condition;
use crate::weave::resolve::Resolved;
use crate::{Aspect, Outcome};

/// A step with all that follows it.
pub struct Steps {
    pub(crate) first: Box<dyn Step>,
    /// The memory that the futures of their around advice need.
    pub(crate) arena: Layout,
}

impl Steps {
    /// Just the target.
    pub(crate) fn end() -> Self {
        Self {
            first: Box::new(End),
            arena: Layout::new::<()>(),
        }
    }
}

/// An async call walks the steps on every poll, up to the around advice or the target that is
/// running. While it is suspended, each step on that way has been entered, so before and after
/// advice needs no storage at all.
pub trait Step: Send + Sync {
    fn run(&self, frame: &mut Erased<'_>) -> Token;

    /// # Safety
    /// `is_first` is false exactly if the last poll was pending. While it is, the step and the
    /// frame stay borrowed. The frame's arena fits the chain, and this step's part is not in use.
    unsafe fn poll(
        &self,
        frame: FrameRef<'_, Erased<'_>>,
        is_first: bool,
        context: &mut Context<'_>,
    ) -> Poll<Token>;

    /// # Safety
    /// The last poll was pending, and there is no further one.
    unsafe fn cancel(&self, frame: FrameRef<'_, Erased<'_>>);
}

/// The target.
struct End;

impl Step for End {
    fn run(&self, frame: &mut Erased<'_>) -> Token {
        frame.run_target()
    }

    unsafe fn poll(
        &self,
        mut frame: FrameRef<'_, Erased<'_>>,
        is_first: bool,
        context: &mut Context<'_>,
    ) -> Poll<Token> {
        // SAFETY: see the trait.
        unsafe { frame.poll_target(is_first, context) }
    }

    unsafe fn cancel(&self, mut frame: FrameRef<'_, Erased<'_>>) {
        // SAFETY: see the trait.
        unsafe { frame.cancel_target() }
    }
}

/// An aspect with what it resolved to on one method.
pub struct Placed<'a, P> {
    pub(crate) aspect: &'a Arc<P>,
    pub(crate) resolved: &'a Resolved,
}

pub(crate) fn around<const INDEX: usize, P>(placed: &Placed<'_, P>, next: Steps) -> Steps
where
    P: Aspect<Advice: Around<INDEX>> + 'static,
{
    fn layout<A, B, F>(_: fn(A, B) -> F) -> Layout {
        Layout::new::<F>()
    }

    let Some(applied) = placed.resolved.get(INDEX) else {
        return next;
    };
    let fits = "the futures of one call fit in memory";
    let (arena, future_at) = next
        .arena
        .extend(layout(AroundStep::<INDEX, P>::future))
        .expect(fits);
    let step = AroundStep::<INDEX, P> {
        aspect: Arc::clone(placed.aspect),
        bindings: applied.bindings,
        future_at,
        next,
    };
    let Some(condition) = &applied.condition else {
        let first = Box::new(step);
        return Steps { first, arena };
    };
    let (arena, verdict_at) = arena.extend(Layout::new::<bool>()).expect(fits);
    let first = Box::new(Gate {
        condition: Condition::clone(condition),
        verdict_at,
        step: Box::new(step),
    });
    Steps { first, arena }
}

struct AroundStep<const INDEX: usize, P> {
    aspect: Arc<P>,
    bindings: Bindings,
    /// An offset in the arena.
    future_at: usize,
    next: Steps,
}

impl<const INDEX: usize, P: Aspect<Advice: Around<INDEX>>> Gated for AroundStep<INDEX, P> {
    fn hooks(&self) -> &dyn Hooks {
        (*self.aspect).__advice()
    }

    fn next(&self) -> &dyn Step {
        &*self.next.first
    }
}

impl<const INDEX: usize, P: Aspect<Advice: Around<INDEX>>> AroundStep<INDEX, P> {
    #[inline(always)]
    fn future<'a>(&'a self, frame: FrameRef<'a, Erased<'a>>) -> impl Future<Output: Exit<Token>> {
        let (aspect, bindings) = ((*self.aspect).__advice(), self.bindings);
        proceed::around_async::<INDEX, _, _>(aspect, bindings, frame, &self.next)
    }

    /// Where the result of `_future` goes.
    #[inline(always)]
    fn place<A, B, F>(&self, frame: &Erased<'_>, _future: fn(A, B) -> F) -> NonNull<F> {
        // SAFETY: the arena fits the chain.
        unsafe { frame.arena.add(self.future_at).cast() }
    }
}

impl<const INDEX: usize, P: Aspect<Advice: Around<INDEX>>> Step for AroundStep<INDEX, P> {
    fn run(&self, frame: &mut Erased<'_>) -> Token {
        let (aspect, bindings) = ((*self.aspect).__advice(), self.bindings);
        proceed::around::<INDEX, _, _>(aspect, bindings, frame, &self.next)
    }

    unsafe fn poll(
        &self,
        frame: FrameRef<'_, Erased<'_>>,
        is_first: bool,
        context: &mut Context<'_>,
    ) -> Poll<Token> {
        // SAFETY: by the terms of the trait, the place is free on the first poll and holds the future
        // on later ones, and what the future borrows outlasts it, whatever lifetimes it is given here.
        unsafe {
            let frame =
                std::mem::transmute::<FrameRef<'_, Erased<'_>>, FrameRef<'_, Erased<'_>>>(frame);
            let (place, outer) = (self.place(&frame, Self::future), frame.alias());
            if is_first {
                place.write(self.future(frame));
            }
            let finish = |exit| Finish::<INDEX, P::Advice, _>::new(outer.maker()).output(exit);
            poll_in_place(place, context).map(finish)
        }
    }

    unsafe fn cancel(&self, frame: FrameRef<'_, Erased<'_>>) {
        // SAFETY: the last poll was pending, so the future is there.
        unsafe { self.place(&frame, Self::future).drop_in_place() }
    }
}

pub(crate) fn observers<P: Aspect + 'static>(placed: &Placed<'_, P>, next: Steps) -> Steps {
    let (mut may, mut sure) = (0, 0);
    for (index, advice) in P::AIM.info.advice.iter().enumerate() {
        if let Some(applied) = placed
            .resolved
            .get(index)
            .filter(|_| advice.kind.observes())
        {
            may |= 1 << index;
            sure |= u64::from(applied.condition.is_none()) << index;
        }
    }
    if may == 0 {
        return next;
    }
    let first = Box::new(ObserverStep {
        aspect: Arc::clone(placed.aspect),
        resolved: placed.resolved.clone(),
        may,
        sure,
        next: next.first,
    });
    Steps {
        first,
        arena: next.arena,
    }
}

struct ObserverStep<P> {
    aspect: Arc<P>,
    resolved: Resolved,
    /// What `resolved` says, a bit per advice: it applies, and does so without a condition.
    may: u64,
    sure: u64,
    next: Box<dyn Step>,
}

impl<'w, P: Aspect> Select<'w, Erased<'_>> for &'w ObserverStep<P> {
    type Advice = P::Advice;
    const MAY: u64 = u64::MAX;

    #[inline]
    fn aspect(self, _: &Erased<'_>) -> &'w P::Advice {
        (*self.aspect).__advice()
    }

    #[inline]
    fn bindings<const INDEX: usize>(self, _: &Erased<'_>) -> Option<Bindings> {
        if const { P::Advice::INFO.advice[INDEX].bindings.is_empty() } {
            return (self.may >> INDEX & 1 != 0).then_some(UNBOUND);
        }
        Some(self.resolved.get(INDEX)?.bindings)
    }

    #[inline]
    fn condition<const INDEX: usize>(self, _: &Erased<'_>) -> Option<&'w Condition> {
        if self.sure >> INDEX & 1 != 0 {
            return None;
        }
        self.resolved.get(INDEX)?.condition.as_deref()
    }
}

impl<P: Aspect> Step for ObserverStep<P> {
    fn run(&self, frame: &mut Erased<'_>) -> Token {
        observed(self, frame, |frame| self.next.run(frame))
    }

    unsafe fn poll(
        &self,
        mut frame: FrameRef<'_, Erased<'_>>,
        is_first: bool,
        context: &mut Context<'_>,
    ) -> Poll<Token> {
        // SAFETY: the next step is pending exactly when this one is.
        poll_observed(self, &mut frame, is_first, |frame| unsafe {
            self.next.poll(frame.reborrow(), is_first, context)
        })
    }

    unsafe fn cancel(&self, frame: FrameRef<'_, Erased<'_>>) {
        let mut frame = guard(frame, |frame| abandon(self, &*frame, Outcome::Cancelled));
        // SAFETY: the next step is pending exactly when this one is.
        unsafe { self.next.cancel(frame.reborrow()) };
    }
}
