//! Methods carry `must_use`, `deprecated`, `inline` and `cold`, which warn or fail when copied blindly.
use crate::harness::*;

#[advised]
trait Till {
    /// The amount in the drawer.
    #[must_use = "the balance is the only effect"]
    fn balance(&self) -> u32;
    #[deprecated(note = "use `balance`")]
    fn takings(&self) -> u32;
    #[inline]
    fn doubled(&self) -> u32 {
        self.balance() * 2
    }
    #[cold]
    #[doc(hidden)]
    fn jammed(&self) -> bool {
        false
    }
}

struct Target;

impl Till for Target {
    fn balance(&self) -> u32 {
        12
    }
    fn takings(&self) -> u32 {
        11
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(TillProxy, Target, counter);
    #[expect(deprecated)]
    let takings = proxy.takings();
    assert_eq!((proxy.balance(), takings), (12, 11));
    assert_eq!((proxy.doubled(), proxy.jammed()), (24, false));
    assert_eq!(calls.get(), 4);
}
