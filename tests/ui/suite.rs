//! What the compiler tells a user about each mistake.
//!
//! A failing case goes on to use the faulty item, so its snapshot also shows that no further errors
//! follow. Refresh the snapshots with `TRYBUILD=overwrite cargo test -p ui-tests`, then read them.

#[rustversion::attr(not(stable(1.95)), ignore = "the snapshots are in Rust 1.95's words")]
#[test]
fn mistakes_are_explained() {
    let cases = trybuild::TestCases::new();
    // With no passing case trybuild would only check, and refusals take a full build.
    cases.pass("*/pass/*.rs");
    cases.compile_fail("*/fail/*.rs");
}

#[test]
fn every_malformed_row_has_an_error_in_the_snapshot() {
    let snapshot = include_str!("aspect/fail/malformed_table.stderr");
    let rows = include_str!("../conformance/data/malformed.tsv").lines();
    for (pointcut, _) in rows.skip(1).map(|row| row.split_once('\t').unwrap()) {
        let quoted_line = format!("|     #[before({pointcut:?})]");
        assert!(snapshot.contains(&quoted_line), "{pointcut}");
    }
}
