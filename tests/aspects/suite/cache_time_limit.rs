//! No wait for a key outlasts the method's `TimeLimit`.

use std::sync::{Barrier, mpsc};
use std::time::Duration;
use std::{mem, thread};

use aop_aspects::cache::Cached;
use aop_aspects::timeout::{TimeLimit, TimedOut};
use aop_aspects::{Cache, Timeout};
use aop_core::prelude::*;
use futures::FutureExt;
use futures::executor::block_on;
use futures::future::{join, join_all};
use tokio::time::{Instant, timeout};

use crate::support::*;

const LIMIT: Duration = Duration::from_millis(20);
/// When a test gives up.
const NEVER: Duration = Duration::from_secs(30);

/// Its first `hangs` loads hang. The others give their number.
struct Rates {
    loads: Counter,
    hangs: u32,
}

fn hanging(hangs: u32) -> Rates {
    let loads = Counter::default();
    Rates { loads, hangs }
}

#[advised]
#[annotation(TimeLimit::new(LIMIT))]
impl Rates {
    #[annotation(Cached::new())]
    async fn rate(&self) -> Result<u32, Fault> {
        let load = self.loads.bump();
        let act = if load <= self.hangs {
            Act::Hang
        } else {
            Act::Succeed
        };
        act.later().await.map(|_| load)
    }
}

#[tokio::test(start_paused = true)]
async fn callers_of_a_hanging_method_do_not_time_out_one_after_another() {
    let rates = proxy!(RatesProxy, hanging(u32::MAX), Cache::new(), Timeout::new());
    let began = Instant::now();
    for result in join_all((0..50).map(|_| rates.rate())).await {
        raised::<TimedOut>(result);
    }
    // One limit for the wait, and one for the caller's own load.
    assert_eq!(began.elapsed(), LIMIT * 2);
}

#[tokio::test(start_paused = true)]
async fn a_waiter_loads_for_itself_if_the_first_load_is_leaked() {
    let rates = proxy!(RatesProxy, hanging(1), Cache::new(), Timeout::new());
    let mut first = Box::pin(rates.rate());
    assert_eq!(first.as_mut().now_or_never(), None);
    mem::forget(first);
    let began = Instant::now();
    assert_eq!(timeout(NEVER, rates.rate()).await, Ok(Ok(2)));
    assert_eq!((rates.rate().await, began.elapsed()), (Ok(2), LIMIT));
}

#[tokio::test(start_paused = true)]
async fn later_callers_do_not_wait_for_a_load_that_one_has_given_up_on() {
    let cache = Cache::new();
    let rates = proxy!(RatesProxy, hanging(1), cache.clone(), Timeout::new());
    let mut never_polled_again = Box::pin(rates.rate());
    assert_eq!(never_polled_again.as_mut().now_or_never(), None);
    assert_eq!(timeout(NEVER, rates.rate()).await, Ok(Ok(2)));
    cache.clear();
    let began = Instant::now();
    assert_eq!(join(rates.rate(), rates.rate()).await, (Ok(3), Ok(3)));
    assert_eq!(began.elapsed(), Duration::ZERO);
}

#[tokio::test(start_paused = true)]
async fn a_waiter_that_never_takes_its_turn_holds_up_the_next_no_longer() {
    let rates = proxy!(RatesProxy, hanging(1), Cache::new(), Timeout::new());
    let mut calls = [(); 3].map(|()| Box::pin(rates.rate()));
    assert!(calls.iter_mut().all(|it| it.now_or_never().is_none()));
    let [first, _idle, last] = calls;
    drop(first);
    assert_eq!(timeout(NEVER, last).await, Ok(Ok(2)));
}

struct Unannotated;

#[advised]
impl Unannotated {
    #[annotation(Cached::new())]
    async fn rate(&self) -> Result<u32, Fault> {
        Act::Hang.later().await
    }
}

#[tokio::test(start_paused = true)]
async fn the_default_limit_of_timeout_ends_the_wait_too() {
    let limit = Timeout::with_default(TimeLimit::new(LIMIT));
    let limit = advisor!(limit, at = "within(Unannotated)");
    let rates = proxy!(UnannotatedProxy, Unannotated, Cache::new(), limit);
    let began = Instant::now();
    join_all((0..50).map(|_| rates.rate())).await;
    assert_eq!(began.elapsed(), LIMIT * 2);
}

/// A blocked thread has no other way to fail a test.
fn unless_it_hangs<T: Send + 'static>(body: impl FnOnce() -> T + Send + 'static) -> T {
    let (done, result) = mpsc::channel();
    thread::spawn(move || done.send(body()).is_ok());
    result.recv_timeout(NEVER).unwrap()
}

#[test]
fn the_wait_ends_on_any_executor() {
    let second = unless_it_hangs(|| {
        let rates = proxy!(RatesProxy, hanging(1), Cache::new());
        let mut first = Box::pin(rates.rate());
        assert_eq!(first.as_mut().now_or_never(), None);
        block_on(rates.rate())
    });
    assert_eq!(second, Ok(2));
}

/// Its first load meets the test twice: when it has begun, and when it may end.
struct Files(Counter, Barrier);

#[advised]
impl Files {
    #[annotation(Cached::new())]
    #[annotation(TimeLimit::new(LIMIT))]
    fn size(&self) -> u32 {
        let load = self.0.bump();
        if load == 1 {
            self.1.wait();
            self.1.wait();
        }
        load
    }
}

#[test]
fn a_sync_wait_ends_even_on_the_thread_that_drives_tokios_timer() {
    let sizes = unless_it_hangs(|| {
        let files = proxy!(
            FilesProxy,
            Files(Counter::default(), Barrier::new(2)),
            Cache::new()
        );
        let meet = || FilesProxy::target(&files).1.wait();
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_time()
            .build();
        thread::scope(|scope| {
            let first = scope.spawn(|| files.size());
            meet();
            let second = runtime.unwrap().block_on(async { files.size() });
            meet();
            (first.join().unwrap(), second)
        })
    });
    assert_eq!(sizes, (1, 2));
}
