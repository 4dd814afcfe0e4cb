//! How long a caller waits for another's load.

use aop_core::Signature;

/// Ends when the method's `TimeLimit` has passed since the first poll, and without one never.
#[cfg_attr(not(feature = "timeout"), expect(unused_variables))]
pub(super) async fn runs_out(method: &Signature) {
    #[cfg(feature = "timeout")]
    if let Some(&crate::timeout::TimeLimit(limit)) = method.annotation() {
        return match method.is_async() {
            // Boxed, so that hits do not carry a timer.
            true => Box::pin(crate::timer::Timer::after(limit).wait()).await,
            // A sync caller may be blocking the very thread that drives Tokio's timer.
            false => futures_timer::Delay::new(limit.min(super::store::FOREVER)).await,
        };
    }
    std::future::pending().await
}
