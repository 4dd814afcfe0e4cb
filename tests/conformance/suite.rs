//! Every pointcut of the tables, judged by the methods on which its advice really runs.
//!
//! Weaving every row at compile time takes minutes to build, so by default that test takes two rows
//! in nine. For all of them, run `CONFORMANCE_EVERY_ROW=1 cargo test -p conformance-tests`.

#![forbid(unsafe_code)]

mod tables;

use std::cell::RefCell;

use aop_core::WeaveErrorKind;
use aop_core::prelude::*;

struct Stub;

include!(concat!(env!("OUT_DIR"), "/tables.rs"));

thread_local! {
    /// The row and the method of each piece of advice that ran.
    static RAN: RefCell<Vec<(usize, &'static Signature)>> = const { RefCell::new(Vec::new()) };
    static CHECKED: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

fn record(row: usize, jp: &JoinPoint) {
    RAN.with_borrow_mut(|ran| ran.push((row, jp.signature())));
}

struct Row(usize);

#[aspect]
impl Row {
    #[before]
    fn note(&self, jp: &JoinPoint) {
        record(self.0, jp);
    }
}

fn call_through(weaver: &Weaver) {
    macro_rules! build {
        ($proxy:ty, $name:literal) => {
            <$proxy>::weave_named($name, Stub, weaver).unwrap()
        };
    }
    call_every_method!(build);
}

fn assert_advice_ran_as_the_tables_say(is_woven: fn(usize) -> bool) {
    let (methods, pointcuts) = (tables::methods(), tables::pointcuts());
    assert_eq!((methods.len(), pointcuts.len()), (47, 469 + 53));
    let mut selected = vec![Vec::new(); pointcuts.len()];
    for (row, signature) in RAN.take() {
        let path = signature.to_string();
        let (owner, name) = path.rsplit_once("::").unwrap();
        let method = methods
            .iter()
            .find(|it| it.owner == owner && it.name == name);
        selected[row].push(method.unwrap().id);
    }
    let mut wrong = String::new();
    for (row, (pointcut, wanted)) in pointcuts.into_iter().enumerate() {
        let got = selected[row].join(",");
        if is_woven(row) && got != wanted {
            wrong += &format!("{pointcut}\n  wanted {wanted}\n  got    {got}\n");
        }
    }
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn pointcuts_woven_at_compile_time() {
    macro_rules! build {
        ($proxy:ty, $name:literal) => {
            <$proxy>::new_named($name, Stub, compiled_rows())
        };
    }
    call_every_method!(build);
    assert_advice_ran_as_the_tables_say(is_compiled);
}

#[test]
fn pointcuts_in_attributes_woven_at_run_time() {
    let weaver = Weaver::new();
    add_every_row(&weaver);
    call_through(&weaver);
    assert_advice_ran_as_the_tables_say(|_| true);
}

#[test]
fn pointcuts_given_at_run_time() {
    for (row, (pointcut, _)) in tables::pointcuts().into_iter().enumerate() {
        let weaver = Weaver::new();
        weaver.add_at(pointcut, Row(row)).unwrap();
        call_through(&weaver);
    }
    assert_advice_ran_as_the_tables_say(|_| true);
}

/// The `ui` tests put the same rows in attributes.
#[test]
fn malformed_pointcuts_are_refused_and_weave_nothing() {
    let weaver = Weaver::new();
    let rows = include_str!("data/malformed.tsv").lines().skip(1);
    assert_eq!(rows.clone().count(), 34);
    for (pointcut, cause) in rows.map(|row| row.split_once('\t').unwrap()) {
        let error = weaver.add_at(pointcut, Row(0)).expect_err(cause);
        assert_eq!(error.kind(), WeaveErrorKind::Pointcut, "{pointcut}");
        assert!(error.to_string().contains("help: "), "{error}");
    }
    call_through(&weaver);
    assert_eq!(RAN.take().len(), 0);
}

#[test]
fn the_fixtures_have_exactly_the_methods_and_annotations_of_the_table() {
    struct Census;

    #[aspect]
    impl Census {
        #[check]
        fn count(signature: &Signature) -> Result<(), String> {
            let (own, owner) = (signature.annotations(), signature.owner_annotations());
            CHECKED.with_borrow_mut(|all| all.push(format!("{signature} {own:?} {owner:?}")));
            Ok(())
        }
    }

    let weaver = Weaver::new();
    weaver.add(Census).unwrap();
    call_through(&weaver);
    let wanted = tables::methods().into_iter().map(|it| {
        let (own, owner) = (it.annotations, it.owner_annotations);
        format!("{}::{} {own:?} {owner:?}", it.owner, it.name)
    });
    assert_eq!(CHECKED.take(), wanted.collect::<Vec<_>>());
}
