//! The chain as nested types: around layers and observers, then the target.

use std::marker::PhantomData;

use super::sort::Entry;
use crate::Signature;
use crate::advice::call::borrows::{self, FrameRef, Observing};
use crate::advice::call::choice::{Choice, Skippable};
use crate::advice::call::frame::{Frame, Next, NextAsync, Sees};
use crate::advice::call::observe::{Select, kinds, observed};
use crate::advice::call::proceed::{Finish, around, around_async};
use crate::advice::interface::{Advice, Around, AroundAt, Observers};

/// A frame that leads to the aspects of a chain.
pub trait Rooted<'w>: Frame {
    type Root: 'w;
    type Select<E: Entry<Self::Root>>: Select<'w, Self, Advice = E::Advice> + Default;
}

pub trait Invoke: Frame {
    fn invoke(&mut self) -> Self::Output;
}

pub trait InvokeAsync: Frame {
    /// As [`NextAsync::start`].
    fn invoke_async(frame: FrameRef<'_, Self>) -> impl Future<Output = Self::Output>;
}

pub trait Chain<R>: 'static {
    fn run<'w, F: Invoke + Rooted<'w, Root = R>>(frame: &mut F) -> F::Output
    where
        R: 'w;

    /// As [`NextAsync::start`].
    fn start<'a, 'w: 'a, F: InvokeAsync + Rooted<'w, Root = R>>(
        frame: FrameRef<'a, F>,
    ) -> impl Future<Output = F::Output>
    where
        R: 'w;
}

/// The layers of the aspect `A`, for either engine.
pub trait Layers<A: Advice> {
    type Chain<R, E: Entry<R, Advice = A>, Tail: Chain<R>>: Chain<R>;

    fn wrap<B: Builder<A>>(inner: B) -> B;
}

/// A chain that is put together at run time, from the inside out.
pub trait Builder<A> {
    fn observers(self) -> Self;

    fn around<const INDEX: usize>(self) -> Self
    where
        A: Around<INDEX>;
}

impl<A: Advice> Layers<A> for () {
    type Chain<R, E: Entry<R, Advice = A>, Tail: Chain<R>> = Tail;

    fn wrap<B: Builder<A>>(inner: B) -> B {
        inner
    }
}

impl<A: Advice> Layers<A> for Observers {
    type Chain<R, E: Entry<R, Advice = A>, Tail: Chain<R>> = ObserverLayer<E, Tail>;

    fn wrap<B: Builder<A>>(inner: B) -> B {
        inner.observers()
    }
}

impl<const INDEX: usize, A: Around<INDEX>, Rest: Layers<A>> Layers<A> for (AroundAt<INDEX>, Rest) {
    type Chain<R, E: Entry<R, Advice = A>, Tail: Chain<R>> =
        AroundLayer<INDEX, E, Rest::Chain<R, E, Tail>>;

    fn wrap<B: Builder<A>>(inner: B) -> B {
        Rest::wrap(inner).around::<INDEX>()
    }
}

/// The chain `C` as the `Next` of a layer of the aspect at `E`.
struct Rest<'w, E, C>(PhantomData<(&'w (), E, C)>);

impl<E, C> Clone for Rest<'_, E, C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E, C> Copy for Rest<'_, E, C> {}

impl<'w, F: Rooted<'w>, E: Entry<F::Root>, C> Sees<F> for Rest<'w, E, C> {
    #[inline(always)]
    fn signature(self, frame: &F) -> &'static Signature {
        F::Select::<E>::default().signature(frame)
    }
}

impl<'w, F: Invoke + Rooted<'w>, E: Entry<F::Root>, C: Chain<F::Root>> Next<F> for Rest<'w, E, C> {
    #[inline(always)]
    fn run(self, frame: &mut F) -> F::Output {
        C::run(frame)
    }
}

impl<'w, F: InvokeAsync + Rooted<'w>, E: Entry<F::Root>, C: Chain<F::Root>> NextAsync<F>
    for Rest<'w, E, C>
{
    #[inline(always)]
    fn start<'a>(self, frame: FrameRef<'a, F>) -> impl Future<Output = F::Output>
    where
        Self: 'a,
    {
        C::start(frame)
    }
}

pub struct Target;

