//! The receiver is `self: Arc<Self>` while other owners exist, and the target is not `Clone`.
use crate::harness::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

#[advised]
trait Bell {
    fn ring(self: Arc<Self>, times: u32) -> u32;
    fn rung(&self) -> u32;
}

struct Target(AtomicU32);

impl Bell for Target {
    fn ring(self: Arc<Self>, times: u32) -> u32 {
        self.0.fetch_add(times, Ordering::SeqCst) + times
    }
    fn rung(&self) -> u32 {
        self.0.load(Ordering::SeqCst)
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(BellProxy, Target(AtomicU32::new(0)), counter);
    let shared = Arc::new(proxy);
    assert_eq!(Arc::clone(&shared).ring(2), 2);
    assert_eq!(Arc::clone(&shared).ring(3), 5);
    assert_eq!(shared.rung(), 5);
    assert_eq!(calls.get(), 3);
}
