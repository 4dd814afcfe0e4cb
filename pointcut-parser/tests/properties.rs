//! Seeded property tests. A failure prints the text that caused it.

mod common;

use common::{WITHDRAW, judge, leak, params, program};
use fastrand::Rng;
use pointcut_parser::__private::{Facts, Method, Verdict, normalize_type};
use pointcut_parser::Pointcut;

/// Rules of a grammar. Each `%x` in a production stands for rule `x`; first productions end soonest.
type Grammar = &'static [(char, &'static [&'static str])];

const POINTCUTS: Grammar = &[
    (
        'e',
        &[
            "%d",
            "%d",
            "%e && %e",
            "%e or %e",
            "!%e",
            "(%e)",
            "cflow(%e)",
            "not\t%e",
        ],
    ),
    (
        'd',
        &[
            "within(%p)",
            "args(%l)",
            "execution(%m fn %p(%l) %o)",
            "execution(%m %t %p(&self, %l))",
            "execution(%t %p(%l) throws %t)",
            "target(%t)",
            "@args(%p, ..)",
            "@within(%p)",
            "if(a)",
            "A::b()",
        ],
    ),
    (
        'm',
        &["", "pub", "!async public", "pub(crate) unsafe", "static"],
    ),
    ('o', &["", "-> %t", "throws !%t", "throws %t, %t"]),
    (
        'p',
        &[
            "%s",
            "%s",
            "m::%s",
            "%s.%s",
            "%s..%s",
            "crate::%s",
            "::%s::**::%s",
            "..%s",
        ],
    ),
    ('s', &["A", "B", "*", "u8", "A*", "r#fn", "é", "Result"]),
    (
        'l',
        &[
            "%t",
            "",
            "..",
            "%t, %t",
            ".., %t",
            "%t, .., %t",
            ".., %t, ..",
        ],
    ),
    (
        't',
        &[
            "%p",
            "%p",
            "_",
            "(!%t)",
            "(!)",
            "&%t",
            "&'a mut %t",
            "*const %t",
            "[%t]",
            "[%t; 4]",
            "(%l)",
            "%p<%l>",
            "Result<%t, %t>",
            "(fn(%l) -> %t)",
            "(dyn %p + %p)",
            "(impl Fn(%l) -> %t)",
            "<%t as %p>::A",
            "A<B = %t>",
        ],
    ),
];

const TYPES: Grammar = &[
    (
        't',
        &[
            "%p",
            "%p",
            "%p",
            "u8",
            "()",
            "&%t",
            "[%t]",
            "(%t, %t)",
            "%p<%t>",
            "%p<%t, %t>",
            "Result<%t, %t>",
            "Result<%t>",
            "fn(%t) -> %t",
            "(dyn %p + %p)",
            "<%t as A>::A",
        ],
    ),
    (
        'p',
        &[
            "A",
            "B",
            "m::A",
            "m::B",
            "shop::A",
            "m::u8",
            "core::m::x::A",
        ],
    ),
];

fn generate(rng: &mut Rng, grammar: Grammar, template: &str, depth: usize) -> String {
    let mut pieces = template.split('%');
    let mut text = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let (_, productions) = grammar
            .iter()
            .find(|(rule, _)| piece.starts_with(*rule))
            .unwrap();
        let production = productions[if depth == 0 {
            0
        } else {
            rng.usize(..productions.len())
        }];
        text += &generate(rng, grammar, production, depth.saturating_sub(1));
        text += &piece[1..];
    }
    text
}

fn assert_round_trip(text: &str, pointcut: Pointcut) {
    let printed = pointcut.to_string();
    assert_eq!(printed.parse(), Ok(pointcut), "{text} printed as {printed}");
}

#[test]
fn printing_then_parsing_gives_the_same_tree() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..5000 {
        let text = generate(&mut rng, POINTCUTS, "%e", 6);
        let pointcut = Pointcut::parse(&text).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_round_trip(&text, pointcut);
    }
}

#[test]
fn damaged_text_parses_whole_or_is_refused_in_place() {
    let mut rng = Rng::with_seed(2);
    let noise: Vec<char> = "()<>[]!&|*.:,;'\"\\#@_r+= \n\r\0“\u{a0}注"
        .chars()
        .collect();
    let mut accepted = 0;
    for _ in 0..20_000 {
        let mut chars: Vec<char> = generate(&mut rng, POINTCUTS, "%e", 4).chars().collect();
        for _ in 0..rng.usize(1..4) {
            let start = rng.usize(..=chars.len());
            let end = chars.len().min(start + rng.usize(..3));
            let inserted = if rng.u8(..8) == 0 {
                rng.char(..)
            } else {
                noise[rng.usize(..noise.len())]
            };
            chars.splice(start..end, rng.bool().then_some(inserted));
        }
        let text = String::from_iter(chars);
        match Pointcut::parse(&text) {
            Ok(pointcut) => {
                accepted += 1;
                assert!(Pointcut::parse(&format!("{text} x")).is_err(), "{text}");
                assert_round_trip(&text, pointcut);
            }
            Err(error) => assert!(
                text.get(error.span()).is_some() && !error.to_string().is_empty(),
                "{text}"
            ),
        }
    }
    assert!((1000..19_000).contains(&accepted), "{accepted}");
}

