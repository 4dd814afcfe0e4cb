//! Associated types appear in signatures, and the target overrides a defaulted associated const.
use crate::harness::*;

#[advised]
trait Mill {
    type Grain: ?Sized;
    type Flour: Default;
    const STONES: usize;
    const NAME: &'static str = "unnamed";

    fn grind(&self, grain: &Self::Grain) -> <Self as Mill>::Flour;
}

struct Target;

impl Mill for Target {
    type Grain = str;
    type Flour = usize;
    const STONES: usize = 2;
    const NAME: &'static str = "riverside";

    fn grind(&self, grain: &str) -> usize {
        grain.len() * Self::STONES
    }
}

fn plaque<M: Mill>(_: &M) -> (&'static str, usize) {
    (M::NAME, M::STONES)
}

#[test]
fn forwards() {
    let (counter, calls) = counter();
    let proxy = proxy!(MillProxy, Target, counter);
    assert_eq!(proxy.grind("rye"), 6);
    assert_eq!(plaque(&proxy), ("riverside", 2));
    assert_eq!(calls.get(), 1);
}
