//! A method does work at once and returns a `'static` future that borrows neither `self` nor its argument.
use crate::harness::*;
use std::pin::Pin;

#[advised]
trait Bakery {
    fn order(&mut self, loaf: &str) -> Pin<Box<dyn Future<Output = String> + Send>>;
}

struct Target(u32);

impl Bakery for Target {
    fn order(&mut self, loaf: &str) -> Pin<Box<dyn Future<Output = String> + Send>> {
        self.0 += 1;
        let slip = format!("{loaf} #{}", self.0);
        Box::pin(async move { slip })
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let (first, second) = {
        let mut proxy = proxy!(BakeryProxy, Target(0), counter);
        let loaf = String::from("spelt");
        (proxy.order(&loaf), proxy.order(&loaf))
    };
    assert_send(&first);
    assert_eq!(block_on(second), "spelt #2");
    assert_eq!(block_on(first), "spelt #1");
    assert_eq!(calls.get(), 2);
}
