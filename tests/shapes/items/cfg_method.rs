//! Trait items are switched by `cfg`, with a disabled twin of the same name that mentions a missing type.
use crate::harness::*;

#[advised]
trait Lamp {
    #[cfg(not(test))]
    type Shade: MissingTrait;
    #[cfg(not(test))]
    fn glow(&self, level: MissingType) -> MissingType;
    #[cfg(test)]
    fn glow(&self, level: u8) -> u8;
    #[cfg_attr(test, cfg(not(test)))]
    fn flicker(&self) -> MissingType;
}

struct Target;

impl Lamp for Target {
    fn glow(&self, level: u8) -> u8 {
        level * 2
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(LampProxy, Target, counter);
    assert_eq!(proxy.glow(21), 42);
    assert_eq!(calls.get(), 1);
}
