//! Methods and programs as the macros would emit them.

#![allow(dead_code, reason = "each test file uses its own part")]

use pointcut_parser::__private::*;

pub(crate) fn leak<T>(items: impl IntoIterator<Item = T>) -> &'static [T] {
    Vec::from_iter(items).leak()
}

pub(crate) fn tags(paths: &[&'static str]) -> &'static [Tag] {
    leak(paths.iter().map(|&path| Tag { path, value: &() }))
}

pub(crate) fn params(types: &[&str]) -> &'static [Param] {
    leak(types.iter().map(|ty| Param {
        name: "value",
        ty: normalize_type(ty).leak(),
        tags: &[],
    }))
}

/// `pub fn withdraw(&self)` of the trait `shop::bank::Bank`.
pub(crate) const WITHDRAW: Method = Method {
    module: "shop::bank",
    owner: "Bank",
    also_owner: "",
    name: "withdraw",
    file: "src/bank/mod.rs",
    visibility: Visibility::Public,
    is_async: false,
    is_unsafe: false,
    receiver: Receiver::Ref,
    params: &[],
    output: "()",
    is_result: false,
    tags: &[],
    owner_tags: &[],
};

/// A pointcut written in the crate `shop`.
pub(crate) fn linked(text: &str, names: &[&str], links: &[Program<'static>]) -> Program<'static> {
    let compiled = compile(text, names).unwrap_or_else(|error| panic!("{error}"));
    Program {
        text: compiled.text.leak(),
        nodes: leak(
            compiled
                .nodes
                .iter()
                .map(|node| Node::from_bits(node.to_bits())),
        ),
        module: "shop::aspects",
        links: leak(leak(links.iter().copied())),
    }
}

pub(crate) fn program(text: &str) -> Program<'static> {
    linked(text, &[], &[])
}

/// The compile-time verdict and the final answer, having checked that they agree.
pub(crate) fn judge(program: &Program<'_>, method: &Method, facts: &Facts<'_>) -> (Verdict, bool) {
    let (verdict, _) = decide(program, method, &[]);
    let (residue, _) = settle(program, method, &[], facts, &Patterns::default());
    let agrees = matches!(
        (verdict, &residue),
        (Verdict::Yes | Verdict::Later, Residue::Always)
            | (Verdict::No | Verdict::Later, Residue::Never)
    );
    assert!(
        agrees,
        "{}: {verdict:?}, then {residue:?}, for {method:?} and {facts:?}",
        program.text
    );
    (verdict, residue == Residue::Always)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Outcome {
    No,
    Yes,
    LaterNo,
    LaterYes,
}

#[track_caller]
pub(crate) fn check(method: Method, facts: Facts<'_>, rows: &[(&str, Outcome)]) {
    for &(text, expected) in rows {
        let outcome = match judge(&program(text), &method, &facts) {
            (Verdict::No, _) => Outcome::No,
            (Verdict::Yes, _) => Outcome::Yes,
            (Verdict::Later, false) => Outcome::LaterNo,
            (Verdict::Later, true) => Outcome::LaterYes,
        };
        assert_eq!(outcome, expected, "{text}");
    }
}
