//! Generic associated types carry a lifetime, a bounded type parameter and where clauses.
use crate::harness::*;

#[advised]
trait Spool {
    type Length<'a>
    where
        Self: 'a;
    type Bundle<V: Clone>: IntoIterator<Item = V>;

    fn unwind(&mut self, count: usize) -> Self::Length<'_>;
    fn bundle<V: Clone>(&self, value: V) -> Self::Bundle<V>;
}

struct Target(Vec<u8>);

impl Spool for Target {
    type Length<'a> = &'a mut [u8];
    type Bundle<V: Clone> = Vec<V>;

    fn unwind(&mut self, count: usize) -> Self::Length<'_> {
        &mut self.0[..count]
    }
    fn bundle<V: Clone>(&self, value: V) -> Vec<V> {
        vec![value; self.0.len()]
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let mut proxy = proxy!(SpoolProxy, Target(vec![1, 2, 3]), counter);
    proxy.unwind(1)[0] = 7;
    assert_eq!(proxy.unwind(2), [7, 2]);
    assert_eq!(proxy.bundle('x'), ['x'; 3]);
    assert_eq!(calls.get(), 3);
}
