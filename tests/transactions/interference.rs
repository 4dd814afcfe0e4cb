//! What user code can do to the transaction's connection behind the aspect's back.

use std::future::pending;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use anyhow::{Result, bail};
use aop_aspects::transaction::TransactionErrorKind::*;
use futures::FutureExt;
use sqlx::{AssertSqlSafe, Connection as _, Executor, PgConnection};

use crate::cancellation::within_polls;
use crate::fixture::{Connection, Fixture, Runs, Setup, assert_fails};
use crate::guards::Guards;
use crate::service::{Failure, Method};

scenarios!([sqlite]:
    a_savepoint_given_up_as_the_last_step_is_no_false_success,
    a_forgotten_savepoint_does_not_keep_the_commit_from_happening,
);
scenarios!([sqlite, rusqlite]: a_progress_handler_cannot_stop_the_rollback);
scenarios!([postgres]:
    an_abandoned_copy_leaves_no_broken_connection,
    nothing_is_stored_after_a_savepoint_fails_to_open,
    what_cannot_be_kept_from_being_stored_is_reported_as_unknown,
    a_commit_by_hand_is_never_reported_as_a_rollback,
);

/// Takes a while, and then meets a conflict that makes SQLite roll back.
const SLOW_CONFLICT: &str = "
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20000)
    INSERT OR ROLLBACK INTO notes (note) SELECT 'order' FROM n WHERE i = 20000";

async fn a_savepoint_given_up_as_the_last_step_is_no_false_success(setup: Setup) {
    let db = setup.pool_size(1).open().await;
    for round in 0..200 {
        let runs = Runs::default();
        let call = db.call(Method::Required, async {
            db.insert("order").await?;
            db.after_commit(runs.hook());
            let Connection::Sqlite(mut connection) = db.connection().await? else {
                unreachable!()
            };
            let optional = async {
                let mut savepoint = connection.begin().await?;
                if round % 10 == 0 {
                    savepoint.execute(SLOW_CONFLICT).now_or_never();
                }
                savepoint.commit().await
            };
            within_polls(1 + round % 3, optional).await;
            Ok(())
        });
        let is_ok = call.await.is_ok();
        assert_eq!(runs.count(), usize::from(is_ok));
        db.assert_committed(if is_ok { "order" } else { "" }).await;
        db.execute("DELETE FROM notes").await.unwrap();
    }
}

async fn a_forgotten_savepoint_does_not_keep_the_commit_from_happening(setup: Setup) {
    let db = setup.pool_size(1).open().await;
    let call = db.call(Method::Required, async {
        let Connection::Sqlite(mut connection) = db.connection().await? else {
            unreachable!()
        };
        std::mem::forget(connection.begin().await?);
        drop(connection);
        db.insert("kept").await
    });
    call.await.unwrap();
    db.assert_committed("kept").await;
}

async fn a_progress_handler_cannot_stop_the_rollback(setup: Setup) {
    let db = setup.pool_size(1).open().await;
    let call = db.call(Method::Required, async {
        db.insert("lost").await?;
        match db.connection().await? {
            Connection::Sqlite(mut it) => it.lock_handle().await?.set_progress_handler(1, || false),
            Connection::Rusqlite(mut it) => it.progress_handler(1, Some(|| true))?,
            Connection::Postgres(_) => unreachable!(),
        }
        bail!(Failure::Inner)
    });
    call.await.unwrap_err();
    db.assert_committed("").await;
}

async fn postgres(
    db: &Fixture,
) -> Result<aop_aspects::transaction::sqlx::Connection<sqlx::Postgres>> {
    let Connection::Postgres(connection) = db.connection().await? else {
        unreachable!()
    };
    Ok(connection)
}

#[derive(Clone, Copy, Debug)]
enum Abandoned {
    InUnfinished,
    InDroppedAtItsStart,
    InDroppedAtItsEnd,
    OutUnread,
    OutRefused,
}

async fn abandon(db: &Fixture, copy: Abandoned) -> Result<()> {
    const IN: &str = "COPY notes (note) FROM STDIN";
    let mut connection = postgres(db).await?;
    match copy {
        Abandoned::InUnfinished => _ = connection.copy_in_raw(IN).await?.send(&b"a\n"[..]).await?,
        Abandoned::InDroppedAtItsStart => drop(within_polls(1, connection.copy_in_raw(IN)).await),
        Abandoned::InDroppedAtItsEnd => {
            within_polls(1, connection.copy_in_raw(IN).await?.finish()).await;
        }
        Abandoned::OutUnread => drop(connection.copy_out_raw("COPY notes TO STDOUT").await?),
        Abandoned::OutRefused => drop(connection.copy_out_raw("COPY missing TO STDOUT").await),
    }
    Ok(())
}

