//! Provided methods bind arguments with `mut`, tuple, struct and reference patterns, and one is overridden.
use crate::harness::*;

struct Plot {
    width: u32,
    depth: u32,
}

#[advised]
trait Surveyor {
    fn margin(&self) -> u32;
    fn area(&self, Plot { width, depth }: Plot, mut extra: u32) -> u32 {
        extra += self.margin();
        width * depth + extra
    }
    fn span(&self, (from, to): (u32, u32), &step: &u32) -> u32 {
        (to - from) / step
    }
}

struct Target;

impl Surveyor for Target {
    fn margin(&self) -> u32 {
        1
    }
    fn span(&self, ends: (u32, u32), step: &u32) -> u32 {
        ends.0 + ends.1 + step
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(SurveyorProxy, Target, counter);
    assert_eq!(proxy.area(Plot { width: 3, depth: 4 }, 2), 15);
    assert_eq!(proxy.span((2, 10), &4), 16);
    assert_eq!(calls.get(), 2);
}
