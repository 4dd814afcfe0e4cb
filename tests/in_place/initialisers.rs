//! Code that builds or checks the aspects calls a function that is woven with them.

use std::panic::{UnwindSafe, catch_unwind};
use std::sync::LazyLock;

use crate::support::*;

fn panic_message<R>(body: impl FnOnce() -> R + UnwindSafe) -> String {
    *catch_unwind(body).err().unwrap().downcast().unwrap()
}

struct Limit(u32);

#[aspect]
impl Limit {
    #[before]
    fn check(&self) {
        assert!(self.0 > 0);
    }
}

aspects! {
    static CALLED: (Limit,) = (Limit(called()),);
    static READ: (Limit,) = (Limit(read()),);
}

static PLAIN: LazyLock<(Limit,)> = LazyLock::new(|| (Limit(plain()),));

#[advised(with = CALLED)]
fn called() -> u32 {
    5
}

#[advised(with = READ)]
fn read() -> u32 {
    5
}

#[advised(with = PLAIN)]
fn plain() -> u32 {
    5
}

#[test]
fn aspects_that_need_themselves_panic() {
    for first_use in [called, plain, || READ.0.0] {
        let message = panic_message(first_use);
        let expected = "Limit,)` are built by a function that is woven with them";
        assert!(message.contains(expected), "{message}");
    }
}

struct Curious;

#[aspect]
impl Curious {
    #[check]
    fn check(_: &Signature) -> Result<(), String> {
        checked();
        Ok(())
    }
}

static CURIOUS: (Curious,) = (Curious,);

#[advised(with = CURIOUS)]
fn checked() {}

#[test]
fn a_check_that_calls_what_it_checks_panics() {
    let message = panic_message(checked);
    let expected = "checked` is called by a `#[check]`";
    assert!(message.contains(expected), "{message}");
}
