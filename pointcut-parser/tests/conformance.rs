//! The pointcuts that AspectJ was recorded on.

mod common;

use common::{WITHDRAW, judge, params, program, tags};
use pointcut_parser::__private::{Facts, Method, Verdict};
use pointcut_parser::Pointcut;

const METHODS: &str = include_str!("../../tests/conformance/data/methods.tsv");
const POINTCUTS: &str = include_str!("../../tests/conformance/data/pointcuts.tsv");
const MALFORMED: &str = include_str!("../../tests/conformance/data/malformed.tsv");

fn rows(table: &'static str) -> impl Iterator<Item = Vec<&'static str>> {
    table.lines().skip(1).map(|line| line.split('\t').collect())
}

/// How the fixture's signatures name their types.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Spelling {
    FullPaths,
    Imported,
    /// Imported, with each `Result` behind an alias.
    Aliased,
}

fn paths(cell: &str) -> Vec<&'static str> {
    let paths = cell.split(',').filter(|path| !path.is_empty());
    paths
        .map(|path| &*path.replace('.', "::").replace("void", "()").leak())
        .collect()
}

fn fixture(row: &[&'static str], spelling: Spelling) -> (Method, Facts<'static>) {
    let spell = |ty: &'static str| match spelling {
        Spelling::FullPaths => ty,
        _ => ty.rsplit("::").next().unwrap(),
    };
    let real = |ty: &'static str| {
        if ty == "String" {
            "alloc::string::String"
        } else {
            ty
        }
    };
    let (types, value, error) = (paths(row[4]), paths(row[5])[0], paths(row[6]).pop());
    let (output, real_output) = match error {
        None => (spell(value).to_owned(), real(value).to_owned()),
        Some(error) => (
            match spelling {
                Spelling::Aliased => "Outcome".to_owned(),
                _ => format!("Result<{}, {}>", spell(value), spell(error)),
            },
            format!("core::result::Result<{}, {error}>", real(value)),
        ),
    };
    let method = Method {
        module: paths(row[1])[0],
        owner: row[2],
        name: row[3],
        params: params(&types.iter().map(|ty| spell(ty)).collect::<Vec<_>>()),
        output: output.leak(),
        is_result: error.is_some(),
        tags: tags(&paths(row[7])),
        owner_tags: tags(&paths(row[8])),
        ..WITHDRAW
    };
    let facts = Facts {
        params: common::leak(types.iter().map(|ty| Some(real(ty).to_owned()))),
        output: Some(real_output.leak()),
        ok: error.map(|_| real(value)),
        err: error,
        ..Facts::default()
    };
    (method, facts)
}

#[test]
fn every_pointcut_selects_what_aspectj_selected() {
    assert_eq!((rows(METHODS).count(), rows(POINTCUTS).count()), (47, 469));
    let mut wrong = Vec::new();
    for spelling in [Spelling::FullPaths, Spelling::Imported, Spelling::Aliased] {
        let methods: Vec<_> = rows(METHODS)
            .map(|row| (row[0], fixture(&row, spelling)))
            .collect();
        for row in rows(POINTCUTS) {
            let program = program(row[0]);
            let selected = methods
                .iter()
                .filter(|(_, (method, facts))| judge(&program, method, facts).1);
            let ids = selected.map(|(id, _)| *id).collect::<Vec<_>>().join(",");
            if ids != row[1] {
                wrong.push(format!(
                    "{spelling:?} {}\n  wanted {}\n  got    {ids}",
                    row[0], row[1]
                ));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn pointcuts_that_name_no_type_are_decided_at_compile_time() {
    let methods: Vec<_> = rows(METHODS)
        .map(|row| fixture(&row, Spelling::Imported))
        .collect();
    for row in
        rows(POINTCUTS).filter(|row| !row[0].contains("execution") && !row[0].contains("model"))
    {
        for (method, facts) in &methods {
            assert_ne!(
                judge(&program(row[0]), method, facts).0,
                Verdict::Later,
                "{}",
                row[0]
            );
        }
    }
}

#[test]
fn every_pointcut_prints_and_parses_back() {
    for row in rows(POINTCUTS) {
        let pointcut = Pointcut::parse(row[0]).unwrap();
        assert_eq!(pointcut.to_string().parse(), Ok(pointcut), "{}", row[0]);
    }
}

#[test]
fn every_malformed_pointcut_is_refused_with_its_cause_and_a_fix() {
    let explain =
        |row: Vec<&str>| format!("# {}\n{}\n", row[1], Pointcut::parse(row[0]).unwrap_err());
    let messages = rows(MALFORMED).map(explain).collect::<Vec<_>>().join("\n");
    assert_eq!(messages.matches("\nhelp: ").count(), 34, "{messages}");
    assert!(
        include_str!("malformed.txt").lines().eq(messages.lines()),
        "malformed.txt differs from:\n{messages}"
    );
}
