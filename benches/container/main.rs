//! `cargo bench -p aop-benches --bench container [-- FILTER]`
//!
//! Prints the instructions, allocations and time of using a container, beside wiring by hand and
//! other containers. It needs `valgrind`.
//!
//! Every way has three singletons; a transient that holds them; and three scoped components, each
//! holding one singleton.

#[path = "../support/case.rs"]
mod case;
#[path = "../support/measure.rs"]
mod measure;
mod ours;
mod peers;

fn main() {
    let mut cases: Vec<_> = ours::cases().into_iter().chain(peers::cases()).collect();
    if measure::serve_parent(cases.iter()) {
        return;
    }
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    if !arguments.iter().any(|argument| argument == "--bench") {
        return println!("run this with `cargo bench`");
    }
    let filter = arguments.iter().find(|argument| !argument.starts_with('-'));
    cases.retain(|case| filter.is_none_or(|it| case.name.contains(it)));
    cases.sort_by_key(|case| case.name.split('/').next().map(str::to_owned));
    println!("| Work | Way | Instructions | Allocations | ns |\n|---|---|---:|---:|---:|");
    for case in &cases {
        let (name, cost) = (case.name.replace('/', " | "), measure::cost(case));
        println!(
            "| {name} | {} | {} | {:.1} |",
            cost.instructions, cost.allocations, cost.nanoseconds
        );
    }
}
