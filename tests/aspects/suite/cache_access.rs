//! A hit never answers a caller whom the method's rule refuses, wherever that is checked.

use aop_aspects::authorize::{AccessDenied, Principal};
use aop_aspects::cache::Cached;
use aop_aspects::{Authorize, Cache, Secured};
use aop_core::flow;
use aop_core::prelude::*;
use futures::executor::block_on;
use futures::future::join;

use crate::support::*;

fn is_own(principal: &Principal, jp: &JoinPoint) -> bool {
    jp.arg(0).and_then(|it| it.downcast_ref::<str>()) == Some(principal.name())
}

/// Each read gives the number of reads that have reached the target.
#[advised]
#[annotation(Cached::new())]
#[annotation(Secured::role("hr"))]
trait Salaries {
    fn total(&self) -> Result<u32, Fault>;

    #[annotation(Secured::when(is_own))]
    async fn of(&self, name: &str) -> Result<u32, Fault>;

    #[annotation(Secured::anyone())]
    fn minimum(&self) -> Result<u32, Fault>;
}

impl Salaries for Counter {
    fn total(&self) -> Result<u32, Fault> {
        Ok(self.bump())
    }

    async fn of(&self, _: &str) -> Result<u32, Fault> {
        yield_once().await;
        Ok(self.bump())
    }

    fn minimum(&self) -> Result<u32, Fault> {
        Ok(self.bump())
    }
}

#[advised]
trait Budget {
    #[annotation(Cached::new())]
    fn left(&self) -> Result<u32, Fault>;
}

impl Budget for Counter {
    fn left(&self) -> Result<u32, Fault> {
        Ok(self.bump())
    }
}

struct OnlyHr;

#[aspect]
impl OnlyHr {
    #[before]
    fn check() -> Result<(), AccessDenied> {
        let allowed = Principal::current().is_some_and(|it| it.has_role("hr"));
        allowed.then_some(()).ok_or(AccessDenied::Forbidden)
    }
}

fn as_hr<T>(call: impl FnOnce() -> T) -> T {
    flow::scope(Principal::new("ann").with_roles(["hr"]), call)
}

#[track_caller]
fn assert_cached_for_hr_alone(read: &dyn Fn() -> Result<u32, Fault>) {
    for _ in 0..2 {
        assert_eq!(as_hr(read), Ok(1));
        raised::<AccessDenied>(read());
        raised::<AccessDenied>(flow::scope(Principal::new("bob"), read));
    }
}

#[test]
fn a_check_further_in_still_sees_whom_the_rule_refuses() {
    let own = proxy!(SalariesProxy, Counter::default(), OnlyHr, Cache::new());
    assert_cached_for_hr_alone(&|| own.total());

    let inner = proxy!(SalariesProxy, Counter::default(), Authorize::new());
    let stacked = proxy!(SalariesProxy, inner, Cache::new());
    assert_cached_for_hr_alone(&|| stacked.total());
}

#[test]
fn a_default_rule_further_in_holds_through_any_number_of_caches() {
    for is_inner_warm in [false, true] {
        let authorize = advisor!(
            Authorize::with_default(Secured::role("hr")),
            at = "within(Budget)"
        );
        let inner = proxy!(
            BudgetProxy,
            proxy!(BudgetProxy, Counter::default(), authorize),
            Cache::new()
        );
        if is_inner_warm {
            assert_cached_for_hr_alone(&|| inner.left());
        }
        let outer = proxy!(BudgetProxy, inner, Cache::new());
        assert_cached_for_hr_alone(&|| outer.left());
    }
}

#[test]
fn a_refused_caller_does_not_share_a_load_under_way() {
    let inner = proxy!(SalariesProxy, Counter::default(), Authorize::new());
    let salaries = proxy!(SalariesProxy, inner, Cache::new());
    let ask = |caller| flow::scope_async(Principal::new(caller), salaries.of("ann"));
    let (ann, bob) = block_on(join(ask("ann"), ask("bob")));
    assert_eq!((ann, block_on(ask("ann"))), (Ok(1), Ok(1)));
    assert_eq!(raised::<AccessDenied>(bob), AccessDenied::Forbidden);
}

#[test]
fn what_a_refused_caller_gets_is_not_kept() {
    let unchecked = proxy!(SalariesProxy, Counter::default(), Cache::new());
    let read = || unchecked.total().unwrap();
    assert_eq!([read(), as_hr(read), read(), as_hr(read)], [1, 2, 3, 2]);
}

#[test]
fn anyone_is_served_without_a_principal() {
    let salaries = proxy!(SalariesProxy, Counter::default(), Cache::new());
    assert_eq!((salaries.minimum(), salaries.minimum()), (Ok(1), Ok(1)));
}
