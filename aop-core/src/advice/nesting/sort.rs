//! An insertion sort over types. It orders positions in the tuple; the values stay where they are.

use std::marker::PhantomData;

use super::chain::{Chain, Layers, Target};
use super::order::{Ordering, Rank};
use crate::Aspect;
use crate::advice::interface::Advice;

/// One position in the tuple `R`.
pub trait Entry<R>: 'static {
    type Advice: Advice;
    type Aspect: Aspect<Advice = Self::Advice>;
    const POSITION: usize;
    fn get(root: &R) -> &Self::Advice;
}

pub struct At<const POSITION: usize>;

/// Entries in ascending order.
pub trait List<R> {
    /// After any equal entries, so that ties keep the order listed.
    type Insert<E: Entry<R>>: List<R>;
    type Chain: Chain<R>;
}

pub struct Cons<Head, Tail>(PhantomData<(Head, Tail)>);

impl<R> List<R> for () {
    type Insert<E: Entry<R>> = Cons<E, ()>;
    type Chain = Target;
}

type RankOf<R, E> = <<E as Entry<R>>::Aspect as Aspect>::Rank;

impl<R, Head: Entry<R>, Tail: List<R>> List<R> for Cons<Head, Tail> {
    type Insert<E: Entry<R>> =
        <<RankOf<R, E> as Rank>::Versus<RankOf<R, Head>> as Ordering>::IfLess<
            R,
            Cons<E, Self>,
            Cons<Head, Tail::Insert<E>>,
        >;
    type Chain =
        <<Head::Advice as Advice>::Layers as Layers<Head::Advice>>::Chain<R, Head, Tail::Chain>;
}
