//! Generated code neither allows what is commonly forbidden, nor meets an expectation by itself.
#![forbid(
    missing_debug_implementations,
    missing_copy_implementations,
    unused_mut,
    unused_variables
)]
use crate::harness::*;

#[advised]
trait P {
    fn create(seed: u8) -> Self
    where
        Self: Sized;
    fn seed(&self) -> u8;
    fn reset(&mut self, _to: &mut u8) {}
}

#[advised]
trait Pairs {
    async fn first(&self, (first, _): (u8, u8)) -> u8 {
        first
    }
}

struct Seed(u8);

impl Pairs for Seed {}

impl P for Seed {
    fn create(seed: u8) -> Self {
        Self(seed)
    }
    fn seed(&self) -> u8 {
        self.0
    }
}

#[advised]
impl Seed {
    #[expect(dead_code)]
    fn spare(&self) {}
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let mut proxy = proxy!(PProxy, Seed::create(4), counter);
    proxy.reset(&mut 0);
    assert_eq!(
        (proxy.seed(), block_on(proxy.first((1, 2))), calls.get()),
        (4, 1, 3)
    );
}
