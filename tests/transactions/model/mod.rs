//! Random programs, checked against what their calls reported.
//!
//! `Ok` means stored once, hooks included. An error means that nothing was stored, unless a rule
//! accepted it or it says that the outcome is unknown. Each connection is clean afterwards.

mod ledger;
mod program;
mod run;

use crate::fixture::{Backend, LINKS_TABLE, Setup};
use crate::slow_commits::FATAL_TABLE;
use ledger::Tally;

scenarios!([sqlite, postgres, rusqlite]: every_call_reports_what_was_stored);

async fn every_call_reports_what_was_stored(setup: Setup) {
    let programs = std::env::var("AOP_TEST_PROGRAMS").map_or(300, |it| it.parse().unwrap());
    let db = setup.open().await;
    db.execute(LINKS_TABLE).await.unwrap();
    if setup.backend == Backend::Postgres {
        db.execute(FATAL_TABLE).await.unwrap();
    }
    let mut tally = Tally::default();
    for seed in 0..programs {
        let program = program::Call::random(seed, setup.backend);
        let ledger = run::run(&db, setup.backend, &program).await;
        db.assert_pool_is_clean().await;
        if let Err(problem) = ledger.check(&db.notes().await, &mut tally) {
            panic!("seed {seed}: {problem}\n{program:?}\n{ledger:?}");
        }
        db.execute("DELETE FROM notes").await.unwrap();
    }
    println!("{tally:?}");
    // Only what is dropped or disconnected can leave doubt.
    assert_eq!(tally.unknown == 0, setup.backend == Backend::Rusqlite);
    assert!(
        tally.kept > programs / 4 && tally.undone > programs / 4,
        "{tally:?}"
    );
}
