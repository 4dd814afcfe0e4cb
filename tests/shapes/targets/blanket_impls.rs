//! Traits that are implemented for whole families of types.
use crate::harness::*;
use std::fmt::Error;

#[advised]
trait Store {
    type Error: std::error::Error;
    fn load(&self) -> Result<u8, Self::Error>;
}

impl<T: Store + ?Sized> Store for Box<T> {
    type Error = T::Error;
    fn load(&self) -> Result<u8, T::Error> {
        Ok((**self).load()? + 10)
    }
}

#[advised]
trait Handler {
    fn handle(&self) -> u8;
}

impl<F: Fn() -> u8> Handler for F {
    fn handle(&self) -> u8 {
        self()
    }
}

trait Dice {
    fn roll(&self) -> u8;
}

impl<T: std::ops::Deref<Target: Dice>> Dice for T {
    fn roll(&self) -> u8 {
        (**self).roll()
    }
}

// The impl above would collide with `#[advised]` on the trait itself.
#[advised(remote = Dice, proxy = DiceProxy)]
trait Restated {
    fn roll(&self) -> u8;
}

struct Target;

impl Store for Target {
    type Error = Error;
    fn load(&self) -> Result<u8, Error> {
        Ok(1)
    }
}

impl Dice for Target {
    fn roll(&self) -> u8 {
        4
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let boxed: Box<dyn Store<Error = Error>> = Box::new(Target);
    assert_eq!(proxy!(StoreProxy, boxed, counter.clone()).load(), Ok(11));
    assert_eq!(proxy!(HandlerProxy, || 2, counter.clone()).handle(), 2);
    assert_eq!(
        (proxy!(DiceProxy, &Target, counter).roll(), calls.get()),
        (4, 3)
    );
}
