//! How long a caller waits for another's load.

use std::sync::Mutex;
use std::time::Duration;

use aop_core::Signature;

use super::lock;
use super::store::FOREVER;
use crate::timeout::TimeLimit;
use crate::timer::Timer;

/// The shortest limit that a `Timeout` has been woven into a method with.
#[derive(Default)]
struct WovenLimit(Mutex<Option<Duration>>);

/// No annotation shows the limit of `Timeout::with_default`, so the aspect reports it.
pub(crate) fn note_limit(method: &Signature, TimeLimit(limit): TimeLimit) {
    let mut known = lock(&method.local(WovenLimit::default).0);
    *known = Some(known.map_or(limit, |known| known.min(limit)));
}

/// Ends when the method's time limit has passed since the first poll, and without one never.
pub(super) async fn runs_out(method: &Signature) {
    let annotated = method.annotation().map(|TimeLimit(limit)| *limit);
    match annotated.or_else(|| *lock(&method.local(WovenLimit::default).0)) {
        None => std::future::pending().await,
        // Boxed, so that hits do not carry a timer.
        Some(limit) if method.is_async() => Box::pin(Timer::after(limit).wait()).await,
        // A sync caller may be blocking the very thread that drives Tokio's timer.
        Some(limit) => futures_timer::Delay::new(limit.min(FOREVER)).await,
    }
}
