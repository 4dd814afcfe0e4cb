//! [`Aspects`] for tuples.

use super::Aspects;
use crate::Aspect;
use crate::advice::info::Aim;
use crate::advice::interface::Hooks;
use crate::advice::nesting::sort::{At, Entry, List};

pub trait Sealed {}

macro_rules! sorted {
    ($list:ty;) => { $list };
    ($list:ty; $position:tt $($rest:tt)*) => {
        sorted!(<$list as List<Self>>::Insert<At<$position>>; $($rest)*)
    };
}

macro_rules! entry {
    ([$($all:ident)*] $position:tt $own:ident) => {
        impl<$($all: Aspect),*> Entry<($($all,)*)> for At<$position> {
            type Advice = $own::Advice;
            type Aspect = $own;
            const POSITION: usize = $position;

            #[inline(always)]
            fn get(root: &($($all,)*)) -> &Self::Advice {
                root.$position.__advice()
            }
        }
    };
}

macro_rules! tuple {
    ($all:tt $($position:tt $aspect:ident)*) => {
        $(entry!($all $position $aspect);)*

        impl<$($aspect: Aspect),*> Sealed for ($($aspect,)*) {}

        impl<$($aspect: Aspect),*> Aspects for ($($aspect,)*) {
            type Sorted = sorted!((); $($position)*);
            const AIMS: &'static [Aim] = &[$($aspect::AIM),*];

            fn __hooks(&self, index: usize) -> &dyn Hooks {
                match index {
                    $($position => self.$position.__advice(),)*
                    _ => unreachable!("positions come from `AIMS`"),
                }
            }
        }
    };
}

macro_rules! tuples {
    ([$($position:tt $aspect:ident)*] $($next_position:tt $next:ident $($rest:tt)*)?) => {
        tuple!([$($aspect)*] $($position $aspect)*);
        tuples!(@ [$($position $aspect)*] $($next_position $next $($rest)*)?);
    };
    (@ $done:tt) => {};
    (@ [$($done:tt)*] $position:tt $aspect:ident $($rest:tt)*) => {
        tuples!([$($done)* $position $aspect] $($rest)*);
    };
}

tuples!([] 0 A 1 B 2 C 3 D 4 E 5 F 6 G 7 H 8 I 9 J 10 K 11 L);
