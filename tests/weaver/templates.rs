//! Templates, further traits, and freezing.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, OnceLock};

use aop_core::prelude::*;
use aop_core::{Template, WeaveErrorKind};

use crate::fixtures::{
    BillingProxy, OnCheck, Shop, SyncOnly, Tag, advice_on, charged, log, logged,
};

#[advised(dyn)]
trait Till {
    fn charge(&self) {}
}

#[advised(dyn)]
trait Courier {
    async fn ship(&self) {}
}

impl Till for Shop {}
impl Courier for Shop {}

struct Identity;

#[aspect]
impl Identity {
    #[before]
    fn note(jp: &JoinPoint) {
        log(format!("{:?}", jp.proxy_id()));
    }
}

#[test]
fn a_template_matches_once_and_its_proxies_follow_the_weaver() {
    let (weaver, checks) = (Weaver::new(), Arc::new(AtomicU32::new(0)));
    let counted = Arc::clone(&checks);
    weaver
        .add(OnCheck(move || _ = counted.fetch_add(1, Ordering::SeqCst)))
        .unwrap();
    let template = Template::new("shop", &weaver).with::<dyn Till>().unwrap();
    let made = [(); 2].map(|()| template.weave_all(Arc::new(Shop)).unwrap());
    assert_eq!(checks.load(Ordering::SeqCst), 1);
    assert!(made[0].get::<dyn Courier>().is_none());

    weaver.add_at("bean(shop)", Identity).unwrap();
    assert_eq!(advice_on(&template.explain(), "charge"), ["Identity::note"]);
    let [first, again, second] = [0, 0, 1].map(|it| {
        made[it].get::<dyn Till>().unwrap().charge();
        logged()
    });
    assert!(first == again && first != second);

    let other = template.weave::<dyn Courier>(Arc::new(Shop)).unwrap();
    futures::executor::block_on(other.ship());
    assert!(logged().starts_with("ProxyId"));
}

#[test]
fn a_refusal_on_a_further_trait_can_be_had_up_front() {
    let weaver = Weaver::new();
    weaver.add(SyncOnly).unwrap();
    let template = Template::<Shop>::new("shop", &weaver)
        .with::<dyn Till>()
        .unwrap();
    assert_eq!(
        template.with::<dyn Courier>().unwrap_err().kind(),
        WeaveErrorKind::Unsuitable
    );

    let till = TillProxy::weave(Shop, &weaver).unwrap();
    let error = TillProxy::include::<dyn Courier>(&till).unwrap_err();
    assert_eq!(error.kind(), WeaveErrorKind::Unsuitable);

    let till = TillProxy::new(Shop, (Tag("t"),));
    TillProxy::include::<dyn Courier>(&till).unwrap();
    assert_eq!(
        advice_on(&TillProxy::explain(&till), "ship"),
        ["Tag::enter", "Tag::leave"]
    );
}

#[test]
fn freezing_frees_an_aspect_that_holds_a_proxy() {
    struct Audit(OnceLock<TillProxy<Shop, Weaver>>);

    #[aspect(at = "within(Billing)")]
    impl Audit {
        #[before]
        fn record(&self) {
            self.0.get().unwrap().charge();
        }
    }

    let (weaver, audit) = (Weaver::new(), Arc::new(Audit(OnceLock::new())));
    assert!(
        audit
            .0
            .set(TillProxy::weave(Shop, &weaver).unwrap())
            .is_ok()
    );
    let alive = Arc::downgrade(&audit);
    let (id, _) = (
        weaver.add(audit).unwrap(),
        weaver.add_at("within(Till)", Tag("t")),
    );
    let billing = BillingProxy::weave(Shop, &weaver).unwrap();
    let before = weaver.explain().to_string();

    weaver.freeze();
    weaver.freeze();
    assert!(!weaver.remove(id));
    assert_eq!(
        weaver.add(Tag("late")).unwrap_err().kind(),
        WeaveErrorKind::Frozen
    );
    assert_eq!(
        TillProxy::weave(Shop, &weaver).err().unwrap().kind(),
        WeaveErrorKind::Frozen
    );
    assert_eq!(
        (charged(&billing), weaver.explain().to_string()),
        ("t( )t".into(), before)
    );
    drop(billing);
    assert_eq!(alive.strong_count(), 0);
}
