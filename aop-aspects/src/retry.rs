//! Calling again after an error.

use std::time::Duration;

use aop_core::prelude::*;
use backon::{BackoffBuilder, ExponentialBuilder};

use crate::predicate::ErrorPredicate;
use crate::settings::{Refusal, sole};
use crate::timer::Timer;

/// Asks [`Retry`] to repeat a method that fails.
#[derive(Annotation, Clone, Copy, Debug)]
#[allowed_on(method, owner)]
#[must_use]
pub struct Retryable {
    attempts: u32,
    first_delay: Duration,
    longest_delay: Duration,
    factor: f32,
    jitter: bool,
    when: Option<ErrorPredicate>,
}

impl Retryable {
    /// Three attempts on any error. The delay doubles from 100 ms up to 10 s, with jitter.
    pub const fn new() -> Self {
        Self {
            attempts: 3,
            first_delay: Duration::from_millis(100),
            longest_delay: Duration::from_secs(10),
            factor: 2.0,
            jitter: true,
            when: None,
        }
    }

    /// The most calls to make, the first included.
    pub const fn attempts(self, attempts: u32) -> Self {
        Self { attempts, ..self }
    }

    /// The delay before the second attempt, and the longest that it grows to, before jitter.
    pub const fn backoff(self, first_delay: Duration, longest_delay: Duration) -> Self {
        Self {
            first_delay,
            longest_delay,
            ..self
        }
    }

    /// What each delay is multiplied by to give the next; at least 1.
    pub const fn factor(self, factor: f32) -> Self {
        Self { factor, ..self }
    }

    /// Whether each delay is lengthened at random, up to double, so that callers who failed
    /// together do not come back together.
    pub const fn jitter(self, jitter: bool) -> Self {
        Self { jitter, ..self }
    }

    /// Retries only the errors that `predicate` accepts, as in `.when(&Error::is_transient)`.
    /// A method whose error type is not `E` is refused.
    pub const fn when<E: 'static>(
        self,
        predicate: &'static (impl Fn(&E) -> bool + Send + Sync),
    ) -> Self {
        Self {
            when: Some(ErrorPredicate::new(predicate)),
            ..self
        }
    }

    fn delays(&self) -> impl Iterator<Item = Duration> + use<> {
        let schedule = ExponentialBuilder::new()
            .with_max_times(self.attempts as usize - 1)
            .with_min_delay(self.first_delay)
            .with_max_delay(self.longest_delay)
            .with_factor(self.factor);
        if self.jitter {
            schedule.with_jitter()
        } else {
            schedule
        }
        .build()
    }
}

impl Default for Retryable {
    fn default() -> Self {
        Self::new()
    }
}

/// Repeats a [`Retryable`] call that returns `Err`, and gives the last attempt's result.
///
/// An async method waits on a timer, on any executor; a Tokio runtime must have its timer enabled.
/// A sync method sleeps on its thread. A panic is never retried.
#[derive(Clone, Debug, Default)]
pub struct Retry {
    default: Retryable,
}

impl Retry {
    /// Outside `Timeout` and transactions, so that each attempt gets new ones.
    pub const ORDER: i32 = -300;

    /// Uses [`Retryable::new`] for methods that it is aimed at and that have no annotation.
    pub const fn new() -> Self {
        Self::with_default(Retryable::new())
    }

    /// With settings for methods that it is aimed at and that have no annotation.
    pub const fn with_default(default: Retryable) -> Self {
        Self { default }
    }
}

#[aspect(
    order = Retry::ORDER,
    at = "@annotation(crate::retry::Retryable) || @within(crate::retry::Retryable)"
)]
impl Retry {
    #[check]
    fn check(&self, method: &Signature) -> Result<(), Refusal> {
        let settings = sole(method)?.unwrap_or(&self.default);
        let problem = if settings.attempts == 0 {
            "`attempts` counts the first call, so it must be at least 1"
        } else if settings.first_delay > settings.longest_delay {
            "the first delay of `backoff` is longer than the longest"
        } else if !(1.0..f32::INFINITY).contains(&settings.factor) {
            "`factor` must be a finite number, at least 1"
        } else {
            return ErrorPredicate::check(settings.when.as_ref(), method);
        };
        Err(problem.into())
    }

    #[around(replay)]
    async fn retry<C: AsyncCall>(&self, mut call: C) -> C::Output {
        let settings = call.signature().annotation().unwrap_or(&self.default);
        let mut delays = None;
        loop {
            // The failed output ends with this block: it may hold a lock, or not be `Send`.
            let delay = {
                let output = call.proceed().await;
                let error = call.outcome(&output).error();
                if !error.is_some_and(|it| ErrorPredicate::selects(settings.when.as_ref(), it)) {
                    return output;
                }
                match delays.get_or_insert_with(|| settings.delays()).next() {
                    Some(delay) => delay,
                    None => return output,
                }
            };
            if call.signature().is_async() {
                // Boxed, so that calls which succeed do not carry a timer.
                Box::pin(Timer::after(delay).wait()).await;
            } else {
                std::thread::sleep(delay);
            }
        }
    }
}
