//! Running futures without knowing the executor.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use futures_lite::{FutureExt, future};
use tokio::runtime::Handle;

use crate::error::{Error, ErrorKind};

pub(crate) type BoxFuture<T> = Pin<Box<dyn Future<Output = T> + Send>>;

pub(crate) fn poll_once<F: Future + ?Sized>(future: Pin<&mut F>) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}

/// For a future that has only sync code in it.
pub(crate) fn at_once<T>(future: impl Future<Output = T>) -> T {
    match poll_once(pin!(future)) {
        Poll::Ready(output) => output,
        Poll::Pending => unreachable!("it waits for nothing"),
    }
}

/// For an error that has no caller to go to.
pub(crate) fn report(result: Result<(), Error>) {
    if let Err(error) = result {
        tracing::error!("{error}");
    }
}

/// Runs cleaning up that nobody waits for: here as far as it goes, and then on Tokio's runtime if
/// there is one, or else on a thread.
pub(crate) fn detach(work: impl Future<Output = Result<(), Error>> + Send + 'static) {
    let mut work = Box::pin(async { report(caught("stopping", work).await) });
    if poll_once(work.as_mut()).is_pending() {
        match Handle::try_current() {
            Ok(runtime) => drop(runtime.spawn(work)),
            Err(_) => drop(std::thread::spawn(|| future::block_on(work))),
        }
    }
}

/// Awaits `work`, which is [detached](detach) if this is dropped first.
pub(crate) async fn to_the_end(
    work: impl Future<Output = Result<(), Error>> + Send + 'static,
) -> Result<(), Error> {
    // A future that has panicked must not be polled again.
    let mut work = scopeguard::guard(Box::pin(caught("stopping", work)), detach);
    let result = work.as_mut().await;
    drop(scopeguard::ScopeGuard::into_inner(work));
    result
}

/// Turns a panic into an error about `what`.
pub(crate) async fn caught<T>(
    what: impl Display,
    work: impl Future<Output = Result<T, Error>>,
) -> Result<T, Error> {
    let ended = AssertUnwindSafe(work).catch_unwind().await;
    ended.unwrap_or_else(|payload| Err(Error::panicked(what, &*payload)))
}

/// Like [`caught`], and drops `work` at the limit. Sync code cannot be dropped, but is reported too.
pub(crate) async fn limited(
    what: impl Display,
    limit: Duration,
    work: impl Future<Output = Result<(), Error>>,
) -> Result<(), Error> {
    let began = Instant::now();
    let work = async { Some(caught(&what, work).await) };
    let timer = async {
        sleep(limit).await;
        None
    };
    match work.or(timer).await {
        Some(result) if result.is_err() || began.elapsed() <= limit => result,
        _ => {
            let message = format!(
                "{what} outlasted its time limit of {limit:?}; see `Builder::stop_timeout`"
            );
            Err(Error::new(ErrorKind::TimedOut, message))
        }
    }
}

/// On Tokio's clock where there is one, which tests can pause.
async fn sleep(delay: Duration) {
    const FOREVER: Duration = Duration::from_secs(30 * 365 * 24 * 60 * 60);
    let delay = delay.min(FOREVER);
    // Tokio panics if its runtime was built without timers.
    let on_tokio = |_| catch_unwind(|| tokio::time::sleep(delay)).ok();
    match Handle::try_current().ok().and_then(on_tokio) {
        Some(sleep) => sleep.await,
        None => futures_timer::Delay::new(delay).await,
    }
}
