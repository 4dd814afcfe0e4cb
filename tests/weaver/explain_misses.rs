//! Advice that matches nothing, and why advice misses a method.

use aop_core::Explanation;
use aop_core::explain::Part;
use aop_core::prelude::*;

use crate::fixtures::*;

fn unmatched(explanation: &Explanation) -> Vec<&str> {
    explanation.unmatched().iter().map(|it| it.name()).collect()
}

struct Picky;

#[aspect(at = "within(billing)")]
impl Picky {
    #[before("execution(fn chrage(..))")]
    fn typo(&self) {}

    #[before("args(cents)")]
    fn narrow(&self, cents: &u32) {
        log(cents.to_string());
    }

    #[after_returning(returning = text)]
    fn text(&self, text: &String) {
        log(text);
    }

    #[after_throwing(throwing = error)]
    fn io(&self, error: &std::io::Error) {
        log(error.to_string());
    }

    #[after_throwing]
    fn alert(&self) {}

    #[declare_error("execution(unsafe fn *(..))", "no unsafe methods")]
    fn policy() {}
}

fn picky() -> [Explanation; 2] {
    let billing = BillingProxy::explain(&BillingProxy::new(Shop, (Picky,)));
    let shipping = ShippingProxy::explain(&ShippingProxy::new(Shop, (Picky,)));
    let weaver = Weaver::new();
    weaver.add(Picky).unwrap();
    let _billing = BillingProxy::weave(Shop, &weaver).unwrap();
    let _shipping = ShippingProxy::weave(Shop, &weaver).unwrap();
    [billing.merge(shipping), weaver.explain()]
}

#[test]
fn all_advice_that_matched_nothing_is_listed_but_no_policy() {
    for explanation in picky() {
        assert_eq!(
            unmatched(&explanation),
            ["Picky::typo", "Picky::narrow", "Picky::text", "Picky::io"]
        );
    }
}

#[test]
fn why_names_the_part_that_failed() {
    #[rustfmt::skip]
    let cases: [(_, _, &[Part], _); 8] = [
        ("alert", "charge", &[], "applies in proxy of"),
        ("typo", "charge", &[Part::Pointcut], "`execution(fn chrage(..))` fails: the method's path is"),
        ("typo", "ship", &[Part::At, Part::Pointcut], "in the aspect's `at`, `within(billing)` fails"),
        ("narrow", "charge", &[Part::Binding], "`cents` binds `u32`, but the parameters are (u64)"),
        ("text", "charge", &[Part::Binding], "`text` binds a result of type `String`, but the method returns Result<u64, String>"),
        ("io", "charge", &[Part::Binding], "`error` binds an error of type `std::io::Error`"),
        ("alert", "batch", &[Part::NoResult], "needs a `Result`, but the method returns ()"),
        ("policy", "batch", &[Part::Pointcut], "the method is not unsafe"),
    ];
    for explanation in picky() {
        for (advice, method, parts, expected) in cases {
            let why = explanation
                .why(&format!("Picky::{advice}"), method)
                .unwrap();
            assert_eq!(
                (&*why.failed_parts(), why.applies()),
                (parts, parts.is_empty()),
                "{why}"
            );
            assert!(why.to_string().contains(expected), "{why}");
        }
    }
}

#[test]
fn why_answers_for_each_proxy_that_has_the_method() {
    let with = BillingProxy::explain(&BillingProxy::new_named("a", Shop, (SyncOnly,)));
    let without = BillingProxy::explain(&BillingProxy::new_named("b", Shop, ()));
    let why = with.merge(without).why("wrap", "Billing.charge").unwrap();
    assert_eq!(why.failed_parts(), [Part::NotWoven]);
    assert!(
        why.to_string().contains("\n  applies in proxy \"a\""),
        "{why}"
    );
    assert!(
        why.to_string()
            .contains("\n  does not apply in proxy \"b\""),
        "{why}"
    );
}

#[advised]
trait Battery {
    fn charge(&self) {}
}

impl Battery for () {}

