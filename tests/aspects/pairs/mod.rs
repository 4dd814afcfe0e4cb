//! Every pair of ready-made aspects, on every way that a call can end, against a model. A `Weaver`
//! serves them all with one compiled chain.

mod ledgers;
mod model;

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use aop_aspects::authorize::{AccessDenied, Principal};
use aop_aspects::circuit_breaker::CircuitOpen;
use aop_aspects::rate_limit::RateExceeded;
use aop_aspects::timeout::TimedOut;
use aop_aspects::{Authorize, Cache, CircuitBreaker, Metrics, RateLimit, Retry, Timeout, Trace};
use aop_core::prelude::*;
use aop_core::{Aspect, flow};
use futures::FutureExt;
use metrics_exporter_prometheus::PrometheusBuilder;

use crate::logs::Log;
use crate::support::*;
use ledgers::{Async, AsyncProxy, Blocking, BlockingProxy, Ledger, Script};
use model::{End, Kind, Model, Traces, pairs};

fn weaver(woven: &[Kind], transactions: impl Aspect + Clone + 'static) -> Weaver {
    let weaver = Weaver::new();
    for kind in woven {
        let added = match kind {
            Kind::Trace => weaver.add(Trace::new()),
            Kind::Metrics => weaver.add(Metrics::new()),
            Kind::Authorize => weaver.add(Authorize::new()),
            Kind::Cache => weaver.add(Cache::new()),
            Kind::CircuitBreaker => weaver.add(CircuitBreaker::new()),
            Kind::RateLimit => weaver.add(RateLimit::new()),
            Kind::Retry => weaver.add(Retry::new()),
            Kind::Timeout => weaver.add(Timeout::new()),
            Kind::Transactions => weaver.add(transactions.clone()),
        };
        added.unwrap();
    }
    weaver
}

async fn end_of(ledger: &impl Ledger, script: &Script) -> End {
    let result = tokio::select! {
        result = AssertUnwindSafe(ledger.call()).catch_unwind() => result,
        () = script.wants_cancelling.notified() => return End::Cancellation,
    };
    let error = match result {
        Ok(Ok(7)) => return End::Success,
        Ok(other) => other.unwrap_err(),
        Err(panic) => {
            assert_eq!(panic.downcast_ref(), Some(&"the target panics"));
            return End::Panic;
        }
    };
    match error.root_cause() {
        cause if cause.downcast_ref() == Some(&Fault::Busy) => End::Error,
        cause if cause.is::<TimedOut>() => End::TimeOut,
        cause if cause.is::<AccessDenied>() => End::Denied,
        cause if cause.is::<CircuitOpen>() => End::CircuitOpen,
        cause if cause.is::<RateExceeded>() => End::RateExceeded,
        _ => panic!("{error:?}"),
    }
}

/// The outcomes that a log or a Prometheus page names, each with the rest of its line.
fn outcomes(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.lines()
        .filter_map(|line| line.split_once("outcome=\"")?.1.split_once('"'))
}

/// One outcome for each call that the page counts.
fn counted(page: &str) -> Vec<String> {
    let mut gauges = page.lines().filter(|it| it.starts_with(Metrics::IN_FLIGHT));
    assert!(gauges.all(|line| line.ends_with(" 0")), "{page}");
    let mut counted = Vec::new();
    for (outcome, rest) in outcomes(page) {
        let calls = rest.trim_start_matches("} ").parse().unwrap();
        counted.extend(vec![outcome.to_owned(); calls]);
    }
    counted.sort();
    counted
}

/// The later calls show what the first has left in the cache, circuit, allowance and connection.
async fn follow_the_model(ledger: impl Ledger, script: &Script, woven: &[Kind], first: End) {
    let (log, _capturing) = Log::capture(concat!(module_path!(), "=debug"));
    let recorder = PrometheusBuilder::new().build_recorder();
    let _recording = metrics::set_default_local_recorder(&recorder);
    let mut model = Model::new(woven);
    let calls = [
        (true, first),
        (true, End::Success),
        (false, End::Success),
        (true, first),
    ];
    for (number, (has_principal, target)) in calls.into_iter().enumerate() {
        *script.end.lock().unwrap() = target;
        let call = end_of(&ledger, script);
        let end = match has_principal {
            true => flow::scope_async(Principal::new("ann"), call).await,
            false => call.await,
        };
        let traces = Traces {
            runs: script.runs.get(),
            rows: ledger.rows().await,
            logged: outcomes(&log.text()).map(|(it, _)| it.into()).collect(),
            counted: counted(&recorder.handle().render()),
        };
        let expected = (model.call(has_principal, target), &model.traces);
        assert_eq!(
            (end, &traces),
            expected,
            "call {number} of {woven:?} on {first:?}"
        );
    }
}

async fn try_every_pair(end: End) {
    for pair in pairs() {
        let mut woven = pair.to_vec();
        if end == End::TimeOut && !woven.contains(&Kind::Timeout) {
            woven.push(Kind::Timeout);
        }
        let script = Arc::new(Script::new());
        let target = Async::new(Arc::clone(&script)).await;
        let aspects = weaver(&woven, target.0.transactions());
        follow_the_model(
            AsyncProxy::weave(target, &aspects).unwrap(),
            &script,
            &woven,
            end,
        )
        .await;

        if end != End::Cancellation && !woven.contains(&Kind::Timeout) {
            let script = Arc::new(Script::new());
            let target = Blocking::new(Arc::clone(&script));
            let aspects = weaver(&woven, target.0.transactions());
            let ledger = BlockingProxy::weave(target, &aspects).unwrap();
            follow_the_model(ledger, &script, &woven, end).await;
        }
    }
}

#[tokio::test]
async fn on_success() {
    try_every_pair(End::Success).await;
}

#[tokio::test]
async fn on_an_error() {
    try_every_pair(End::Error).await;
}

#[tokio::test]
async fn on_a_panic() {
    try_every_pair(End::Panic).await;
}

#[tokio::test]
async fn on_a_time_out() {
    try_every_pair(End::TimeOut).await;
}

#[tokio::test]
async fn on_cancellation() {
    try_every_pair(End::Cancellation).await;
}
