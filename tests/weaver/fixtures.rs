//! Services and aspects that the tests share.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use aop_core::Explanation;
use aop_core::prelude::*;
use futures::channel::oneshot;

pub use billing::{Billing, BillingProxy};
pub use shipping::{Shipping, ShippingProxy};

mod billing {
    use aop_core::prelude::*;

    #[advised]
    pub trait Billing {
        fn charge(&self, cents: u64) -> Result<u64, String> {
            if cents == 0 {
                Err("nothing to charge".into())
            } else {
                Ok(cents)
            }
        }

        /// Runs `work` while the call is in flight.
        fn batch(&self, work: &dyn Fn()) {
            work();
        }
    }
}

mod shipping {
    use aop_core::prelude::*;
    use futures::channel::oneshot::Receiver;

    #[advised]
    pub trait Shipping {
        async fn ship(&self, packed: Receiver<()>) {
            let _ = packed.await;
        }
    }
}

pub struct Shop;

impl Billing for Shop {}
impl Shipping for Shop {}

/// Lets `ship` finish on its first poll.
pub fn already_packed() -> oneshot::Receiver<()> {
    oneshot::channel().1
}

thread_local!(static LOG: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) });

pub fn log(event: impl Into<String>) {
    LOG.with_borrow_mut(|log| log.push(event.into()));
}

/// What this thread logged since the last time.
pub fn logged() -> String {
    LOG.take().join(" ")
}

/// What one call of `charge` logs.
pub fn charged(billing: &impl Billing) -> String {
    assert_eq!(billing.charge(1), Ok(1));
    logged()
}

/// Logs `name(` on the way in and `)name` on the way out.
pub struct Tag(pub &'static str);

#[aspect]
impl Tag {
    #[before]
    fn enter(&self) {
        log(format!("{}(", self.0));
    }

    #[after]
    fn leave(&self) {
        log(format!("){}", self.0));
    }
}

/// Refused on `Shipping::ship`, which is async.
pub struct SyncOnly;

#[aspect]
impl SyncOnly {
    #[around]
    fn wrap<C: Call>(&self, mut call: C) -> C::Output {
        log("sync");
        call.proceed()
    }
}

/// Runs a function for each method that it is woven into.
pub struct OnCheck<F>(pub F);

#[aspect(at = "execution(fn charge(..))")]
impl<F: Fn() + Send + Sync> OnCheck<F> {
    #[check]
    fn check(&self, _: &Signature) -> Result<(), String> {
        (self.0)();
        Ok(())
    }
}

pub fn advice_on(explanation: &Explanation, name: &str) -> Vec<String> {
    let method = explanation
        .methods()
        .find(|it| it.signature().name() == name);
    let advice = method.expect("the method is listed").advice();
    advice.map(|it| it.name().to_owned()).collect()
}

pub fn panic_message(action: impl FnOnce()) -> String {
    let panic = catch_unwind(AssertUnwindSafe(action)).expect_err("it panics");
    *panic.downcast().expect("the message is formatted")
}

/// Turns a hang into a failure.
pub fn finishes(test: impl FnOnce() + Send + 'static) {
    let (running, ended) = mpsc::channel::<()>();
    let thread = thread::spawn(move || {
        let _running = running;
        test();
    });
    let waited = ended.recv_timeout(Duration::from_secs(120));
    assert_ne!(waited, Err(RecvTimeoutError::Timeout), "it hangs");
    thread.join().unwrap();
}
