//! Once entered, `after` runs exactly once, however the call ends.

use std::pin::pin;

use crate::support::*;

#[derive(Clone, Copy, Debug)]
enum End {
    Ok,
    Err,
    Panic,
}

#[advised]
trait Job {
    fn run(&self, end: End) -> Result<u8, String>;
    async fn run_async(&self, end: End) -> Result<u8, String>;
}

struct Target(Log);

struct OnDrop<'a>(&'a Log);

impl Drop for OnDrop<'_> {
    fn drop(&mut self) {
        self.0.push("target ended");
    }
}

fn finish(end: End) -> Result<u8, String> {
    match end {
        End::Ok => Ok(1),
        End::Err => Err("no".into()),
        End::Panic => panic!("boom"),
    }
}

impl Job for Target {
    fn run(&self, end: End) -> Result<u8, String> {
        let _guard = OnDrop(&self.0);
        finish(end)
    }

    async fn run_async(&self, end: End) -> Result<u8, String> {
        let _guard = OnDrop(&self.0);
        pause().await;
        finish(end)
    }
}

struct Watch(&'static str, Log);

#[aspect]
impl Watch {
    #[after]
    fn after(&self, jp: &JoinPoint) {
        self.1
            .push(format!("{} {:?}", self.0, jp.outcome().unwrap()));
    }
}

struct Pass;

#[aspect]
impl Pass {
    #[around]
    async fn pass<C: AsyncCall>(mut call: C) -> C::Output {
        call.proceed().await
    }
}

fn watched(log: &Log) -> impl Job + use<> {
    let watch = |name| Watch(name, log.clone());
    proxy!(
        JobProxy,
        Target(log.clone()),
        watch("a"),
        watch("b"),
        Pass,
        watch("c")
    )
}

fn ended(outcome: &str) -> Vec<String> {
    let watchers = ["c", "b", "a"].map(|name| format!("{name} {outcome}"));
    ["target ended".to_owned()]
        .into_iter()
        .chain(watchers)
        .collect()
}

#[test]
fn after_tells_success_error_and_panic_apart() {
    let log = Log::default();
    let job = watched(&log);
    for call in [&|end| job.run(end), &|end| block_on(job.run_async(end))] as [&dyn Fn(End) -> _; 2]
    {
        assert_eq!(call(End::Ok), Ok(1));
        assert_eq!(log.take(), ended("Returned(1)"));
        assert_eq!(call(End::Err), Err("no".into()));
        assert_eq!(log.take(), ended("Failed(\"no\")"));
        assert_eq!(panic_message(|| call(End::Panic)), "boom");
        assert_eq!(log.take(), ended("Panicked"));
    }
}

#[test]
fn a_dropped_future_is_cancelled_and_an_unpolled_one_was_never_entered() {
    let log = Log::default();
    let job = watched(&log);
    drop(job.run_async(End::Ok));
    assert_eq!(log.take(), [""; 0]);
    assert!(poll_once(pin!(job.run_async(End::Ok))).is_pending());
    assert_eq!(log.take(), ended("Cancelled"));
}

#[test]
fn a_future_dropped_by_another_panic_is_cancelled() {
    let log = Log::default();
    let job = watched(&log);
    panic_message(|| {
        let mut future = pin!(job.run_async(End::Ok));
        let _ = poll_once(future.as_mut());
        panic!("elsewhere");
    });
    assert_eq!(log.take(), ended("Cancelled"));
}

#[test]
fn a_future_that_panicked_reports_it_at_once_and_not_again_when_dropped() {
    let log = Log::default();
    let job = watched(&log);
    let mut future = Box::pin(job.run_async(End::Panic));
    assert!(poll_once(future.as_mut()).is_pending());
    panic_message(|| poll_once(future.as_mut()));
    assert_eq!(log.take(), ended("Panicked"));
    drop(future);
    assert_eq!(log.take(), [""; 0]);
}

struct Fragile(&'static str, Log);

#[aspect]
impl Fragile {
    fn note(&self, event: &str) {
        self.1.push(event);
        assert!(event != self.0, "{event}");
    }
    #[before]
    fn before(&self) {
        self.note("before");
    }
    #[after_returning]
    fn returning(&self) {
        self.note("returning");
    }
    #[after]
    fn first(&self) -> Result<(), String> {
        self.note("first");
        Err("from after".into())
    }
    #[after]
    fn second(&self) {
        self.note("second");
    }
}

#[test]
fn a_panic_in_advice_skips_no_after_and_repeats_none() {
    let log = Log::default();
    for (panics, expected) in [
        ("before", "before, outer Panicked"),
        (
            "returning",
            "before, target ended, returning, first, second, outer Panicked",
        ),
        (
            "first",
            "before, target ended, returning, first, second, outer Panicked",
        ),
    ] {
        let job = proxy!(
            JobProxy,
            Target(log.clone()),
            Watch("outer", log.clone()),
            Fragile(panics, log.clone())
        );
        assert_eq!(panic_message(|| job.run(End::Ok)), panics);
        assert_eq!(log.take().join(", "), expected);
        assert_eq!(panic_message(|| block_on(job.run_async(End::Ok))), panics);
        assert_eq!(log.take().join(", "), expected);
    }
}

#[test]
fn the_error_of_after_replaces_a_result_but_not_a_panic() {
    let log = Log::default();
    let job = proxy!(JobProxy, Target(log.clone()), Fragile("", log.clone()));
    assert_eq!(job.run(End::Ok), Err("from after".into()));
    assert_eq!(panic_message(|| job.run(End::Panic)), "boom");
}

struct GiveUp;

#[aspect]
impl GiveUp {
    #[around("execution(async fn *(..))")]
    async fn give_up<C: AsyncCall>(mut call: C) -> Result<C::Output, String> {
        use futures::FutureExt;
        call.proceed()
            .now_or_never()
            .ok_or_else(|| "too slow".into())
    }
}

#[test]
fn advice_that_drops_the_rest_cancels_only_what_is_inside() {
    let log = Log::default();
    let watch = |name| Watch(name, log.clone());
    let job = proxy!(
        JobProxy,
        Target(log.clone()),
        watch("outer"),
        GiveUp,
        watch("inner")
    );
    assert_eq!(block_on(job.run_async(End::Ok)), Err("too slow".into()));
    assert_eq!(
        log.take(),
        [
            "target ended",
            "inner Cancelled",
            "outer Failed(\"too slow\")"
        ]
    );
}
