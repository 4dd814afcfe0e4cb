//! Running one around advice.

use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;
use pointcut_parser::__private::Bindings;

use super::frame::{Frame, HasFrame, Maker, Next, NextAsync};
use crate::aspect::glue::{Around, Exit};
use crate::{AsyncCall, Call, Signature};

/// Whether advice may proceed more than once.
pub trait Replay: 'static {
    type State<F: Frame>: Default;

    fn run<F: Frame>(state: &mut Self::State<F>, frame: &mut F, next: impl Next<F>) -> F::Output;

    fn frame<'a, F: Frame>(state: &'a mut Self::State<F>, frame: &'a mut F) -> &'a mut F;
}

pub struct Once;
pub struct Many;

impl Replay for Once {
    /// Whether it has proceeded.
    type State<F: Frame> = bool;

    #[inline(always)]
    fn run<F: Frame>(proceeded: &mut bool, frame: &mut F, next: impl Next<F>) -> F::Output {
        next.run(Self::frame(proceeded, frame))
    }

    #[inline(always)]
    fn frame<'a, F: Frame>(proceeded: &'a mut bool, frame: &'a mut F) -> &'a mut F {
        if *proceeded {
            proceeded_twice(frame.maker().signature());
        }
        *proceeded = true;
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

    #[inline]
    fn run<F: Frame>(_: &mut F::Spare, frame: &mut F, next: impl Next<F>) -> F::Output {
        frame.with_copy(|copy| next.run(copy))
    }

    #[inline]
    fn frame<'a, F: Frame>(spare: &'a mut F::Spare, frame: &'a mut F) -> &'a mut F {
        frame.copy_into(spare)
    }
}

pub struct Proceed<'a, F: Frame, N, R: Replay> {
    frame: &'a mut F,
    next: N,
    state: R::State<F>,
}

impl<'a, F: Frame, N, R: Replay> Proceed<'a, F, N, R> {
    #[inline(always)]
    fn new(frame: &'a mut F, next: N) -> Self {
        let state = Default::default();
        Self { frame, next, state }
    }
}

impl<F: Frame, N, R: Replay> HasFrame for Proceed<'_, F, N, R> {
    type Frame = F;

    #[inline(always)]
    fn frame(&self) -> &F {
        self.frame
    }

    #[inline(always)]
    fn frame_mut(&mut self) -> &mut F {
        self.frame
    }
}

impl<F: Frame, N: Next<F>, R: Replay> Call for Proceed<'_, F, N, R> {
    #[inline(always)]
    fn proceed(&mut self) -> F::Output {
        R::run(&mut self.state, self.frame, self.next)
    }
}

impl<F: Frame, N: NextAsync<F>, R: Replay> AsyncCall for Proceed<'_, F, N, R> {
    #[inline(always)]
    fn proceed(&mut self) -> impl Future<Output = F::Output> {
        self.next.start(R::frame(&mut self.state, self.frame))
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
    let exit = aspect.run(Proceed::<_, _, A::Replay>::new(frame, next), bindings);
    exit.finish(|error| maker.raise(A::INFO, INDEX, error))
}

/// The advice's future, and the function that turns its result into the method's. They come apart
/// because a future around the future would nest each layer's type one level deeper.
#[inline(always)]
pub(crate) fn around_async<'a, const INDEX: usize, A: Around<INDEX>, F: Frame>(
    aspect: &'a A,
    bindings: Bindings,
    frame: &'a mut F,
    next: impl NextAsync<F> + 'a,
) -> (
    impl Future<Output: Exit<F::Output>>,
    Finish<INDEX, A, F::Maker>,
) {
    let finish = Finish(frame.maker(), PhantomData);
    let call = Proceed::<_, _, A::Replay>::new(frame, next);
    (aspect.run_async(call, bindings), finish)
}

pub(crate) struct Finish<const INDEX: usize, A, M>(M, PhantomData<A>);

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

pin_project! {
    /// The two results of [`around_async`] as one future.
    pub(crate) struct Finished<F, X> {
        #[pin]
        future: F,
        finish: X,
    }
}

impl<F, X> From<(F, X)> for Finished<F, X> {
    #[inline(always)]
    fn from((future, finish): (F, X)) -> Self {
        Self { future, finish }
    }
}

impl<F: Future<Output: Exit<X::Output>>, X: Finishing> Future for Finished<F, X> {
    type Output = X::Output;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<X::Output> {
        let this = self.project();
        this.future
            .poll(context)
            .map(|exit| this.finish.output(exit))
    }
}
