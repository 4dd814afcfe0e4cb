//! `Trace` in a program that has a `log` logger and no subscriber.

use std::process::Command;
use std::sync::Mutex;
use std::{env, mem};

use aop_aspects::{Sensitive, Trace};
use aop_core::prelude::*;
use futures::FutureExt;
use futures::executor::block_on;
use log::LevelFilter;

use crate::logs::Log;
use crate::support::*;

struct Logger(Mutex<Vec<String>>);

static LOGGER: Logger = Logger(Mutex::new(Vec::new()));

impl log::Log for Logger {
    fn enabled(&self, metadata: &log::Metadata) -> bool {
        metadata.level() <= log::max_level()
    }

    fn log(&self, record: &log::Record) {
        assert_eq!(record.file(), Some(file!()));
        let line = format!("{} {} {}", record.level(), record.target(), record.args());
        self.0
            .lock()
            .unwrap()
            .push(line.replace(module_path!(), "here"));
    }

    fn flush(&self) {}
}

fn logged<T>(level: LevelFilter, body: impl FnOnce() -> T) -> Vec<String> {
    log::set_max_level(level);
    body();
    mem::take(&mut LOGGER.0.lock().unwrap())
}

/// A process has one logger, and `tracing` forsakes it once any thread has had a subscriber.
fn in_own_process(test: &str, body: impl FnOnce()) {
    const IS_CHILD: &str = "AOP_TEST_IS_CHILD";
    if env::var_os(IS_CHILD).is_some() {
        log::set_logger(&LOGGER).unwrap();
        return body();
    }
    let child = Command::new(env::current_exe().unwrap())
        .args(["--exact", &format!("trace_to_log::{test}")])
        .env(IS_CHILD, "1")
        .output();
    let report = String::from_utf8(child.unwrap().stdout).unwrap();
    assert!(report.contains("ok. 1 passed"), "{report}");
}

#[advised]
trait Shop {
    fn buy(&self, act: Act, _count: u8, _user: &str) -> Result<u32, Fault> {
        act.now()
    }

    async fn ship(&self, act: Act) -> Result<u32, Fault> {
        act.later().await
    }

    fn login(&self, #[annotation(Sensitive)] password: &str) -> Result<(), String> {
        Err(password.into())
    }
}

impl Shop for () {}

#[tracing::instrument(name = "buy")]
fn with_arguments(act: Act, _count: u8, _user: &str) {}

#[tracing::instrument(name = "buy")]
fn without_arguments() {}

#[test]
fn a_span_is_logged_as_instrument_logs_it() {
    in_own_process("a_span_is_logged_as_instrument_logs_it", || {
        let cases: [(Trace, fn()); 2] = [
            (Trace::new(), without_arguments),
            (Trace::new().with_args(), || {
                with_arguments(Act::Succeed, 2, "ann")
            }),
        ];
        for (trace, instrumented) in cases {
            let shop = ShopProxy::new((), (trace,));
            for (level, lines) in [
                (LevelFilter::Warn, 0),
                (LevelFilter::Info, 1),
                (LevelFilter::Trace, 4),
            ] {
                let mut traced = logged(level, || shop.buy(Act::Succeed, 2, "ann"));
                traced.retain(|line| !line.contains("outcome"));
                assert_eq!(traced, logged(level, instrumented));
                assert_eq!(traced.len(), lines);
            }
        }
    });
}

#[test]
fn each_outcome_is_logged_at_its_level() {
    in_own_process("each_outcome_is_logged_at_its_level", || {
        let shop = ShopProxy::new((), (Trace::new().with_errors(),));
        let calls = || {
            shop.buy(Act::Succeed, 1, "").unwrap();
            shop.buy(Act::Busy, 1, "").unwrap_err();
            assert_panics(|| shop.buy(Act::Panic, 1, ""));
            block_on(shop.ship(Act::Busy)).unwrap_err();
            assert_eq!(shop.ship(Act::Hang).now_or_never(), None);
            shop.login("pw").unwrap_err();
        };
        assert_eq!(
            logged(LevelFilter::Warn, calls),
            [
                r#"WARN here buy; outcome="error" error=Busy"#,
                r#"ERROR here buy; outcome="panic""#,
                r#"WARN here ship; outcome="error" error=Busy"#,
                r#"WARN here ship; outcome="cancelled""#,
                r#"WARN here login; outcome="error" error=<redacted>"#,
            ]
        );
        assert_eq!(
            logged(LevelFilter::Debug, calls)[1],
            r#"DEBUG here buy; outcome="ok""#
        );
        assert_eq!(logged(LevelFilter::Off, calls), [""; 0]);
    });
}

#[test]
fn a_subscriber_takes_over_from_the_logger() {
    in_own_process("a_subscriber_takes_over_from_the_logger", || {
        let shop = ShopProxy::new((), (Trace::new(),));
        let fail = || shop.buy(Act::Busy, 1, "");
        assert_eq!(logged(LevelFilter::Warn, fail).len(), 1);
        for (filter, traced) in [("off", 0), ("info", 1)] {
            let (log, _capturing) = Log::capture(filter);
            assert_eq!(logged(LevelFilter::Trace, fail), [""; 0]);
            assert_eq!(log.text().lines().count(), traced);
        }
    });
}
