//! An aspect gives a proxy a further trait, with state of its own.

use std::sync::atomic::{AtomicU32, Ordering};

use crate::support::*;

#[advised]
trait Printer {
    fn print(&self) {}
}

struct Target;
impl Printer for Target {}

#[advised]
impl Target {
    fn reset(&self) {}
}

trait Usage {
    fn uses(&self) -> u32;
    fn unit(&self) -> &str;
}

struct Counts(AtomicU32, String);

#[introduction]
impl Usage for Counts {
    fn uses(&self) -> u32 {
        self.0.load(Ordering::SeqCst)
    }
    fn unit(&self) -> &str {
        &self.1
    }
}

struct Tracking(&'static str);

#[aspect]
impl Tracking {
    #[introduce]
    fn counts(&self) -> Counts {
        Counts(0.into(), self.0.into())
    }

    #[before]
    fn count(&self, jp: &JoinPoint) {
        jp.introduced::<Counts>()
            .unwrap()
            .0
            .fetch_add(1, Ordering::SeqCst);
    }
}

#[test]
fn each_proxy_has_the_trait_and_its_own_state() {
    static TRACKING: Tracking = Tracking("pages");
    let (busy, idle) = (
        proxy!(PrinterProxy, Target, &TRACKING),
        proxy!(TargetProxy, Target, &TRACKING),
    );
    busy.print();
    busy.print();
    idle.reset();
    let usage: [&dyn Usage; 2] = [&busy, &idle];
    assert_eq!(
        usage.map(|it| (it.uses(), it.unit())),
        [(2, "pages"), (1, "pages")]
    );
    assert_eq!(PrinterProxy::introduced::<Counts>(&busy).unwrap().uses(), 2);
}

#[test]
fn a_proxy_that_the_aspect_does_not_match_says_so() {
    let printer = proxy!(
        PrinterProxy,
        Target,
        advisor!(Tracking(""), at = "within(Other)")
    );
    assert!(PrinterProxy::introduced::<Counts>(&printer).is_none());
    assert_contains(
        panic_message(|| printer.uses()),
        &["Counts", "#[introduce]"],
    );
}
