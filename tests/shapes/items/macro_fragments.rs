//! Items from `macro_rules!`, with names from two hygiene contexts and fragments that must stay whole.
use crate::harness::*;
use std::fmt::Debug;

macro_rules! declare {
    ($this:ident, $x:ident, $sum:expr, $negative:expr, $object:ty) => {
        #[advised]
        trait Sums {
            fn both(&$this, $x: u8, x: u8) -> [u8; 2] { [$x, x] }
            fn doubled(&self) -> (i8, i8, String) { ($sum * 2, $negative.abs(), format!("{}", 9 - $sum)) }
            fn show(&self, value: &$object) -> String { format!("{value:?}") }
        }
    };
}

declare!(self, x, 1 + 2, -4_i8, dyn Debug + Send);

impl Sums for () {}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(SumsProxy, (), counter);
    assert_eq!(proxy.both(1, 2), [1, 2]);
    assert_eq!(proxy.doubled(), (6, 4, "6".into()));
    assert_eq!((proxy.show(&'a'), calls.get()), ("'a'".into(), 3));
}
