//! The links of a run-time chain.

use std::mem;
use std::pin::Pin;
use std::ptr::NonNull;
use std::sync::Arc;
use std::task::{Context, Poll};

use pointcut_parser::__private::Bindings;

use super::erased::Erased;
use super::pool::Pooled;
use super::token::Token;
use crate::aspect::glue::Around;
use crate::aspect::info::Kind;
use crate::call::frame::{Frame, Next, NextAsync};
use crate::call::observe::{Select, abandon, enter, leave, observed};
use crate::call::proceed::{self, Finished};
use crate::fixed::futures::polled_after_completion;
use crate::weave::resolve::{Applied, Resolved};
use crate::{Aspect, JoinPoint, Outcome};

pub type BoxedStep = Box<dyn Step>;

/// An async call walks the steps on every poll, up to the around advice or the target that is
/// running. Before and after advice so needs no storage beyond a count of the steps entered.
pub trait Step: Send + Sync {
    fn run(&self, frame: &mut Erased<'_>) -> Token;

    /// `depth` is this step's distance from the start of `rest`.
    fn poll<'a>(
        &'a self,
        rest: &mut Progress<'a, '_>,
        depth: u32,
        context: &mut Context<'_>,
    ) -> Poll<Token>;

    /// Unwinds the steps entered, innermost first. Does nothing a second time.
    fn abandon(&self, rest: &mut Progress<'_, '_>, depth: u32, why: Outcome<'static>);
}

pub struct Progress<'a, 'f> {
    /// Uniquely borrowed for `'a`, and lent on to `advice` while that exists.
    frame: NonNull<Erased<'f>>,
    /// How many steps have been entered and not left.
    entered: u32,
    /// The future of the last step entered, if that is around advice.
    advice: Option<Pooled<dyn Future<Output = Token> + 'a>>,
}

impl<'f> Progress<'_, 'f> {
    #[inline]
    fn frame(&mut self) -> &mut Erased<'f> {
        debug_assert!(self.advice.is_none());
        // SAFETY: steps ask for the frame only on their way in or out, when it is not lent.
        unsafe { self.frame.as_mut() }
    }

    /// Whether this is the first time that the step at `depth` is polled.
    #[inline]
    fn reach(&mut self, depth: u32) -> bool {
        let is_first = self.entered == depth;
        self.entered += u32::from(is_first);
        is_first
    }
}

/// The future of a chain from one step on.
pub(crate) struct Rest<'a, 'f> {
    /// `None` once finished.
    first: Option<&'a dyn Step>,
    progress: Progress<'a, 'f>,
}

impl<'a, 'f> Rest<'a, 'f> {
    #[inline]
    pub(crate) fn new(first: &'a dyn Step, frame: &'a mut Erased<'f>) -> Self {
        Self {
            first: Some(first),
            progress: Progress {
                frame: frame.into(),
                entered: 0,
                advice: None,
            },
        }
    }
}

impl Future for Rest<'_, '_> {
    type Output = Token;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Token> {
        struct OnPanic<'g, 'a, 'f>(&'a dyn Step, &'g mut Progress<'a, 'f>);

        impl Drop for OnPanic<'_, '_, '_> {
            fn drop(&mut self) {
                self.0.abandon(self.1, 0, Outcome::Panicked);
            }
        }

        let this = self.get_mut();
        let Some(first) = this.first.take() else {
            polled_after_completion()
        };
        let guard = OnPanic(first, &mut this.progress);
        let poll = first.poll(guard.1, 0, context);
        mem::forget(guard);
        if poll.is_pending() {
            this.first = Some(first);
        }
        poll
    }
}

impl Drop for Rest<'_, '_> {
    #[inline]
    fn drop(&mut self) {
        if let Some(first) = self.first {
            first.abandon(&mut self.progress, 0, Outcome::Cancelled);
        }
    }
}

impl<'f> Next<Erased<'f>> for &dyn Step {
    #[inline]
    fn run(self, frame: &mut Erased<'f>) -> Token {
        Step::run(self, frame)
    }
}

impl<'f> NextAsync<Erased<'f>> for &dyn Step {
    #[inline]
    fn start<'a>(self, frame: &'a mut Erased<'f>) -> impl Future<Output = Token>
    where
        Self: 'a,
    {
        Rest::new(self, frame)
    }
}

/// The target.
pub(crate) struct End;

impl Step for End {
    fn run(&self, frame: &mut Erased<'_>) -> Token {
        frame.run_target()
    }

    fn poll<'a>(
        &'a self,
        rest: &mut Progress<'a, '_>,
        depth: u32,
        context: &mut Context<'_>,
    ) -> Poll<Token> {
        let start = rest.reach(depth);
        // SAFETY: the steps outside leave the frame alone until this is ready or abandoned.
        let poll = unsafe { rest.frame().poll_target(start, context) };
        if poll.is_ready() {
            rest.entered = depth;
        }
        poll
    }

    fn abandon(&self, rest: &mut Progress<'_, '_>, depth: u32, _: Outcome<'static>) {
        if rest.entered > depth {
            rest.entered = depth;
            rest.frame().cancel_target();
        }
    }
}

