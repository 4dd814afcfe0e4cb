//! Running one around advice.

use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll};

use pointcut_parser::__private::Bindings;

use super::blocking::SyncCall;
use super::borrows::FrameRef;
use super::frame::{Frame, HasFrame, Maker, Next, NextAsync, Sees};
use super::stage::polled_after_completion;
use crate::advice::interface::{Around, Exit};
use crate::{AsyncCall, Call, Signature};

/// Whether advice may proceed more than once.
pub trait Replay: 'static {
    type State<F: Frame>: Default;

    /// Notes that the advice proceeds.
    fn spend<F: Frame>(state: &mut Self::State<F>, frame: &F);

    fn run<F: Frame>(frame: &mut F, next: impl Next<F>) -> F::Output;

    /// The frame for the rest of an async chain.
    fn lend<'a, F: Frame>(state: &'a mut Self::State<F>, frame: FrameRef<'a, F>)
    -> FrameRef<'a, F>;
}

pub struct Once;
pub struct Many;

impl Replay for Once {
    /// Whether it has proceeded.
    type State<F: Frame> = bool;

    #[inline(always)]
    fn spend<F: Frame>(proceeded: &mut bool, frame: &F) {
        if *proceeded {
            proceeded_twice(frame.maker().signature());
        }
        *proceeded = true;
    }

    #[inline(always)]
    fn run<F: Frame>(frame: &mut F, next: impl Next<F>) -> F::Output {
        next.run(frame)
    }

    #[inline(always)]
    fn lend<'a, F: Frame>(_: &'a mut bool, frame: FrameRef<'a, F>) -> FrameRef<'a, F> {
        frame
    }
}

#[cold]
fn proceeded_twice(signature: &Signature) -> ! {
    panic!(
        "around advice proceeded twice on `{signature}`; declare it `#[around(replay)]` to allow that"
    )
}

impl Replay for Many {
    type State<F: Frame> = F::Spare;

    #[inline(always)]
    fn spend<F: Frame>(_: &mut F::Spare, _: &F) {}

    #[inline]
    fn run<F: Frame>(frame: &mut F, next: impl Next<F>) -> F::Output {
        frame.with_copy(|copy| next.run(copy))
    }

    #[inline]
    fn lend<'a, F: Frame>(spare: &'a mut F::Spare, mut frame: FrameRef<'a, F>) -> FrameRef<'a, F> {
        FrameRef::new(frame.copy_into(spare))
    }
}

pub struct Proceed<'a, F: Frame, N, R: Replay> {
    frame: FrameRef<'a, F>,
    next: N,
    state: R::State<F>,
}

impl<'a, F: Frame, N, R: Replay> Proceed<'a, F, N, R> {
    #[inline(always)]
    fn new(frame: FrameRef<'a, F>, next: N) -> Self {
        let state = Default::default();
        Self { frame, next, state }
    }
}

impl<F: Frame, N: Sees<F>, R: Replay> HasFrame for Proceed<'_, F, N, R> {
    type Frame = F;

    #[inline(always)]
    fn frame(&self) -> &F {
        &self.frame
    }

    #[inline(always)]
    fn frame_mut(&mut self) -> &mut F {
        &mut self.frame
    }

    #[inline(always)]
    fn seen(&self) -> &'static Signature {
        self.next.signature(&self.frame)
    }
}

impl<F: Frame, N: Next<F>, R: Replay> Call for Proceed<'_, F, N, R> {
    #[inline(always)]
    fn proceed(&mut self) -> F::Output {
        R::spend(&mut self.state, &*self.frame);
        R::run(&mut *self.frame, self.next)
    }
}

impl<F: Frame, N: Next<F>, R: Replay> SyncCall for Proceed<'_, F, N, R> {
    #[inline(always)]
    fn proceed_when_polled(&mut self) -> impl Future<Output = F::Output> {
        R::spend(&mut self.state, &*self.frame);
        Deferred::<F, N, R>(Some(&mut self.frame), self.next, PhantomData)
    }
}

/// It points to the frame and not to the call, which lives in the advice's future: a future that
/// points into itself cannot be optimised away.
struct Deferred<'a, F, N, R>(Option<&'a mut F>, N, PhantomData<R>);

impl<F, N, R> Unpin for Deferred<'_, F, N, R> {}

impl<F: Frame, N: Next<F>, R: Replay> Future for Deferred<'_, F, N, R> {
    type Output = F::Output;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<F::Output> {
        let Self(frame, next, _) = self.get_mut();
        let Some(frame) = frame.take() else {
            polled_after_completion()
        };
        Poll::Ready(R::run(frame, *next))
    }
}

impl<F: Frame, N: NextAsync<F>, R: Replay> AsyncCall for Proceed<'_, F, N, R> {
    #[inline(always)]
    fn proceed(&mut self) -> impl Future<Output = F::Output> {
        R::spend(&mut self.state, &*self.frame);
        self.next
            .start(R::lend(&mut self.state, self.frame.reborrow()))
    }
}

#[inline(always)]
pub(crate) fn around<const INDEX: usize, A: Around<INDEX>, F: Frame>(
    aspect: &A,
    bindings: Bindings,
    frame: &mut F,
    next: impl Next<F>,
) -> F::Output {
    let maker = frame.maker();
    let call = Proceed::<_, _, A::Replay>::new(FrameRef::new(frame), next);
    let exit = aspect.run(call, bindings);
    exit.finish(|error| maker.raise(A::INFO, INDEX, error))
}

/// The advice's future. [`Finish`] turns its result into the method's; they come apart because a
/// future around the future would nest each layer's type one level deeper.
#[inline(always)]
pub(crate) fn around_async<'a, const INDEX: usize, A: Around<INDEX>, F: Frame>(
    aspect: &'a A,
    bindings: Bindings,
    frame: FrameRef<'a, F>,
    next: impl NextAsync<F> + 'a,
) -> impl Future<Output: Exit<F::Output>> {
    aspect.run_async(Proceed::<_, _, A::Replay>::new(frame, next), bindings)
}

pub(crate) struct Finish<const INDEX: usize, A, M>(M, PhantomData<A>);

impl<const INDEX: usize, A, M> Finish<INDEX, A, M> {
    #[inline(always)]
    pub(crate) fn new(maker: M) -> Self {
        Self(maker, PhantomData)
    }
}

pub(crate) trait Finishing {
    type Output;
    fn output(&self, exit: impl Exit<Self::Output>) -> Self::Output;
}

impl<const INDEX: usize, A: Around<INDEX>, M: Maker> Finishing for Finish<INDEX, A, M> {
    type Output = M::Output;

    #[inline(always)]
    fn output(&self, exit: impl Exit<M::Output>) -> M::Output {
        exit.finish(|error| self.0.raise(A::INFO, INDEX, error))
    }
}
