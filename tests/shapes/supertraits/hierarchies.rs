//! Diamonds, generic and renamed supertraits, and standard ones with associated types.
use crate::harness::*;
use std::io::Write;

mod base {
    #[aop_core::advised]
    pub trait Root {
        type Id: Clone;
        async fn id(&self) -> Self::Id;
    }
}

use base::Root as Renamed;

#[advised]
trait Left<T>: base::Root {
    fn left(&self, value: T) -> T {
        value
    }
}

#[advised]
trait Right
where
    Self: Renamed,
{
    fn right(&self, id: &Self::Id) -> Self::Id {
        id.clone()
    }
}

#[advised]
trait Bottom: Left<u8> + Right + Iterator<Item = u8> + Write {
    fn both(&mut self, id: <Self as base::Root>::Id) -> (Self::Id, Option<Self::Item>) {
        (id, self.next())
    }
}

struct Target(Vec<u8>);

impl base::Root for Target {
    type Id = char;
    async fn id(&self) -> char {
        'r'
    }
}
impl Left<u8> for Target {}
impl Right for Target {}
impl Bottom for Target {}
impl Iterator for Target {
    type Item = u8;
    fn next(&mut self) -> Option<u8> {
        self.0.pop()
    }
}
impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.write(bytes)
    }
    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let mut bottom = proxy!(BottomProxy, Target(vec![]), counter.clone());
    bottom.write_all(&[1, 2]).unwrap();
    assert_eq!(
        (block_on(bottom.id()), bottom.left(4), bottom.right(&'x')),
        ('r', 4, 'x')
    );
    assert_eq!((bottom.both('b'), bottom.next()), (('b', Some(2)), Some(1)));
    assert_eq!(
        block_on(proxy!(RightProxy, Target(vec![]), counter).id()),
        'r'
    );
    assert_eq!(calls.get(), 5);
}
