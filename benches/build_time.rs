//! `cargo bench -p aop-benches --bench build_time [-- TRAITS…]`
//!
//! Generates programs of 10 and 100 traits, with 10 methods each, and times how long they take to
//! build: plain, with `#[instrument]` on every method, and woven with five aspects.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

#[derive(Clone, Copy, PartialEq, Debug)]
enum Style {
    Plain,
    Instrumented,
    Woven,
}

const PRELUDE: &str = "
use std::hint::black_box;
use std::task::{Context, Waker};

fn finish(future: impl Future) {
    assert!(std::pin::pin!(future).poll(&mut Context::from_waker(Waker::noop())).is_ready());
}
";

/// Every other method is async, and each trait has types of its own.
fn service(index: usize, style: Style) -> String {
    let (mut declared, mut implemented, mut calls) = (String::new(), String::new(), String::new());
    let instrument = if style == Style::Instrumented {
        "#[tracing::instrument(skip(self))]"
    } else {
        ""
    };
    for method in 0..10 {
        let (input, value) = [("str", "\"\""), ("Item", "&Item(1)"), ("[u8]", "&[]")][method % 3];
        let output = ["u64", "Item", "Vec<Item>", "()", "Option<Item>"][method % 5];
        let (asyncness, consume) = [("", "black_box"), ("async", "finish")][method % 2];
        let signature = format!(
            "{asyncness} fn m{method}(&self, a: u64, b: &{input}) -> Result<{output}, String>"
        );
        writeln!(declared, "{signature};").unwrap();
        writeln!(
            implemented,
            "{instrument} {signature} {{ black_box((a, b)); Ok(Default::default()) }}"
        )
        .unwrap();
        writeln!(calls, "let _ = {consume}(service.m{method}(1, {value}));").unwrap();
    }
    let (attribute, service) = match style {
        Style::Woven => (
            "#[aop_core::advised]",
            "ServiceProxy::new(Target, (A0, A1, A2, A3, A4))",
        ),
        _ => ("", "Target"),
    };
    format!(
        "mod s{index} {{
            use super::*;
            #[derive(Clone, Debug, Default)] struct Item(#[allow(dead_code)] u64);
            {attribute} trait Service {{ {declared} }}
            struct Target;
            impl Service for Target {{ {implemented} }}
            pub fn run() {{ let service = {service}; {calls} }}
        }}\n"
    )
}

fn program(traits: usize, style: Style) -> String {
    let aspects = (0..5).filter(|_| style == Style::Woven).map(|index| {
        format!(
            "struct A{index};
            #[aop_core::aspect] impl A{index} {{
                #[around] async fn around<C: aop_core::AsyncCall>(&self, mut call: C) -> C::Output {{
                    black_box({index});
                    call.proceed().await
                }}
            }}\n"
        )
    });
    let services = (0..traits).map(|index| service(index, style));
    let runs: String = (0..traits)
        .map(|index| format!("s{index}::run();"))
        .collect();
    format!(
        "{PRELUDE}{}fn main() {{ {runs} }}",
        aspects.chain(services).collect::<String>()
    )
}

fn cargo(package: &Path, arguments: &[&str]) {
    let mut command = Command::new(env!("CARGO"));
    command
        .args(arguments)
        .arg("--quiet")
        .current_dir(package)
        .env_remove("CARGO_TARGET_DIR");
    assert!(command.status().unwrap().success(), "{command:?} failed");
}

/// Seconds to build the program alone, from nothing but its dependencies, and the binary's KiB.
fn build(package: &Path, source: &str, profile: &str) -> (f64, u64) {
    fs::write(package.join("src/main.rs"), source).unwrap();
    cargo(
        package,
        &["clean", "--package", "generated", "--profile", profile],
    );
    let start = Instant::now();
    cargo(package, &["build", "--profile", profile]);
    let seconds = start.elapsed().as_secs_f64();
    let folder = if profile == "dev" { "debug" } else { profile };
    let binary = package.join("target").join(folder).join("generated");
    assert!(Command::new(&binary).status().unwrap().success());
    (seconds, fs::metadata(binary).unwrap().len() / 1024)
}

fn main() {
    if !std::env::args().any(|argument| argument == "--bench") {
        return println!("run this with `cargo bench`");
    }
    let checkout = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let package = Path::new(env!("CARGO_TARGET_TMPDIR")).join("build_time");
    fs::create_dir_all(package.join("src")).unwrap();
    fs::copy(checkout.join("Cargo.lock"), package.join("Cargo.lock")).unwrap();
    let manifest = format!(
        "[package]\nname = \"generated\"\nedition = \"2024\"\n[workspace]\n\
         [dependencies]\naop-core.path = {:?}\ntracing = \"0.1\"\n",
        checkout.join("aop-core")
    );
    fs::write(package.join("Cargo.toml"), manifest).unwrap();

    let asked: Vec<_> = std::env::args()
        .filter_map(|it| Some(("dev", it.parse().ok()?)))
        .collect();
    let usual = [("dev", 10), ("dev", 100), ("release", 10)];
    println!("| Profile | Traits | plain | `#[instrument]` | woven | woven ÷ `#[instrument]` |");
    println!("|---|---:|---:|---:|---:|---:|");
    for &(profile, traits) in if asked.is_empty() { &usual[..] } else { &asked } {
        build(&package, "fn main() {}", profile);
        let styles = [Style::Plain, Style::Instrumented, Style::Woven];
        let round = || styles.map(|style| build(&package, &program(traits, style), profile));
        // The best of three interleaved rounds, as other work on the machine only ever adds time.
        let built = (0..2).fold(round(), |best, _| {
            let next = round();
            std::array::from_fn(|at| (best[at].0.min(next[at].0), next[at].1))
        });
        let cells = built
            .map(|(seconds, size)| format!("{seconds:.1} s, {size} KiB"))
            .join(" | ");
        println!(
            "| {profile} | {traits} | {cells} | {:.1} × the time |",
            built[2].0 / built[1].0
        );
    }
}
