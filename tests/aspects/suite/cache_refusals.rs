use std::panic::catch_unwind;
use std::rc::Rc;
use std::sync::LazyLock;
use std::time::Duration;

use aop_aspects::cache::{Cached, Evicts};
use aop_aspects::{Cache, Sensitive};
use aop_core::prelude::*;

use crate::support::*;

const NAMED: Cached = Cached::named("named");

/// Weaves a trait of these methods with `Cache`.
macro_rules! weave {
    ($($methods:tt)*) => {{
        #[advised]
        #[allow(dead_code)]
        trait Subject { $($methods)* }
        impl Subject for () {}
        try_proxy!(SubjectProxy, (), Cache::new()).map(drop)
    }};
}

#[test]
#[rustfmt::skip]
fn methods_that_cannot_be_cached_are_refused() {
    assert_refused(weave!(#[annotation(NAMED)] fn get(&self, _at: f64) -> u8 { 0 }), "`_at: f64` cannot be part of a key");
    assert_refused(weave!(#[annotation(NAMED)] fn get(&self, _to: &mut u8) -> u8 { 0 }), "cannot be part of a key");
    assert_refused(weave!(#[annotation(NAMED)] fn next(&mut self) -> u8 { 0 }), "takes `&mut self`");
    assert_refused(weave!(#[annotation(NAMED)] fn size<T>(&self) -> usize { size_of::<T>() }), "is generic");
    assert_refused(weave!(#[annotation(NAMED)] unsafe fn get(&self) -> u8 { 0 }), "is unsafe");
    assert_refused(weave!(#[annotation(NAMED)] fn save(&self) -> Result<(), Fault> { Ok(()) }), "returns nothing");
    assert_refused(weave!(#[annotation(NAMED)] fn get(&self) -> Rc<u8> { Rc::new(0) }), "cannot be kept");
    assert_refused(weave!(#[annotation(NAMED)] fn get(&self) -> &str { "" }), "cannot be kept");
}

#[test]
#[rustfmt::skip]
fn a_secret_is_kept_only_on_request() {
    assert_refused(weave!(#[annotation(NAMED)] fn user(&self, #[annotation(Sensitive)] _token: &str) -> u8 { 0 }), "allow_sensitive");
    weave!(#[annotation(NAMED.allow_sensitive())] fn user(&self, #[annotation(Sensitive)] _token: &str) -> u8 { 0 }).unwrap();
}

#[test]
#[rustfmt::skip]
fn annotations_that_would_have_no_effect_are_refused() {
    assert_refused(weave!(#[annotation(NAMED.capacity(0))] fn get(&self) -> u8 { 0 }), "is zero");
    assert_refused(weave!(#[annotation(NAMED.time_to_live(Duration::ZERO))] fn get(&self) -> u8 { 0 }), "is zero");
    assert_refused(weave!(#[annotation(NAMED.time_to_idle(Duration::ZERO))] fn get(&self) -> u8 { 0 }), "is zero");
    assert_refused(weave!(#[annotation(NAMED)] #[annotation(NAMED)] fn get(&self) -> u8 { 0 }), "stands twice");
    assert_refused(weave!(#[annotation(NAMED)] #[annotation(Evicts::all(NAMED))] fn get(&self) -> u8 { 0 }), "stand in one place");
    assert_refused(weave!(#[annotation(NAMED.unless(&str::is_empty))] fn get(&self) -> u8 { 0 }), "`unless` takes `str`, but the result to keep is `u8`");
    assert_refused(weave!(#[annotation(Evicts::all(Cached::new()))] fn set(&self) {}), "`Cached::named`");
    assert_refused(weave!(#[annotation(Evicts::key(NAMED, &["id"]))] fn set(&self, _key: u8) {}), "names `id`");
    assert_refused(weave!(#[annotation(Evicts::key(NAMED, &["_at"]))] fn set(&self, _at: f64) {}), "cannot be part of a key");
}

#[test]
#[rustfmt::skip]
fn methods_that_disagree_about_a_cache_are_refused_in_either_order() {
    assert_refused(weave! {
        #[annotation(NAMED)] fn get(&self) -> u8 { 0 }
        #[annotation(NAMED.capacity(1))] fn peek(&self) -> u8 { 0 }
    }, "Subject::get`, which asks for");
    assert_refused(weave! {
        #[annotation(NAMED)] fn get(&self, _id: u64) -> u8 { 0 }
        #[annotation(Evicts::key(NAMED, &["_id"]))] fn set(&self, _id: u32) {}
    }, "evicts by [_id: u32], which never equals the key [_id: u64]");
    assert_refused(weave! {
        #[annotation(Evicts::key(NAMED, &["_id"]))] fn set(&self, _id: u32) {}
        #[annotation(NAMED)] fn get(&self, _id: u32, _page: u32) -> u8 { 0 }
    }, "evicts by [_id: u32], which never equals the key [_id: u32, _page: u32]");
}

#[test]
fn a_self_method_woven_in_place_is_refused() {
    static CACHE: LazyLock<(Cache,)> = LazyLock::new(|| (Cache::new(),));
    struct Account(u8);

    #[advised(with = CACHE)]
    impl Account {
        #[annotation(Cached::new())]
        fn balance(&self) -> u8 {
            self.0
        }
    }

    let panic = catch_unwind(|| Account(1).balance()).unwrap_err();
    assert!(
        panic
            .downcast_ref::<String>()
            .unwrap()
            .contains("woven in place")
    );
}
