//! What the tests of several aspects share.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use aop_core::{AdviceError, WeaveError};

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Fault {
    #[error("busy")]
    Busy,
    #[error("invalid")]
    Invalid,
    #[error(transparent)]
    Advice(#[from] AdviceError),
}

impl Fault {
    pub fn is_busy(&self) -> bool {
        *self == Self::Busy
    }
}

/// What a test tells a target to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Act {
    Succeed,
    Busy,
    Invalid,
    Panic,
    Hang,
}

impl Act {
    pub fn now(self) -> Result<u32, Fault> {
        match self {
            Self::Succeed => Ok(7),
            Self::Busy => Err(Fault::Busy),
            Self::Invalid => Err(Fault::Invalid),
            Self::Panic | Self::Hang => panic!("the target panics"),
        }
    }

    /// Is pending once first.
    pub async fn later(self) -> Result<u32, Fault> {
        yield_once().await;
        if self == Self::Hang {
            std::future::pending::<()>().await;
        }
        self.now()
    }
}

/// Is pending once, on any executor.
pub async fn yield_once() {
    let mut yielded = false;
    std::future::poll_fn(|context| {
        if std::mem::replace(&mut yielded, true) {
            return std::task::Poll::Ready(());
        }
        context.waker().wake_by_ref();
        std::task::Poll::Pending
    })
    .await;
}

#[derive(Clone, Default)]
pub struct Counter(Arc<AtomicU32>);

impl Counter {
    /// The new count.
    pub fn bump(&self) -> u32 {
        self.0.fetch_add(1, SeqCst) + 1
    }

    pub fn get(&self) -> u32 {
        self.0.load(SeqCst)
    }
}

/// The error that advice raised.
#[track_caller]
pub fn raised<E: std::error::Error + Clone + 'static>(result: Result<u32, Fault>) -> E {
    match &result {
        Err(Fault::Advice(error)) if let Some(cause) = error.downcast_ref::<E>() => cause.clone(),
        _ => panic!("expected {}, got {result:?}", std::any::type_name::<E>()),
    }
}

#[track_caller]
pub fn assert_refused<P>(woven: Result<P, WeaveError>, reason: &str) {
    let error = woven.err().expect("it should be refused").to_string();
    assert!(error.contains(reason), "{error}");
}

#[track_caller]
pub fn assert_panics<T>(body: impl FnOnce() -> T) {
    assert!(catch_unwind(AssertUnwindSafe(body)).is_err());
}
