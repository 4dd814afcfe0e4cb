//! What each designator selects, and how soon that is known.

mod common;

use std::any::type_name;
use std::collections::{BTreeMap, HashMap, hash_map};

use Outcome::{LaterNo, LaterYes, No, Yes};
use common::{WITHDRAW, judge, leak, linked, params, program, tags};
use pointcut_parser::__private::*;

mod model {
    pub(crate) struct Order;
    pub(crate) struct Error;
    pub(crate) trait Store {}
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Outcome {
    No,
    Yes,
    LaterNo,
    LaterYes,
}

#[track_caller]
fn check(method: Method, facts: Facts<'_>, rows: &[(&str, Outcome)]) {
    for &(text, expected) in rows {
        let outcome = match judge(&program(text), &method, &facts) {
            (Verdict::No, _) => No,
            (Verdict::Yes, _) => Yes,
            (Verdict::Later, false) => LaterNo,
            (Verdict::Later, true) => LaterYes,
        };
        assert_eq!(outcome, expected, "{text}");
    }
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
fn within_is_relative_and_takes_a_named_module_whole() {
    check(
        WITHDRAW,
        Facts::default(),
        &[
            ("within(Bank)", Yes),
            ("within(bank)", Yes),
            ("within(ank)", No),
            ("within(ban*)", No),
            ("within(crate)", Yes),
            ("within(crate::bank::*)", Yes),
            ("within(crate::Bank)", No),
            ("within(::shop..Bank)", Yes),
            ("within(::bank)", No),
            ("within(shop::*)", No),
        ],
    );
    check(
        Method {
            module: "shopping::r#type",
            ..WITHDRAW
        },
        Facts::default(),
        &[
            ("within(crate)", No),
            ("within(type)", Yes),
            ("within(r#type::Bank)", Yes),
        ],
    );
}

#[test]
fn a_free_function_is_within_its_module() {
    check(
        Method {
            owner: "",
            ..WITHDRAW
        },
        Facts::default(),
        &[
            ("within(bank)", Yes),
            ("within(bank::*)", Yes),
            ("within(bank..*)", Yes),
            ("within(bank::B*)", No),
            ("execution(fn bank::withdraw())", Yes),
            ("execution(fn bank::*::withdraw())", No),
        ],
    );
}

#[test]
fn a_second_owner_counts_as_the_declaring_type() {
    check(
        Method {
            also_owner: "std::io::Write",
            ..WITHDRAW
        },
        Facts::default(),
        &[
            ("within(std::io)", Yes),
            ("execution(fn io::Write::withdraw())", Yes),
            ("execution(fn Bank::*())", Yes),
            ("within(io::Bank)", No),
        ],
    );
}

#[test]
fn modifiers_and_receivers() {
    let method = Method {
        is_async: true,
        visibility: Visibility::Restricted,
        receiver: Receiver::Arc,
        ..WITHDRAW
    };
    check(
        method,
        Facts::default(),
        &[
            ("execution(async fn *())", Yes),
            ("execution(!async fn *())", No),
            ("execution(unsafe fn *())", No),
            ("execution(pub fn *())", No),
            ("execution(pub(crate) fn *())", Yes),
            ("execution(private fn *())", No),
            ("execution(static fn *())", No),
            ("execution(fn *(self: Arc<Self>))", Yes),
            ("execution(fn *(&self))", No),
        ],
    );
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

#[test]
fn the_proxy_and_its_target() {
    let facts = Facts {
        this: &["shop::Admin", "shop::bank::Bank"],
        target: Some("shop::sql::SqlBank<shop::Pool>"),
        target_tags: tags(&["shop::Audited"]),
        ..Facts::default()
    };
    check(
        WITHDRAW,
        facts,
        &[
            ("target(SqlBank)", LaterYes),
            ("target(crate::sql::*<Pool>)", LaterYes),
            ("target(SqlBank<u8>)", LaterNo),
            ("target(*)", Yes),
            ("this(bank::Bank)", LaterYes),
            ("this(SqlBank)", LaterNo),
            ("@target(Audited)", LaterYes),
            ("@target(Cached)", LaterNo),
            ("within(web) && this(Bank)", No),
            ("this(Bank) || within(bank)", Yes),
        ],
    );
}

#[cfg(all(feature = "glob", feature = "regex"))]
#[test]
fn globs_and_regular_expressions() {
    check(
        Method {
            file: r"crates\shop\src\bank\mod.rs",
            ..WITHDRAW
        },
        Facts {
            bean: Some("main_bank"),
            ..Facts::default()
        },
        &[
            ("bean(*_bank)", LaterYes),
            ("bean(bank)", LaterNo),
            ("file(bank/*.rs)", LaterYes),
            ("file(src/*.rs)", LaterNo),
            ("file(./src/**)", LaterYes),
            (r"file(bank\mod.rs)", LaterYes),
            ("file(/src/**)", LaterNo),
            (r#"regex("^shop::bank::Bank::with\w+$")"#, LaterYes),
            (r#"regex("::with")"#, LaterYes),
            (r#"regex("^Bank")"#, LaterNo),
        ],
    );
    check(WITHDRAW, Facts::default(), &[("bean(*)", LaterNo)]);
}

#[test]
fn arguments_bind_leftmost() {
    let method = Method {
        params: params(&["&str", "Amount", "u64"]),
        ..WITHDRAW
    };
    let anywhere = linked("args(.., amount, ..)", &["amount"], &[]);
    let decide = |yes, later| decide(&anywhere, &method, &[Slot::Argument { yes, later }]);
    assert!(matches!(
        decide(0b110, 0),
        (Verdict::Yes, [Bound::Argument(1), Bound::Unbound, ..])
    ));
    assert!(matches!(
        decide(0b010, 0b100),
        (Verdict::Yes, [Bound::Argument(1), ..])
    ));
    assert_eq!(decide(0b100, 0b010).0, Verdict::Later);
    assert_eq!(decide(0, 0).0, Verdict::No);
    let slots = [Slot::Argument {
        yes: 0b100,
        later: 0,
    }];
    let (residue, bindings) = settle(
        &anywhere,
        &method,
        &slots,
        &Facts::default(),
        &Patterns::default(),
    );
    assert_eq!(
        (residue, bindings[0]),
        (Residue::Always, Bound::Argument(2))
    );
}

#[test]
fn annotations_bind_by_their_exact_path() {
    let both = tags(&["other::m::Limit", "m::Limit"]);
    let params = leak([&[][..], both].map(|tags| Param {
        name: "p",
        ty: "u8",
        tags,
    }));
    let method = Method {
        tags: both,
        owner_tags: &both[1..],
        params,
        ..WITHDRAW
    };
    let program = linked(
        "@annotation(a) && @within(b) && @target(c) && @args(.., d)",
        &["a", "b", "c", "d"],
        &[],
    );
    let facts = Facts {
        target_tags: both,
        ..Facts::default()
    };
    let slots = [Slot::Annotation { path: "m::Limit" }; 4];
    let (residue, bindings) = settle(&program, &method, &slots, &facts, &Patterns::default());
    assert_eq!(residue, Residue::Always);
    assert_eq!(
        bindings[..4],
        [
            Bound::MethodTag(1),
            Bound::OwnerTag(0),
            Bound::TargetTag(1),
            Bound::ParamTag(1, 1)
        ]
    );
    check(
        method,
        facts,
        &[("@args(_, Limit)", Yes), ("@args(Limit, ..)", No)],
    );
}

fn residue(program: &Program<'_>) -> Residue {
    settle(
        program,
        &WITHDRAW,
        &[],
        &Facts::default(),
        &Patterns::default(),
    )
    .0
}

#[test]
fn only_call_time_conditions_are_left() {
    let on = |name: &str| Residue::If { name: name.into() };
    assert_eq!(
        residue(&program("within(bank) && !!if(a) || within(web)")),
        on("a")
    );
    assert_eq!(residue(&program("if(a) && within(web)")), Residue::Never);
    let either = Residue::Any(vec![on("b"), Residue::Not(Box::new(on("c")))]);
    let program = linked("if(a) && other()", &[], &[program("if(b) || !if(c)")]);
    assert_eq!(residue(&program), Residue::All(vec![on("a"), either]));
    assert_eq!(predicates(&program), ["a", "b", "c"]);
}

#[test]
fn equal_flows_share_a_key() {
    let named = Program {
        module: "lib",
        ..program("within(::shop.bank) || within(crate)")
    };
    let indirect = linked(
        "cflow(named() && args()) || cflow(within(web))",
        &[],
        &[named],
    );
    let direct = program("cflowbelow((within(crate::bank) || within(::lib)) && args())");
    let Residue::Cflow {
        key, below: true, ..
    } = residue(&direct)
    else {
        panic!("not a flow")
    };
    let outer = linked("!flows()", &[], &[indirect]);
    assert_eq!(
        cflow_entries(&outer, &WITHDRAW, &Facts::default(), &Patterns::default()),
        [(key, Residue::Always)]
    );
    assert!(outer.uses_cflow() && direct.uses_cflow() && !named.uses_cflow());
}

#[test]
fn mismatches_name_the_smallest_parts() {
    let explain = |program: Program<'_>| {
        let found = mismatches(
            &program,
            &WITHDRAW,
            &[],
            &Facts::default(),
            &Patterns::default(),
        );
        found
            .iter()
            .map(|it| format!("{}: {}", it.part, it.reason))
            .collect::<Vec<_>>()
    };
    let text = "args() && (within(web) || !within(bank)) && if(on) && reads()";
    assert_eq!(
        explain(linked(
            text,
            &[],
            &[program("execution(async fn with*(u8))")]
        )),
        [
            "within(web): the method is declared in shop::bank::Bank",
            "!within(bank): the method matches `within(bank)`",
            "execution(async fn with*(u8)): the method is not async; the parameters are ()",
        ]
    );
    assert!(explain(program("within(web) || if(on)")).is_empty());
}

/// A backtracking matcher would not finish any of these.
#[test]
fn many_wildcards_take_polynomial_time() {
    let nest = |open: &str, core: &str| format!("{}{core}{}", open.repeat(40), ">".repeat(40));
    let method = Method {
        module: ["a"; 200].join("::").leak(),
        name: "a".repeat(200).leak(),
        params: params(&["u8"; 64]),
        output: nest("V<u8, ", "u8").leak(),
        ..WITHDRAW
    };
    check(
        method,
        Facts {
            output: Some(method.output),
            ..Facts::default()
        },
        &[
            (&format!("within({}b)", "a..".repeat(100)), No),
            (&format!("execution(fn {}b(..))", "*a".repeat(100)), No),
            (&format!("args({}i8)", ".., u8, ".repeat(32)), No),
            (
                &format!("execution(fn *(..) -> {})", nest("V<.., ", "a::B")),
                LaterNo,
            ),
        ],
    );
}
