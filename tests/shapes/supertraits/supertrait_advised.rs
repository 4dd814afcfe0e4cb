//! An advised trait extends another advised trait and uses its associated type.
use crate::harness::*;

#[advised]
trait Shelf {
    type Item;
    fn top(&self) -> Option<Self::Item>;
}

#[advised]
trait Pantry: Shelf {
    fn stock(&mut self, item: Self::Item) -> usize;
}

struct Target(Vec<char>);

impl Shelf for Target {
    type Item = char;
    fn top(&self) -> Option<char> {
        self.0.last().copied()
    }
}

impl Pantry for Target {
    fn stock(&mut self, item: char) -> usize {
        self.0.push(item);
        self.0.len()
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let mut proxy = proxy!(PantryProxy, Target(Vec::new()), counter);
    assert_eq!(proxy.stock('j'), 1);
    assert_eq!(proxy.top(), Some('j'));
    assert_eq!(calls.get(), 2);
}
