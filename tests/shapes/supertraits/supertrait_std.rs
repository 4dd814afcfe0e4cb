//! The trait has standard supertraits that the proxy itself must then implement.
use crate::harness::*;
use std::fmt::{self, Debug, Display};

#[advised]
trait Beacon: Clone + Debug + Display + Send + Sync + 'static {
    fn flashes(&self, minutes: u32) -> u32;
}

#[derive(Clone, Debug)]
struct Target(u32);

impl Display for Target {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} a minute", self.0)
    }
}

impl Beacon for Target {
    fn flashes(&self, minutes: u32) -> u32 {
        self.0 * minutes
    }
}

fn on_another_thread(beacon: impl Beacon) -> u32 {
    std::thread::spawn(move || beacon.flashes(3))
        .join()
        .unwrap()
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(BeaconProxy, Target(6), counter);
    assert_eq!(on_another_thread(proxy), 18);
    assert_eq!(calls.get(), 1);
}
