//! What an explanation lists.

use std::pin::Pin;

use aop_core::Explanation;
use aop_core::prelude::*;

use crate::fixtures::*;

/// Declared out of running order. Each advice logs its name.
struct Outer;

#[aspect(order = -1)]
impl Outer {
    #[after]
    fn after(&self) {
        log("Outer::after");
    }

    #[after_throwing]
    fn threw(&self) {
        log("Outer::threw");
    }

    #[after_returning]
    fn returned(&self) {
        log("Outer::returned");
    }

    #[before]
    fn second(&self) {
        log("Outer::second");
    }

    #[before]
    fn first(&self) {
        log("Outer::first");
    }

    #[around]
    fn around<C: Call>(&self, mut call: C) -> C::Output {
        log("Outer::around");
        call.proceed()
    }

    #[cfg(any())]
    #[before]
    fn absent(&self) {}
}

#[test]
fn advice_is_listed_in_the_order_in_which_it_runs() {
    fn check(billing: &impl Billing, explanation: &Explanation) {
        let listed = advice_on(explanation, "charge").join(" ");
        let listed = listed
            .replace("Tag::enter", "t(")
            .replace("Tag::leave", ")t")
            .replace("SyncOnly::wrap", "sync");
        assert_eq!(charged(billing), listed.replace("Outer::threw ", ""));
        billing.charge(0).unwrap_err();
        assert_eq!(logged(), listed.replace("Outer::returned ", ""));
        assert!(
            listed.contains("Outer::first t( sync )t Outer::returned"),
            "{listed}"
        );
        explanation.assert_all_matched();
    }
    let fixed = BillingProxy::new(Shop, (Tag("t"), SyncOnly, Outer));
    check(&fixed, &BillingProxy::explain(&fixed));

    let weaver = Weaver::new();
    let live = BillingProxy::weave(Shop, &weaver).unwrap();
    weaver.add(Tag("t")).unwrap();
    weaver.add(SyncOnly).unwrap();
    weaver.add(Outer).unwrap();
    check(&live, &BillingProxy::explain(&live));
    check(&live, &weaver.explain());
}

#[test]
fn it_shows_the_moment_at_which_it_was_taken() {
    let weaver = Weaver::new();
    let billing = BillingProxy::weave(Shop, &weaver).unwrap();
    let id = weaver.add_at("execution(fn batch(..))", SyncOnly).unwrap();
    let before = BillingProxy::explain(&billing);
    weaver.remove(id);
    assert_eq!(advice_on(&before, "batch"), ["SyncOnly::wrap"]);
    assert!(advice_on(&before, "charge").is_empty());
    assert!(advice_on(&BillingProxy::explain(&billing), "batch").is_empty());
}

#[test]
fn locations_point_at_the_source() {
    let explanation = BillingProxy::explain(&BillingProxy::new(Shop, (SyncOnly,)));
    let method = explanation.methods().next().unwrap();
    let advice = method.advice().next().unwrap();
    let source = |line: u32| {
        include_str!("fixtures.rs")
            .lines()
            .nth(line as usize - 1)
            .unwrap()
    };
    assert!(advice.file().ends_with("fixtures.rs"));
    assert!(source(advice.line()).contains("fn wrap<"));
    assert!(source(method.signature().line()).contains("fn charge("));
}

#[advised]
trait Refunds: Billing {
    fn refund(&self) {}
}

impl Refunds for Shop {}

#[test]
fn inherited_methods_are_included() {
    let weaver = Weaver::new();
    weaver.add_at("within(Billing)", SyncOnly).unwrap();
    let live = RefundsProxy::weave(Shop, &weaver).unwrap();
    let fixed = RefundsProxy::new(Shop, (advisor!(SyncOnly, at = "within(Billing)"),));
    fixed.refund();
    for explanation in [
        RefundsProxy::explain(&fixed),
        RefundsProxy::explain(&live),
        weaver.explain(),
    ] {
        let names: Vec<_> = explanation
            .methods()
            .map(|it| it.signature().name())
            .collect();
        assert_eq!(names, ["refund", "charge", "batch"]);
        assert_eq!(advice_on(&explanation, "charge"), ["SyncOnly::wrap"]);
        assert!(
            explanation
                .to_string()
                .starts_with("proxy of weaver::explain::Refunds for weaver::fixtures::Shop\n")
        );
    }
}

struct Ledger;

#[advised]
impl Ledger {
    pub fn post(&self) {}
}

