//! Native `async fn` methods take `&mut self`, return a borrow and have a provided body.
use crate::harness::*;

#[advised]
trait Cellar {
    async fn store(&mut self, label: &str) -> usize;
    async fn newest(&self) -> Option<&str>;
    async fn store_pair(&mut self, (left, right): (&str, &str)) -> usize {
        self.store(left).await;
        self.store(right).await
    }
}

struct Target(Vec<String>);

impl Cellar for Target {
    async fn store(&mut self, label: &str) -> usize {
        std::future::ready(()).await;
        self.0.push(label.into());
        self.0.len()
    }
    async fn newest(&self) -> Option<&str> {
        self.0.last().map(String::as_str)
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let mut proxy = proxy!(CellarProxy, Target(Vec::new()), counter);
    assert_eq!(block_on(proxy.store("cider")), 1);
    assert_eq!(block_on(proxy.store_pair(("perry", "mead"))), 3);
    assert_eq!(block_on(proxy.newest()), Some("mead"));
    assert_eq!(calls.get(), 3);
}
