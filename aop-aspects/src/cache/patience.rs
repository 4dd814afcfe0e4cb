//! How long a caller waits for another's load.

use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;

use aop_core::Signature;
use async_lock::OnceCell;

use super::lock;
use super::store::FOREVER;
use crate::identity::Outline;
use crate::timeout::TimeLimit;
use crate::timer::Timer;

/// The shortest limit that a `Timeout` has been woven into a method with.
#[derive(Default)]
struct WovenLimit(Mutex<Option<Duration>>);

/// The limits of methods woven in place, which a proxy's signatures do not show.
#[derive(Default)]
struct InPlace {
    limits: Vec<(Outline, Duration)>,
    /// Set, and replaced, when a limit is added.
    has_grown: Arc<OnceCell<()>>,
}

static IN_PLACE: LazyLock<Mutex<InPlace>> = LazyLock::new(Mutex::default);

/// No annotation shows the limit of `Timeout::with_default`, so the aspect reports it.
pub(crate) fn note_limit(method: &Signature, TimeLimit(limit): TimeLimit) {
    let mut known = lock(&method.local(WovenLimit::default).0);
    *known = Some(known.map_or(limit, |known| known.min(limit)));
    drop(known);

    let (entry, mut in_place) = ((Outline::of(method), limit), lock(&IN_PLACE));
    if method.is_in_place() && !in_place.limits.contains(&entry) {
        in_place.limits.push(entry);
        let has_grown = std::mem::take(&mut in_place.has_grown);
        drop(in_place);
        _ = has_grown.set_blocking(());
    }
}

/// Waits until the method has a limit: it may be woven in place only when the load gets there.
async fn limit_of(method: &Signature) -> Duration {
    let outline = Outline::of(method);
    let annotated = method.annotation().map(|TimeLimit(limit)| *limit);
    loop {
        let own = annotated.or_else(|| *lock(&method.local(WovenLimit::default).0));
        let has_grown = {
            let in_place = lock(&IN_PLACE);
            let twins = in_place.limits.iter().filter(|it| it.0.is_twin_of(outline));
            match twins.map(|it| it.1).chain(own).min() {
                Some(limit) => return limit,
                None => Arc::clone(&in_place.has_grown),
            }
        };
        has_grown.wait().await;
    }
}

/// Ends when the method's time limit has passed, and without one never.
pub(super) async fn runs_out(method: &Signature) {
    // Boxed, so that hits do not carry a timer.
    Box::pin(async {
        let limit = limit_of(method).await;
        if method.is_async() {
            Timer::after(limit).wait().await;
        } else {
            // A sync caller may be blocking the very thread that drives Tokio's timer.
            futures_timer::Delay::new(limit.min(FOREVER)).await;
        }
    })
    .await;
}
