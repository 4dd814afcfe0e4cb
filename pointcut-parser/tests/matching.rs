//! What each designator selects, and how soon that is known.

mod common;

use common::Outcome::{LaterNo, LaterYes, No, Yes};
use common::{WITHDRAW, check, leak, linked, params, program, tags};
use pointcut_parser::__private::*;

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
