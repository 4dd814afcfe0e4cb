//! Associated functions have no receiver, so there is no advice instance, yet they must reach the target.
use crate::harness::*;

#[advised]
trait Gauge {
    fn convert(raw: u32) -> u32;
    fn unit() -> &'static str {
        "unknown"
    }
    fn read(&self) -> u32;
}

struct Target;

impl Gauge for Target {
    fn convert(raw: u32) -> u32 {
        raw * 10
    }
    fn unit() -> &'static str {
        "mm"
    }
    fn read(&self) -> u32 {
        Self::convert(4)
    }
}

fn describe<G: Gauge>(_: &G, raw: u32) -> String {
    format!("{} {}", G::convert(raw), G::unit())
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(GaugeProxy, Target, counter);
    assert_eq!(describe(&proxy, 7), "70 mm");
    assert_eq!(proxy.read(), 40);
    assert_eq!(calls.get(), 1);
}
