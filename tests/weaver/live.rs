//! What a change does to proxies, to calls in flight and to memory.

use std::sync::Arc;

use aop_core::WeaveErrorKind;
use aop_core::prelude::*;
use futures::FutureExt;
use futures::channel::oneshot;

use crate::fixtures::*;

#[test]
fn existing_proxies_follow_changes() {
    let weaver = Weaver::new();
    let first = BillingProxy::weave(Shop, &weaver).unwrap();
    assert_eq!(charged(&first), "");
    let id = weaver.clone().add(Tag("a")).unwrap();
    let second = BillingProxy::weave(Shop, &weaver).unwrap();
    assert_eq!([charged(&first), charged(&second)], ["a( )a", "a( )a"]);
    assert!(weaver.remove(id));
    assert_eq!([charged(&first), charged(&second)], ["", ""]);
    assert!(!weaver.remove(id));
}

#[test]
fn a_sync_call_in_flight_finishes_on_its_chain() {
    let weaver = Weaver::new();
    let billing = BillingProxy::weave(Shop, &weaver).unwrap();
    let aspect = Arc::new(Tag("old"));
    let old = weaver.add(Arc::clone(&aspect)).unwrap();
    billing.batch(&|| {
        weaver.remove(old);
        weaver.add(Tag("new")).unwrap();
        billing.charge(1).unwrap();
        assert_eq!(Arc::strong_count(&aspect), 2);
    });
    assert_eq!(logged(), "old( new( )new )old");
    assert_eq!(Arc::strong_count(&aspect), 1);
}

#[test]
fn an_async_call_in_flight_finishes_on_its_chain() {
    let weaver = Weaver::new();
    let shipping = ShippingProxy::weave(Shop, &weaver).unwrap();
    let aspect = Arc::new(Tag("old"));
    let old = weaver.add(Arc::clone(&aspect)).unwrap();
    let (pack, packed) = oneshot::channel();
    let mut call = Box::pin(shipping.ship(packed));
    assert_eq!(call.as_mut().now_or_never(), None);

    weaver.remove(old);
    weaver.add(Tag("new")).unwrap();
    assert_eq!(call.as_mut().now_or_never(), None);
    assert_eq!(Arc::strong_count(&aspect), 2);
    pack.send(()).unwrap();
    assert_eq!(call.as_mut().now_or_never(), Some(()));
    assert_eq!(logged(), "old( )old");
    assert_eq!(Arc::strong_count(&aspect), 1);

    shipping.ship(already_packed()).now_or_never().unwrap();
    assert_eq!(logged(), "new( )new");
}

#[test]
fn a_refusal_on_one_proxy_changes_none() {
    let weaver = Weaver::new();
    weaver.add(Tag("a")).unwrap();
    let earlier = BillingProxy::weave(Shop, &weaver).unwrap();
    let shipping = ShippingProxy::weave(Shop, &weaver).unwrap();
    let later = BillingProxy::weave(Shop, &weaver).unwrap();

    let aspect = Arc::new(SyncOnly);
    let error = weaver.add(Arc::clone(&aspect)).unwrap_err();
    assert_eq!(error.kind(), WeaveErrorKind::Unsuitable);
    assert!(error.to_string().contains("Shipping::ship"), "{error}");
    assert_eq!([charged(&earlier), charged(&later)], ["a( )a", "a( )a"]);
    assert_eq!(
        charged(&BillingProxy::weave(Shop, &weaver).unwrap()),
        "a( )a"
    );
    assert_eq!(Arc::strong_count(&aspect), 1);

    drop(shipping);
    weaver.add(aspect).expect("a dropped proxy has no say");
    assert_eq!(charged(&earlier), "a( sync )a");
    assert!(ShippingProxy::weave(Shop, &weaver).is_err());
}

struct Lend(Arc<()>);

#[aspect]
impl Lend {
    #[introduce("within(Billing)")]
    fn state(&self) -> Arc<()> {
        Arc::clone(&self.0)
    }
}

#[test]
fn a_dropped_proxy_is_freed_while_its_weaver_lives() {
    let (weaver, state) = (Weaver::new(), Arc::new(()));
    weaver.add(Lend(Arc::clone(&state))).unwrap();
    let weave = |_| BillingProxy::weave(Shop, &weaver).unwrap();
    let proxies: Vec<_> = (0..100).map(weave).collect();
    assert_eq!(Arc::strong_count(&state), 102);
    drop(proxies);
    assert_eq!(Arc::strong_count(&state), 2);
}

#[test]
fn a_removed_aspect_is_freed_while_its_proxies_live() {
    let (weaver, aspect) = (Weaver::new(), Arc::new(Tag("a")));
    let billing = BillingProxy::weave(Shop, &weaver).unwrap();
    let id = weaver.add(Arc::clone(&aspect)).unwrap();
    assert_eq!(charged(&billing), "a( )a");
    let _snapshot = weaver.explain();
    weaver.remove(id);
    assert_eq!(Arc::strong_count(&aspect), 1);
}

#[test]
fn aspects_are_freed_with_the_last_proxy_of_a_dropped_weaver() {
    let (weaver, aspect) = (Weaver::new(), Arc::new(Tag("a")));
    weaver.add(Arc::clone(&aspect)).unwrap();
    let billing = BillingProxy::weave(Shop, &weaver).unwrap();
    drop(weaver);
    assert_eq!(charged(&billing), "a( )a");
    drop(billing);
    assert_eq!(Arc::strong_count(&aspect), 1);
}
