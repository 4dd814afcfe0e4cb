//! What an impl of a trait may take for granted still holds for its woven bodies.

use std::marker::PhantomData;
use std::rc::Rc;
use std::{fmt, ops};

use crate::support::*;

struct Word(&'static str);

#[advised(with = NAMES)]
impl fmt::Display for Word {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

#[test]
fn the_trait_is_in_scope_without_an_import() {
    assert_eq!(
        (Word("hi").to_string(), noted()),
        ("hi".into(), "fmt".into())
    );
}

#[derive(Debug, PartialEq)]
struct Meters(u8);

#[advised(with = NAMES)]
impl ops::Add for Meters {
    type Output = Self;

    fn add(self, other: Self) -> Self::Output {
        Self(self.0 + other.0)
    }
}

impl Meters {
    const BYTES: usize = 1;
}

trait Encode {
    fn encode(&self) -> [u8; 1];
}

#[advised(with = NAMES)]
impl Encode for Meters {
    fn encode(&self) -> [u8; Self::BYTES] {
        [self.0]
    }
}

#[test]
fn self_may_be_a_default_argument_or_own_a_constant() {
    assert_eq!((Meters(1) + Meters(2)).encode(), [3]);
    assert_eq!(noted(), "add encode");
}

#[advised(with = NAMES)]
impl<Key: AsRef<str> + ?Sized> ops::Index<&Key> for Word {
    type Output = str;

    fn index(&self, prefix: &Key) -> &Self::Output {
        self.0.trim_start_matches(prefix.as_ref())
    }
}

struct Once<'a, T>(Option<&'a T>);

#[advised(with = NAMES)]
impl<'a, T> Iterator for Once<'a, T> {
    type Item = &'a T;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.take()
    }

    fn for_each<F>(self, visit: F)
    where
        Self: Sized,
        F: FnMut(Self::Item),
    {
        self.0.into_iter().for_each(visit);
    }
}

#[advised(with = NAMES)]
impl<T> DoubleEndedIterator for Once<'_, T> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.next()
    }
}

#[test]
fn the_header_implies_that_parameters_outlive_its_lifetimes() {
    assert_eq!(&Word("unfit")["un"], "fit");
    assert_eq!(Once(Some(&1)).next_back(), Some(&1));
    Once(Some(&"item")).for_each(|it| note(*it));
    assert_eq!(noted(), "index next_back next for_each item");
}

trait Sides {
    fn sides(&self) -> u8;
}

impl Sides for Meters {
    fn sides(&self) -> u8 {
        self.0
    }
}

#[advised(with = NAMES)]
impl PartialEq for dyn Sides + Send {
    fn eq(&self, other: &Self) -> bool {
        self.sides() == other.sides()
    }
}

#[test]
fn self_may_be_a_trait_object_with_several_bounds() {
    let [three, four]: [&(dyn Sides + Send); 2] = [&Meters(3), &Meters(4)];
    assert!(three != four);
    assert_eq!(noted(), "eq");
}

trait Make<T> {
    fn make(&self) -> impl Future<Output = Result<T, ()>> + Send;
    fn remake(&self) -> impl Future<Output = Option<T>> + Send;
}

struct Factory;

#[advised(with = NAMES)]
impl<T: Default> Make<T> for Factory {
    async fn make(&self) -> Result<T, ()> {
        Ok(T::default())
    }

    #[expect(clippy::manual_async_fn)]
    fn remake(&self) -> impl Future<Output = Option<T>> {
        async { Some(T::default()) }
    }
}

#[test]
fn a_send_future_may_give_a_generic_value_that_is_not_send() {
    assert_eq!(block_on(Factory.make()), Ok(Rc::new(0)));
    assert_eq!(block_on(Factory.remake()), Some(PhantomData::<*const u8>));
    assert_eq!(noted(), "make remake");
}