#[test]
fn an_unknown_or_ambiguous_name_is_an_error() {
    let battery = BatteryProxy::new((), (Picky,));
    battery.charge();
    let [explanation, _] = picky();
    let explanation = explanation.merge(BatteryProxy::explain(&battery));
    for (advice, method, expected) in [
        (
            "Picky::alrt",
            "batch",
            "no advice is named `Picky::alrt`; did you mean `Picky::alert`?",
        ),
        (
            "alert",
            "Billing::bacth",
            "no method is named `Billing::bacth`; did you mean `Billing::batch`?",
        ),
        (
            "alert",
            "arge",
            "no method is named `arge`; expected one of `batch`, `charge`, `ship`",
        ),
        ("", "batch", "no advice is named ``"),
        (
            "alert",
            "charge",
            "`charge` is ambiguous; write more of `weaver::explain_misses::Battery::charge` or",
        ),
    ] {
        let error = explanation.why(advice, method).unwrap_err().to_string();
        assert!(error.starts_with(expected), "{error}");
    }
    assert!(
        explanation
            .why("alert", "weaver::fixtures::billing::Billing::charge")
            .unwrap()
            .applies()
    );
}

#[test]
fn the_assertion_says_why_with_the_likeliest_method_first() {
    let weaver = Weaver::new();
    let _billing = BillingProxy::weave(Shop, &weaver).unwrap();
    weaver.add(SyncOnly).unwrap();
    weaver.explain().assert_all_matched();

    weaver.add_at("execution(fn bacth(..))", SyncOnly).unwrap();
    let message = panic_message(|| weaver.explain().assert_all_matched());
    let lines: Vec<_> = message.lines().collect();
    assert_eq!(lines[0], "advice that matches nothing:");
    assert!(
        lines[1].starts_with("  around SyncOnly::wrap ("),
        "{message}"
    );
    assert!(
        lines[2].contains("Billing::batch: in the aspect's `at`, `execution(fn bacth(..))` fails"),
        "{message}"
    );
}

#[test]
fn a_weaver_without_proxies_fails_the_assertion() {
    let weaver = Weaver::new();
    let message = || panic_message(|| weaver.explain().assert_all_matched());
    assert!(message().starts_with("nothing is woven"));
    weaver.add(SyncOnly).unwrap();
    drop(BillingProxy::weave(Shop, &weaver).unwrap());
    assert!(message().contains("SyncOnly::wrap"));
}

struct Shared;

#[aspect]
impl Shared {
    #[before("within(Billing)")]
    fn on_billing(&self) {}

    #[before("within(Shipping) && cflow(execution(fn batch(..)))")]
    fn on_batched_shipping(&self) {}

    #[check]
    fn check(&self, _: &Signature) -> Result<(), String> {
        Ok(())
    }
}

#[test]
fn merged_explanations_are_asserted_as_a_whole() {
    let billing = BillingProxy::explain(&BillingProxy::new(Shop, (&Shared,)));
    let shipping = ShippingProxy::explain(&ShippingProxy::new(Shop, (&Shared,)));
    assert_eq!(unmatched(&billing), ["Shared::on_batched_shipping"]);
    assert_eq!(
        unmatched(&shipping),
        ["Shared::on_billing", "Shared::on_batched_shipping"]
    );
    billing.merge(shipping).assert_all_matched();
}

#[test]
fn merging_does_not_hide_a_typo_in_one_of_two_aims() {
    let good = BillingProxy::new(Shop, (advisor!(SyncOnly, at = "within(billing)"),));
    let bad = BillingProxy::new(Shop, (advisor!(SyncOnly, at = "within(biling)"),));
    let merged = BillingProxy::explain(&good).merge(BillingProxy::explain(&bad));
    assert!(panic_message(|| merged.assert_all_matched()).contains("at `within(biling)`"));
}

#[test]
fn a_typo_inside_cflow_counts_as_matching_nothing() {
    let weaver = Weaver::new();
    let _billing = BillingProxy::weave(Shop, &weaver).unwrap();
    weaver
        .add_at("!cflow(execution(fn absent(..)))", Tag("runs"))
        .unwrap();
    weaver
        .add_at("cflow(execution(fn bacth(..)))", SyncOnly)
        .unwrap();
    let explanation = weaver.explain();
    assert_eq!(unmatched(&explanation), ["SyncOnly::wrap"]);
    assert!(
        explanation
            .to_string()
            .contains("`cflow(execution(fn bacth(..)))` never holds")
    );
}

#[test]
fn a_check_without_a_pointcut_misses_where_its_advice_does() {
    let explanation = BatteryProxy::explain(&BatteryProxy::new((), (Shared,)));
    let why = explanation.why("check", "charge").unwrap();
    assert!(
        why.to_string().contains("follows its aspect's advice"),
        "{why}"
    );
}
