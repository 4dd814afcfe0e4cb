//! Who gets a transaction's connection, and what happens when nobody can.

use std::time::Duration;

use anyhow::bail;
use aop_aspects::transaction::TransactionErrorKind::*;
use aop_core::flow::Flow;
use futures::future::{join_all, try_join_all};
use futures::{FutureExt, join};
use tokio::sync::{Barrier, oneshot};
use tokio::time::sleep;

use crate::fixture::{Setup, assert_fails, kind_of};
use crate::service::{Failure, Method};

const A_WHILE: Duration = Duration::from_millis(20);
const SHORT_TIMEOUT: Duration = Duration::from_secs(2);

scenarios!([sqlite, postgres, rusqlite]:
    asking_twice_fails,
    holding_the_connection_across_a_call_fails,
    a_connection_kept_past_the_end_rolls_back,
    another_thread_does_not_inherit_the_transaction,
    suspending_on_a_pool_of_one_fails,
    a_pool_held_by_others_times_out,
);
scenarios!([sqlite, postgres]:
    branches_take_turns,
    a_branch_that_asks_twice_fails_beside_others,
    savepoints_in_branches_do_not_mix,
    a_wait_that_might_end_is_limited_by_the_timeout,
    a_spawned_task_does_not_inherit_the_transaction,
    tasks_that_all_need_a_second_connection_do_not_hang,
);
scenarios!([sqlite, rusqlite]: waiting_for_sqlites_writer_times_out);

async fn asking_twice_fails(setup: Setup) {
    let db = setup.open().await;
    let call = db.call(Method::Required, async {
        let mut held = db.connection().await?;
        held.execute("SELECT 1").await?;
        assert!(assert_fails(db.insert("second").await, ConnectionHeld).contains("already held"));
        drop(held);
        db.insert("after").await
    });
    call.await.unwrap();
    db.assert_committed("after").await;
}

async fn holding_the_connection_across_a_call_fails(setup: Setup) {
    let db = setup.open().await;
    for inner in [Method::Required, Method::Nested, Method::ReadOnly] {
        let outer = db.call(Method::Required, async {
            let _held = db.connection().await?;
            db.call(inner, db.execute("SELECT 1")).await
        });
        assert_fails(outer.await, ConnectionHeld);
    }
    db.assert_pool_is_clean().await;
}

async fn a_connection_kept_past_the_end_rolls_back(setup: Setup) {
    let db = setup.open().await;
    for in_savepoint in [false, true] {
        let mut kept = None;
        let keeping = async {
            db.insert("lost").await?;
            kept = Some(db.connection().await?);
            Ok(())
        };
        let call = db.call(Method::Required, async {
            if !in_savepoint {
                return keeping.await;
            }
            assert_fails(db.call(Method::Nested, keeping).await, ConnectionHeld);
            Ok(())
        });
        assert!(assert_fails(call.await, ConnectionHeld).contains("kept past the end"));
        kept.unwrap()
            .execute("INSERT INTO notes (note) VALUES ('late')")
            .await
            .unwrap();
        db.assert_committed("").await;
    }
}

async fn another_thread_does_not_inherit_the_transaction(setup: Setup) {
    let db = setup.open().await;
    let call = db.call(Method::Required, async {
        let (flow, other) = (Flow::current(), db.clone());
        assert!(
            !std::thread::spawn(move || flow.run(|| other.in_transaction()))
                .join()
                .unwrap()
        );
        assert!(db.in_transaction());
        Ok(())
    });
    call.await.unwrap();
}

async fn suspending_on_a_pool_of_one_fails(setup: Setup) {
    let db = setup.pool_size(1).open().await;
    let outer = db.call(Method::Required, async {
        for inner in [Method::RequiresNew, Method::NotSupported] {
            let message = assert_fails(db.call(inner, db.insert("inner")).await, PoolExhausted);
            assert!(message.contains("make the pool larger"), "{message}");
        }
        db.call(Method::NotSupported, async { Ok(()) }).await?;
        db.insert("outer").await
    });
    outer.await.unwrap();
    db.assert_committed("outer").await;
}

async fn a_pool_held_by_others_times_out(setup: Setup) {
    let db = setup
        .pool_size(2)
        .acquire_timeout(SHORT_TIMEOUT)
        .open()
        .await;
    let _held = db.connection().await.unwrap();
    let inner = db.call(Method::NewReadOnly, async { Ok(()) });
    assert!(
        assert_fails(db.call(Method::Required, inner).await, PoolExhausted).contains("timeout")
    );
}

