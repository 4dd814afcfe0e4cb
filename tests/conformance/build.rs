//! Turns the tables into code: a piece of advice for each pointcut, and a call for each method.

mod tables;

use std::path::Path;
use std::{env, fs};

/// An aspect holds at most 64 pieces of advice.
const ASPECTS: usize = 9;
/// How many of them are woven at compile time by default.
const SAMPLE: usize = 2;

fn main() {
    println!("cargo::rerun-if-env-changed=CONFORMANCE_EVERY_ROW");
    let path = Path::new(&env::var_os("OUT_DIR").unwrap()).join("tables.rs");
    fs::write(path, aspects() + &calls()).unwrap();
}

/// The rows, dealt out to aspects whose advice records its own row.
fn aspects() -> String {
    let compiled = match env::var_os("CONFORMANCE_EVERY_ROW") {
        Some(_) => ASPECTS,
        None => SAMPLE,
    };
    let mut advice = vec![String::new(); ASPECTS];
    for (row, (pointcut, _)) in tables::pointcuts().into_iter().enumerate() {
        advice[row % ASPECTS] += &format!(
            "#[before({pointcut:?})] fn row_{row}(jp: &JoinPoint) {{ record({row}, jp) }}\n"
        );
    }
    let (mut code, mut additions) = (String::new(), String::new());
    for (index, advice) in advice.iter().enumerate() {
        code += &format!("struct Rows{index};\n#[aspect] impl Rows{index} {{\n{advice}}}\n");
        additions += &format!("weaver.add(Rows{index}).unwrap();");
    }
    let tuple: String = (0..compiled).map(|index| format!("Rows{index},")).collect();
    format!(
        "{code}
        fn add_every_row(weaver: &Weaver) {{ {additions} }}
        fn compiled_rows() -> ({tuple}) {{ ({tuple}) }}
        fn is_compiled(row: usize) -> bool {{ row % {ASPECTS} < {compiled} }}\n"
    )
}

/// `call_every_method!(build)`, where `build!(Proxy, name)` makes a proxy. It spells out the
/// table's types, so it compiles only while the fixtures have them.
fn calls() -> String {
    let (mut impls, mut body) = (String::new(), String::new());
    for methods in tables::methods().chunk_by(|left, right| left.owner == right.owner) {
        let owner = &methods[0].owner;
        let bean = owner.rsplit("::").next().unwrap();
        impls += &format!("impl {owner} for Stub {{}}\n");
        body += &format!("let proxy = $build!({owner}Proxy<_, _>, {bean:?});\n");
        for method in methods {
            let arguments = method.parameters.iter();
            let arguments: Vec<_> = arguments.map(|ty| format!("<{ty}>::default()")).collect();
            let (name, output, arguments) = (method.name, &method.output, arguments.join(", "));
            body += &format!("let _: {output} = {owner}::{name}(&proxy, {arguments});\n");
        }
    }
    impls + &format!("macro_rules! call_every_method {{ ($build:ident) => {{\n{body}}} }}\n")
}
