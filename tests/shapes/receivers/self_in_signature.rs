//! `Self` is an argument or a return type, so it means the proxy outside and the target inside.
use crate::harness::*;

#[advised]
trait Dough {
    fn grams(&self) -> u32;
    fn combined(&self, other: &Self) -> u32;
    fn risen(self) -> Self;
}

struct Target(u32);

impl Dough for Target {
    fn grams(&self) -> u32 {
        self.0
    }
    fn combined(&self, other: &Self) -> u32 {
        self.0 + other.0
    }
    fn risen(self) -> Self {
        Target(self.0 * 3)
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(DoughProxy, Target(50), counter);
    assert_eq!(proxy.combined(&proxy), 100);
    let proxy = proxy.risen();
    assert_eq!(proxy.grams(), 150);
    assert_eq!(calls.get(), 3);
}