async fn branches_take_turns(setup: Setup) {
    let db = setup.open().await;
    let slow_insert = async |note: usize| {
        let mut held = db.connection().await?;
        match note % 3 {
            0 => sleep(Duration::from_millis(2)).await,
            1 => tokio::task::yield_now().await,
            _ => {}
        }
        held.execute(&format!("INSERT INTO notes (note) VALUES ('{note}')"))
            .await
    };
    let branches = async || {
        let joined = db.call(Method::Required, slow_insert(1));
        let (first, second, third) = tokio::join!(slow_insert(0), joined, slow_insert(2));
        first.and(second).and(third)?;
        // Up to 30 futures share one waker; more get one each.
        try_join_all((3..30).map(&slow_insert)).await?;
        try_join_all((30..200).map(&slow_insert)).await.map(drop)
    };
    let count = "SELECT CAST(count(*) AS TEXT) FROM notes";
    let failing = db.call(Method::Required, async {
        branches().await?;
        bail!(Failure::Outer)
    });
    assert_eq!(
        failing.await.unwrap_err().downcast_ref(),
        Some(&Failure::Outer)
    );
    assert_eq!(db.query(count).await, "0");
    db.call(Method::Required, branches()).await.unwrap();
    assert_eq!(db.query(count).await, "200");
}

async fn a_branch_that_asks_twice_fails_beside_others(setup: Setup) {
    let db = setup.open().await;
    let call = db.call(Method::Required, async {
        let greedy = async {
            let _held = db.connection().await?;
            db.insert("second").await
        };
        join!(greedy, sleep(A_WHILE)).0
    });
    assert!(assert_fails(call.await, ConnectionHeld).contains("already held"));
}

async fn savepoints_in_branches_do_not_mix(setup: Setup) {
    let db = setup.open().await;
    let call = db.call(Method::Required, async {
        let failing = db.call(Method::Nested, async {
            db.insert("lost").await?;
            sleep(A_WHILE).await;
            bail!(Failure::Inner)
        });
        let nested = db.call(Method::Nested, async {
            let (first, second) = join!(db.insert("nested 1"), db.insert("nested 2"));
            first.and(second)
        });
        let (failed, plain, nested) = join!(failing, db.insert("plain"), nested);
        assert_eq!(failed.unwrap_err().downcast_ref(), Some(&Failure::Inner));
        plain.and(nested)
    });
    call.await.unwrap();
    assert_eq!(
        db.query("SELECT note FROM notes ORDER BY note").await,
        "nested 1,nested 2,plain"
    );
}

async fn a_wait_that_might_end_is_limited_by_the_timeout(setup: Setup) {
    let db = setup.acquire_timeout(SHORT_TIMEOUT).open().await;
    let call = db.call(Method::Required, async {
        let _held = db.connection().await?;
        tokio::time::timeout(Duration::from_secs(3600), db.insert("second")).await?
    });
    assert!(assert_fails(call.await, ConnectionHeld).contains("acquire timeout"));
}

async fn a_spawned_task_does_not_inherit_the_transaction(setup: Setup) {
    let db = setup.open().await;
    let call = db.call(Method::Required, async {
        db.insert("outer").await?;
        let other = db.clone();
        let task = async move { (other.in_transaction(), other.notes().await) };
        let seen = tokio::spawn(Flow::current().run_async(task)).await?;
        assert_eq!(seen, (false, String::new()));
        Ok(())
    });
    call.await.unwrap();
}

async fn tasks_that_all_need_a_second_connection_do_not_hang(setup: Setup) {
    let (db, all_began) = (setup.pool_size(4).open().await, Barrier::new(4));
    let calls = (0..4).map(|_| {
        db.call(Method::ReadOnly, async {
            all_began.wait().await;
            let inner = || db.call(Method::NewReadOnly, db.execute("SELECT 1"));
            let (first, second) = join!(inner(), inner());
            first.and(second)
        })
    });
    let errors: Vec<_> = join_all(calls)
        .await
        .into_iter()
        .filter_map(Result::err)
        .collect();
    // One failure frees a connection, and that is enough for the others.
    assert!((1..4).contains(&errors.len()), "{errors:?}");
    assert!(
        errors
            .iter()
            .all(|error| kind_of(error) == Some(PoolExhausted)),
        "{errors:?}"
    );
    db.assert_pool_is_clean().await;
}

async fn waiting_for_sqlites_writer_times_out(setup: Setup) {
    let db = setup.acquire_timeout(SHORT_TIMEOUT).open().await;
    let (began, has_begun) = oneshot::channel();
    let (finish, may_finish) = std::sync::mpsc::channel::<()>();
    let other = db.clone();
    let writer = tokio::spawn(async move {
        let body = async move {
            began.send(()).unwrap();
            tokio::task::block_in_place(|| may_finish.recv().map_err(Into::into))
        };
        other.call(Method::Required, body.boxed()).await
    });
    has_begun.await.unwrap();
    assert_fails(
        db.call(Method::Required, db.insert("late")).await,
        SingleWriter,
    );
    db.call(Method::ReadOnly, db.execute("SELECT 1"))
        .await
        .unwrap();
    finish.send(()).unwrap();
    writer.await.unwrap().unwrap();
}
