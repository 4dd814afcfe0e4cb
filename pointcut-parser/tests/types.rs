//! Type patterns against spelled types and the names that `type_name` really gives.

mod common;

use std::any::type_name;
use std::collections::{BTreeMap, HashMap, hash_map};

use common::Outcome::{self, LaterNo, LaterYes, No, Yes};
use common::{WITHDRAW, check, params};
use pointcut_parser::__private::{Facts, Method, normalize_type};

mod model {
    pub(crate) struct Order;
    pub(crate) struct Error;
    pub(crate) trait Store {}
}

fn real<T: ?Sized>() -> &'static str {
    normalize_type(type_name::<T>()).leak()
}

/// Type patterns against a parameter of type `T` that the signature spells as `spelled`.
#[track_caller]
fn parameter<T: ?Sized>(spelled: &str, rows: &[(&str, Outcome)]) {
    let facts = Facts {
        params: &[Some(real::<T>().into())],
        ..Facts::default()
    };
    for &(pattern, expected) in rows {
        check(
            Method {
                params: params(&[spelled]),
                ..WITHDRAW
            },
            facts,
            &[(&format!("args({pattern})"), expected)],
        );
    }
}

#[test]
fn a_bare_name_tests_the_spelling_and_a_path_the_real_type_too() {
    parameter::<model::Order>(
        "Order",
        &[
            ("Order", Yes),
            ("User", No),
            ("model::Order", LaterYes),
            ("dto::Order", LaterNo),
            ("&Order", No),
        ],
    );
    parameter::<model::Order>(
        "Renamed",
        &[
            ("Order", No),
            ("model::Order", LaterYes),
            ("!model::Order", LaterNo),
        ],
    );
    parameter::<model::Order>(
        "crate::model::Order",
        &[("model::Order", Yes), ("crate::model::*", Yes)],
    );
    parameter::<u64>("u64", &[("model::Order", No)]);
    parameter::<&model::Order>(
        "&Order",
        &[
            ("model::Order", No),
            ("&model::Order", LaterYes),
            ("&mut Order", No),
        ],
    );
}

#[test]
fn spelled_and_real_types_mix() {
    parameter::<HashMap<u64, model::Order>>(
        "HashMap<Id, Order>",
        &[
            ("HashMap", Yes),
            ("HashMap<Id, ..>", Yes),
            ("HashMap<_>", No),
            ("HashMap<Id, model::Order>", LaterYes),
            ("collections::HashMap<Id, Order>", LaterYes),
            ("HashMap<!Id, model::Order>", LaterNo),
        ],
    );
    parameter::<Vec<model::Order>>(
        "Orders",
        &[("Vec<model::Order>", LaterYes), ("Vec<Order>", No)],
    );
}

#[test]
fn standard_types_are_found_by_their_public_paths() {
    parameter::<String>(
        "String",
        &[
            ("std::string::String", LaterYes),
            ("alloc::string::String", LaterYes),
            ("std::String", LaterNo),
        ],
    );
    parameter::<Option<u8>>("Option<u8>", &[("::std::option::Option<u8>", LaterYes)]);
    parameter::<std::io::Error>(
        "Error",
        &[
            ("std::io::Error", LaterYes),
            ("io::Error", LaterYes),
            ("fmt::Error", LaterNo),
        ],
    );
    parameter::<BTreeMap<u8, u8>>("Map", &[("std::collections::BTreeMap", LaterYes)]);
    parameter::<hash_map::Entry<'_, u8, u8>>(
        "Entry<'_, u8, u8>",
        &[("hash_map::Entry<u8, u8>", LaterYes)],
    );
    parameter::<std::sync::Mutex<u8>>("Mutex<u8>", &[("std::sync::Mutex<_>", LaterYes)]);
}

#[test]
fn every_type_constructor_matches() {
    parameter::<&mut [u8]>(
        "&'a mut [u8]",
        &[
            ("&mut [u8]", Yes),
            ("&mut _", Yes),
            ("&[u8]", No),
            ("&mut [u8; _]", No),
        ],
    );
    parameter::<[u8; 4]>(
        "[u8; 4]",
        &[
            ("[u8; 4]", Yes),
            ("[_; _]", Yes),
            ("[u8; 8]", No),
            ("[u8]", No),
        ],
    );
    parameter::<(u8, model::Order)>(
        "(u8, Order)",
        &[
            ("(.., Order)", Yes),
            ("(u8,)", No),
            ("(_, model::*)", LaterYes),
        ],
    );
    parameter::<*const u8>("*const u8", &[("*const _", Yes), ("*mut _", No)]);
    parameter::<fn(u8) -> !>(
        "fn(code: u8) -> !",
        &[
            ("fn(..) -> !", Yes),
            ("fn(u8)", No),
            ("unsafe fn(..) -> _", No),
        ],
    );
    parameter::<&(dyn model::Store + Send)>(
        "&(dyn Send + Store + 'a)",
        &[
            ("&dyn Store", Yes),
            ("&dyn Store + Sync", No),
            ("&dyn model::Store + Send", LaterYes),
        ],
    );
    parameter::<Box<dyn Fn(model::Order) -> u8 + Send>>(
        "Box<dyn Fn(Order) -> u8 + Send>",
        &[
            ("Box<dyn Fn>", Yes),
            ("Box<dyn Send + Fn(_) -> u8>", Yes),
            ("Box<dyn Fn(_)>", No),
            ("Box<dyn Fn(model::Order) -> _>", LaterYes),
        ],
    );
    parameter::<u8>(
        "impl Iterator<Item = u8>",
        &[
            ("impl Iterator<Item = u8>", Yes),
            ("impl Iterator<Item = i8>", No),
            ("dyn Iterator", No),
        ],
    );
    parameter::<u8>(
        "<Vec<u8> as Tr>::X",
        &[
            ("<Vec as Tr>::X", Yes),
            ("<_>::X", Yes),
            ("<_ as Other>::X", No),
        ],
    );
}

#[test]
fn results_are_seen_through_aliases() {
    let facts = Facts {
        output: Some(real::<Result<u64, model::Error>>()),
        ok: Some("u64"),
        err: Some(real::<model::Error>()),
        ..Facts::default()
    };
    let returning = |output| Method {
        output,
        is_result: true,
        ..WITHDRAW
    };
    check(
        returning("Result<u64, Error>"),
        facts,
        &[
            ("execution(fn *() -> Result<u64, Error>)", Yes),
            ("execution(fn *() -> u64)", No),
            ("execution(u64 *())", Yes),
            ("execution(void *())", No),
            ("execution(* *() throws !Error)", No),
        ],
    );
    check(
        returning("db::Result<u64>"),
        facts,
        &[
            ("execution(fn *() -> Result<u64, _>)", Yes),
            ("execution(fn *() -> db::Result<_>)", Yes),
            ("execution(* *() throws Error)", LaterYes),
            ("execution(* *() throws io::Error)", LaterNo),
        ],
    );
    check(
        returning("Outcome"),
        facts,
        &[
            ("execution(fn *() -> Result)", Yes),
            ("execution(fn *() -> Outcome)", Yes),
            ("execution(u64 *())", LaterYes),
        ],
    );
    check(
        Method {
            output: "Outcome",
            ..WITHDRAW
        },
        Facts::default(),
        &[
            ("execution(* *() throws *)", No),
            ("execution(* *() throws !*)", Yes),
        ],
    );
}