async fn an_abandoned_copy_leaves_no_broken_connection(setup: Setup) {
    use Abandoned::*;
    let db = setup.pool_size(1).with_latency().open().await;
    for copy in [
        InUnfinished,
        InDroppedAtItsStart,
        InDroppedAtItsEnd,
        OutUnread,
        OutRefused,
    ] {
        for (inner, fails) in [
            (Method::Required, true),
            (Method::Required, false),
            (Method::Nested, true),
        ] {
            let call = db.call(Method::Required, async {
                db.insert("row").await?;
                let copying = db.call(inner, async {
                    abandon(&db, copy).await?;
                    if fails { bail!(Failure::Inner) } else { Ok(()) }
                });
                _ = copying.await;
                Ok(())
            });
            let is_ok = call.await.is_ok();
            for number in 1..=3 {
                let echo = db.query(&format!("SELECT '{number}'")).await;
                assert_eq!(echo, number.to_string(), "{copy:?} in {inner:?}");
            }
            db.assert_committed(if is_ok { "row" } else { "" }).await;
            db.execute("DELETE FROM notes").await.unwrap();
        }
    }
}

async fn import_row(connection: &mut PgConnection, row: usize) -> Result<()> {
    let mut savepoint = connection.begin().await?;
    let insert = format!("INSERT INTO notes (note) VALUES ('{row}')");
    savepoint.execute(AssertSqlSafe(insert)).await?;
    Ok(savepoint.commit().await?)
}

async fn nothing_is_stored_after_a_savepoint_fails_to_open(setup: Setup) {
    let db = setup.pool_size(1).open().await;
    let call = db.call(Method::Required, async {
        let mut connection = postgres(&db).await?;
        connection
            .execute("SELECT * FROM missing")
            .await
            .unwrap_err();
        for row in 0..20 {
            _ = import_row(&mut connection, row).await;
            _ = connection
                .execute("INSERT INTO notes (note) VALUES (NULL)")
                .await;
        }
        Ok(())
    });
    assert_fails(call.await, OutcomeUnknown);
    db.assert_committed("").await;
}

async fn what_cannot_be_kept_from_being_stored_is_reported_as_unknown(setup: Setup) {
    let db = setup.pool_size(1).open().await;
    for ending in ["succeeds", "fails", "hangs"] {
        let attempts = AtomicUsize::new(0);
        let attempt = || {
            attempts.fetch_add(1, SeqCst);
            Box::pin(async {
                let mut held = postgres(&db).await?;
                // The aspect gets no say while this borrow lasts.
                let connection: &mut PgConnection = &mut held;
                connection
                    .execute("SELECT * FROM missing")
                    .await
                    .unwrap_err();
                for row in 0..5 {
                    _ = import_row(connection, row).await;
                }
                match ending {
                    "succeeds" => Ok(()),
                    "fails" => bail!(Failure::Inner),
                    _ => pending().await,
                }
            }) as _
        };
        let guards = Guards {
            attempts: 3,
            time: (ending == "hangs").then_some((Duration::from_secs(3), Duration::ZERO)),
            is_transactional: true,
        };
        let message = assert_fails(guards.run(&db, attempt).await, OutcomeUnknown);
        assert!(!message.contains("rolled back"), "{message}");
        assert_eq!(attempts.into_inner(), 1);
        db.assert_pool_is_clean().await;
        db.execute("DELETE FROM notes").await.unwrap();
    }
}

async fn a_commit_by_hand_is_never_reported_as_a_rollback(setup: Setup) {
    let db = setup.pool_size(1).open().await;
    for (script, fails, kind) in [
        (
            "INSERT INTO notes (note) VALUES ('kept'); COMMIT",
            false,
            OutcomeUnknown,
        ),
        (
            "INSERT INTO notes (note) VALUES ('kept'); COMMIT",
            true,
            OutcomeUnknown,
        ),
        (
            "ROLLBACK; INSERT INTO notes (note) VALUES ('kept')",
            false,
            Aborted,
        ),
        (
            "ROLLBACK; INSERT INTO notes (note) VALUES ('kept')",
            true,
            OutcomeUnknown,
        ),
    ] {
        let call = db.call(Method::Required, async {
            db.execute(script).await?;
            // `Debug` would print its causes, and any backtrace, on further lines.
            let error = anyhow::Error::new(Failure::Inner).context("while saving");
            if fails { Err(error) } else { Ok(()) }
        });
        let message = assert_fails(call.await, kind);
        assert!(message.contains("is unknown"), "{message}");
        assert_eq!(message.contains("inner error"), fails, "{message}");
        assert!(!message.contains('\n'), "{message}");
        db.assert_committed("kept").await;
        // Nothing of that sticks to the connection, and neither does anything of a commit.
        db.call(Method::Required, db.execute("DELETE FROM notes"))
            .await
            .unwrap();
        let failing = db.call(Method::Required, async { bail!(Failure::Inner) });
        assert!(failing.await.unwrap_err().is::<Failure>());
    }
}
