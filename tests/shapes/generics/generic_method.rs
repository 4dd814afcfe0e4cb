//! A generic method takes and returns types that are neither `'static`, `Debug` nor `Clone`.
use crate::harness::*;

#[advised]
trait Picker {
    fn pick<I>(&self, items: I) -> Option<I::Item>
    where
        I: IntoIterator;
}

struct Target(usize);

impl Picker for Target {
    fn pick<I>(&self, items: I) -> Option<I::Item>
    where
        I: IntoIterator,
    {
        items.into_iter().nth(self.0)
    }
}

struct Opaque<'a>(&'a str);

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(PickerProxy, Target(1), counter);
    let local = String::from("up down");
    assert_eq!(proxy.pick(local.split(' ').map(Opaque)).unwrap().0, "down");
    assert_eq!(proxy.pick([5]), None);
    assert_eq!(calls.get(), 2);
}
