//! What `cfg` switches off has no say in the proxy's parameters, bounds or storage.
use crate::harness::*;

#[advised]
trait Pick<#[cfg(not(test))] Gone> {
    fn pick<#[cfg(not(test))] T: Missing, #[cfg(test)] U>(&self, value: U) -> U {
        value
    }
}

#[advised]
trait Meter: Send {
    fn read(&self) -> u8 {
        3
    }
    #[cfg(not(test))]
    fn bounded(&self)
    where
        Self: Missing;
    #[cfg(not(test))]
    fn inherited(&self) -> Self::Missing;
    #[cfg(not(test))]
    fn generic<T>(self: std::rc::Rc<Self>);
}

impl Pick for () {}
impl Meter for () {}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    assert_eq!(proxy!(PickProxy, (), counter.clone()).pick('x'), 'x');
    let boxed: Box<dyn Meter> = Box::new(());
    assert_eq!(
        (proxy!(MeterProxy, boxed, counter).read(), calls.get()),
        (3, 2)
    );
}
