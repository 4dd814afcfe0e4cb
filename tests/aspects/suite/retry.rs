use std::collections::BTreeSet;
use std::error::Error;
use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use aop_aspects::Retry;
use aop_aspects::retry::Retryable;
use aop_core::prelude::*;
use futures::FutureExt;
use futures::executor::block_on;
use tokio::time::Instant;

use crate::support::*;

const MS: Duration = Duration::from_millis(1);
const QUICK: Retryable = Retryable::new().backoff(MS, MS);

#[advised]
trait Remote {
    #[annotation(QUICK.when(&Fault::is_busy))]
    fn send(&mut self, script: &mut Vec<Act>, body: String) -> Result<u32, Fault>;

    #[annotation(QUICK.when(&|fault: &Fault| *fault == Fault::Busy))]
    async fn send_async(&mut self, script: &mut Vec<Act>, body: String) -> Result<u32, Fault>;

    #[annotation(QUICK)]
    async fn local_error(&self, attempts: &Counter) -> Result<u32, Box<dyn Error>> {
        if attempts.bump() < 3 {
            Err("not yet".into())
        } else {
            Ok(7)
        }
    }

    async fn never(&self, times: &Mutex<Vec<Instant>>, held: &Arc<()>) -> Result<(), Arc<()>> {
        times.lock().unwrap().push(Instant::now());
        Err(Arc::clone(held))
    }
}

/// The bodies that it was sent.
#[derive(Default)]
struct Server(String);

impl Remote for Server {
    fn send(&mut self, script: &mut Vec<Act>, body: String) -> Result<u32, Fault> {
        self.0 += &body;
        script.remove(0).now()
    }

    async fn send_async(&mut self, script: &mut Vec<Act>, body: String) -> Result<u32, Fault> {
        self.0 += &body;
        script.remove(0).later().await
    }
}

#[test]
fn selected_errors_are_retried_up_to_the_limit_without_a_runtime() {
    use Act::{Busy, Invalid, Succeed};
    for (script, expected) in [
        (vec![Succeed], Ok(7)),
        (vec![Busy, Busy, Succeed], Ok(7)),
        (vec![Busy, Busy, Busy], Err(Fault::Busy)),
        (vec![Busy, Invalid], Err(Fault::Invalid)),
    ] {
        let mut remote = proxy!(RemoteProxy, Server::default(), Retry::new());
        assert_eq!(remote.send(&mut script.clone(), "s".into()), expected);
        assert_eq!(
            block_on(remote.send_async(&mut script.clone(), "a".into())),
            expected
        );
        let attempts = script.len();
        assert_eq!(
            RemoteProxy::target(&remote).0,
            "s".repeat(attempts) + &"a".repeat(attempts)
        );
    }
}

#[test]
fn a_panic_is_not_retried() {
    let mut remote = proxy!(RemoteProxy, Server::default(), Retry::new());
    assert_panics(|| remote.send(&mut vec![Act::Panic, Act::Succeed], "s".into()));
    assert_eq!(RemoteProxy::target(&remote).0, "s");
}

#[tokio::test(start_paused = true)]
async fn a_sync_method_does_not_wait_on_the_runtime_that_it_is_called_from() {
    let mut remote = proxy!(RemoteProxy, Server::default(), Retry::new());
    assert_eq!(
        remote.send(&mut vec![Act::Busy, Act::Succeed], String::new()),
        Ok(7)
    );
}

#[tokio::test]
async fn an_error_that_is_not_send_is_retried_in_a_spawned_task() {
    let remote = proxy!(RemoteProxy, Server::default(), Retry::new());
    let task = tokio::spawn(async move { remote.local_error(&Counter::default()).await.ok() });
    assert_eq!(task.await.unwrap(), Some(7));
}

fn failing(settings: Retryable) -> Result<impl Remote, aop_core::WeaveError> {
    let aspect = advisor!(
        Retry::with_default(settings),
        at = "execution(fn never(..))"
    );
    try_proxy!(RemoteProxy, Server::default(), aspect)
}

/// In milliseconds.
async fn delays(settings: Retryable) -> Vec<u128> {
    let times = Mutex::default();
    failing(settings)
        .unwrap()
        .never(&times, &Arc::default())
        .await
        .unwrap_err();
    let times = times.into_inner().unwrap();
    times
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).as_millis())
        .collect()
}

#[tokio::test(start_paused = true)]
async fn delays_grow_up_to_the_longest() {
    let settings = Retryable::new()
        .attempts(5)
        .backoff(MS * 125, MS * 2_000)
        .factor(4.0);
    assert_eq!(
        delays(settings.jitter(false)).await,
        [125, 500, 2_000, 2_000]
    );
    assert_eq!(delays(settings.attempts(1)).await, []);
}

#[tokio::test(start_paused = true)]
async fn jitter_spreads_the_delays_up_to_double() {
    let delays = delays(
        Retryable::new()
            .attempts(50)
            .backoff(MS * 1_000, MS * 1_000),
    )
    .await;
    assert!(
        delays.iter().all(|it| (1_000..=2_001).contains(it)),
        "{delays:?}"
    );
    assert!(BTreeSet::from_iter(delays).len() > 10);
}

