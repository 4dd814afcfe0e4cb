//! Advice that cannot serve a method it matches is refused, never skipped.

use std::borrow::Cow;
use std::error::Error;

use aop_core::WeaveErrorKind;

use crate::support::*;

type List<T> = Vec<T>;

struct Unique;
#[derive(Debug)]
struct Apples;
#[derive(Debug)]
struct Pears;
#[derive(Annotation)]
struct Secured;

#[advised]
#[allow(dead_code, reason = "most methods are only there to be refused")]
trait Api {
    #[annotation(Secured)]
    async fn later(&self) -> Result<(), Box<dyn Error>> {
        Ok(())
    }
    fn plain(&self) -> u8 {
        1
    }
    fn apples(&self) -> Result<(), Apples> {
        Ok(())
    }
    fn consume(&self, _unique: Unique) {}
    fn lend(&mut self) -> Cow<'_, str> {
        "lent".into()
    }
    fn generic<T>(&self, _value: T) {}
    fn produce<T: Default>(&self) -> T {
        T::default()
    }
    fn listed<T>(&self, _items: List<T>) {}
    fn borrowed(&self, _text: Cow<str>) {}
    /// # Safety
    /// None needed.
    unsafe fn risky(&self, value: u8) -> Result<u8, String> {
        Ok(value)
    }
}

struct Target;
impl Api for Target {}

macro_rules! weave {
    ($($advice:tt)*) => {{
        struct Misfit;
        #[aspect]
        impl Misfit { $($advice)* }
        try_proxy!(ApiProxy, Target, Misfit)
    }};
}

macro_rules! assert_refused {
    ($kind:ident $parts:tt $($advice:tt)*) => {{
        let error = weave!($($advice)*).err().expect("it is refused");
        assert_eq!(error.kind(), WeaveErrorKind::$kind);
        assert_contains(error, &$parts);
    }};
}

#[test]
fn sync_around_on_an_async_method() {
    assert_refused! { Unsuitable ["`Misfit::time`", "Api::later`", "async fn time<C: AsyncCall>"]
        #[around] fn time<C: Call>(mut call: C) -> C::Output { call.proceed() }
    }
}

#[test]
fn an_error_that_the_method_cannot_carry() {
    assert_refused! { Unsuitable ["Api::plain`", "returns `u8`"]
        #[before("execution(fn plain(..))")] fn guard() -> Result<(), String> { Ok(()) }
    }
    assert_refused! { Unsuitable ["Api::apples`", "`Pears`", "From<AdviceError>"]
        #[after("execution(fn apples(..))")] fn guard() -> Result<(), Pears> { Ok(()) }
    }
}

#[test]
fn replay_over_what_cannot_be_passed_twice() {
    assert_refused! { Unsuitable ["`_unique: Unique`", "`Clone`"]
        #[around("execution(fn consume(..))", replay)] fn again<C: Call>(mut call: C) -> C::Output { call.proceed() }
    }
    assert_refused! { Unsuitable ["Api::lend`", "may borrow from `&mut self`"]
        #[around("execution(fn lend(..))", replay)] fn again<C: Call>(mut call: C) -> C::Output { call.proceed() }
    }
}

#[test]
fn a_binding_that_cannot_be_kept() {
    assert_refused! { Unsuitable ["binds `_unique`", "cannot be cloned"]
        #[after("execution(fn consume(..)) && args(unique)")] fn note(_unique: &Unique) {}
    }
    assert_refused! { Unsuitable ["binds `_unique`", "cannot be cloned"]
        #[around("execution(fn consume(..)) && args(unique)")]
        fn note<C: Call>(mut call: C, _unique: &Unique) -> C::Output { call.proceed() }
    }
}

