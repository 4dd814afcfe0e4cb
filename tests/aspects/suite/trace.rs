use std::fmt;

use aop_aspects::{Sensitive, Trace};
use aop_core::prelude::*;
use futures::FutureExt;
use futures::executor::block_on;
use tracing::Level;

use crate::logs::Log;
use crate::support::*;

/// Prints as it is, and counts how often.
#[derive(Clone, Default)]
pub struct Raw(&'static str, Counter);

impl fmt::Debug for Raw {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.1.bump();
        out.write_str(self.0)
    }
}

pub struct Opaque;

struct LogsOnDrop;

impl Drop for LogsOnDrop {
    fn drop(&mut self) {
        tracing::info!("cleaning up");
    }
}

#[advised]
trait Shop {
    fn buy(&self, act: Act) -> Result<u32, Fault> {
        tracing::info!("inside");
        act.now()
    }

    async fn ship(&self, act: Act) -> Result<u32, Fault> {
        let _cleanup = LogsOnDrop;
        act.later().await
    }

    fn echo(&self, text: Raw, fail: bool) -> Result<Raw, Raw> {
        if fail { Err(text) } else { Ok(text) }
    }

    fn login(&self, user: &str, #[annotation(Sensitive)] password: &str) -> Result<String, String> {
        if user == "ann" {
            Ok(password.into())
        } else {
            Err(password.into())
        }
    }

    fn wide(&self, _a: u8, _b: u8, _c: u8, _d: u8, _e: Opaque) {}

    #[annotation(Sensitive)]
    fn token(&self, seed: u32) -> u32 {
        seed + 1
    }
}

impl Shop for () {}

const MODULE: &str = module_path!();

/// The lines logged under a `RUST_LOG` filter, with this module's path as `here`.
fn log(filter: &str, body: impl FnOnce()) -> Vec<String> {
    let (log, _capturing) = Log::capture(filter);
    body();
    log.text()
        .lines()
        .map(|line| line.trim().replace(MODULE, "here"))
        .collect()
}

#[test]
fn a_sync_call_runs_in_a_span_that_reports_each_outcome_and_no_value() {
    let shop = proxy!(ShopProxy, (), Trace::new());
    let lines = log("debug", || {
        assert_eq!(shop.buy(Act::Succeed), Ok(7));
        assert_eq!(shop.buy(Act::Busy), Err(Fault::Busy));
        assert_panics(|| shop.buy(Act::Panic));
    });
    let inside = "INFO buy: here: inside";
    assert_eq!(
        lines,
        [
            inside,
            r#"DEBUG buy: here: outcome="ok""#,
            inside,
            r#"WARN buy: here: outcome="error""#,
            inside,
            r#"ERROR buy: here: outcome="panic""#,
        ]
    );
}

#[test]
fn an_async_call_reports_each_outcome_and_is_dropped_in_its_span() {
    let shop = proxy!(ShopProxy, (), Trace::new());
    let lines = log("debug", || {
        assert_eq!(block_on(shop.ship(Act::Succeed)), Ok(7));
        assert_eq!(block_on(shop.ship(Act::Busy)), Err(Fault::Busy));
        assert_panics(|| block_on(shop.ship(Act::Panic)));
        assert_eq!(shop.ship(Act::Hang).now_or_never(), None);
        drop(shop.ship(Act::Succeed));
    });
    let cleanup = "INFO ship: here: cleaning up";
    assert_eq!(
        lines,
        [
            cleanup,
            r#"DEBUG ship: here: outcome="ok""#,
            cleanup,
            r#"WARN ship: here: outcome="error""#,
            cleanup,
            r#"ERROR ship: here: outcome="panic""#,
            cleanup,
            r#"WARN ship: here: outcome="cancelled""#,
        ]
    );
}

#[test]
fn the_span_is_left_while_the_call_waits() {
    let shop = proxy!(ShopProxy, (), Trace::new().with_args());
    let lines = log("info", || {
        let other = async { tracing::info!("between polls") };
        _ = block_on(futures::future::join(shop.ship(Act::Succeed), other));
    });
    assert_eq!(
        lines,
        [
            "INFO here: between polls",
            "INFO ship{act=Succeed}: here: cleaning up"
        ]
    );
}

