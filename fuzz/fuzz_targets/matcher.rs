//! The compile-time verdict agrees with the weave-time one, and every refusal is explained.
//!
//! The input is lines: a pointcut, two spelled types, their real names, and a module.

#![no_main]

use pointcut_parser::__private::*;

libfuzzer_sys::fuzz_target!(|input: &str| {
    let mut lines = input.split('\n');
    let Ok(compiled) = compile(lines.next().unwrap_or_default(), &["x"]) else {
        return;
    };
    if !compiled.references.is_empty() {
        return;
    }
    let program = Program {
        text: &compiled.text,
        nodes: &compiled.nodes,
        module: "shop",
        links: &[],
    };

    // `Method` holds what macros emit, so its text is `'static`.
    let mut next = || {
        lines
            .next()
            .map(|line| &*Box::leak(normalize_type(line).into_boxed_str()))
    };
    let spelled = [next(), next()].map(|ty| ty.unwrap_or("u8"));
    let real = [next(), next()];
    let tags = &[Tag {
        path: "shop::Cached",
        value: &(),
    }];
    let method = Method {
        module: next().unwrap_or("shop::bank"),
        owner: if input.len() % 3 == 0 { "" } else { "Bank" },
        also_owner: "std::io::Write",
        name: "pay",
        file: "src/bank.rs",
        visibility: Visibility::Public,
        is_async: false,
        is_unsafe: false,
        receiver: Receiver::Ref,
        params: Box::leak(Box::new(spelled.map(|ty| Param {
            name: "p",
            ty,
            tags,
        }))),
        output: spelled[1],
        is_result: input.len() % 2 == 0,
        tags,
        owner_tags: &[],
    };
    let facts = Facts {
        bean: Some("bank"),
        this: &["shop::Bank"],
        target: real[0],
        target_tags: tags,
        params: &real.map(|ty| ty.map(str::to_owned)),
        output: real[1],
        ok: real[0],
        err: real[1],
    };

    let (slots, patterns) = (
        [Slot::Argument {
            yes: 0b11,
            later: 0,
        }],
        Patterns::default(),
    );
    let (residue, bindings) = settle(&program, &method, &slots, &facts, &patterns);
    let reasons = mismatches(&program, &method, &slots, &facts, &patterns);
    assert_eq!(reasons.is_empty(), residue != Residue::Never);
    assert!(reasons.iter().all(|mismatch| !mismatch.reason.is_empty()));
    match decide(&program, &method, &slots) {
        (Verdict::Yes, decided) => assert_eq!((residue, bindings), (Residue::Always, decided)),
        (Verdict::No, _) => assert_eq!(residue, Residue::Never),
        (Verdict::Later, _) => {}
    }
});
