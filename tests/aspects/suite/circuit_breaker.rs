use std::thread::sleep;
use std::time::Duration;

use aop_aspects::circuit_breaker::{Breaker, CircuitOpen};
use aop_aspects::rate_limit::{RateExceeded, RateLimited};
use aop_aspects::{CircuitBreaker, RateLimit};
use aop_core::prelude::*;
use futures::FutureExt;
use futures::executor::block_on;

use crate::support::*;

const TWICE: Breaker = Breaker::new().failures(2).open_for(Duration::MAX);
const BRIEFLY: Duration = Duration::from_millis(250);

#[advised]
trait Remote {
    #[annotation(TWICE.when(&Fault::is_busy))]
    fn read(&self, act: Act) -> Result<u32, Fault> {
        act.now()
    }

    #[annotation(TWICE.group("writes"))]
    fn write(&self, act: Act) -> Result<u32, Fault> {
        act.now()
    }

    #[annotation(TWICE.group("writes"))]
    async fn upload(&self, act: Act) -> Result<u32, Fault> {
        act.later().await
    }

    #[annotation(Breaker::new().failures(1).open_for(BRIEFLY))]
    async fn probe(&self, act: Act) -> Result<u32, Fault> {
        act.later().await
    }

    #[annotation(TWICE)]
    #[annotation(RateLimited::per_minute(1))]
    fn rationed(&self) -> Result<u32, Fault> {
        Ok(7)
    }

    fn plain(&self, act: Act) -> Result<u32, Fault> {
        act.now()
    }
}

impl Remote for () {}

#[test]
fn selected_failures_in_a_row_open_that_methods_circuit() {
    let remote = proxy!(RemoteProxy, (), CircuitBreaker::new());
    for act in [
        Act::Busy,
        Act::Succeed,
        Act::Busy,
        Act::Invalid,
        Act::Invalid,
        Act::Busy,
        Act::Busy,
    ] {
        assert_eq!(remote.read(act), act.now());
    }
    assert!(raised::<CircuitOpen>(remote.read(Act::Panic)).retry_after() > BRIEFLY);
    assert_eq!(remote.write(Act::Succeed), Ok(7));
}

#[test]
fn a_group_is_shared_by_its_methods_and_by_clones_and_panics_count() {
    let breaker = CircuitBreaker::new();
    let (first, second) = (
        proxy!(RemoteProxy, (), breaker.clone()),
        proxy!(RemoteProxy, (), breaker),
    );
    assert_panics(|| first.write(Act::Panic));
    assert_panics(|| block_on(second.upload(Act::Panic)));
    raised::<CircuitOpen>(block_on(first.upload(Act::Succeed)));
    raised::<CircuitOpen>(second.write(Act::Succeed));
    assert_eq!(
        proxy!(RemoteProxy, (), CircuitBreaker::new()).write(Act::Succeed),
        Ok(7)
    );
}

#[test]
fn a_cancelled_call_is_neither_a_failure_nor_a_success() {
    let remote = proxy!(RemoteProxy, (), CircuitBreaker::new());
    for _ in 0..2 {
        assert_eq!(remote.upload(Act::Hang).now_or_never(), None);
        assert_eq!(remote.write(Act::Busy), Err(Fault::Busy));
    }
    raised::<CircuitOpen>(remote.write(Act::Succeed));
}

#[test]
fn one_trial_runs_at_a_time_and_a_cancelled_one_gives_way_to_the_next() {
    let remote = proxy!(RemoteProxy, (), CircuitBreaker::new());
    assert_eq!(block_on(remote.probe(Act::Busy)), Err(Fault::Busy));
    sleep(BRIEFLY);
    let mut trial = Box::pin(remote.probe(Act::Hang));
    assert_eq!(trial.as_mut().now_or_never(), None);
    raised::<CircuitOpen>(block_on(remote.probe(Act::Succeed)));
    drop(trial);
    assert_eq!(block_on(remote.probe(Act::Succeed)), Ok(7));
    let together = futures::future::join(remote.probe(Act::Succeed), remote.probe(Act::Succeed));
    assert_eq!(block_on(together), (Ok(7), Ok(7)));
}

#[test]
fn calls_that_the_rate_limit_turns_away_do_not_open_it() {
    let remote = proxy!(RemoteProxy, (), CircuitBreaker::new(), RateLimit::new());
    assert_eq!(remote.rationed(), Ok(7));
    for _ in 0..5 {
        raised::<RateExceeded>(remote.rationed());
    }
}

#[test]
fn an_advisor_aims_it_and_settings_that_cannot_work_are_refused() {
    let aimed = |settings| {
        let aspect = CircuitBreaker::with_default(settings);
        try_proxy!(RemoteProxy, (), advisor!(aspect, at = "within(Remote)"))
    };
    let remote = aimed(TWICE.failures(1)).unwrap();
    assert_eq!(remote.plain(Act::Invalid), Err(Fault::Invalid));
    raised::<CircuitOpen>(remote.plain(Act::Succeed));

    assert_refused(aimed(TWICE.failures(0)), "at least 1");
    assert_refused(aimed(TWICE.open_for(Duration::ZERO)), "is zero");
    assert_refused(
        aimed(TWICE.when(&String::is_empty)),
        "but the method fails with",
    );
    assert_refused(
        aimed(TWICE.failures(3).group("writes")),
        "Remote::write`, which asks for",
    );
}