/// Tries every split, in exponential time.
fn naive<P: PartialEq, S>(pattern: &[P], subject: &[S], gap: &P, same: fn(&P, &S) -> bool) -> bool {
    match pattern {
        [] => subject.is_empty(),
        [first, rest @ ..] if first == gap => {
            (0..=subject.len()).any(|skip| naive(rest, &subject[skip..], gap, same))
        }
        [first, rest @ ..] => {
            subject.first().is_some_and(|item| same(first, item))
                && naive(rest, &subject[1..], gap, same)
        }
    }
}

fn naive_names(pattern: &[&str], names: &[&str]) -> bool {
    naive(pattern, names, &"..", |glob, name| {
        naive(glob.as_bytes(), name.as_bytes(), &b'*', u8::eq)
    })
}

#[test]
fn the_matcher_agrees_with_a_naive_one() {
    let mut rng = Rng::with_seed(3);
    let mut matched = 0;
    for _ in 0..10_000 {
        let mut pick = |words: &[&'static str], least| -> Vec<&str> {
            (0..rng.usize(least..6))
                .map(|_| words[rng.usize(..words.len())])
                .collect()
        };
        let pattern = pick(&["..", "..", "*", "a", "b", "a*", "*b", "*a*b", "a*a*"], 1);
        let names = pick(&["a", "b", "ab", "aab", "aba"], 3);
        let [module @ .., owner, name] = &names[..] else {
            unreachable!()
        };
        let method = Method {
            module: module.join("::").leak(),
            owner,
            name,
            params: params(&names),
            ..WITHDRAW
        };

        let path = pattern.join("::");
        let relative = [&[".."], &pattern[..]].concat();
        let below: &[_] = if pattern.last().unwrap().contains('*') {
            &[]
        } else {
            &[".."]
        };
        for (text, expected) in [
            (
                format!("args({})", pattern.join(", ")),
                naive_names(&pattern, &names),
            ),
            (
                format!("execution(fn ::{path}(..))"),
                naive_names(&pattern, &names),
            ),
            (
                format!("execution(fn {path}(..))"),
                naive_names(&relative, &names),
            ),
            (
                format!("within({path})"),
                naive_names(&[&relative, below].concat(), &names[..names.len() - 1]),
            ),
        ] {
            let verdict = if expected { Verdict::Yes } else { Verdict::No };
            assert_eq!(
                judge(&program(&text), &method, &Facts::default()),
                (verdict, expected),
                "{text} on {names:?}"
            );
            matched += usize::from(expected);
        }
    }
    assert!((4000..36_000).contains(&matched), "{matched}");
}

#[test]
fn decide_agrees_with_settle_whatever_the_real_types() {
    let mut rng = Rng::with_seed(4);
    let mut seen = [0; 3];
    for _ in 0..20_000 {
        let templates = [
            "args(%l)",
            "args(%t, ..)",
            "execution(fn *(..) %o)",
            "execution(%t *(..))",
            "!args(.., %t, ..) || target(%t)",
        ];
        let template = templates[rng.usize(..templates.len())];
        let text = generate(&mut rng, POINTCUTS, template, 3);
        let mut ty = || &*normalize_type(&generate(&mut rng, TYPES, "%t", 3)).leak();
        let spelled = [ty(), ty(), ty()];
        let others = [ty(), ty(), ty()];
        let method = Method {
            params: params(&spelled[..2]),
            output: spelled[2],
            is_result: rng.bool(),
            ..WITHDRAW
        };
        let program = program(&text);
        for reals in [spelled.map(Some), others.map(Some), [None; 3]] {
            let facts = Facts {
                params: leak(reals[..2].iter().map(|real| real.map(str::to_owned))),
                output: reals[2],
                ok: reals[0],
                err: reals[1],
                target: reals[0],
                ..Facts::default()
            };
            seen[judge(&program, &method, &facts).0 as usize] += 1;
        }
    }
    assert!(seen.iter().all(|&count| count > 3000), "{seen:?}");
}
