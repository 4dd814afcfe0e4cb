use std::future::pending;
use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::time::Duration;

use aop_aspects::Timeout;
use aop_aspects::circuit_breaker::{Breaker, CircuitBreaker};
use aop_aspects::retry::{Retry, Retryable};
use aop_aspects::timeout::{TimeLimit, TimedOut};
use aop_core::prelude::*;
use futures::executor::block_on;
use tokio::time::Instant;

use crate::support::*;

#[advised]
trait Remote {
    #[annotation(TimeLimit::millis(20))]
    async fn fetch(&self, act: Act, _held: Arc<()>) -> Result<u32, Fault> {
        act.later().await
    }

    #[annotation(TimeLimit::millis(20))]
    async fn spin(&self) -> Result<u32, Fault> {
        loop {
            tokio::task::coop::consume_budget().await;
        }
    }

    #[annotation(TimeLimit::new(Duration::MAX))]
    async fn patient(&self) -> Result<u32, Fault> {
        Act::Succeed.later().await
    }

    async fn plain(&self) -> Result<u32, Fault> {
        Act::Hang.later().await
    }

    fn blocking(&self) -> Result<u32, Fault> {
        Ok(7)
    }
}

impl Remote for () {}

#[tokio::test(start_paused = true)]
async fn a_slow_call_is_dropped_at_its_limit_and_others_pass() {
    let (remote, held) = (proxy!(RemoteProxy, (), Timeout::new()), Arc::new(()));
    let (start, limit) = (Instant::now(), Duration::from_millis(20));
    assert_eq!(remote.fetch(Act::Succeed, held.clone()).await, Ok(7));
    assert_eq!(
        remote.fetch(Act::Busy, held.clone()).await,
        Err(Fault::Busy)
    );
    assert_eq!(remote.patient().await, Ok(7));
    assert_eq!(
        raised::<TimedOut>(remote.fetch(Act::Hang, held.clone()).await).limit(),
        limit
    );
    assert_eq!((start.elapsed(), Arc::strong_count(&held)), (limit, 1));
}

#[tokio::test]
async fn a_call_that_uses_up_the_tasks_budget_still_times_out() {
    let remote = proxy!(RemoteProxy, (), Timeout::new());
    raised::<TimedOut>(
        tokio::spawn(async move { remote.spin().await })
            .await
            .unwrap(),
    );
}

#[test]
fn it_needs_no_tokio_runtime() {
    let remote = proxy!(RemoteProxy, (), Timeout::new());
    raised::<TimedOut>(block_on(remote.fetch(Act::Hang, Arc::default())));
    assert_eq!(block_on(remote.patient()), Ok(7));
}

#[tokio::test(start_paused = true)]
async fn an_advisor_aims_it_with_a_default_limit() {
    let aimed = |aspect: Timeout| {
        try_proxy!(
            RemoteProxy,
            (),
            advisor!(aspect, at = "execution(fn plain(..))")
        )
    };
    let remote = aimed(Timeout::with_default(TimeLimit::secs(3))).unwrap();
    assert_eq!(
        raised::<TimedOut>(remote.plain().await).limit(),
        Duration::from_secs(3)
    );
    assert_eq!(remote.blocking(), Ok(7));
    assert_refused(aimed(Timeout::new()), "has no limit");
    assert_refused(aimed(Timeout::with_default(TimeLimit::secs(0))), "is zero");
}

#[test]
fn a_sync_method_is_refused() {
    let aspect = advisor!(
        Timeout::with_default(TimeLimit::secs(1)),
        at = "within(Remote)"
    );
    assert_refused(
        try_proxy!(RemoteProxy, (), aspect),
        "blocking`: a sync call cannot be interrupted",
    );
}

#[test]
fn a_second_annotation_is_refused() {
    #[advised]
    trait Twice {
        #[annotation(TimeLimit::secs(1))]
        #[annotation(TimeLimit::secs(2))]
        async fn _fetch(&self) -> Result<u32, Fault> {
            Ok(7)
        }
    }
    impl Twice for () {}
    assert_refused(try_proxy!(TwiceProxy, (), Timeout::new()), "stands twice");
}

fn is_transient(error: &io::Error) -> bool {
    error.kind() == ErrorKind::TimedOut
}

struct Link;

#[advised]
#[annotation(TimeLimit::millis(10))]
impl Link {
    #[annotation(Retryable::new().when(&is_transient))]
    async fn retried(&self, calls: &Counter) -> io::Result<()> {
        calls.bump();
        pending().await
    }

    #[annotation(Breaker::new().failures(2).when(&is_transient))]
    async fn guarded(&self, calls: &Counter) -> io::Result<()> {
        calls.bump();
        pending().await
    }

    #[annotation(Retryable::new().when(&|_: &TimedOut| true))]
    #[annotation(Breaker::new().failures(1).when_downcast(&|_: &TimedOut| true))]
    async fn boxed(&self, calls: &Counter) -> anyhow::Result<()> {
        calls.bump();
        pending().await
    }
}

#[tokio::test(start_paused = true)]
async fn predicates_recognise_a_time_out_in_an_io_error_and_in_a_box() {
    let link = proxy!(
        LinkProxy,
        Link,
        CircuitBreaker::new(),
        Retry::new(),
        Timeout::new()
    );
    let calls: [Counter; 3] = Default::default();
    let error = link.retried(&calls[0]).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TimedOut);
    for _ in 0..10 {
        link.guarded(&calls[1]).await.unwrap_err();
        link.boxed(&calls[2]).await.unwrap_err();
    }
    assert_eq!(calls.map(|it| it.get()), [3, 2, 3]);
}
