//! The user's code may change the weaver that is running it.
//!
//! Such an aspect and its weaver hold each other, so each test ends by parting them: the sanitizer
//! looks for leaks.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use aop_core::config::{Config, Registry};
use aop_core::prelude::*;

use crate::fixtures::*;

struct OnCall<F>(F);

#[aspect]
impl<F: Fn() + Send + Sync> OnCall<F> {
    #[before]
    fn run(&self) {
        (self.0)();
    }
}

/// Adds `Tag("dropped")` when dropped.
struct AddsOnDrop(Weaver);

impl Drop for AddsOnDrop {
    fn drop(&mut self) {
        self.0.add_at("within(Billing)", Tag("dropped")).unwrap();
    }
}

#[aspect]
impl AddsOnDrop {
    #[around]
    fn pass<C: Call>(&self, mut call: C) -> C::Output {
        call.proceed()
    }
}

struct Introduces(Weaver);

#[aspect]
impl Introduces {
    #[introduce("within(Billing)")]
    fn state(&self) -> AddsOnDrop {
        AddsOnDrop(self.0.clone())
    }
}

fn adding(weaver: &Weaver, name: &'static str) -> impl Fn() + Send + Sync + use<> {
    let weaver = weaver.clone();
    move || {
        weaver.add(Tag(name)).unwrap();
    }
}

#[test]
fn advice_may_change_the_weaver() {
    finishes(|| {
        let weaver = Weaver::new();
        let billing = BillingProxy::weave(Shop, &weaver).unwrap();
        weaver.add(OnCall(adding(&weaver, "a"))).unwrap();
        assert_eq!(charged(&billing), "");
        assert_eq!(charged(&billing), "a( )a");
        weaver.freeze();
    });
}

#[test]
fn a_check_that_changes_the_weaver_runs_once_on_adding() {
    finishes(|| {
        let weaver = Weaver::new();
        let billing = BillingProxy::weave(Shop, &weaver).unwrap();
        weaver.add(OnCheck(adding(&weaver, "a"))).unwrap();
        assert_eq!(charged(&billing), "a( )a");
        weaver.freeze();
    });
}

#[test]
fn a_check_that_changes_the_weaver_runs_once_on_weaving() {
    finishes(|| {
        let weaver = Weaver::new();
        weaver.add(OnCheck(adding(&weaver, "a"))).unwrap();
        assert_eq!(
            charged(&BillingProxy::weave(Shop, &weaver).unwrap()),
            "a( )a"
        );
        weaver.freeze();
    });
}

#[test]
fn a_check_that_changes_the_weaver_runs_once_on_configuring() {
    finishes(|| {
        let weaver = Weaver::new();
        let billing = BillingProxy::weave(Shop, &weaver).unwrap();
        let registry = Registry::new(&weaver).register("check", OnCheck(adding(&weaver, "a")));
        let config = Config::from_toml("aspects.check.enabled = true").unwrap();
        registry.apply(&config).unwrap();
        registry.apply(&config).unwrap();
        assert_eq!(charged(&billing), "a( )a");
        weaver.freeze();
    });
}

#[test]
fn a_check_may_weave_and_explain() {
    finishes(|| {
        let (weaver, methods) = (Weaver::new(), Arc::new(AtomicUsize::new(0)));
        let _billing = BillingProxy::weave(Shop, &weaver).unwrap();
        let (inner, seen) = (weaver.clone(), Arc::clone(&methods));
        let check = move || {
            let _shipping = ShippingProxy::weave(Shop, &inner).unwrap();
            seen.fetch_add(inner.explain().methods().count(), Ordering::SeqCst);
        };
        weaver.add(OnCheck(check)).unwrap();
        assert_eq!(methods.load(Ordering::SeqCst), 3);
        weaver.freeze();
    });
}

#[test]
fn a_panicking_check_leaves_the_weaver_usable() {
    let weaver = Weaver::new();
    let billing = BillingProxy::weave(Shop, &weaver).unwrap();
    let add = || drop(weaver.add(OnCheck(|| std::panic::panic_any(String::from("broken")))));
    assert_eq!(panic_message(add), "broken");
    weaver.add(Tag("a")).unwrap();
    assert_eq!(charged(&billing), "a( )a");
}

#[test]
fn a_removed_aspect_may_change_the_weaver_as_it_is_dropped() {
    finishes(|| {
        let weaver = Weaver::new();
        let billing = BillingProxy::weave(Shop, &weaver).unwrap();
        weaver.remove(weaver.add(AddsOnDrop(weaver.clone())).unwrap());
        assert_eq!(charged(&billing), "dropped( )dropped");
    });
}

#[test]
fn an_aspect_may_change_the_weaver_as_its_last_call_drops_it() {
    finishes(|| {
        let weaver = Weaver::new();
        let billing = BillingProxy::weave(Shop, &weaver).unwrap();
        let id = weaver.add(AddsOnDrop(weaver.clone())).unwrap();
        billing.batch(&|| assert!(weaver.remove(id)));
        assert_eq!(charged(&billing), "dropped( )dropped");
    });
}

#[test]
fn a_refused_aspect_may_change_the_weaver_as_it_is_dropped() {
    finishes(|| {
        let weaver = Weaver::new();
        let billing = BillingProxy::weave(Shop, &weaver).unwrap();
        let _shipping = ShippingProxy::weave(Shop, &weaver).unwrap();
        weaver.add(AddsOnDrop(weaver.clone())).unwrap_err();
        assert_eq!(charged(&billing), "dropped( )dropped");
    });
}

#[test]
fn introduced_state_may_change_the_weaver_as_it_is_dropped() {
    finishes(|| {
        let weaver = Weaver::new();
        let billing = BillingProxy::weave(Shop, &weaver).unwrap();
        let first = weaver.add(Introduces(weaver.clone())).unwrap();
        // The proxy has a state of this type already, so the second is dropped at once.
        let second = weaver.add(Introduces(weaver.clone())).unwrap();
        assert_eq!(charged(&billing), "dropped( )dropped");
        assert!(weaver.remove(first) && weaver.remove(second));
    });
}
