//! Whom a result may be served to. A hit skips any `Authorize` further in, so the cache applies
//! the rules itself.

use std::mem;
use std::sync::Mutex;

use aop_core::{JoinPoint, Signature, flow};

use super::lock;
use crate::authorize::Secured;
use crate::identity::is_same_method;

/// Whether the caller meets the rules that annotate the method.
#[inline]
pub(super) fn is_admitted(jp: &JoinPoint<'_>) -> bool {
    Secured::on(jp.signature()).all(|rule| rule.admit(jp).is_ok())
}

/// The rules that guarded a load and that the cache's view of the method does not show: those of
/// `Authorize::with_default`, of an inner proxy's subtrait, or of a target woven in place.
#[derive(Default)]
pub(super) struct InnerRules(Vec<Secured>);

impl InnerRules {
    /// Runs a load of `method`, and collects the rules that it is held to.
    pub(super) async fn of<F: Future>(method: &'static Signature, load: F) -> (F::Output, Self) {
        let rules = Mutex::default();
        let (output, rules) = flow::confine_async(Load { method, rules }, async {
            let output = load.await;
            let take = |load: &Load| mem::take(&mut *lock(&load.rules));
            (output, flow::with(|load| load.map(take)))
        })
        .await;
        let rules = rules.expect("the load is in the flow");
        rules.pass_outwards(method);
        (output, rules)
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn admit(&self, jp: &JoinPoint<'_>) -> bool {
        self.pass_outwards(jp.signature());
        self.0.iter().all(|rule| rule.admit(jp).is_ok())
    }

    /// A second cache further out must apply them too.
    fn pass_outwards(&self, method: &Signature) {
        self.0.iter().for_each(|rule| note_rule(method, rule));
    }
}

/// The load under way, in the flow.
struct Load {
    method: &'static Signature,
    rules: Mutex<InnerRules>,
}

/// Tells the cache that is loading a result of `method`, if one is, that `rule` guards it.
#[inline]
pub(crate) fn note_rule(method: &Signature, rule: &Secured) {
    flow::with(|load: Option<&Load>| {
        let is_same = |it| is_same_method(it, method);
        let is_shown = |it: &Signature| Secured::on(it).any(|shown| shown.is_same_as(rule));
        if let Some(load) = load.filter(|it| is_same(it.method) && !is_shown(it.method)) {
            let rules = &mut lock(&load.rules).0;
            if !rules.iter().any(|known| known.is_same_as(rule)) {
                rules.push(*rule);
            }
        }
    });
}
