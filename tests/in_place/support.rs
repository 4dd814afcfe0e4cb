use std::cell::RefCell;

pub use aop_core::prelude::*;
pub use futures::executor::block_on;

thread_local!(static CALLS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) });

pub fn note(event: impl Into<String>) {
    CALLS.with_borrow_mut(|calls| calls.push(event.into()));
}

/// What this thread has noted since last asked.
pub fn noted() -> String {
    CALLS.take().join(" ")
}

pub struct Names;

#[aspect]
impl Names {
    #[around]
    async fn name<C: AsyncCall>(mut call: C) -> C::Output {
        note(call.signature().name());
        call.proceed().await
    }
}

pub static NAMES: (Names,) = (Names,);
