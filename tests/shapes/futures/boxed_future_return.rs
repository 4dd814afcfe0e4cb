//! Plain methods return a borrowing boxed future, once spelled out and once hidden behind an alias.
use crate::harness::*;
use std::pin::Pin;

type Later<'a, T> = Pin<Box<dyn Future<Output = T> + Send + 'a>>;

#[advised]
trait Well {
    fn draw<'a>(
        &'a self,
        pail: &'a mut Vec<u8>,
    ) -> Pin<Box<dyn Future<Output = usize> + Send + 'a>>;
    fn depth(&self) -> Later<'_, u8>;
}

struct Target(u8);

impl Well for Target {
    fn draw<'a>(&'a self, pail: &'a mut Vec<u8>) -> Later<'a, usize> {
        Box::pin(async move {
            pail.push(self.0);
            pail.len()
        })
    }
    fn depth(&self) -> Later<'_, u8> {
        Box::pin(async move { self.0 })
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(WellProxy, Target(9), counter);
    let mut pail = vec![1];
    let future = proxy.draw(&mut pail);
    assert_send(&future);
    assert_eq!(block_on(future), 2);
    assert_eq!(pail, [1, 9]);
    let future = proxy.depth();
    assert_send(&future);
    assert_eq!(block_on(future), 9);
    assert_eq!(calls.get(), 2);
}
