//! The links of a run-time chain.

use std::alloc::Layout;
use std::ptr::NonNull;
use std::sync::Arc;
use std::task::{Context, Poll};

use pointcut_parser::__private::Bindings;
use scopeguard::guard;

use super::erased::{Erased, poll_in_place};
use super::token::Token;
use crate::aspect::glue::{Around, Exit};
use crate::aspect::info::Kind;
use crate::call::frame::{Frame, FrameRef};
use crate::call::observe::{Select, abandon, observed, poll_observed};
use crate::call::proceed::{self, Finish, Finishing};
use crate::weave::resolve::{Applied, Resolved};
use crate::{Aspect, JoinPoint, Outcome};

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
    let (arena, applies_at) = arena.extend(Layout::new::<bool>()).expect(fits);
    let first = Box::new(AroundStep::<INDEX, P> {
        aspect: Arc::clone(placed.aspect),
        applied: applied.clone(),
        future_at,
        applies_at,
        next,
    });
    Steps { first, arena }
}

struct AroundStep<const INDEX: usize, P> {
    aspect: Arc<P>,
    applied: Applied,
    /// Offsets in the arena. The second holds what the condition said, if there is one.
    future_at: usize,
    applies_at: usize,
    next: Steps,
}

impl<const INDEX: usize, P: Aspect<Advice: Around<INDEX>>> AroundStep<INDEX, P> {
    #[cold]
    fn condition_holds(&self, frame: &Erased<'_>) -> bool {
        self.applied
            .holds(&frame.join_point(), (*self.aspect).__advice())
    }

    #[inline(always)]
    fn future<'a>(&'a self, frame: FrameRef<'a, Erased<'a>>) -> impl Future<Output: Exit<Token>> {
        let (aspect, bindings) = ((*self.aspect).__advice(), self.applied.bindings);
        proceed::around_async::<INDEX, _, _>(aspect, bindings, frame, &self.next)
    }

    /// Where the result of `_future` goes.
    #[inline(always)]
    fn place<A, B, F>(&self, frame: &Erased<'_>, _future: fn(A, B) -> F) -> NonNull<F> {
        // SAFETY: the arena fits the chain.
        unsafe { frame.arena.add(self.future_at).cast() }
    }

    /// # Safety
    /// As for [`Step::poll`].
    #[inline(always)]
    unsafe fn applies(&self, frame: &Erased<'_>, is_first: bool) -> bool {
        // SAFETY: the byte is this step's, and the first poll writes it.
        self.applied.condition.is_none()
            || unsafe {
                let applies = frame.arena.add(self.applies_at).cast();
                if is_first {
                    applies.write(self.condition_holds(frame));
                }
                applies.read()
            }
    }
}

impl<const INDEX: usize, P: Aspect<Advice: Around<INDEX>>> Step for AroundStep<INDEX, P> {
    fn run(&self, frame: &mut Erased<'_>) -> Token {
        if self.applied.condition.is_some() && !self.condition_holds(frame) {
            return self.next.first.run(frame);
        }
        let (aspect, bindings) = ((*self.aspect).__advice(), self.applied.bindings);
        proceed::around::<INDEX, _, _>(aspect, bindings, frame, &self.next)
    }

    unsafe fn poll(
        &self,
        frame: FrameRef<'_, Erased<'_>>,
        is_first: bool,
        context: &mut Context<'_>,
    ) -> Poll<Token> {
        // SAFETY: the terms of the trait are those of `applies` and of the next step. By them the
        // place is free on the first poll and holds the future on later ones, and what the future
        // borrows outlasts it, whatever lifetimes it is given here.
        unsafe {
            if !self.applies(&frame, is_first) {
                return self.next.first.poll(frame, is_first, context);
            }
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
        // SAFETY: the last poll was pending in the future, or else in the next step.
        unsafe {
            if self.applies(&frame, false) {
                self.place(&frame, Self::future).drop_in_place();
            } else {
                self.next.first.cancel(frame);
            }
        }
    }
}

pub(crate) fn observers<P: Aspect + 'static>(placed: &Placed<'_, P>, next: Steps) -> Steps {
    let mut all = P::AIM.info.advice.iter().enumerate();
    let observes = |kind: Kind| kind == Kind::Before || kind.runs_after_target();
    if !all.any(|(index, advice)| observes(advice.kind) && placed.resolved.get(index).is_some()) {
        return next;
    }
    let first = Box::new(ObserverStep {
        aspect: Arc::clone(placed.aspect),
        resolved: placed.resolved.clone(),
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
        Some(self.resolved.get(INDEX)?.bindings)
    }

    #[inline]
    fn condition_holds<const INDEX: usize>(self, frame: &Erased<'_>, jp: &JoinPoint<'_>) -> bool {
        let applied = self.resolved.get(INDEX);
        applied.is_some_and(|applied| applied.holds(jp, self.aspect(frame)))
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
