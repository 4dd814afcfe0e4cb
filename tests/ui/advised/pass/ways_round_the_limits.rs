use aop_core::prelude::*;

use std::rc::Rc;

#[advised(?Send)]
trait Bank {
    async fn open(&self, _owner: Rc<str>) {}

    #[advised(skip)]
    fn this(&self) -> &Self {
        self
    }
}

#[derive(Clone, Copy)]
struct Vault;
impl Bank for Vault {}

trait Zero: Copy {
    const ZERO: Self;
    fn count(self) -> u8;
}

static ASPECTS: () = ();

#[advised(with = ASPECTS)]
impl Zero for Vault {
    const ZERO: Self = Vault;
    fn count(self) -> u8 {
        0
    }
}

fn main() {
    drop(BankProxy::new(Vault, ()).this().open("ann".into()));
    assert_eq!(Vault::ZERO.count(), 0);
}
