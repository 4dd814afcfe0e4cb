//! `impl Trait` appears in argument position: nested, behind a reference and beside a named parameter.
use crate::harness::*;
use std::fmt::Display;

#[advised]
trait Garland {
    fn thread(
        &self,
        beads: impl IntoIterator<Item = impl Display>,
        knot: &(impl AsRef<str> + ?Sized),
    ) -> String;
    fn pad<W>(&self, text: impl Into<String>) -> String;
}

struct Target;

impl Garland for Target {
    fn thread(
        &self,
        beads: impl IntoIterator<Item = impl Display>,
        knot: &(impl AsRef<str> + ?Sized),
    ) -> String {
        let beads: Vec<_> = beads.into_iter().map(|bead| bead.to_string()).collect();
        beads.join(knot.as_ref())
    }
    fn pad<W>(&self, text: impl Into<String>) -> String {
        text.into() + &"*".repeat(size_of::<W>())
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(GarlandProxy, Target, counter);
    assert_eq!(proxy.thread(1..4, "-"), "1-2-3");
    assert_eq!(proxy.pad::<u16>("ivy"), "ivy**");
    assert_eq!(calls.get(), 2);
}
