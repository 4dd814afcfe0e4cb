//! Arguments are `&dyn` and `&mut dyn` objects whose implied lifetime bound is not `'static`.
use crate::harness::*;
use std::fmt::{self, Display, Write};

#[advised]
trait Engraver {
    fn engrave(&self, plate: &mut dyn Write, parts: &[&(dyn Display + Sync)]) -> fmt::Result;
    fn measure(&self, text: &dyn Display, report: &mut dyn FnMut(usize));
}

struct Target;

impl Engraver for Target {
    fn engrave(&self, plate: &mut dyn Write, parts: &[&(dyn Display + Sync)]) -> fmt::Result {
        parts.iter().try_for_each(|part| write!(plate, "[{part}]"))
    }
    fn measure(&self, text: &dyn Display, report: &mut dyn FnMut(usize)) {
        report(text.to_string().len());
    }
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(EngraverProxy, Target, counter);
    let name = String::from("cup");
    let mut plate = String::new();
    assert_eq!(proxy.engrave(&mut plate, &[&name.as_str(), &1]), Ok(()));
    assert_eq!(plate, "[cup][1]");
    let mut width = 0;
    proxy.measure(&plate.as_str(), &mut |length| width = length);
    assert_eq!(width, 8);
    assert_eq!(calls.get(), 2);
}