#[test]
fn while_it_waits_the_thread_is_free_and_the_error_is_dropped_however_long_the_delay() {
    let remote = failing(
        Retryable::new()
            .attempts(u32::MAX)
            .backoff(Duration::MAX, Duration::MAX),
    )
    .unwrap();
    let runtime = tokio::runtime::Runtime::new().unwrap();
    for in_tokio in [false, true] {
        let _entered = in_tokio.then(|| runtime.enter());
        let (times, held) = (Mutex::default(), Arc::default());
        let mut call = Box::pin(remote.never(&times, &held));
        assert_eq!(call.as_mut().now_or_never(), None);
        assert_eq!(
            (times.lock().unwrap().len(), Arc::strong_count(&held)),
            (1, 1)
        );
    }
}

#[test]
fn settings_that_cannot_work_are_refused() {
    assert_refused(failing(QUICK.attempts(0)), "at least 1");
    assert_refused(
        failing(QUICK.backoff(MS * 2, MS)),
        "longer than the longest",
    );
    for factor in [0.5, -1.0, f32::NAN, f32::INFINITY] {
        assert_refused(failing(QUICK.factor(factor)), "`factor` must be");
    }
    assert_refused(
        failing(QUICK.when(&Fault::is_busy)),
        "Fault`, but the method fails with",
    );

    #[advised]
    trait Infallible {
        #[annotation(QUICK)]
        fn _run(&self) {}
    }
    impl Infallible for () {}
    assert_refused(
        try_proxy!(InfallibleProxy, (), Retry::new()),
        "returns no `Result`",
    );
}

#[tokio::test(start_paused = true)]
async fn delays_also_grow_from_zero() {
    let settings = Retryable::new().attempts(6).jitter(false);
    let from_zero = settings.backoff(Duration::ZERO, MS * 50).factor(8.0);
    assert_eq!(delays(from_zero).await, [0, 1, 8, 50, 50]);
    assert_eq!(delays(from_zero.attempts(2)).await, [0]);
    assert_eq!(delays(from_zero.attempts(1)).await, []);
    assert_eq!(delays(from_zero.factor(1.0)).await, [0; 5]);
    let none = settings.backoff(Duration::ZERO, Duration::ZERO);
    assert_eq!(delays(none).await, [0; 5]);
    let tiny = settings.backoff(Duration::from_nanos(1), MS * 100);
    let slowly = delays(tiny.factor(1.1).attempts(100)).await;
    assert!(slowly[98] >= 100, "{slowly:?}");
}

fn is_reset(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::ConnectionReset
}

type Make<'a, E> = &'a dyn Fn() -> E;

#[advised]
#[annotation(QUICK.when_downcast(&Fault::is_busy))]
trait Boxes {
    fn anyhow(&self, error: Make<'_, anyhow::Error>) -> anyhow::Result<()> {
        Err(error())
    }

    fn local(&self, error: Make<'_, Fault>) -> Result<(), Box<dyn Error>> {
        Err(error().into())
    }

    fn sendable(&self, error: Make<'_, Fault>) -> Result<(), Box<dyn Error + Send>> {
        Err(Box::new(error()))
    }

    fn plain(&self, error: Make<'_, Fault>) -> Result<(), Fault> {
        Err(error())
    }

    #[annotation(QUICK.when(&is_reset))]
    fn io(&self, error: Make<'_, io::Error>) -> Result<(), Box<dyn Error + Send + Sync>> {
        Err(error().into())
    }

    #[annotation(QUICK.when(&|error: &anyhow::Error| error.is::<Fault>()))]
    fn whole(&self, error: Make<'_, anyhow::Error>) -> anyhow::Result<()> {
        Err(error())
    }
}

impl Boxes for () {}

/// How often `call` asks for the error.
fn attempts<E, R>(error: impl Fn() -> E, call: impl Fn(Make<'_, E>) -> R) -> u32 {
    let attempts = Counter::default();
    call(&|| (attempts.bump(), error()).1);
    attempts.get()
}

#[test]
fn a_predicate_finds_its_error_in_a_box() {
    let boxes = proxy!(BoxesProxy, (), Retry::new());
    for (is_busy, expected) in [(true, 3), (false, 1)] {
        let fault = || if is_busy { Fault::Busy } else { Fault::Invalid };
        let in_context = || anyhow::Error::new(fault()).context("sending");
        let io = || match is_busy {
            true => io::ErrorKind::ConnectionReset.into(),
            false => io::Error::other("broken"),
        };
        let seen = [
            attempts(in_context, |error| boxes.anyhow(error)),
            attempts(fault, |error| boxes.local(error)),
            attempts(fault, |error| boxes.sendable(error)),
            attempts(fault, |error| boxes.plain(error)),
            attempts(io, |error| boxes.io(error)),
        ];
        assert_eq!(seen, [expected; 5]);
    }
    assert_eq!(
        attempts(|| anyhow::anyhow!("busy"), |error| boxes.anyhow(error)),
        1
    );
    assert_eq!(
        attempts(|| Fault::Invalid.into(), |error| boxes.whole(error)),
        3
    );
}

#[test]
fn a_predicate_that_cannot_open_the_box_is_refused() {
    let aspect = advisor!(
        Retry::with_default(QUICK.when(&Fault::is_busy)),
        at = "within(Boxed)"
    );
    #[advised]
    trait Boxed {
        fn _run(&self) -> anyhow::Result<()> {
            Ok(())
        }
    }
    impl Boxed for () {}
    assert_refused(try_proxy!(BoxedProxy, (), aspect), "use `when_downcast`");
    assert_refused(
        failing(QUICK.when_downcast(&is_reset)),
        "but the method fails with",
    );
}
