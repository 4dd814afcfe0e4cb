//! A method without a body may give two parameters one name.
use crate::harness::*;

#[advised]
trait Maths {
    fn minus(&self, number: u8, number: u8) -> u8;
    async fn divide(&self, number: u8, r#number: u8) -> u8;
}

#[advised]
trait Text {
    fn join(&self, part: &str, part: &str) -> String;
}

struct Target;

impl Maths for Target {
    fn minus(&self, left: u8, right: u8) -> u8 {
        left - right
    }
    async fn divide(&self, left: u8, right: u8) -> u8 {
        left / right
    }
}

impl Text for Target {
    fn join(&self, left: &str, right: &str) -> String {
        [left, right].concat()
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(MathsProxy, Target, counter.clone());
    assert_eq!((proxy.minus(7, 2), block_on(proxy.divide(8, 2))), (5, 4));
    let boxed: Box<dyn Text> = Box::new(Target);
    assert_eq!(proxy!(TextProxy, boxed, counter).join("a", "b"), "ab");
    assert_eq!(calls.get(), 3);
}
