//! Running the before and after advice of one aspect, for both engines.

use std::marker::PhantomData;
use std::task::Poll;

use pointcut_parser::__private::{Bindings, Bound};
use scopeguard::{ScopeGuard, guard};

use super::frame::{Frame, FrameRef, Maker};
use crate::aspect::glue::{Advice, Binder, Exit, Hooks, Visit};
use crate::aspect::info::Kind;
use crate::value::output::outcome;
use crate::weave::cflow::in_cflow;
use crate::weave::condition::Condition;
use crate::{JoinPoint, Outcome};

/// Which advice of one aspect applies to one call.
pub trait Select<'w, F>: Copy {
    type Advice: Advice + 'w;
    /// Advice outside this set never applies, and no code is generated for it.
    const MAY: u64;

    fn aspect(self, frame: &F) -> &'w Self::Advice;
    /// The bindings of advice that applies, or may once its call-time condition holds.
    fn bindings<const INDEX: usize>(self, frame: &F) -> Option<Bindings>;
    fn condition<const INDEX: usize>(self, frame: &F) -> Option<&'w Condition>;

    #[inline(always)]
    fn applies<const INDEX: usize>(
        self,
        frame: &F,
        outcome: Option<Outcome<'_>>,
    ) -> Option<Bindings>
    where
        F: Frame,
    {
        let bindings = self.bindings::<INDEX>(frame)?;
        match self.condition::<INDEX>(frame) {
            Some(condition) if !holds(condition, self.aspect(frame), frame, outcome) => None,
            _ => Some(bindings),
        }
    }
}

#[cold]
pub(crate) fn holds(
    condition: &Condition,
    hooks: &dyn Hooks,
    frame: &impl Frame,
    outcome: Option<Outcome<'_>>,
) -> bool {
    let jp = JoinPoint {
        outcome,
        ..frame.join_point()
    };
    condition.holds(&jp, hooks, &|id, below| in_cflow(id, below, &jp))
}

const fn kind_of<'w, F, S: Select<'w, F>>(index: usize) -> Option<Kind> {
    match S::MAY >> index & 1 {
        0 => None,
        _ => Some(<S::Advice as Advice>::INFO.advice[index].kind),
    }
}

const fn may_see_errors<'w, F, S: Select<'w, F>>() -> bool {
    let mut index = <S::Advice as Advice>::INFO.advice.len();
    while index > 0 && !matches!(kind_of::<F, S>(index - 1), Some(Kind::AfterThrowing)) {
        index -= 1;
    }
    index > 0
}