#[test]
fn a_call_dropped_by_an_unrelated_panic_is_cancelled() {
    let shop = proxy!(ShopProxy, (), Trace::new());
    let lines = log("info", || {
        let both = futures::future::join(shop.ship(Act::Hang), async { Act::Panic.now() });
        assert_panics(|| block_on(both));
    });
    assert_eq!(lines[1], r#"WARN ship: here: outcome="cancelled""#);
}

#[test]
fn filters_select_by_module_span_name_and_level_and_the_rest_formats_nothing() {
    let trace = Trace::new().with_args().with_results();
    let quiet = proxy!(ShopProxy, (), trace.clone().level(Level::DEBUG));
    let shop = proxy!(ShopProxy, (), trace);
    let formatted = |shop: &dyn Fn(Raw), filter: &str| {
        let text = Raw::default();
        let lines = log(filter, || shop(text.clone()));
        (lines.len(), text.1.get())
    };
    let (shop, quiet) = (
        |it| drop(shop.echo(it, false)),
        |it| drop(quiet.echo(it, false)),
    );
    assert_eq!(formatted(&shop, &format!("{MODULE}=info")), (1, 2));
    assert_eq!(formatted(&shop, "[echo]=info"), (1, 2));
    assert_eq!(formatted(&quiet, "debug"), (1, 2));
    assert_eq!(formatted(&quiet, "info"), (0, 0));
    assert_eq!(formatted(&shop, "warn"), (0, 0));
    assert_eq!(formatted(&shop, "aop_aspects=trace,aop_core=trace"), (0, 0));
}

#[test]
fn any_number_of_arguments_is_logged_with_or_without_debug() {
    let shop = proxy!(ShopProxy, (), Trace::new().with_args());
    let lines = log("debug", || shop.wide(1, 2, 3, 4, Opaque));
    assert_eq!(
        lines,
        [r#"DEBUG wide{_a=1 _b=2 _c=3 _d=4 _e=<opaque>}: here: outcome="ok""#]
    );
}

#[test]
fn errors_can_be_logged_without_results() {
    let shop = proxy!(ShopProxy, (), Trace::new().with_errors());
    let text = Raw("text", Counter::default());
    let lines = log("debug", || {
        drop((shop.echo(text.clone(), false), shop.echo(text, true)))
    });
    assert_eq!(
        lines,
        [
            r#"DEBUG echo: here: outcome="ok""#,
            r#"WARN echo: here: outcome="error" error=text"#
        ]
    );
}

#[test]
fn a_secret_is_not_logged_even_when_the_result_or_error_repeats_it() {
    let shop = proxy!(ShopProxy, (), Trace::new().with_args().with_results());
    let lines = log("trace", || {
        drop((
            shop.login("ann", "pw"),
            shop.login("bob", "pw"),
            shop.token(1),
        ))
    });
    assert_eq!(
        lines,
        [
            r#"INFO login{user="ann" password=<redacted>}: here: outcome="ok" result=<redacted>"#,
            r#"WARN login{user="bob" password=<redacted>}: here: outcome="error" error=<redacted>"#,
            r#"INFO token{seed=<redacted>}: here: outcome="ok" result=<redacted>"#,
        ]
    );
}

#[test]
fn a_line_break_in_a_value_cannot_forge_a_line() {
    let shop = proxy!(ShopProxy, (), Trace::new().with_args().with_results());
    let text = Raw("é\nINFO x\r\u{85}\u{2028}\u{1b}[2J", Counter::default());
    let lines = log("info", || {
        drop((shop.echo(text.clone(), false), shop.echo(text, true)))
    });
    let shown = r"é\nINFO x\r\u{85}\u{2028}\u{1b}[2J";
    assert_eq!(
        lines,
        [
            format!(r#"INFO echo{{text={shown} fail=false}}: here: outcome="ok" result={shown}"#),
            format!(r#"WARN echo{{text={shown} fail=true}}: here: outcome="error" error={shown}"#),
        ]
    );
}

static TRACED: (Trace,) = (Trace::new().with_results(),);

#[advised(with = TRACED)]
fn double(value: u32) -> u32 {
    value * 2
}

#[test]
fn a_function_woven_in_place_is_traced() {
    let lines = log("info", || assert_eq!(double(2), 4));
    assert_eq!(lines, [r#"INFO double: here: outcome="ok" result=4"#]);
}

#[test]
fn a_span_is_made_under_every_filter_that_reaches_its_level() {
    let levels = [
        Level::TRACE,
        Level::DEBUG,
        Level::INFO,
        Level::WARN,
        Level::ERROR,
    ];
    for level in levels {
        let shop = proxy!(ShopProxy, (), Trace::new().with_results().level(level));
        for filter in levels {
            let lines = log(filter.as_str(), || assert_eq!(shop.token(1), 2));
            assert_eq!(
                lines.len(),
                usize::from(level <= filter),
                "{level} under {filter}"
            );
        }
    }
}
