//! The chain as nested types: around layers and observers, then the target.

use std::marker::PhantomData;

use super::frame::{Fixed, Invoke, InvokeAsync};
use super::futures::{self, Invoking, Observing, Skippable};
use super::select::{ByConstant, sets_of};
use super::sort::Entry;
use crate::Aspect;
use crate::aspect::glue::{Advice, Around, AroundAt, Observers};
use crate::call::frame::{FrameRef, Next, NextAsync};
use crate::call::observe::{Select, observed};
use crate::call::proceed::{Finish, around, around_async};
use crate::live::step::{self, Placed, Steps};
use crate::weave::entry::Choice;

pub trait Chain<R>: 'static {
    fn run<'w, F: Invoke + Fixed<'w, Root = R>>(frame: &mut F) -> F::Output
    where
        R: 'w;

    /// As [`NextAsync::start`].
    fn start<'a, 'w: 'a, F: InvokeAsync + Fixed<'w, Root = R>>(
        frame: FrameRef<'a, F>,
    ) -> impl Future<Output = F::Output>
    where
        R: 'w;
}

/// The layers of the aspect `A`, for either engine.
pub trait Layers<A: Advice> {
    type Chain<R, E: Entry<R, Advice = A>, Tail: Chain<R>>: Chain<R>;

    fn steps<P: Aspect<Advice = A> + 'static>(placed: &Placed<'_, P>, tail: Steps) -> Steps;
}

impl<A: Advice> Layers<A> for () {
    type Chain<R, E: Entry<R, Advice = A>, Tail: Chain<R>> = Tail;

    fn steps<P: Aspect<Advice = A> + 'static>(_: &Placed<'_, P>, tail: Steps) -> Steps {
        tail
    }
}

impl<A: Advice> Layers<A> for Observers {
    type Chain<R, E: Entry<R, Advice = A>, Tail: Chain<R>> = ObserverLayer<E, Tail>;

    fn steps<P: Aspect<Advice = A> + 'static>(placed: &Placed<'_, P>, tail: Steps) -> Steps {
        step::observers(placed, tail)
    }
}

impl<const INDEX: usize, A: Around<INDEX>, Rest: Layers<A>> Layers<A> for (AroundAt<INDEX>, Rest) {
    type Chain<R, E: Entry<R, Advice = A>, Tail: Chain<R>> =
        AroundLayer<INDEX, E, Rest::Chain<R, E, Tail>>;

    fn steps<P: Aspect<Advice = A> + 'static>(placed: &Placed<'_, P>, tail: Steps) -> Steps {
        step::around::<INDEX, P>(placed, Rest::steps(placed, tail))
    }
}

/// A chain as the `Next` of the layer before it.
struct Rest<'w, C>(PhantomData<(&'w (), C)>);

impl<C> Clone for Rest<'_, C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C> Copy for Rest<'_, C> {}

impl<'w, F: Invoke + Fixed<'w>, C: Chain<F::Root>> Next<F> for Rest<'w, C> {
    #[inline(always)]
    fn run(self, frame: &mut F) -> F::Output {
        C::run(frame)
    }
}

impl<'w, F: InvokeAsync + Fixed<'w>, C: Chain<F::Root>> NextAsync<F> for Rest<'w, C> {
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
    fn run<'w, F: Invoke + Fixed<'w, Root = R>>(frame: &mut F) -> F::Output
    where
        R: 'w,
    {
        frame.invoke()
    }

    #[inline(always)]
    fn start<'a, 'w: 'a, F: InvokeAsync + Fixed<'w, Root = R>>(
        frame: FrameRef<'a, F>,
    ) -> impl Future<Output = F::Output>
    where
        R: 'w,
    {
        Invoking::Waiting { frame }
    }
}

pub struct AroundLayer<const INDEX: usize, E, Tail>(PhantomData<(E, Tail)>);

struct Applies<'w, const INDEX: usize, F, E>(PhantomData<(&'w (), F, E)>);

impl<'w, const INDEX: usize, F: Fixed<'w>, E: Entry<F::Root>> Choice for Applies<'w, INDEX, F, E> {
    const FIRST: Option<bool> = {
        let sets = sets_of::<F, E>();
        match (sets.may >> INDEX & 1, sets.sure >> INDEX & 1) {
            (0, _) => Some(false),
            (_, 0) => None,
            _ => Some(true),
        }
    };
}

impl<const INDEX: usize, R, E, Tail> Chain<R> for AroundLayer<INDEX, E, Tail>
where
    E: Entry<R, Advice: Around<INDEX>>,
    Tail: Chain<R>,
{
    #[inline(always)]
    fn run<'w, F: Invoke + Fixed<'w, Root = R>>(frame: &mut F) -> F::Output
    where
        R: 'w,
    {
        if const { sets_of::<F, E>().may >> INDEX & 1 != 0 }
            && let Some(bindings) = ByConstant::<E>::NEW.applies::<INDEX>(frame, None)
        {
            let next = Rest::<'w, Tail>(PhantomData);
            return around::<INDEX, _, _>(E::get(frame.root()), bindings, frame, next);
        }
        Tail::run(frame)
    }

    #[inline(always)]
    fn start<'a, 'w: 'a, F: InvokeAsync + Fixed<'w, Root = R>>(
        frame: FrameRef<'a, F>,
    ) -> impl Future<Output = F::Output>
    where
        R: 'w,
    {
        let decide =
            |frame: FrameRef<'a, F>| -> Skippable<'a, Applies<'w, INDEX, F, E>, F, _, _, _> {
                if const { sets_of::<F, E>().may >> INDEX & 1 != 0 }
                    && let Some(bindings) = ByConstant::<E>::NEW.applies::<INDEX>(&*frame, None)
                {
                    let (aspect, next) = (E::get(frame.root()), Rest::<'w, Tail>(PhantomData));
                    let finish = Finish::<INDEX, E::Advice, _>::new(frame.maker());
                    let future = around_async::<INDEX, _, _>(aspect, bindings, frame, next);
                    return Skippable::Advised { future, finish };
                }
                let future = Tail::start(frame);
                Skippable::Skipped { future }
            };
        if const { Applies::<INDEX, F, E>::FIRST.is_some() } {
            decide(frame)
        } else {
            Skippable::Undecided { frame, decide }
        }
    }
}

pub struct ObserverLayer<E, Tail>(PhantomData<(E, Tail)>);

struct Observes<'w, F, E>(PhantomData<(&'w (), F, E)>);

impl<'w, F: Fixed<'w>, E: Entry<F::Root>> Choice for Observes<'w, F, E> {
    const FIRST: Option<bool> = Some(sets_of::<F, E>().observers != 0);
}

impl<R, E: Entry<R>, Tail: Chain<R>> Chain<R> for ObserverLayer<E, Tail> {
    #[inline(always)]
    fn run<'w, F: Invoke + Fixed<'w, Root = R>>(frame: &mut F) -> F::Output
    where
        R: 'w,
    {
        if const { sets_of::<F, E>().observers != 0 } {
            observed(ByConstant::<E>::NEW, frame, Tail::run)
        } else {
            Tail::run(frame)
        }
    }

    #[inline(always)]
    fn start<'a, 'w: 'a, F: InvokeAsync + Fixed<'w, Root = R>>(
        frame: FrameRef<'a, F>,
    ) -> impl Future<Output = F::Output>
    where
        R: 'w,
    {
        Observing::<futures::Observers<Observes<'w, F, E>, _, _>, _>::new(
            frame,
            ByConstant::<E>::NEW,
            Tail::start,
        )
    }
}
