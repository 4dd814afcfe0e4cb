//! What a `Signature` tells an aspect before any call.

use std::sync::Mutex;

use aop_core::prelude::*;

/// Collects the signatures that it is called with.
struct Collect(Mutex<Vec<&'static Signature>>);

#[aspect]
impl Collect {
    #[before]
    fn note(&self, jp: &JoinPoint) {
        self.0.lock().unwrap().push(jp.signature());
    }
}

fn signatures(calls: impl FnOnce(&Collect)) -> Vec<&'static Signature> {
    let collect = Collect(Mutex::default());
    calls(&collect);
    collect.0.into_inner().unwrap()
}

#[advised]
trait Shelf {
    fn keys(&self, _a: &str, _b: String, _c: &u64, _d: u64, _e: u32, _f: f64) {}
    fn change(&mut self) {}
    fn sized<const N: usize>(&self) {}
}

#[advised]
trait Store<T> {
    fn count(&self) {}
}

struct Wood<T>(T);

impl Shelf for Wood<u8> {}
impl Store<u8> for Wood<u8> {}

#[advised]
impl<T> Wood<T> {
    fn polish(&self) {}
}

#[test]
fn receivers_and_open_type_parameters_are_told() {
    let found = signatures(|collect| {
        let mut shelf = ShelfProxy::new(Wood(0), (collect,));
        shelf.change();
        shelf.sized::<1>();
        StoreProxy::new(Wood(0), (collect,)).count();
        WoodProxy::new(Wood(0), (collect,)).polish();
    });
    let facts = found
        .iter()
        .map(|it| (it.has_mut_receiver(), it.is_generic()));
    let expected = [(true, false), (false, true), (false, true), (false, false)];
    assert_eq!(facts.collect::<Vec<_>>(), expected);
}

#[test]
fn a_reference_has_the_key_of_its_owned_form() {
    let found = signatures(|collect| {
        ShelfProxy::new(Wood(0), (collect,)).keys("", String::new(), &0, 0, 0, 0.0);
    });
    let types: Vec<_> = found[0].parameters().map(|it| it.value_type()).collect();
    let same = |a: usize, b: usize| types[a].has_same_key_as(types[b]);
    assert!(same(0, 1) && same(1, 0) && same(2, 3));
    assert!(!same(0, 2) && !same(3, 4) && !same(5, 5));
}

#[test]
fn local_storage_holds_one_value_per_type() {
    let method = signatures(|collect| ShelfProxy::new(Wood(0), (collect,)).change())[0];
    assert_eq!((method.local(|| 1_u8), method.local(|| 2_u16)), (&1, &2));
    assert_eq!((method.local(|| 3_u8), method.local(|| 4_u16)), (&1, &2));
}