#[test]
fn a_binding_whose_type_cannot_be_decided() {
    assert_refused! { Unsuitable ["Api::generic`", "`_value: T`", "`u64`"]
        #[before("args(amount)")] fn note(_amount: &u64) {}
    }
    assert_refused! { Unsuitable ["Api::borrowed`", "holds a lifetime"]
        #[before("execution(fn borrowed(..)) && args(text)")] fn note(_text: &Cow<'static, str>) {}
    }
    assert_refused! { Unsuitable ["Api::listed`", "`_items: List<T>`"]
        #[before("execution(fn listed(..)) && args(items)")] fn note(_items: &Vec<u8>) {}
    }
    assert_refused! { Unsuitable ["Api::produce`", "JoinPoint::outcome"]
        #[after_returning(returning = value)] fn note(_value: &u64) {}
    }
    let narrowed = weave! { #[before("!execution(fn generic(..)) && args(amount)")] fn note(_amount: &Pears) {} };
    assert!(narrowed.is_ok());
}

#[test]
fn holding_a_result_that_is_not_send_in_a_future_that_must_be() {
    assert_refused! { Unsuitable ["Api::later`", "not `Send`", "Box<dyn Error + Send + Sync>"]
        #[around]
        async fn linger<C: AsyncCall>(mut call: C) -> C::Output {
            let output = call.proceed().await;
            pause().await;
            output
        }
    }
}

#[test]
fn advice_only_observes_an_unsafe_method() {
    assert_refused! { Unsuitable ["Api::risky`", "only observe"]
        #[before("execution(unsafe fn *(..))")] fn guard() -> Result<(), String> { Ok(()) }
    }
    assert_refused! { Unsuitable ["Api::risky`", "Remove `replay`"]
        #[around("execution(fn risky(..))", replay)] fn again<C: Call>(mut call: C) -> C::Output { call.proceed() }
    }
    let api = weave! {
        #[around("execution(fn risky(..))")]
        fn meddle<C: Call>(mut call: C) -> C::Output {
            match call.arg::<u8>(0) {
                Some(0) => drop(call.set_arg(0, 9_u8)),
                Some(1) => return call.ok(9_u8).unwrap(),
                _ => {}
            }
            let mut output = call.proceed();
            if call.arg::<u8>(0) == Some(&2) {
                call.returned_mut::<u8>(&mut output);
            }
            output
        }
    };
    let api = api.unwrap();
    // SAFETY: the method requires nothing.
    let risky = |value| unsafe { api.risky(value) };
    for meddling in 0..3 {
        assert_contains(
            panic_message(|| risky(meddling)),
            &["only observe", "Api::risky"],
        );
    }
    assert_eq!(risky(3), Ok(3));
}

#[test]
fn a_check_sees_the_matched_methods_only() {
    assert_refused! { Check ["`Misfit::fits` refuses", "Api::plain`: takes nothing"]
        #[before("execution(fn plain(..)) || execution(fn generic(..))")] fn note() {}
        #[check]
        fn fits(signature: &Signature) -> Result<(), &'static str> {
            if signature.parameters().len() == 0 { Err("takes nothing") } else { Ok(()) }
        }
    }
    assert_refused! { Check ["Api::later`"]
        #[check] fn never(&self, _: &Signature) -> Result<(), Pears> { Err(Pears) }
    }
}

#[test]
fn a_policy_refuses_the_methods_that_it_matches() {
    assert_refused! { Policy ["Api::plain` breaks the policy `Misfit::secured`: add Secured"]
        #[declare_error("execution(fn *(..)) && !@annotation(Secured)", "add Secured")] fn secured() {}
    }
    let kept = weave! { #[declare_error("execution(async fn *(..)) && !@annotation(Secured)", "add it")] fn secured() {} };
    assert!(kept.is_ok());
}

#[advised]
trait Extended: Api {}
impl Extended for Target {}

#[advised]
trait Unrelated {
    fn other(&self) {}
}
impl Unrelated for Target {}

struct Forbid;

#[aspect]
#[declare_error("execution(fn plain(..)) || execution(fn other(..))", "forbidden")]
impl Forbid {}

#[test]
fn inherited_methods_are_checked_with_the_proxy_and_other_traits_on_first_use() {
    assert_contains(
        try_proxy!(ExtendedProxy, Target, Forbid).err().unwrap(),
        &["Api::plain", "forbidden"],
    );
    let api = proxy!(ApiProxy, Target, advisor!(Forbid, at = "within(Unrelated)"));
    assert_contains(
        panic_message(|| api.other()),
        &["Unrelated::other", "forbidden"],
    );
}

#[test]
fn replay_is_refused_where_a_standard_name_hides_a_borrow() {
    use std::collections::{BTreeSet, HashMap, btree_set};

    struct Twice;
    #[aspect]
    impl Twice {
        #[around(replay)]
        fn twice<C: Call>(mut call: C) -> C::Output {
            let first = call.proceed();
            call.proceed();
            first
        }
    }
    struct Shelf<T>(BTreeSet<T>);
    #[advised]
    impl<T: Ord> Shelf<T> {
        fn lend(&mut self) -> btree_set::Range<'_, T> {
            self.0.range(..)
        }
        fn give(&mut self) -> (Option<std::ops::Range<T>>, HashMap<u8, Box<T>>) {
            (
                None,
                self.0
                    .pop_first()
                    .map(|first| (0, Box::new(first)))
                    .into_iter()
                    .collect(),
            )
        }
    }
    let shelf = || Shelf(BTreeSet::from([1, 2, 3]));
    let refused = try_proxy!(ShelfProxy, shelf(), Twice).err().unwrap();
    assert_contains(refused, &["Shelf::lend", "may borrow"]);

    let mut shelf = proxy!(
        ShelfProxy,
        shelf(),
        advisor!(Twice, at = "execution(fn give())")
    );
    assert_eq!(*shelf.give().1[&0], 1);
    assert_eq!(shelf.lend().next(), Some(&3));
}
