use std::fmt;
use std::ops::{Deref, DerefMut};

use crate::support::*;

#[derive(Debug, Default, PartialEq)]
struct Account(u32);

#[advised(with = NAMES)]
impl Account {
    fn open() -> Self {
        Self::default()
    }
    fn deposit(&mut self, amount: u32) -> &mut u32 {
        self.0 += amount;
        &mut self.0
    }
    async fn deposit_twice(&mut self, amount: u32) -> String {
        self.deposit(amount);
        self.deposit(amount);
        format!("{self:?}")
    }
    fn close(mut self) -> u32 {
        self.0 += 1;
        self.0
    }
    #[advised(skip)]
    const fn peek(&self) -> u32 {
        self.0
    }
}

#[test]
fn calls_on_self_are_advised() {
    let mut account = Account::open();
    assert_eq!(block_on(account.deposit_twice(2)), "Account(4)");
    assert_eq!((account.peek(), account.close()), (4, 5));
    assert_eq!(noted(), "open deposit_twice deposit deposit close");
}

struct Stack<'a, T>(&'a mut Vec<T>);

#[advised(with = NAMES)]
impl<T> Iterator for Stack<'_, T> {
    type Item = T;
    fn next(&mut self) -> Option<Self::Item> {
        let top: Option<Self::Item> = self.0.pop();
        top
    }
}

impl<T> Deref for Stack<'_, T> {
    type Target = [T];
    fn deref(&self) -> &[T] {
        self.0
    }
}

#[advised(with = NAMES)]
impl<T> DerefMut for Stack<'_, T> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.0
    }
}

#[advised(with = NAMES)]
impl<T: fmt::Debug> fmt::Display for &Stack<'_, T> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:?}", self.0)
    }
}

#[advised(with = NAMES)]
impl std::ops::Add<&Self> for Account {
    type Output = Result<Self, String>;
    fn add(self, Self(other): &Self) -> Self::Output {
        Ok(Self(self.0 + other))
    }
}

#[advised(with = NAMES)]
impl<T> Drop for Stack<'_, T> {
    fn drop(&mut self) {
        self.0.clear();
    }
}

#[test]
fn impls_of_any_trait_are_woven() {
    let mut items = vec![1, 2, 3];
    let mut stack = Stack(&mut items);
    stack.reverse();
    assert_eq!(
        (stack.next(), (&stack).to_string()),
        (Some(1), "[3, 2]".into())
    );
    drop(stack);
    assert_eq!(Account(1) + &Account(2), Ok(Account(3)));
    assert_eq!(noted(), "deref_mut next fmt drop add");
}

#[async_trait::async_trait]
trait Boxed {
    async fn below(&mut self, text: &str) -> usize;
}

#[advised(with = NAMES)]
#[async_trait::async_trait]
impl Boxed for Account {
    async fn below(&mut self, text: &str) -> usize {
        text.len() + *self.deposit(1) as usize
    }
}

#[async_trait::async_trait]
#[advised(with = NAMES)]
impl<T: Send> Boxed for Vec<T> {
    async fn below(&mut self, text: &str) -> usize {
        text.len() + self.len()
    }
}

#[advised]
trait Native {
    async fn fetch<T: Default>(&self) -> T;
}

#[advised(with = NAMES)]
impl Native for Account {
    async fn fetch<T: Default>(&self) -> T {
        T::default()
    }
}

#[test]
fn async_traits_of_both_kinds_are_woven() {
    let results = [Account(0).below("ab"), vec![1].below("")].map(block_on);
    assert_eq!((results, block_on(Account(0).fetch::<u8>())), ([3, 1], 0));
    assert_eq!(noted(), "below deposit below fetch");
}

#[derive(Annotation)]
struct Unit(&'static str);

struct Details;

#[aspect(at = "within(Default) && target(Meter) && this(Meter)")]
impl Details {
    #[around("@target(unit) && @within(Unit)", replay)]
    fn twice<C: Call>(mut call: C, unit: &Unit) -> C::Output {
        assert!(call.signature().is_in_place() && !call.signature().has_receiver());
        let output = call.proceed();
        note(format!("{:?}{}", call.outcome(&output), unit.0));
        call.proceed()
    }
}

static DETAILS: (Details,) = (Details,);

#[derive(Debug)]
struct Meter;

#[annotation(Unit("m"))]
#[advised(with = DETAILS)]
impl Default for Meter {
    fn default() -> Self {
        note("made");
        Self
    }
}

#[test]
fn pointcuts_see_the_type_the_trait_and_the_annotations_of_the_impl() {
    let Meter = Default::default();
    assert_eq!(noted(), "made Returned(Meter)m made");
}
