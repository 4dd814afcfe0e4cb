//! Aiming and ordering aspects at run time.

use aop_core::prelude::*;
use aop_core::{Placement, WeaveErrorKind};

use crate::fixtures::*;

struct Named;

#[aspect(order = 5, at = "within(Shipping)")]
impl Named {
    #[pointcut("execution(fn charge(..))")]
    fn payments() {}

    fn is_large(&self, jp: &JoinPoint) -> bool {
        jp.arg("cents").and_then(|it| it.downcast_ref::<u64>()) > Some(&100)
    }

    #[before]
    fn note(&self) {
        log("named");
    }
}

#[test]
fn a_placement_replaces_the_order_and_ties_keep_the_order_added() {
    let weaver = Weaver::new();
    let billing = BillingProxy::weave(Shop, &weaver).unwrap();
    let order = |order| Placement::new().order(order);
    weaver.add_with(order(i32::MAX), Tag("last")).unwrap();
    weaver.add_at("payments()", Named).unwrap();
    weaver.add(Tag("a")).unwrap();
    weaver.add_with(order(0), Tag("b")).unwrap();
    weaver
        .add_with(order(i32::MIN).at("payments()"), Named)
        .unwrap();
    assert_eq!(charged(&billing), "named a( b( named last( )last )b )a");
}

#[test]
fn a_placement_without_at_keeps_the_aspects_own() {
    let weaver = Weaver::new();
    weaver.add_with(Placement::new().order(1), Named).unwrap();
    assert_eq!(charged(&BillingProxy::weave(Shop, &weaver).unwrap()), "");
}

#[test]
fn run_time_text_may_use_the_aspects_pointcuts_and_predicates() {
    let weaver = Weaver::new();
    let billing = BillingProxy::weave(Shop, &weaver).unwrap();
    weaver.add_at("payments() && if(is_large)", Named).unwrap();
    assert_eq!(charged(&billing), "");
    billing.charge(101).unwrap();
    assert_eq!(logged(), "named");
}

#[test]
fn a_bad_pointcut_is_an_error_that_changes_nothing() {
    let weaver = Weaver::new();
    let billing = BillingProxy::weave(Shop, &weaver).unwrap();
    for (pointcut, expected) in [
        ("within(crate::billing)", "`crate::` has no meaning"),
        ("Other::payments()", "cannot name another aspect's pointcut"),
        ("paymnets()", "did you mean `payments`?"),
        ("refunds()", "`Named` has no pointcut named `refunds`"),
        ("if(is_lrage)", "did you mean `is_large`?"),
        ("cflow(if(is_small))", "needs `fn is_small("),
        ("witin(billing)", "did you mean `within`?"),
    ] {
        let error = weaver
            .add_at(&format!("within(Billing) || {pointcut}"), Named)
            .unwrap_err();
        assert_eq!(error.kind(), WeaveErrorKind::Pointcut);
        assert!(error.to_string().contains(expected), "{error}");
        assert_eq!(charged(&billing), "");
    }
}

#[test]
fn bean_selects_proxies_by_name() {
    let weaver = Weaver::new();
    let europe = BillingProxy::weave_named("eu-billing", Shop, &weaver).unwrap();
    weaver.add_at("bean(eu-*)", Tag("eu")).unwrap();
    let america = BillingProxy::weave_named("us-billing", Shop, &weaver).unwrap();
    let unnamed = BillingProxy::weave(Shop, &weaver).unwrap();
    assert_eq!(
        [&europe, &america, &unnamed].map(charged),
        ["eu( )eu", "", ""]
    );
}
