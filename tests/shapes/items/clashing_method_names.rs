//! Trait methods are named like a proxy's own helpers, and two differ only by an underscore.
use crate::harness::*;

#[advised]
trait Archery {
    #[allow(clippy::wrong_self_convention, clippy::new_ret_no_self)]
    fn new(&self) -> u8;
    fn target(&self) -> u8;
    fn inner(&self) -> u8;
    fn advice(&self) -> u8;
    fn ring_1(&self) -> u8;
    fn ring1(&self) -> u8;
    fn into_inner(self) -> u8;
}

struct Target;

impl Archery for Target {
    fn new(&self) -> u8 {
        1
    }
    fn target(&self) -> u8 {
        2
    }
    fn inner(&self) -> u8 {
        3
    }
    fn advice(&self) -> u8 {
        4
    }
    fn ring_1(&self) -> u8 {
        5
    }
    fn ring1(&self) -> u8 {
        6
    }
    fn into_inner(self) -> u8 {
        7
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(ArcheryProxy, Target, counter);
    assert_eq!(
        [proxy.new(), proxy.target(), proxy.inner(), proxy.advice()],
        [1, 2, 3, 4]
    );
    assert_eq!([proxy.ring_1(), proxy.ring1()], [5, 6]);
    assert_eq!(proxy.into_inner(), 7);
    assert_eq!(calls.get(), 7);
}
