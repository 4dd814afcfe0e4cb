//! Starting and stopping, with a failure, a panic and a cancellation at each step.

use std::pin::pin;
use std::sync::Weak;
use std::task::Poll;

use crate::support::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mishap {
    Fail,
    Panic,
    Hang,
}

/// Notes each step, and has a mishap at one.
struct Script {
    journal: Journal,
    mishaps: Vec<(&'static str, Mishap)>,
}

impl Script {
    async fn step(&self, step: String) -> Result<(), String> {
        self.journal.note(&step);
        tokio::task::yield_now().await;
        match self.mishaps.iter().find(|it| it.0 == step).map(|it| it.1) {
            Some(Mishap::Fail) => Err(format!("no {step}")),
            Some(Mishap::Panic) => panic!("no {step}"),
            Some(Mishap::Hang) => std::future::pending().await,
            None => Ok(()),
        }
    }
}

macro_rules! scripted {
    ($name:ident($($needs:ty),*) $($options:tt)*) => {
        struct $name(Arc<Script>);

        #[component(start = Self::start, stop = Self::stop, $($options)*)]
        impl $name {
            async fn new(script: Arc<Script>, $(_: $needs),*) -> Result<Self, String> {
                script.step(format!("build {}", stringify!($name))).await?;
                Ok(Self(script))
            }

            async fn start(&self) -> Result<(), String> {
                self.0.step(format!("start {}", stringify!($name))).await
            }

            async fn stop(&self) -> Result<(), String> {
                self.0.step(format!("stop {}", stringify!($name))).await
            }
        }
    };
}

scripted!(Web(Arc<Db>) after(Migrate), provides(dyn Listener<Started>, dyn Listener<Stopping>));
scripted!(Db());
scripted!(Migrate());
scripted!(Audit(Arc<Sink>) aspect);
scripted!(Sink());
scripted!(Report(Arc<Db>) lazy);

#[aspect]
impl Audit {
    #[before]
    fn audit(&self) {}
}

impl Listener<Started> for Web {
    async fn on(&self, _: &Started) -> Result<(), BoxError> {
        Ok(self.0.step("started".into()).await?)
    }
}

impl Listener<Stopping> for Web {
    async fn on(&self, _: &Stopping) -> Result<(), BoxError> {
        Ok(self.0.step("stopping".into()).await?)
    }
}

const BUILT: [&str; 5] = ["Sink", "Audit", "Db", "Migrate", "Web"];

const STEPS: [&str; 11] = [
    "build Sink",
    "build Audit",
    "build Db",
    "build Migrate",
    "build Web",
    "start Sink",
    "start Audit",
    "start Db",
    "start Migrate",
    "start Web",
    "started",
];

/// With something that is dropped when all the components are.
fn app(mishaps: &[(&'static str, Mishap)]) -> (Builder, Journal, Weak<Script>) {
    let journal = Journal::default();
    let script = Arc::new(Script {
        journal: journal.clone(),
        mishaps: mishaps.to_vec(),
    });
    let alive = Arc::downgrade(&script);
    let app = Container::builder().provide_plain(script);
    (
        app.add(components![Web, Db, Migrate, Audit, Sink, Report]),
        journal,
        alive,
    )
}

fn stops(built: &[&str]) -> impl Iterator<Item = String> {
    built.iter().rev().map(|it| format!("stop {it}"))
}

/// The start up to a step, and the stops of what was built before it.
fn undone_at(step: usize) -> String {
    let done = STEPS[..=step].iter().map(ToString::to_string);
    Vec::from_iter(done.chain(stops(&BUILT[..step.min(BUILT.len())]))).join(", ")
}

async fn settle() {
    tokio::time::sleep(Duration::from_secs(1)).await;
}

#[tokio::test]
async fn aspects_are_built_first_and_hooks_run_in_order() {
    let (app, journal, alive) = app(&[]);
    let app = app.start().await.unwrap();
    assert_eq!(journal.take(), STEPS.join(", "));
    assert_eq!(kind(app.get::<Report>()), ErrorKind::NeedsAsync);
    app.get_async::<Report>().await.unwrap();
    app.get::<Report>().unwrap();
    assert_eq!(journal.take(), "build Report, start Report");

    let (first, second) = tokio::join!(app.stop(), app.stop());
    first.and(second).unwrap();
    assert_eq!(
        journal.take(),
        format!(
            "stopping, stop Report, {}",
            Vec::from_iter(stops(&BUILT)).join(", ")
        )
    );
    assert_eq!(kind(app.get::<Db>()), ErrorKind::Stopped);
    assert_eq!(alive.strong_count(), 0);
}

#[tokio::test]
async fn a_failure_or_a_panic_at_any_step_stops_what_was_built() {
    for (number, step) in STEPS.into_iter().enumerate() {
        for (mishap, expected) in [
            (Mishap::Fail, ErrorKind::Failed),
            (Mishap::Panic, ErrorKind::Panicked),
        ] {
            let (app, journal, alive) = app(&[(step, mishap)]);
            let error = failure(app).await;
            assert_eq!(kinds(&error), [expected]);
            assert_says(&error, &format!(": no {step}"));
            assert_eq!(journal.take(), undone_at(number));
            assert_eq!(alive.strong_count(), 0, "{step}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_cancellation_at_any_step_stops_what_was_built() {
    for (number, step) in STEPS.into_iter().enumerate() {
        let (app, journal, alive) = app(&[(step, Mishap::Hang)]);
        let started = tokio::time::timeout(Duration::from_secs(1), app.start()).await;
        assert!(started.is_err());
        settle().await;
        assert_eq!(journal.take(), undone_at(number));
        assert_eq!(alive.strong_count(), 0, "{step}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_cancelled_stop_or_undoing_goes_on() {
    let (builder, journal, alive) = app(&[]);
    let container = builder.start().await.unwrap();
    assert!(futures::poll!(pin!(container.stop())).is_pending());
    container.stop().await.unwrap();
    assert_says(journal.take(), "stop Audit, stop Sink");
    assert_eq!(alive.strong_count(), 0);

    let (builder, journal, alive) = app(&[("started", Mishap::Fail)]);
    let mut start = Box::pin(builder.start());
    while !journal.take().contains("stop Migrate") {
        assert!(matches!(futures::poll!(start.as_mut()), Poll::Pending));
    }
    drop(start);
    settle().await;
    assert_eq!(journal.take(), "stop Db, stop Audit, stop Sink");
    assert_eq!(alive.strong_count(), 0);
}

#[tokio::test]
async fn the_first_error_is_kept() {
    let error = failure(app(&[("start Db", Mishap::Fail), ("stop Web", Mishap::Panic)]).0).await;
    assert_eq!(kinds(&error), [ErrorKind::Failed, ErrorKind::Panicked]);
    assert_eq!(
        std::error::Error::source(&error).unwrap().to_string(),
        "no start Db"
    );
}

#[tokio::test(start_paused = true)]
async fn every_stop_hook_runs_whatever_the_others_do() {
    let (app, journal, alive) = app(&[
        ("stopping", Mishap::Fail),
        ("stop Web", Mishap::Hang),
        ("stop Db", Mishap::Panic),
        ("stop Audit", Mishap::Fail),
    ]);
    let app = app
        .stop_timeout(Duration::from_secs(5))
        .start()
        .await
        .unwrap();
    journal.take();
    let error = app.stop().await.unwrap_err();
    use ErrorKind::*;
    assert_eq!(kinds(&error), [Failed, TimedOut, Panicked, Failed]);
    assert_says(&error, "the `stop` hook of `Web` (");
    assert_says(&error, "outlasted its time limit of 5s");
    assert_eq!(
        journal.take(),
        format!("stopping, {}", Vec::from_iter(stops(&BUILT)).join(", "))
    );
    assert_eq!(alive.strong_count(), 0);
}

#[tokio::test]
async fn a_lazy_component_that_fails_to_start_is_stopped_and_tried_again() {
    let (app, journal, _) = app(&[("start Report", Mishap::Fail)]);
    let app = app.start().await.unwrap();
    journal.take();
    for _ in 0..2 {
        assert_eq!(kind(app.get_async::<Report>().await), ErrorKind::Failed);
        assert_eq!(journal.take(), "build Report, start Report, stop Report");
    }
    app.stop().await.unwrap();
    assert!(!journal.take().contains("Report"));
}

#[tokio::test(start_paused = true)]
async fn a_constructor_that_outlasts_the_stop_is_stopped_too() {
    struct Slow(Arc<Journal>);

    #[component(lazy, stop = Self::stop)]
    impl Slow {
        async fn new(journal: Arc<Journal>) -> Self {
            settle().await;
            Self(journal)
        }

        fn stop(&self) {
            self.0.note("stop");
        }
    }

    let (app, journal) = journaled();
    let app = app
        .add(components![Slow])
        .stop_timeout(Duration::from_millis(1));
    let app = app.start().await.unwrap();
    let (slow, stopped) = tokio::join!(biased; app.get_async::<Slow>(), app.stop());
    assert_eq!(
        (kind(slow), kind(stopped)),
        (ErrorKind::Stopped, ErrorKind::TimedOut)
    );
    assert_eq!(journal.take(), "stop");
}

#[tokio::test]
async fn dropping_the_container_frees_everything_without_hooks() {
    let (app, journal, alive) = app(&[]);
    let app = app.start().await.unwrap();
    journal.take();
    drop(app.clone());
    assert!(app.get::<Db>().is_ok());
    drop(app);
    assert_eq!((journal.take(), alive.strong_count()), (String::new(), 0));
}

#[test]
fn it_needs_no_tokio() {
    struct Waits;

    #[component(stop = Self::stop)]
    impl Waits {
        fn new() -> Self {
            Self
        }

        async fn stop(&self) {
            std::future::pending().await
        }
    }

    let app = Container::builder()
        .add(components![Waits])
        .stop_timeout(Duration::from_millis(1));
    let stopped = futures::executor::block_on(async { app.start().await?.stop().await });
    assert_eq!(kind(stopped), ErrorKind::TimedOut);
}

#[tokio::test]
async fn a_sync_constructor_that_panics_leaves_the_container_usable() {
    #[component]
    fn broken() -> u8 {
        panic!("boom")
    }

    let app = || Container::builder().add(components![broken]);
    assert_eq!(kinds(&failure(app()).await), [ErrorKind::Panicked]);
    for change in [
        |it: &mut aop_container::Definition| it.set_lazy(true),
        |it: &mut aop_container::Definition| it.set_scope(Request),
    ] {
        let app = app()
            .definitions(move |all| change(&mut all[0]))
            .start()
            .await
            .unwrap();
        let request = app.scope(Request);
        for _ in 0..2 {
            let get = std::panic::AssertUnwindSafe(|| request.enter(|| app.get::<u8>()));
            assert!(std::panic::catch_unwind(get).is_err());
        }
        request.close().await.unwrap();
        app.stop().await.unwrap();
    }
}

#[tokio::test]
async fn a_drop_that_panics_is_reported() {
    #[component]
    struct Bomb;

    impl Drop for Bomb {
        fn drop(&mut self) {
            panic!("boom");
        }
    }

    let (app, _, alive) = app(&[]);
    let app = app.add(components![Bomb]).start().await.unwrap();
    assert_eq!(
        (kind(app.stop().await), alive.strong_count()),
        (ErrorKind::Panicked, 0)
    );
}

#[tokio::test]
async fn a_stop_waits_for_what_is_being_built_and_lets_nothing_more_be() {
    let (app, journal, _) = app(&[]);
    let app = app
        .definitions(|all| all.retain(|it| it.name() != "web"))
        .start()
        .await
        .unwrap();
    journal.take();
    let (report, stopped) = tokio::join!(biased; app.get_async::<Report>(), app.stop());
    assert!(report.is_ok() && stopped.is_ok());
    assert!(
        journal
            .take()
            .starts_with("build Report, start Report, stop Report, stop")
    );

    let app = self::app(&[])
        .0
        .definitions(|all| all.retain(|it| it.name() != "web"));
    let app = app.start().await.unwrap();
    let (_, late) = tokio::join!(biased; app.stop(), app.get_async::<Report>());
    assert_eq!(kind(late), ErrorKind::Stopped);
}

#[tokio::test]
async fn what_a_start_hook_asks_for_is_started_after_its_dependencies() {
    #[component(start = Self::start)]
    struct Eager(Provider<Report>);

    impl Eager {
        async fn start(self: Arc<Self>) {
            let _ignored = self.0.get_async().await;
        }
    }

    let eager_first = |all: &mut Vec<_>| all.splice(..0, components![Eager]).for_each(drop);
    let (builder, journal, _) = app(&[]);
    builder.definitions(eager_first).start().await.unwrap();
    assert_says(
        journal.take(),
        "build Report, start Db, start Report, start Migrate",
    );
    let error = failure(
        app(&[("start Db", Mishap::Fail)])
            .0
            .definitions(eager_first),
    )
    .await;
    assert_says(error, "no start Db");
}