/// An aspect with what it resolved to on one method.
pub struct Placed<'a, P> {
    pub(crate) aspect: &'a Arc<P>,
    pub(crate) resolved: &'a Resolved,
}

pub(crate) fn around<const INDEX: usize, P>(placed: &Placed<'_, P>, next: BoxedStep) -> BoxedStep
where
    P: Aspect<Advice: Around<INDEX>> + 'static,
{
    match placed.resolved.get(INDEX) {
        None => next,
        Some(applied) => Box::new(AroundStep::<INDEX, P> {
            aspect: Arc::clone(placed.aspect),
            applied: applied.clone(),
            next,
        }),
    }
}

struct AroundStep<const INDEX: usize, P> {
    aspect: Arc<P>,
    applied: Applied,
    next: BoxedStep,
}

impl<const INDEX: usize, P: Aspect> AroundStep<INDEX, P> {
    #[inline(always)]
    fn applies(&self, frame: &Erased<'_>) -> bool {
        self.applied.condition.is_none() || self.condition_holds(frame)
    }

    #[cold]
    fn condition_holds(&self, frame: &Erased<'_>) -> bool {
        self.applied
            .holds(&frame.join_point(), self.aspect.__advice())
    }
}

impl<const INDEX: usize, P: Aspect<Advice: Around<INDEX>>> Step for AroundStep<INDEX, P> {
    fn run(&self, frame: &mut Erased<'_>) -> Token {
        let (aspect, next) = ((*self.aspect).__advice(), &*self.next);
        if !self.applies(frame) {
            return Step::run(next, frame);
        }
        proceed::around::<INDEX, _, _>(aspect, self.applied.bindings, frame, next)
    }

    fn poll<'a>(
        &'a self,
        rest: &mut Progress<'a, '_>,
        depth: u32,
        context: &mut Context<'_>,
    ) -> Poll<Token> {
        let (aspect, next) = ((*self.aspect).__advice(), &*self.next);
        if rest.reach(depth) && self.applies(rest.frame()) {
            // SAFETY: the frame is borrowed for `'a`, and left alone while `rest.advice` is set.
            let frame = unsafe { rest.frame.cast::<Erased<'a>>().as_mut() };
            rest.advice = Some(Pooled::new(
                || {
                    Finished::from(proceed::around_async::<INDEX, _, _>(
                        aspect,
                        self.applied.bindings,
                        frame,
                        next,
                    ))
                },
                |place| place as NonNull<dyn Future<Output = Token>>,
            ));
        }
        let poll = match &mut rest.advice {
            Some(advice) if rest.entered == depth + 1 => {
                // SAFETY: a pooled value never moves.
                unsafe { Pin::new_unchecked(&mut **advice) }.poll(context)
            }
            _ => next.poll(rest, depth + 1, context),
        };
        if poll.is_ready() {
            rest.entered = depth;
            rest.advice = None;
        }
        poll
    }

    fn abandon(&self, rest: &mut Progress<'_, '_>, depth: u32, why: Outcome<'static>) {
        if rest.entered > depth + 1 {
            self.next.abandon(rest, depth + 1, why);
        }
        if rest.entered > depth {
            rest.entered = depth;
            rest.advice = None;
        }
    }
}

pub(crate) fn observers<P: Aspect + 'static>(placed: &Placed<'_, P>, next: BoxedStep) -> BoxedStep {
    let mut all = P::AIM.info.advice.iter().enumerate();
    let observes = |kind: Kind| kind == Kind::Before || kind.runs_after_target();
    if !all.any(|(index, advice)| observes(advice.kind) && placed.resolved.get(index).is_some()) {
        return next;
    }
    Box::new(ObserverStep {
        aspect: Arc::clone(placed.aspect),
        resolved: placed.resolved.clone(),
        next,
    })
}

struct ObserverStep<P> {
    aspect: Arc<P>,
    resolved: Resolved,
    next: BoxedStep,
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
        observed(self, frame, |frame| Step::run(&*self.next, frame))
    }

    fn poll<'a>(
        &'a self,
        rest: &mut Progress<'a, '_>,
        depth: u32,
        context: &mut Context<'_>,
    ) -> Poll<Token> {
        if rest.entered == depth {
            if let Err(refusal) = enter(self, rest.frame()) {
                return Poll::Ready(refusal);
            }
            rest.entered += 1;
        }
        self.next.poll(rest, depth + 1, context).map(|mut output| {
            rest.entered = depth;
            leave(self, rest.frame(), &mut output);
            output
        })
    }

    fn abandon(&self, rest: &mut Progress<'_, '_>, depth: u32, why: Outcome<'static>) {
        if rest.entered > depth {
            let frame = rest.frame;
            // SAFETY: by then the steps inside have given the frame back, even by panicking.
            let _after = OnDrop(|| abandon(self, unsafe { frame.as_ref() }, why));
            self.next.abandon(rest, depth + 1, why);
            rest.entered = depth;
        }
    }
}

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    #[inline(always)]
    fn drop(&mut self) {
        (self.0)();
    }
}