/// Runs one advice if it applies, and gives the output that its error becomes.
#[inline(always)]
fn advise<'w, const INDEX: usize, F: Frame, S: Select<'w, F>, R: Exit<()>>(
    select: S,
    frame: &F,
    outcome: Option<Outcome<'_>>,
    advice: impl FnOnce(&Binder<'_>) -> R,
) -> Option<F::Output> {
    let bindings = select.applies::<INDEX>(frame, outcome)?;
    let jp = JoinPoint {
        outcome,
        ..frame.join_point()
    };
    let mut raised = None;
    advice(&Binder { jp, bindings }).finish(|error| {
        raised = Some(frame.maker().raise(S::Advice::INFO, INDEX, error));
    });
    raised
}

/// Runs the before advice. An `Err` is the call's output, and no other advice of the aspect runs.
#[inline(always)]
fn enter<'w, F: Frame, S: Select<'w, F>>(select: S, frame: &mut F) -> Result<(), F::Output> {
    let aspect = select.aspect(frame);
    let mut visit = Entering {
        select,
        frame,
        refusal: None,
        lifetime: PhantomData,
    };
    aspect.observe(&mut visit);
    visit.refusal.map_or(Ok(()), Err)
}

struct Entering<'a, 'w, F: Frame, S> {
    select: S,
    frame: &'a mut F,
    refusal: Option<F::Output>,
    lifetime: PhantomData<&'w ()>,
}

impl<'w, F: Frame, S: Select<'w, F>> Visit for Entering<'_, 'w, F, S> {
    #[inline(always)]
    fn advise<const INDEX: usize, R: Exit<()>>(&mut self, advice: impl FnOnce(&Binder<'_>) -> R) {
        if const { matches!(kind_of::<F, S>(INDEX), Some(Kind::Before)) } {
            if self.refusal.is_none() {
                self.refusal = advise::<INDEX, _, _, _>(self.select, self.frame, None, advice);
            }
        } else if const {
            kind_of::<F, S>(INDEX).is_some() && !S::Advice::INFO.advice[INDEX].bindings.is_empty()
        } && let Some(bindings) = self.select.bindings::<INDEX>(self.frame)
        {
            for bound in &bindings[..S::Advice::INFO.advice[INDEX].bindings.len()] {
                if let Bound::Argument(index) = *bound {
                    self.frame.args_mut().keep(index.into());
                }
            }
        }
    }
}

/// Runs the advice that follows a call that returned.
#[inline(always)]
fn leave<'w, F: Frame, S: Select<'w, F>>(select: S, frame: &F, output: &mut F::Output) {
    let mut visit = Leaving {
        failed: const { may_see_errors::<F, S>() } && F::side(output).is_err(),
        output,
        rest: Abandoning::new(select, frame, Outcome::Panicked),
    };
    select.aspect(frame).observe(&mut visit);
    std::mem::forget(visit.rest);
}

struct Leaving<'a, 'w, F: Frame, S: Select<'w, F>> {
    output: &'a mut F::Output,
    /// As the call came back: the error of `after_returning` does not wake `after_throwing`.
    failed: bool,
    /// Runs the remaining `after` advice if some advice here panics.
    rest: Abandoning<'a, 'w, F, S>,
}

impl<'w, F: Frame, S: Select<'w, F>> Visit for Leaving<'_, 'w, F, S> {
    #[inline(always)]
    fn advise<const INDEX: usize, R: Exit<()>>(&mut self, advice: impl FnOnce(&Binder<'_>) -> R) {
        if const { matches!(kind_of::<F, S>(INDEX), None | Some(Kind::Before)) } {
            return;
        }
        let side = F::side(self.output);
        let due = match const { kind_of::<F, S>(INDEX) } {
            Some(Kind::AfterReturning) => side.is_ok(),
            Some(Kind::AfterThrowing) => self.failed,
            _ => {
                self.rest.next = INDEX + 1;
                true
            }
        };
        let (select, frame) = (self.rest.select, self.rest.frame);
        if due
            && let Some(raised) =
                advise::<INDEX, _, _, _>(select, frame, Some(outcome(side)), advice)
        {
            *self.output = raised;
        }
    }
}

/// Runs the `after` advice of a call that panicked or was cancelled.
#[inline]
pub(crate) fn abandon<'w, F: Frame, S: Select<'w, F>>(select: S, frame: &F, why: Outcome<'static>) {
    drop(Abandoning::new(select, frame, why));
}

/// Runs the `after` advice from `next` on when dropped.
struct Abandoning<'a, 'w, F: Frame, S: Select<'w, F>> {
    select: S,
    frame: &'a F,
    why: Outcome<'static>,
    next: usize,
    lifetime: PhantomData<&'w ()>,
}

impl<'a, 'w, F: Frame, S: Select<'w, F>> Abandoning<'a, 'w, F, S> {
    #[inline(always)]
    fn new(select: S, frame: &'a F, why: Outcome<'static>) -> Self {
        Self {
            select,
            frame,
            why,
            next: 0,
            lifetime: PhantomData,
        }
    }
}

impl<'w, F: Frame, S: Select<'w, F>> Drop for Abandoning<'_, 'w, F, S> {
    #[inline(always)]
    fn drop(&mut self) {
        self.select.aspect(self.frame).observe(self);
    }
}

impl<'w, F: Frame, S: Select<'w, F>> Visit for Abandoning<'_, 'w, F, S> {
    #[inline(always)]
    fn advise<const INDEX: usize, R: Exit<()>>(&mut self, advice: impl FnOnce(&Binder<'_>) -> R) {
        if const { matches!(kind_of::<F, S>(INDEX), Some(Kind::After)) } && INDEX >= self.next {
            // Its error has nowhere to go.
            let _ = advise::<INDEX, _, _, _>(self.select, self.frame, Some(self.why), advice);
        }
    }
}

/// Wraps a sync call in one aspect's before and after advice.
#[inline(always)]
pub(crate) fn observed<'w, F: Frame, S: Select<'w, F>>(
    select: S,
    frame: &mut F,
    inner: impl FnOnce(&mut F) -> F::Output,
) -> F::Output {
    if let Err(refusal) = enter(select, frame) {
        return refusal;
    }
    let mut frame = guard(frame, |frame| abandon(select, frame, Outcome::Panicked));
    let mut output = inner(*frame);
    let frame = ScopeGuard::into_inner(frame);
    leave(select, frame, &mut output);
    output
}

/// Wraps one poll of an async call in the same way.
#[inline(always)]
pub(crate) fn poll_observed<'a, 'w, F: Frame, S: Select<'w, F>>(
    select: S,
    frame: &mut FrameRef<'a, F>,
    is_first: bool,
    inner: impl FnOnce(&mut FrameRef<'a, F>) -> Poll<F::Output>,
) -> Poll<F::Output> {
    if is_first && let Err(refusal) = enter(select, &mut **frame) {
        return Poll::Ready(refusal);
    }
    let mut frame = guard(frame, |frame| abandon(select, &**frame, Outcome::Panicked));
    let mut poll = inner(*frame);
    let frame = ScopeGuard::into_inner(frame);
    if let Poll::Ready(output) = &mut poll {
        leave(select, &**frame, output);
    }
    poll
}
