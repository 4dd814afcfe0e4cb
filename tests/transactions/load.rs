//! Many transfers at once, some of which fail, panic or are dropped.

use std::panic::{AssertUnwindSafe, resume_unwind};

use anyhow::{Result, bail};
use futures::FutureExt;

use crate::cancellation::within_polls;
use crate::fixture::{Backend, Fixture, Runs, Setup};
use crate::service::{Failure, Method};

const TASKS: usize = 64;
const TRANSFERS: usize = 10_000;
const ACCOUNTS: usize = 16;

scenarios!([sqlite, postgres, rusqlite]: money_is_conserved_and_no_connection_leaks);

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    Error,
    Panic,
    DropAfter(usize),
}

#[derive(Clone, Copy)]
enum Ending {
    Committed,
    Failed,
    Panicked,
    Dropped,
}

async fn transfer(
    db: &Fixture,
    runs: &Runs,
    ids: [usize; 2],
    amount: i32,
    fault: Fault,
) -> Result<()> {
    let add = |id, amount| {
        db.execute(&format!(
            "UPDATE accounts SET balance = balance + {amount} WHERE id = {id}"
        ))
    };
    db.after_commit(runs.hook());
    // Reading first would fail on SQLite if the write lock had to be upgraded.
    db.execute("SELECT sum(balance) FROM accounts").await?;
    add(ids[0], -amount).await?;
    match fault {
        Fault::Error => bail!(Failure::Inner),
        // Unlike `panic!`, this prints nothing.
        Fault::Panic => resume_unwind(Box::new(Failure::Inner)),
        _ => {}
    }
    db.call(Method::Nested, add(ids[1], amount)).await?;
    db.execute("INSERT INTO notes (note) VALUES (NULL)").await
}

/// Counts each kind of [`Ending`].
async fn work(db: &Fixture, runs: &Runs, task: usize, can_drop: bool) -> [usize; 4] {
    let (mut random, mut endings) = (fastrand::Rng::with_seed(task as u64), [0; 4]);
    for _ in (task..TRANSFERS).step_by(TASKS) {
        // Locking in order keeps PostgreSQL free of deadlocks.
        let low = random.usize(..ACCOUNTS - 1);
        let (ids, amount) = ([low, random.usize(low + 1..ACCOUNTS)], random.i32(-50..50));
        let fault = match random.u8(..10) {
            0 => Fault::Error,
            1 => Fault::Panic,
            2 | 3 if can_drop => Fault::DropAfter(random.usize(1..20)),
            _ => Fault::None,
        };
        let polls = if let Fault::DropAfter(polls) = fault {
            polls
        } else {
            usize::MAX
        };
        let call = db.call(Method::Required, transfer(db, runs, ids, amount, fault));
        let ending = match AssertUnwindSafe(within_polls(polls, call))
            .catch_unwind()
            .await
        {
            Ok(Some(Ok(()))) => Ending::Committed,
            Ok(Some(Err(error))) if error.is::<Failure>() => Ending::Failed,
            Ok(Some(Err(error))) => panic!("{error:?}"),
            Ok(None) => Ending::Dropped,
            Err(panic) if panic.is::<Failure>() => Ending::Panicked,
            Err(panic) => resume_unwind(panic),
        };
        endings[ending as usize] += 1;
    }
    endings
}

async fn money_is_conserved_and_no_connection_leaks(setup: Setup) {
    let (db, runs) = (
        setup.pool_size(8).open().await,
        std::sync::Arc::new(Runs::default()),
    );
    db.execute("CREATE TABLE accounts (id INTEGER PRIMARY KEY, balance INTEGER)")
        .await
        .unwrap();
    for id in 0..ACCOUNTS {
        db.execute(&format!("INSERT INTO accounts VALUES ({id}, 1000)"))
            .await
            .unwrap();
    }
    let is_async = setup.backend != Backend::Rusqlite;
    let tasks = (0..TASKS).map(|task| {
        let (db, runs) = (db.clone(), runs.clone());
        let work = async move { work(&db, &runs, task, is_async).await };
        if is_async {
            tokio::spawn(work)
        } else {
            tokio::task::spawn_blocking(|| work.now_or_never().unwrap())
        }
    });
    let endings = futures::future::try_join_all(tasks).await.unwrap();
    let total = |ending: Ending| endings.iter().map(|it| it[ending as usize]).sum::<usize>();
    assert_eq!(endings.iter().flatten().sum::<usize>(), TRANSFERS);
    assert!(total(Ending::Failed) > 0 && total(Ending::Panicked) > 0);
    assert_eq!(total(Ending::Dropped) > 0, is_async);

    db.assert_pool_is_clean().await;
    let money = db
        .query("SELECT CAST(sum(balance) AS TEXT) FROM accounts")
        .await;
    assert_eq!(money, (ACCOUNTS * 1000).to_string());
    // A call that is dropped during `COMMIT` still commits.
    let stored = db
        .query("SELECT CAST(count(*) AS TEXT) FROM notes")
        .await
        .parse()
        .unwrap();
    let reported = total(Ending::Committed);
    assert!((reported..=reported + total(Ending::Dropped)).contains(&stored));
    runs.reach(stored).await;
}
