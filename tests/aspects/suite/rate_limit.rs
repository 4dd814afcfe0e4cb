use std::time::Duration;

use aop_aspects::RateLimit;
use aop_aspects::rate_limit::{RateExceeded, RateLimited};
use aop_core::prelude::*;
use futures::executor::block_on;

use crate::support::*;

const HOUR: Duration = Duration::from_secs(3_600);
const MAIL: RateLimited = RateLimited::new(2, HOUR).group("mail");

#[advised]
trait Api {
    #[annotation(RateLimited::new(2, HOUR))]
    fn search(&self, runs: &Counter) -> Result<u32, Fault> {
        Ok(runs.bump())
    }

    #[annotation(RateLimited::new(2, HOUR).burst(1))]
    async fn export(&self) -> Result<u32, Fault> {
        Ok(7)
    }

    #[annotation(MAIL)]
    fn invite(&self) -> Result<u32, Fault> {
        Ok(7)
    }

    #[annotation(MAIL)]
    async fn remind(&self) -> Result<u32, Fault> {
        Ok(7)
    }

    fn plain(&self) -> Result<u32, Fault> {
        Ok(7)
    }
}

impl Api for () {}

fn aimed(aspect: RateLimit) -> Result<impl Api + Sync, aop_core::WeaveError> {
    try_proxy!(
        ApiProxy,
        (),
        advisor!(
            aspect,
            at = "execution(fn plain(..)) || execution(fn invite(..))"
        )
    )
}

#[test]
fn each_method_has_its_own_allowance_and_a_call_beyond_it_does_not_run() {
    let (api, runs) = (proxy!(ApiProxy, (), RateLimit::new()), Counter::default());
    assert_eq!((api.search(&runs), api.search(&runs)), (Ok(1), Ok(2)));
    let wait = raised::<RateExceeded>(api.search(&runs)).retry_after();
    assert!(HOUR / 4 < wait && wait <= HOUR / 2, "{wait:?}");
    assert_eq!(runs.get(), 2);
    assert_eq!(block_on(api.export()), Ok(7));
    raised::<RateExceeded>(block_on(api.export()));
}

#[test]
fn a_group_is_shared_by_its_methods_and_by_clones_of_the_aspect() {
    let limit = RateLimit::new();
    let (first, second) = (
        proxy!(ApiProxy, (), limit.clone()),
        proxy!(ApiProxy, (), limit),
    );
    assert_eq!((first.invite(), block_on(second.remind())), (Ok(7), Ok(7)));
    raised::<RateExceeded>(second.invite());
    raised::<RateExceeded>(block_on(first.remind()));
    assert_eq!(proxy!(ApiProxy, (), RateLimit::new()).invite(), Ok(7));
}

#[test]
fn the_allowance_comes_back_when_the_error_says() {
    let api = aimed(RateLimit::with_default(
        RateLimited::per_second(50).burst(1),
    ))
    .unwrap();
    let refusal = std::iter::repeat_with(|| api.plain())
        .take(1_000)
        .find(Result::is_err)
        .unwrap();
    std::thread::sleep(raised::<RateExceeded>(refusal).retry_after());
    assert_eq!(api.plain(), Ok(7));
}

#[test]
fn threads_together_get_exactly_the_allowance() {
    let api = aimed(RateLimit::with_default(RateLimited::new(100, HOUR * 100))).unwrap();
    let passed = Counter::default();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..100).for_each(|_| drop(api.plain().map(|_| passed.bump()))));
        }
    });
    assert_eq!(passed.get(), 100);
}

#[test]
fn settings_that_cannot_work_are_refused() {
    assert_refused(aimed(RateLimit::new()), "has no rate");
    for (rate, reason) in [
        (RateLimited::per_minute(0), "allows no calls"),
        (RateLimited::per_minute(1).burst(0), "allows no calls"),
        (RateLimited::new(1, Duration::ZERO), "under a nanosecond"),
        (RateLimited::per_second(u32::MAX), "under a nanosecond"),
        (RateLimited::new(1, Duration::MAX), "over 100 years"),
        (RateLimited::per_minute(1).burst(u32::MAX), "over 100 years"),
        (MAIL.burst(1), "Api::invite`, which asks for"),
    ] {
        assert_refused(aimed(RateLimit::with_default(rate)), reason);
    }
}
