//! A method returns `!`, which stable Rust does not let a macro write as a type argument.
use crate::harness::*;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

#[advised]
trait Fuse {
    fn blow(&self, amps: u32) -> !;
}

struct Target;

impl Fuse for Target {
    fn blow(&self, amps: u32) -> ! {
        resume_unwind(Box::new(amps))
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(FuseProxy, Target, counter);
    let payload = catch_unwind(AssertUnwindSafe(|| -> u8 { proxy.blow(13) })).unwrap_err();
    assert_eq!(payload.downcast_ref::<u32>(), Some(&13));
    assert_eq!(calls.get(), 1);
}