impl<R> Chain<R> for Target {
    #[inline(always)]
    fn run<'w, F: Invoke + Rooted<'w, Root = R>>(frame: &mut F) -> F::Output
    where
        R: 'w,
    {
        frame.invoke()
    }

    #[inline(always)]
    fn start<'a, 'w: 'a, F: InvokeAsync + Rooted<'w, Root = R>>(
        frame: FrameRef<'a, F>,
    ) -> impl Future<Output = F::Output>
    where
        R: 'w,
    {
        F::invoke_async(frame)
    }
}

pub struct AroundLayer<const INDEX: usize, E, Tail>(PhantomData<(E, Tail)>);

struct Applies<'w, const INDEX: usize, F, E>(PhantomData<(&'w (), F, E)>);

impl<'w, const INDEX: usize, F: Rooted<'w>, E: Entry<F::Root>> Choice for Applies<'w, INDEX, F, E> {
    const FIRST: Option<bool> = match (
        F::Select::<E>::MAY >> INDEX & 1,
        F::Select::<E>::SURE >> INDEX & 1,
    ) {
        (0, _) => Some(false),
        (_, 0) => None,
        _ => Some(true),
    };
}

impl<const INDEX: usize, R, E, Tail> Chain<R> for AroundLayer<INDEX, E, Tail>
where
    E: Entry<R, Advice: Around<INDEX>>,
    Tail: Chain<R>,
{
    #[inline(always)]
    fn run<'w, F: Invoke + Rooted<'w, Root = R>>(frame: &mut F) -> F::Output
    where
        R: 'w,
    {
        if const { F::Select::<E>::MAY >> INDEX & 1 != 0 }
            && let Some(bindings) = F::Select::<E>::default().applies::<INDEX>(frame, None)
        {
            let next = Rest::<'w, E, Tail>(PhantomData);
            return around::<INDEX, _, _>(
                F::Select::<E>::default().aspect(&*frame),
                bindings,
                frame,
                next,
            );
        }
        Tail::run(frame)
    }

    #[inline(always)]
    fn start<'a, 'w: 'a, F: InvokeAsync + Rooted<'w, Root = R>>(
        frame: FrameRef<'a, F>,
    ) -> impl Future<Output = F::Output>
    where
        R: 'w,
    {
        let decide =
            |frame: FrameRef<'a, F>| -> Skippable<'a, Applies<'w, INDEX, F, E>, F, _, _, _> {
                if const { F::Select::<E>::MAY >> INDEX & 1 != 0 }
                    && let Some(bindings) =
                        F::Select::<E>::default().applies::<INDEX>(&*frame, None)
                {
                    let (aspect, next) = (
                        F::Select::<E>::default().aspect(&*frame),
                        Rest::<'w, E, Tail>(PhantomData),
                    );
                    let finish = Finish::<INDEX, E::Advice, _>::new(frame.maker());
                    let future = around_async::<INDEX, _, _>(aspect, bindings, frame, next);
                    return Skippable::advised(future, finish);
                }
                Skippable::skipped(Tail::start(frame))
            };
        Skippable::decided_by(frame, decide)
    }
}

pub struct ObserverLayer<E, Tail>(PhantomData<(E, Tail)>);

struct Observes<'w, F, E>(PhantomData<(&'w (), F, E)>);

impl<'w, F: Rooted<'w>, E: Entry<F::Root>> Choice for Observes<'w, F, E> {
    const FIRST: Option<bool> = Some(kinds::<F, F::Select<E>>().observers != 0);
}

impl<R, E: Entry<R>, Tail: Chain<R>> Chain<R> for ObserverLayer<E, Tail> {
    #[inline(always)]
    fn run<'w, F: Invoke + Rooted<'w, Root = R>>(frame: &mut F) -> F::Output
    where
        R: 'w,
    {
        if const { kinds::<F, F::Select<E>>().observers != 0 } {
            observed(F::Select::<E>::default(), frame, Tail::run)
        } else {
            Tail::run(frame)
        }
    }

    #[inline(always)]
    fn start<'a, 'w: 'a, F: InvokeAsync + Rooted<'w, Root = R>>(
        frame: FrameRef<'a, F>,
    ) -> impl Future<Output = F::Output>
    where
        R: 'w,
    {
        Observing::<borrows::Observers<Observes<'w, F, E>, _, _>, _>::new(
            frame,
            F::Select::<E>::default(),
            Tail::start,
        )
    }
}