#[test]
fn a_proxy_that_is_a_struct_explains_itself() {
    let ledger = LedgerProxy::new(Ledger, (SyncOnly,));
    ledger.post();
    assert_eq!(
        advice_on(&LedgerProxy::explain(&ledger), "post"),
        ["SyncOnly::wrap"]
    );
}

#[test]
fn a_weaver_folds_identical_proxies_and_forgets_dropped_ones() {
    let weaver = Weaver::new();
    weaver.add_at("bean(eu)", SyncOnly).unwrap();
    let _unnamed = [(); 3].map(|()| BillingProxy::weave(Shop, &weaver).unwrap());
    let _named = BillingProxy::weave_named("eu", Shop, &weaver).unwrap();
    drop(ShippingProxy::weave(Shop, &weaver).unwrap());
    let explanation = weaver.explain();
    let methods: Vec<_> = explanation
        .methods()
        .map(|it| (it.proxy_name(), it.advice().count()))
        .collect();
    assert_eq!(
        methods,
        [(None, 0), (None, 0), (Some("eu"), 1), (Some("eu"), 1)]
    );
    assert!(
        explanation.to_string().contains("Shop (3 alike)\n"),
        "{explanation}"
    );
}

#[test]
fn merging_folds_only_proxies_with_the_same_advice() {
    let with = || BillingProxy::explain(&BillingProxy::new(Shop, (SyncOnly,)));
    let without = BillingProxy::explain(&BillingProxy::new(Shop, ()));
    let merged = with().merge(without).merge(with());
    assert_eq!(
        Vec::from_iter(merged.methods().map(|it| it.advice().count())),
        [1, 1, 0, 0]
    );
    assert!(merged.to_string().contains("(2 alike)"), "{merged}");
}

static IN_PLACE: Weaver = Weaver::new();

#[advised(with = IN_PLACE)]
fn tally() {}

#[test]
fn a_function_woven_in_place_appears_once_called() {
    IN_PLACE.add(SyncOnly).unwrap();
    assert_eq!(IN_PLACE.explain().methods().count(), 0);
    tally();
    let explanation = IN_PLACE.explain();
    assert_eq!(advice_on(&explanation, "tally"), ["SyncOnly::wrap"]);
    assert!(
        explanation
            .to_string()
            .starts_with("weaver::explain, woven in place\n"),
        "{explanation}"
    );
}

struct Wary;

#[aspect(at = "cflowbelow(execution(fn batch(..))) || within(Nowhere)")]
impl Wary {
    fn is_on(&self, _: &JoinPoint) -> bool {
        true
    }

    #[before("execution(fn charge(..)) && !(if(is_on) || cflow(within(Billing)))")]
    fn watch(&self) {}
}

#[test]
fn only_what_is_left_for_call_time_is_a_condition() {
    let explanation = BillingProxy::explain(&BillingProxy::new(Shop, (Wary, SyncOnly)));
    let charge = explanation.methods().next().unwrap();
    let conditions: Vec<_> = charge.advice().map(|it| it.condition()).collect();
    let expected = "cflowbelow(execution(fn batch(..))) && !(if(is_on) || cflow(within(Billing)))";
    assert_eq!(conditions, [Some(expected.to_owned()), None]);
    assert!(
        explanation
            .to_string()
            .contains(&format!(") when {expected}\n"))
    );
}

type Job = Pin<Box<dyn Future<Output = ()> + Send>>;

#[advised]
trait Queue {
    fn detached(&self) -> Pin<Box<dyn Future<Output = ()> + Send>> {
        Box::pin(async {})
    }

    fn aliased(&self) -> Job {
        Box::pin(async {})
    }

    fn borrowing(&self) -> Pin<Box<dyn Future<Output = ()> + Send + '_>> {
        Box::pin(async {})
    }

    async fn native(&self) {}
}

impl Queue for Shop {}

#[test]
fn a_future_that_is_a_plain_value_gets_a_note() {
    let queue = QueueProxy::new(Shop, (Tag("t"),));
    drop((
        queue.detached(),
        queue.aliased(),
        queue.borrowing(),
        queue.native(),
    ));
    assert_eq!(logged(), "t( )t t( )t");
    let text = QueueProxy::explain(&queue).to_string();
    let noted = text
        .split("Queue::")
        .skip(1)
        .map(|it| it.contains("note: its future is a plain value"));
    assert_eq!(Vec::from_iter(noted), [true, true, false, false], "{text}");
}
