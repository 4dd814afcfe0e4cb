//! Giving up on async calls that take too long.

use std::error::Error;
use std::fmt;
use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use aop_core::prelude::*;

use crate::settings::{Refusal, sole};
use crate::timer::Timer;

/// Asks [`Timeout`] to limit how long a method may take.
#[derive(Annotation, Clone, Copy, Debug)]
#[allowed_on(method, owner)]
pub struct TimeLimit(pub(crate) Duration);

impl TimeLimit {
    /// A limit, which must not be zero.
    pub const fn new(limit: Duration) -> Self {
        Self(limit)
    }

    /// A limit in seconds.
    pub const fn secs(limit: u64) -> Self {
        Self(Duration::from_secs(limit))
    }

    /// A limit in milliseconds.
    pub const fn millis(limit: u64) -> Self {
        Self(Duration::from_millis(limit))
    }
}

/// Drops an async call that outlasts its [`TimeLimit`], and fails it with [`TimedOut`].
///
/// A call can be stopped only where it awaits, so sync methods are refused. Any executor will do;
/// a Tokio runtime must have its timer enabled.
#[derive(Clone, Debug, Default)]
pub struct Timeout {
    default: Option<TimeLimit>,
}

impl Timeout {
    /// Inside `Retry`, so that each attempt has the whole limit.
    pub const ORDER: i32 = -200;

    /// Refuses a method that it is aimed at and that has no limit.
    pub const fn new() -> Self {
        Self { default: None }
    }

    /// With a limit for methods that it is aimed at and that have no annotation.
    pub const fn with_default(limit: TimeLimit) -> Self {
        Self {
            default: Some(limit),
        }
    }
}

#[aspect(
    order = Timeout::ORDER,
    at = "@annotation(crate::timeout::TimeLimit) || @within(crate::timeout::TimeLimit)"
)]
impl Timeout {
    #[check]
    fn check(&self, method: &Signature) -> Result<(), Refusal> {
        let problem = match sole(method)?.or(self.default.as_ref()) {
            _ if !method.is_async() => {
                "a sync call cannot be interrupted; make the method async, or leave it out"
            }
            None => "it has no limit; add a `TimeLimit`, or use `Timeout::with_default`",
            Some(TimeLimit(Duration::ZERO)) => "its time limit is zero",
            Some(_) => return Ok(()),
        };
        Err(problem.into())
    }

    #[around]
    async fn limit<C: AsyncCall>(&self, mut call: C) -> Result<C::Output, TimedOut> {
        let limit = call.signature().annotation().or(self.default.as_ref());
        let TimeLimit(limit) = *limit.expect("weaving refuses a method without a limit");
        // A call that uses up the task's budget on every poll must not starve its own timer.
        let mut expiry = pin!(tokio::task::unconstrained(Timer::after(limit).wait()));
        let mut attempt = pin!(call.proceed());
        poll_fn(|context| match attempt.as_mut().poll(context) {
            Poll::Ready(output) => Poll::Ready(Ok(output)),
            Poll::Pending => expiry
                .as_mut()
                .poll(context)
                .map(|()| Err(TimedOut { limit })),
        })
        .await
    }
}

/// A call outlasted its [`TimeLimit`] and was dropped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimedOut {
    limit: Duration,
}

impl TimedOut {
    /// The limit that was passed.
    pub fn limit(&self) -> Duration {
        self.limit
    }
}

impl fmt::Display for TimedOut {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "timed out after {:?}", self.limit)
    }
}

impl Error for TimedOut {}
