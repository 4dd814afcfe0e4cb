use std::time::Duration;

use aop_aspects::authorize::{AccessDenied, Principal};
use aop_aspects::cache::Cached;
use aop_aspects::circuit_breaker::{Breaker, CircuitOpen};
use aop_aspects::rate_limit::RateLimited;
use aop_aspects::retry::Retryable;
use aop_aspects::timeout::{TimeLimit, TimedOut};
use aop_aspects::{
    Authorize, Cache, CircuitBreaker, Metrics, RateLimit, Retry, Secured, Timeout, Trace,
};
use aop_core::flow;
use aop_core::prelude::*;

use crate::support::*;

struct Remote(Counter);

#[advised]
impl Remote {
    #[annotation(Secured::authenticated())]
    #[annotation(Cached::new())]
    #[annotation(Breaker::new().failures(1))]
    #[annotation(RateLimited::new(2, Duration::from_secs(3_600)))]
    #[annotation(Retryable::new())]
    #[annotation(TimeLimit::secs(1))]
    async fn fetch(&self, act: Act) -> Result<u32, Fault> {
        self.0.bump();
        act.later().await
    }
}

#[test]
fn default_orders_are_as_documented() {
    let orders = [
        Trace::ORDER,
        Metrics::ORDER,
        Authorize::ORDER,
        Cache::ORDER,
        CircuitBreaker::ORDER,
        RateLimit::ORDER,
        Retry::ORDER,
        Timeout::ORDER,
    ];
    assert_eq!(orders, [-900, -800, -700, -600, -500, -400, -300, -200]);
}

#[tokio::test(start_paused = true)]
async fn all_of_them_nest_by_their_default_orders_however_they_are_listed() {
    let attempts = Counter::default();
    let remote = proxy!(
        RemoteProxy,
        Remote(attempts.clone()),
        Timeout::new(),
        Retry::new(),
        RateLimit::new(),
        CircuitBreaker::new(),
        Cache::new(),
        Authorize::new(),
        Metrics::new(),
        Trace::new(),
    );
    let calls = async move {
        let fetch = |act| flow::scope_async(Principal::new("ann"), remote.fetch(act));
        assert_eq!(fetch(Act::Succeed).await, Ok(7));
        // A cache hit is still authorised.
        raised::<AccessDenied>(remote.fetch(Act::Succeed).await);
        // Three attempts have a time limit each, and use the one call that the rate has left.
        raised::<TimedOut>(fetch(Act::Hang).await);
        raised::<CircuitOpen>(fetch(Act::Busy).await);
        // The cache answers while the circuit is open.
        assert_eq!(fetch(Act::Succeed).await, Ok(7));
    };
    tokio::spawn(calls).await.unwrap();
    assert_eq!(attempts.get(), 4);
}
