//! Comparing `order` values as types, so that sorting a tuple of aspects costs nothing at run
//! time. Every operation is total, so generic code needs no extra bounds to use it.

use std::marker::PhantomData;

use super::sort::List;

/// The outcome of a comparison.
pub trait Ordering {
    type Then<Next: Ordering>: Ordering;
    type Reverse: Ordering;
    type IfLess<R, Yes: List<R>, No: List<R>>: List<R>;
}

pub struct Less;
pub struct Equal;
pub struct Greater;

impl Ordering for Less {
    type Then<Next: Ordering> = Self;
    type Reverse = Greater;
    type IfLess<R, Yes: List<R>, No: List<R>> = Yes;
}

impl Ordering for Equal {
    type Then<Next: Ordering> = Next;
    type Reverse = Self;
    type IfLess<R, Yes: List<R>, No: List<R>> = No;
}

impl Ordering for Greater {
    type Then<Next: Ordering> = Self;
    type Reverse = Less;
    type IfLess<R, Yes: List<R>, No: List<R>> = No;
}

/// A number as a balanced tree of bits. Only trees of one height are compared.
pub trait Rank: 'static {
    type High: Rank;
    type Low: Rank;
    type VersusZero: Ordering;
    type VersusOne: Ordering;
    type Versus<Other: Rank>: Ordering;
}

pub struct Zero;
pub struct One;
pub struct Pair<High, Low>(PhantomData<(High, Low)>);
pub struct Nibble<const VALUE: u8>;

impl Rank for Zero {
    type High = Self;
    type Low = Self;
    type VersusZero = Equal;
    type VersusOne = Less;
    type Versus<Other: Rank> = <Other::VersusZero as Ordering>::Reverse;
}

impl Rank for One {
    type High = Self;
    type Low = Self;
    type VersusZero = Greater;
    type VersusOne = Equal;
    type Versus<Other: Rank> = <Other::VersusOne as Ordering>::Reverse;
}

impl<High: Rank, Low: Rank> Rank for Pair<High, Low> {
    type High = High;
    type Low = Low;
    type VersusZero = Equal;
    type VersusOne = Equal;
    type Versus<Other: Rank> =
        <High::Versus<Other::High> as Ordering>::Then<Low::Versus<Other::Low>>;
}

macro_rules! nibbles {
    ($($value:literal: $a:ident $b:ident $c:ident $d:ident,)*) => {$(
        impl Rank for Nibble<$value> {
            type High = Pair<$a, $b>;
            type Low = Pair<$c, $d>;
            type VersusZero = Equal;
            type VersusOne = Equal;
            type Versus<Other: Rank> = <Pair<Self::High, Self::Low> as Rank>::Versus<Other>;
        }
    )*};
}

nibbles! {
    0: Zero Zero Zero Zero, 1: Zero Zero Zero One, 2: Zero Zero One Zero, 3: Zero Zero One One,
    4: Zero One Zero Zero, 5: Zero One Zero One, 6: Zero One One Zero, 7: Zero One One One,
    8: One Zero Zero Zero, 9: One Zero Zero One, 10: One Zero One Zero, 11: One Zero One One,
    12: One One Zero Zero, 13: One One Zero One, 14: One One One Zero, 15: One One One One,
}

type Byte<const HIGH: u8, const LOW: u8> = Pair<Nibble<HIGH>, Nibble<LOW>>;

/// An `i32`, from its most significant nibble down.
pub type Order<
    const A: u8,
    const B: u8,
    const C: u8,
    const D: u8,
    const E: u8,
    const F: u8,
    const G: u8,
    const H: u8,
> = Pair<Pair<Byte<A, B>, Byte<C, D>>, Pair<Byte<E, F>, Byte<G, H>>>;

/// Flips the sign bit, so that unsigned comparison gives signed order.
pub const fn nibble(order: i32, position: u32) -> u8 {
    ((order ^ i32::MIN).cast_unsigned() >> (28 - 4 * position) & 0xf) as u8
}
