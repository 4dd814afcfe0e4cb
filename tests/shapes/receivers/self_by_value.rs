//! A provided method consumes `mut self`, so the target has to be moved out of the proxy.
use crate::harness::*;

#[advised]
trait Parcel: Sized {
    fn add(&mut self, item: &str);
    fn contents(self) -> Vec<String>;
    fn seal(mut self, note: &str) -> Vec<String> {
        self.add(note);
        self.contents()
    }
}

struct Target(Vec<String>);

impl Parcel for Target {
    fn add(&mut self, item: &str) {
        self.0.push(item.into());
    }
    fn contents(self) -> Vec<String> {
        self.0
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let mut proxy = proxy!(ParcelProxy, Target(Vec::new()), counter);
    proxy.add("scarf");
    assert_eq!(proxy.seal("card"), ["scarf", "card"]);
    assert_eq!(calls.get(), 2);
}
