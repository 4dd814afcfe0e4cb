use aop_core::prelude::*;

use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;

#[advised]
trait Copied: Copy {}

#[advised]
trait Constant: Sized {
    const ZERO: Self;
}

#[advised]
trait Bounded: Sized {
    type Error: From<Self>;
}

#[advised]
trait TwoPointers {
    fn share(self: Arc<Self>) {}
    fn keep(self: Rc<Self>) {}
}

#[advised]
trait OddReceiver {
    fn run(self: Pin<Rc<Self>>) {}
}

#[advised]
trait NestedSelf: Sized {
    fn index(&self) -> std::collections::HashMap<u8, Self>;
}

#[advised]
trait NoReceiver {
    #[advised]
    fn create() {}
}

macro_rules! getter {
    () => {
        fn get(&self) {}
    };
}

#[advised]
trait Unseen {
    getter!();
}

#[advised]
trait Crowded {
    #[rustfmt::skip]
    fn run(
        &self,
        _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8,
        _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8,
        _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8,
        _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8,
        _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8,
    ) {}
}

#[advised]
trait Generic<T> {}

#[derive(Annotation)]
struct Secured;

#[advised]
#[annotation(Secured)]
impl Generic<u8> for Ledger {}

#[advised]
impl dyn Generic<u8> {}

struct Ledger;

#[advised]
impl Ledger {
    fn run(self: Pin<Rc<Self>>) {}
}

impl TwoPointers for Ledger {}
impl OddReceiver for Ledger {}
impl NoReceiver for Ledger {}
impl Unseen for Ledger {}

fn main() {
    Arc::new(Ledger).share();
    OddReceiverProxy::new(Ledger, ());
    Ledger::create();
    UnseenProxy::new(Ledger, ()).get();
    LedgerProxy::new(Ledger, ());
}
